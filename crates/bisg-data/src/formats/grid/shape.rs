//! What the bulk of the rows looks like, against which the lines at the top and the bottom are judged.

use std::collections::BTreeMap;

use super::bottom::is_summary_label;
use super::{Cell, Kind, Row};
use crate::error::invalid;
use crate::limits::MAX_TABLE_COLUMNS;
use crate::{Result, number};

pub(crate) struct Shape {
    pub width: usize,
    pub columns: Vec<Profile>,
    /// Blanks part the fields, so a sentence has many of them.
    pub splits_words: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Profile {
    pub holds_numbers: bool,
    pub holds_words: bool,
    pub is_mostly_empty: bool,
    pub is_empty: bool,
    most_words: usize,
    always_has_digits: bool,
}

/// What a line has above the columns of numbers.
pub(super) struct Tally {
    pub numbers: usize,
    pub words: usize,
}

/// It starts with a `#` that is no part of a value such as `#12` or `#ff0000`.
fn has_comment_sign(row: &Row) -> bool {
    let first = &row.cells[0].text;
    row.opening == Some('#') && (first == "#" || first.starts_with("# ") || first.starts_with("##"))
}

fn has_digits(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// The most common number of fields, and its share of the rows. Numbers add weight, so that a long title does not
/// outvote a short table.
pub(crate) fn usual_width(rows: &[Row]) -> (usize, f64) {
    let mut weights = BTreeMap::new();
    for row in rows.iter().filter(|row| !has_comment_sign(row) && (row.opening != Some('#') || row.cells.len() > 1)) {
        let numbers = row.cells.iter().filter(|cell| cell.kind != Kind::Word).count();
        *weights.entry(row.cells.len()).or_insert(0.0) += 1.0 + 3.0 * numbers as f64 / row.cells.len() as f64;
    }
    let total: f64 = weights.values().sum();
    weights.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or((1, 0.0), |(width, weight)| (width, weight / total))
}

impl Shape {
    pub fn of(rows: &[Row], splits_words: bool) -> Result<Self> {
        let width = usual_width(rows).0;
        let mut bulk: Vec<&Row> =
            rows.iter().filter(|row| row.cells.len() == width && !has_comment_sign(row)).collect();
        if bulk.is_empty() {
            return Err(invalid!("it has no rows of data"));
        } else if width > MAX_TABLE_COLUMNS {
            return Err(invalid!(
                "it has more than the limit of {MAX_TABLE_COLUMNS} columns; for wider data use LIBSVM or .npy"
            ));
        }
        // The lines that are to be judged must not set the standard: a few with `#`, totals, the top and its repeats,
        // and lone cells.
        if 2 * bulk.iter().filter(|row| row.opening == Some('#')).count() < bulk.len() {
            bulk.retain(|row| row.opening != Some('#'));
        }
        if bulk.len() > 2 {
            bulk.pop_if(|row| is_summary_label(&row.cells[0].text));
        }
        let mut lower = bulk[bulk.len().div_ceil(3).min(bulk.len() - 1)..].to_vec();
        let is_repeat = |row: &&Row| row.cells.iter().zip(&bulk[0].cells).all(|(own, top)| own.text == top.text);
        if !lower.iter().all(is_repeat) {
            lower.retain(|row| !is_repeat(row));
        }
        if lower.iter().any(|row| row.filled().nth(1).is_some()) {
            lower.retain(|row| row.filled().nth(1).is_some() || row.filled().all(|cell| cell.1.kind != Kind::Word));
        }
        let profile = |place: usize| {
            let cells = || lower.iter().map(|row| &row.cells[place]);
            let numbers = cells().filter(|cell| matches!(cell.kind, Kind::Number(_))).count();
            let words = cells().filter(|cell| cell.kind == Kind::Word).count();
            let filled = || cells().filter(|cell| cell.kind != Kind::Missing).map(|cell| &cell.text);
            Profile {
                is_empty: bulk.iter().all(|row| row.cells[place].text.is_empty()),
                always_has_digits: filled().all(|text| has_digits(text)),
                holds_numbers: numbers > words,
                holds_words: words > numbers,
                is_mostly_empty: 2 * cells().filter(|cell| cell.text.is_empty()).count() > lower.len(),
                most_words: if numbers > words {
                    1
                } else {
                    filled().map(|text| text.split_whitespace().count()).max().unwrap_or(0)
                },
            }
        };
        Ok(Self { width, columns: (0..width).map(profile).collect(), splits_words })
    }

    pub(super) fn above_numbers<'a>(&self, cells: &'a [Cell]) -> impl Iterator<Item = (usize, &'a Cell)> {
        cells.iter().enumerate().take(self.width).filter(|(place, _)| self.columns[*place].holds_numbers)
    }

    pub(super) fn tally(&self, cells: &[Cell]) -> Tally {
        let kinds = || self.above_numbers(cells).map(|(_, cell)| cell.kind);
        Tally {
            numbers: kinds().filter(|kind| matches!(kind, Kind::Number(_))).count(),
            words: kinds().filter(|kind| *kind == Kind::Word).count(),
        }
    }

    pub(super) fn could_be_row(&self, row: &Row) -> bool {
        row.cells.len() == self.width && !self.is_comment(row)
    }

    /// It has numbers where the data has them, and no word there.
    pub fn fits(&self, row: &Row) -> bool {
        let tally = self.tally(&row.cells);
        row.cells.len() >= self.width && tally.numbers > 0 && tally.words == 0
    }

    pub fn is_comment(&self, row: &Row) -> bool {
        if row.opening != Some('#') {
            return false;
        }
        let tally = self.tally(&row.cells);
        let hides_number = self.columns[0].holds_numbers && number::either(&row.cells[0].text[1..]).is_some();
        has_comment_sign(row) || row.cells.len() != self.width || hides_number || tally.words > 0 && tally.numbers == 0
    }

    /// One cell is filled, and with words of a kind that its column has nowhere else.
    pub(super) fn is_remark(&self, row: &Row) -> bool {
        let mut filled = row.filled();
        let (Some((place, cell)), None) = (filled.next(), filled.next()) else { return false };
        let Some(column) = self.columns.get(place) else { return true };
        let is_prose = cell.text.split_whitespace().count() > column.most_words
            || cell.text.ends_with(':')
            || cell.text.contains(": ");
        let is_unlike = self.width > 1 && column.always_has_digits && !has_digits(&cell.text);
        cell.kind == Kind::Word && (is_prose && (self.width > 1 || column.holds_numbers) || is_unlike)
    }
}
