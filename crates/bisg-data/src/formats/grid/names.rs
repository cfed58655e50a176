//! Whether the first line of a table holds names.

use std::collections::HashSet;

use super::{Cell, Kind, Row, Shape};
use crate::error::invalid;
use crate::internal::{Journal, Source};
use crate::{ColumnRef, Result};

/// A verdict that leaves doubt carries its reason.
pub(super) enum Verdict {
    Header,
    LikelyHeader(&'static str),
    Open(&'static str),
    LikelyRow(&'static str),
    Row,
}

/// `cells` is the first of the rows, as names if it can be that.
pub(super) fn is_header(
    rows: &[Row],
    cells: &[Cell],
    shape: &Shape,
    source: &Source,
    log: &mut Journal,
) -> Result<bool> {
    if let Some(given) = source.header {
        return Ok(given);
    }
    let verdict = if names_target(cells, source) { Verdict::Header } else { judge(rows, cells, shape) };
    let (first, line) = (&rows[0], rows[0].line);
    match verdict {
        Verdict::Header | Verdict::Row => {}
        Verdict::LikelyHeader(why) => {
            first.warn(&format!("is taken for a header, as {why}; header = false keeps it"), log)
        }
        Verdict::LikelyRow(why) => first.warn(
            &format!(
                "is kept as a row, though {why}; header = true takes it for names, and skip_lines = {line} for a title"
            ),
            log,
        ),
        Verdict::Open(why) => {
            return Err(invalid!(
                "line {line} could be a header or a row, since {why}; set header = true or header = false, or for a title `skip_lines`"
            ));
        }
    }
    let has_header = matches!(verdict, Verdict::Header | Verdict::LikelyHeader(_));
    log.guess("header", has_header);
    Ok(has_header)
}

pub(super) fn judge(rows: &[Row], cells: &[Cell], shape: &Shape) -> Verdict {
    let below: Vec<&Row> = rows[1..].iter().filter(|row| shape.could_be_row(row)).collect();
    // Spare columns and row labels have no names, so their cells tell nothing.
    let is_nameless = |place: usize| shape.columns[place].is_mostly_empty || place == 0 && shape.has_labels;
    let tally = shape.tally(cells);
    if tally.numbers == 0 && tally.words > 0 {
        Verdict::Header
    } else if counts_columns(cells, shape) {
        Verdict::LikelyHeader("it counts the columns")
    } else if tally.numbers > 0 {
        judge_numbers(shape, cells, &below)
    } else if !shape.could_be_row(&rows[0]) {
        Verdict::LikelyHeader("it has a word for each column")
    } else if rows[0].filled().count() == 1 && shape.usually_filled() > 1 && !cells[0].text.is_empty() {
        Verdict::LikelyRow("it has only one cell")
    } else if shape.above_numbers(cells).all(|(place, _)| is_nameless(place)) {
        judge_words(cells, &below)
    } else {
        Verdict::Row
    }
}

pub(super) fn names_target(cells: &[Cell], source: &Source) -> bool {
    let Some(ColumnRef::Name(target)) = &source.target else { return false };
    cells.iter().any(|cell| cell.kind == Kind::Word && cell.text.to_lowercase() == target.trim().to_lowercase())
}

/// Numbers that count the columns are surely their names above text, or after the empty cell of the row labels.
pub(super) fn counts_columns(cells: &[Cell], shape: &Shape) -> bool {
    let has_text = shape.columns.iter().any(|column| column.most_words > 0);
    is_numbered(cells) && (has_text || cells[0].text.is_empty() && shape.has_labels)
}

/// 0, 1, 2 and so on, as pandas writes them, perhaps after an empty cell above the row labels.
pub(super) fn is_numbered(cells: &[Cell]) -> bool {
    let names = || cells.iter().skip(usize::from(cells[0].text.is_empty()));
    cells.len() > 1 && names().enumerate().all(|(place, cell)| cell.text == place.to_string())
}

/// For a table of text. A name does not come again in its column, as a category does.
fn judge_words(cells: &[Cell], below: &[&Row]) -> Verdict {
    let column = |place: usize| below.iter().map(move |row| &row.cells[place].text).filter(|text| !text.is_empty());
    let places = || 0..below.first().map_or(0, |row| row.cells.len().min(cells.len()));
    if places().any(|place| column(place).any(|text| *text == cells[place].text)) {
        return Verdict::Row;
    }
    let has_categories = |place| 4 * column(place).collect::<HashSet<_>>().len() < column(place).count();
    if places().any(has_categories) { Verdict::Header } else { Verdict::LikelyHeader("none of its words comes again") }
}

/// For a line with numbers. Positions, years and wavelengths are in order, and unlike the numbers below.
fn judge_numbers(shape: &Shape, cells: &[Cell], below: &[&Row]) -> Verdict {
    const IN_STEPS: &str = "its numbers go in steps like names of columns";
    let (places, first): (Vec<usize>, Vec<f64>) =
        shape.above_numbers(cells).filter_map(|(place, cell)| Some((place, cell.number()?))).unzip();
    let numbers_of = |row: &&Row| places.iter().filter_map(|&place| row.cells[place].number()).collect();
    let rows: Vec<Vec<f64>> = below.iter().map(numbers_of).collect();
    let is_far_out = |(&place, &number): (&usize, &f64)| {
        let column = || below.iter().filter_map(|row| row.cells[place].number());
        let (low, high) = (column().fold(f64::INFINITY, f64::min), column().fold(f64::NEG_INFINITY, f64::max));
        high > low && (number - high).max(low - number) > 3.0 * (high - low)
    };
    let is_whole = |numbers: &Vec<f64>| numbers.iter().all(|number| number.fract() == 0.0);
    let is_sorted = first.is_sorted_by(|a, b| a < b) || first.is_sorted_by(|a, b| a > b);
    let is_far = is_sorted && places.iter().zip(&first).all(is_far_out);
    let is_only_whole = is_sorted && is_whole(&first) && !rows.iter().any(is_whole);
    let counts = is_whole(&first) && first.len() > 1 && first.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    let has_fractions = 2 * rows.iter().filter(|row| is_whole(row)).count() < rows.len();
    let is_scale = counts || is_in_steps(&first);
    if shape.tally(cells).words > 0 {
        if is_scale || is_far && first.len() > 1 {
            Verdict::LikelyHeader(IN_STEPS)
        } else {
            Verdict::Open("it has words among numbers")
        }
    } else if rows.is_empty() {
        Verdict::Row
    } else if is_far && is_in_steps(&first) {
        Verdict::LikelyHeader(IN_STEPS)
    } else if counts && (first[0] == 0.0 && first.len() > 2 || first[0] > 1800.0) {
        // pandas numbers its columns from 0 when they have no names, and years often name columns.
        if rows.iter().all(is_whole) { Verdict::Open(IN_STEPS) } else { Verdict::LikelyHeader(IN_STEPS) }
    } else if counts_in_runs(&first)
        && !rows.iter().any(|row| counts_in_runs(row))
        && (has_fractions || first.contains(&2.0))
    {
        Verdict::LikelyRow("its numbers count from 0 like the names of joined frames")
    } else if is_whole(&first) && first[0] == 0.0 && (counts || first.len() == 1) && !rows.contains(&first)
        || is_in_steps(&first) && !rows.iter().any(|row| is_in_steps(row))
        || is_far && (first.len() > 1 || is_only_whole)
        || is_only_whole && (first.len() > 2 || counts)
    {
        Verdict::LikelyRow("its numbers are in order, and unlike those below")
    } else {
        Verdict::Row
    }
}

/// Such as 0, 1, 2, 0, which pandas writes above frames that it has put side by side. A longer line of zeros is
/// more likely the first point of a series.
fn counts_in_runs(numbers: &[f64]) -> bool {
    let goes_on = |pair: &[f64]| pair[1] == 0.0 || pair[1] == pair[0] + 1.0;
    let is_origin = numbers.len() > 2 && !numbers.contains(&1.0);
    numbers.starts_with(&[0.0]) && numbers[1..].contains(&0.0) && numbers.windows(2).all(goes_on) && !is_origin
}

/// Three or more, each the same distance from the last.
fn is_in_steps(numbers: &[f64]) -> bool {
    let [first, second, _, ..] = *numbers else { return false };
    let step = second - first;
    numbers.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < 1e-6 * step.abs())
}
