//! What the bulk of the rows looks like, against which the lines at the top and the bottom are judged.

use std::collections::{BTreeMap, HashSet};

use super::bottom::is_summary_label;
use super::{Cell, Kind, Row};
use crate::capacity::MAX_TABLE_COLUMNS;
use crate::error::invalid;
use crate::{Result, number};

pub(crate) struct Shape {
    pub width: usize,
    pub columns: Vec<Profile>,
    /// Blanks part the fields, so a sentence has many of them.
    pub splits_words: bool,
    /// The first column could be row labels: it has words or whole numbers, none of them twice.
    pub has_labels: bool,
}

pub(crate) struct Profile {
    pub holds_numbers: bool,
    pub is_mostly_empty: bool,
    pub is_empty: bool,
    /// In any cell of a column of text, and 0 in any other column.
    pub most_words: usize,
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
        let bulk: Vec<&Row> = rows.iter().filter(|row| row.cells.len() == width && !has_comment_sign(row)).collect();
        if bulk.is_empty() {
            return Err(invalid!("it has no rows of data"));
        } else if width > MAX_TABLE_COLUMNS {
            return Err(invalid!(
                "it has more than the limit of {MAX_TABLE_COLUMNS} columns; for wider data use LIBSVM or .npy"
            ));
        }
        // The lines that are to be judged must not set the standard: the top and its repeats, totals, a few with `#`,
        // and lone words.
        let mut lower = bulk[bulk.len().div_ceil(3).min(bulk.len() - 1)..].to_vec();
        let has_full_rows = lower.iter().any(|row| row.filled().count() > 1);
        let has_few_signs = 2 * bulk.iter().filter(|row| row.opening == Some('#')).count() < bulk.len();
        let is_standard = |row: &&Row| {
            let is_repeat = row.cells.iter().zip(&bulk[0].cells).all(|(own, top)| own.text == top.text);
            let is_total = row.line == bulk[bulk.len() - 1].line && is_summary_label(&row.cells[0].text);
            let is_marked = has_few_signs && row.opening == Some('#');
            !(is_repeat || is_total || is_marked || has_full_rows && row.lone_word().is_some())
        };
        if lower.iter().any(is_standard) {
            lower.retain(is_standard);
        }
        let profile = |place: usize| {
            let cells = || lower.iter().map(|row| &row.cells[place]);
            let words = || cells().filter(|cell| cell.kind == Kind::Word).map(|cell| &cell.text);
            let holds_numbers = cells().filter_map(Cell::number).count() > words().count();
            let words = || words().filter(|_| !holds_numbers);
            Profile {
                holds_numbers,
                is_mostly_empty: 2 * cells().filter(|cell| cell.text.is_empty()).count() > lower.len(),
                is_empty: bulk.iter().all(|row| row.cells[place].text.is_empty()),
                most_words: words().map(|text| text.split_whitespace().count()).max().unwrap_or(0),
                always_has_digits: words().all(|text| has_digits(text)),
            }
        };
        let mut seen = HashSet::new();
        let is_label = |cell: &Cell| cell.kind == Kind::Word || cell.text.parse::<u64>().is_ok();
        let has_labels = lower.iter().all(|row| is_label(&row.cells[0]) && seen.insert(&row.cells[0].text));
        Ok(Self { width, columns: (0..width).map(profile).collect(), splits_words, has_labels })
    }

    pub(super) fn usually_filled(&self) -> usize {
        self.columns.iter().filter(|column| !column.is_mostly_empty).count()
    }

    pub(super) fn above_numbers<'a>(&self, cells: &'a [Cell]) -> impl Iterator<Item = (usize, &'a Cell)> {
        cells.iter().enumerate().take(self.width).filter(|(place, _)| self.columns[*place].holds_numbers)
    }

    pub(super) fn tally(&self, cells: &[Cell]) -> Tally {
        let count = |is_it: fn(&Cell) -> bool| self.above_numbers(cells).filter(|(_, cell)| is_it(cell)).count();
        Tally { numbers: count(|cell| cell.number().is_some()), words: count(|cell| cell.kind == Kind::Word) }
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
        let Some((place, text)) = row.lone_word() else { return false };
        let Some(column) = self.columns.get(place) else { return true };
        let is_prose =
            text.split_whitespace().count() > column.most_words.max(1) || text.ends_with(':') || text.contains(": ");
        let is_unlike = self.width > 1 && column.always_has_digits && !has_digits(text);
        is_prose && (self.width > 1 || column.holds_numbers) || is_unlike
    }
}
