//! The start of a file, from which its dialect and layout are judged.

use std::fs::File;
use std::io::Read;

use super::parser::fields;
use super::records::{Cursor, Dialect, Record};
use crate::capacity::{MAX_RECORD_BYTES, MAX_TABLE_COLUMNS, check_memory};
use crate::formats::grid::{Row, Rules};
use crate::{Result, number};

pub(super) struct Start {
    pub bytes: Vec<u8>,
    is_whole: bool,
    /// Past the lines that are skipped unseen.
    pub cursor: Cursor,
}

impl Start {
    /// Reads enough for some dozens of lines past those that are skipped.
    pub fn read(file: &mut File, skipped: usize) -> Result<Self> {
        let mut bytes = Vec::new();
        loop {
            let wanted = bytes.len().max(1 << 20);
            check_memory(6.0 * (wanted as u64).min(file.metadata()?.len()) as f64, || "its first lines".into())?;
            let is_whole = file.take(wanted as u64).read_to_end(&mut bytes)? < wanted;
            let lines = memchr::memchr_iter(b'\n', &bytes).count().max(memchr::memchr_iter(b'\r', &bytes).count());
            if lines == 0 && bytes.len() >= MAX_RECORD_BYTES {
                return Err(super::body::too_long(1));
            } else if is_whole || lines > skipped.saturating_add(40) || bytes.len() >= MAX_RECORD_BYTES {
                return Ok(Self { bytes, is_whole, cursor: Cursor { offset: 0, line: 1 } });
            }
        }
    }

    pub fn records(&self, dialect: Dialect) -> impl Iterator<Item = Record> {
        let mut cursor = self.cursor;
        std::iter::from_fn(move || {
            // A quote that is still open at the end of these bytes must not hide the lines after it.
            dialect.record(&self.bytes, &mut cursor, self.is_whole).or_else(|| {
                let record = dialect.record(&self.bytes, &mut cursor, true)?;
                (record.has_stray_quote && cursor.offset < self.bytes.len()).then_some(record)
            })
        })
    }

    /// Up to `most` rows, and fewer if they are very wide.
    pub fn rows(&self, dialect: Dialect, rules: &Rules, most: usize) -> Vec<Row> {
        let (mut rows, mut cells, mut follows_blank) = (Vec::new(), 0, false);
        for record in self.records(dialect) {
            let row = row(dialect, &self.bytes, &record, rules);
            let is_blank = row.is_none();
            cells += row.as_ref().map_or(0, |row| row.cells.len());
            rows.extend(row.map(|row| Row { follows_blank, ..row }));
            follows_blank = is_blank;
            if rows.len() >= most || cells > 20 * most && rows.len() >= 30 || cells > 8 * MAX_TABLE_COLUMNS {
                break;
            }
        }
        rows
    }
}

/// A record's cells, to be judged, or `None` if it is blank. A comment after a number is cut off.
pub(super) fn row(dialect: Dialect, bytes: &[u8], record: &Record, rules: &Rules) -> Option<Row> {
    let text = String::from_utf8_lossy(&bytes[record.start..record.end]);
    // A line that starts with a separator opens with an empty cell.
    let opening = text.chars().find(|&first| first != ' ' && (first != '\t' || dialect.separator == b'\t'))?;
    let before_comment = text.split_once(" # ").or(text.split_once("\t# ")).map(|(before, _)| fields(dialect, before));
    let ends_in_number = |fields: &Vec<String>| fields.last().is_some_and(|last| number::either(last).is_some());
    let fields = before_comment.filter(ends_in_number).unwrap_or_else(|| fields(dialect, &text));
    let cells = fields.iter().map(|field| rules.cell(field)).collect();
    let row = Row { line: record.line, cells, opening: Some(opening), follows_blank: false };
    fields.iter().any(|field| !field.is_empty()).then_some(row)
}
