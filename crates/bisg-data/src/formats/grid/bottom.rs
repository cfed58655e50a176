//! Notes and totals below the table.

use super::{Kind, Row, Shape};
use crate::Values;
use crate::error::quoted;
use crate::internal::{Journal, Skipped};

/// How many lines at the end are judged.
pub(crate) const FOOTER_ROWS: usize = 40;

const SUMMARY_LABELS: &str = "total|totals|grand total|sum|all|overall|average|avg|mean|median|sd|std|stdev|std dev|\
    standard deviation|se|variance|min|minimum|max|maximum|count|n|25%|50%|75%|summe|gesamt|mittelwert|durchschnitt|\
    somme|moyenne|suma|media|promedio|totale|totaal|soma|итого|всего|合计|总计|合計|平均";

pub(super) fn is_summary_label(text: &str) -> bool {
    let label = text.trim_end_matches([':', '.']).to_lowercase();
    SUMMARY_LABELS.split('|').any(|known| known == label)
}

/// The line at which the notes start, given the last rows from the end upwards.
pub(crate) fn first_note(
    shape: &Shape,
    rows: impl Iterator<Item = Row>,
    footer: Option<bool>,
    log: &mut Journal,
) -> Option<usize> {
    let could_be_note = |row: &Row| {
        let is_lone = row.filled().count() == 1 && shape.width > 1;
        let is_odd = row.cells.len() != shape.width || is_lone || shape.tally(&row.cells).words > 0;
        footer != Some(false) && is_odd && row.filled().take(1).all(|(_, first)| first.kind == Kind::Word)
    };
    let is_note = |row: &Row| {
        let (tally, Some((place, first))) = (shape.tally(&row.cells), row.filled().next()) else { return false };
        let is_misplaced = shape.width > 1 && shape.columns.get(place).is_some_and(|column| column.holds_numbers);
        let is_label = is_summary_label(&first.text) || first.text.ends_with(':');
        let is_wordy = tally.words > tally.numbers.max(usize::from(row.cells.len() == shape.width));
        match (row.cells.len() == shape.width, tally.numbers) {
            _ if is_wordy || shape.is_remark(row) => true,
            (true, 0) => is_misplaced || row.follows_blank,
            (true, _) => is_misplaced && is_label,
            (false, 0) => shape.splits_words || row.follows_blank || 2 * row.cells.len() <= shape.width,
            (false, _) => is_misplaced || first.text.ends_with(':'),
        }
    };
    let mut ending: Vec<Row> = rows.filter(|row| !shape.is_comment(row)).take_while(could_be_note).collect();
    ending.reverse();
    let kept = ending.iter().position(|row| footer == Some(true) || is_note(row)).unwrap_or(ending.len());
    if let Some(row) = ending[..kept].iter().find(|row| row.cells.len() == shape.width) {
        row.warn("is kept as a row; if it is a note, set footer = true", log);
    }
    let note = ending.get(kept)?;
    log.skipped(Skipped::Notes, ending.len() - kept);
    warn(&note.excerpt(), "notes", footer, log);
    Some(note.line)
}

/// Rows of totals have the shape of data, so they go only if both their label and their numbers say what they are.
pub(super) fn drop_summaries(columns: &mut [Values], footer: Option<bool>, log: &mut Journal) {
    let rows = columns[0].stored();
    let numbers: Vec<&[f64]> = columns
        .iter()
        .filter_map(|column| if let Values::Numbers(numbers) = column { Some(&numbers[..]) } else { None })
        .collect();
    if footer == Some(false) || numbers.is_empty() {
        return;
    }
    let label = |row: usize| {
        columns.iter().find_map(|column| match column {
            Values::Text(texts) => Some((texts[row].as_deref()?, texts)),
            _ => None,
        })
    };
    // A label that comes again is a category.
    let is_labelled = |row: usize| {
        label(row).is_some_and(|(label, texts)| {
            is_summary_label(label) && !texts[..row].iter().flatten().any(|text| text == label)
        })
    };
    let labelled = (1..rows).rev().take(FOOTER_ROWS).take_while(|&row| is_labelled(row)).count();
    // A table need not add up all its columns, but one chance match must not make a category a statistic.
    let is_proven = |start: usize, row: usize| {
        let filled = || numbers.iter().filter(|column| !column[row].is_nan());
        let matches = filled().filter(|column| sums_up(column[row], &column[..start], 5e-3)).count();
        2 * matches > filled().count()
            || matches > 0 && label(row).is_some_and(|label| label.0.to_lowercase().contains("total"))
    };
    let proven = (rows - labelled..rows).find(|&start| (start..rows).any(|row| is_proven(start, row)));
    let unlabelled = (3..rows).rev().take(4).find(|&row| {
        let mut filled = numbers.iter().filter(|column| !column[row].is_nan()).peekable();
        filled.peek().is_some() && filled.all(|column| sums_up(column[row], &column[..row], 1e-9))
    });
    let Some(start) = proven.or((labelled > 0).then_some(rows - labelled)).or(unlabelled) else { return };
    let name = label(start).map_or(format!("row {}", start + 1), |label| quoted(label.0));
    if proven.is_none() && footer.is_none() {
        log.warnings.push(format!(
            "The end of the table, from {name} on, may be totals, but is kept; footer = true leaves it out."
        ));
        return;
    }
    log.skipped(Skipped::Totals, rows - start);
    warn(&name, "totals", footer, log);
    for column in columns {
        match column {
            Values::Numbers(numbers) => numbers.truncate(start),
            Values::Text(texts) => texts.truncate(start),
            Values::Sparse(_) => {}
        }
    }
}

/// It is the sum or the mean of the numbers above, which are not all the same.
fn sums_up(number: f64, above: &[f64], tolerance: f64) -> bool {
    let present = || above.iter().filter(|value| !value.is_nan());
    let (sum, count) = present().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    let is_near = |expected: f64| (number - expected).abs() <= tolerance * expected.abs();
    (is_near(sum) || is_near(sum / count)) && present().any(|value| *value != number && *value != 0.0)
}

fn warn(start: &str, what: &str, footer: Option<bool>, log: &mut Journal) {
    if footer.is_none() {
        log.warnings.push(format!(
            "The end of the file, from {start} on, is {what}, and is left out; footer = false keeps it."
        ));
        if log.guessed("footer").is_none() {
            log.guess("footer", true);
        }
    }
}
