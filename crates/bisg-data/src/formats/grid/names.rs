//! Whether a first line that has the types of the data holds names all the same.

use std::collections::HashSet;

use super::{Cell, Kind, Row, Shape};

/// A verdict that leaves doubt carries its reason.
#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Header,
    LikelyHeader(&'static str),
    Open(&'static str),
    LikelyRow(&'static str),
    Row,
}

/// 0, 1, 2 and so on, as pandas writes them, perhaps after an empty cell above the row labels.
pub(super) fn is_numbered(cells: &[Cell]) -> bool {
    let names = cells.iter().skip(usize::from(cells[0].text.is_empty()));
    cells.len() > 1 && names.enumerate().all(|(place, cell)| cell.text == place.to_string())
}

/// For a table of text. A name does not come again in its column, as a category does.
pub(super) fn judge_words(cells: &[Cell], below: &[&Row]) -> Verdict {
    let column = |place: usize| below.iter().map(move |row| &row.cells[place].text).filter(|text| !text.is_empty());
    let places = || 0..below.first().map_or(0, |row| row.cells.len().min(cells.len()));
    if places().any(|place| column(place).any(|text| *text == cells[place].text)) {
        return Verdict::Row;
    }
    let has_categories = |place| 4 * column(place).collect::<HashSet<_>>().len() < column(place).count();
    if places().any(has_categories) { Verdict::Header } else { Verdict::LikelyHeader("none of its words comes again") }
}

/// For a line with numbers, which may be positions, years or wavelengths.
pub(super) fn judge_numbers(shape: &Shape, cells: &[Cell], below: &[&Row]) -> Verdict {
    let value = |cell: &Cell| if let Kind::Number(value) = cell.kind { Some(value) } else { None };
    let (places, first): (Vec<usize>, Vec<f64>) =
        shape.above_numbers(cells).filter_map(|(place, cell)| Some((place, value(cell)?))).unzip();
    let numbers_of = |row: &&Row| places.iter().filter_map(|&place| value(&row.cells[place])).collect();
    let rows: Vec<Vec<f64>> = below.iter().map(numbers_of).collect();

    let is_far_out = |(&place, &number): (&usize, &f64)| {
        let column = || below.iter().filter_map(|row| value(&row.cells[place]));
        let (low, high) = (column().fold(f64::INFINITY, f64::min), column().fold(f64::NEG_INFINITY, f64::max));
        high > low && (number - high).max(low - number) > 3.0 * (high - low)
    };
    let is_sorted = first.is_sorted_by(|a, b| a < b) || first.is_sorted_by(|a, b| a > b);
    let stands_apart = is_sorted && rows.len() > 1 && places.iter().zip(&first).all(is_far_out);
    let is_only_whole = is_sorted && is_whole(&first) && !rows.iter().any(|row| is_whole(row));
    let counts = is_whole(&first) && first.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    let counts_from_zero = counts && first[0] == 0.0;
    // pandas numbers its columns from 0 when they have no names, and years often name columns.
    let is_usual_count = counts_from_zero && first.len() > 2 || counts && first.len() > 1 && first[0] > 1800.0;

    const IN_STEPS: &str = "its numbers go in steps like names of columns";
    if shape.tally(cells).words > 0 {
        let is_scale = first.len() > 1 && (counts || stands_apart) || is_in_steps(&first);
        if is_scale { Verdict::LikelyHeader(IN_STEPS) } else { Verdict::Open("it has words among numbers") }
    } else if rows.is_empty() {
        Verdict::Row
    } else if stands_apart && is_in_steps(&first) {
        Verdict::LikelyHeader(IN_STEPS)
    } else if is_usual_count {
        if rows.iter().all(|row| is_whole(row)) { Verdict::Open(IN_STEPS) } else { Verdict::LikelyHeader(IN_STEPS) }
    } else if counts_from_zero && !rows.contains(&first)
        || is_in_steps(&first) && !rows.iter().any(|row| is_in_steps(row))
    {
        Verdict::LikelyRow(IN_STEPS)
    } else if stands_apart && (first.len() > 1 || is_only_whole)
        || is_only_whole && (first.len() > 2 || counts && first.len() > 1)
    {
        Verdict::LikelyRow("its numbers are in order, and unlike those below")
    } else {
        Verdict::Row
    }
}

fn is_whole(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.fract() == 0.0)
}

/// Three or more, each the same distance from the last.
fn is_in_steps(numbers: &[f64]) -> bool {
    let [first, second, _, ..] = *numbers else { return false };
    let step = second - first;
    numbers.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < 1e-6 * step.abs())
}
