//! Finds records and fields in bytes. Every part of a text table passes through here.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr2, memchr3};

use crate::capacity::MAX_TABLE_COLUMNS;
use crate::formats::grid::{Row, Rules};
use crate::number;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Dialect {
    /// A space stands for any run of blanks.
    pub separator: u8,
    pub quotes: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Record {
    pub start: usize,
    /// Where its line ending is.
    pub end: usize,
    /// Counted from 1.
    pub line: usize,
    /// A field opens with a quote that does not close at its end.
    pub has_stray_quote: bool,
}

/// Where the next record starts.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub offset: usize,
    pub line: usize,
}

struct Field {
    content: Range<usize>,
    is_quoted: bool,
    /// Where its separator or line ending is.
    end: usize,
}

impl Dialect {
    fn is_padding(self, byte: u8) -> bool {
        byte == b' ' || byte == b'\t' && self.separator != b'\t'
    }

    fn ends_field(self, byte: u8) -> bool {
        byte == self.separator || matches!(byte, b'\n' | b'\r') || self.separator == b' ' && byte == b'\t'
    }

    fn skip_padding(self, bytes: &[u8], from: usize) -> usize {
        from + bytes[from..].iter().take_while(|&&byte| self.is_padding(byte)).count()
    }

    /// The record at the cursor, which moves past it, or `None` if it needs bytes that have not been read yet.
    pub fn record(self, bytes: &[u8], cursor: &mut Cursor, is_last: bool) -> Option<Record> {
        let rest = bytes.get(cursor.offset..).filter(|rest| !rest.is_empty())?;
        let mut length = memchr3(b'\n', b'\r', b'"', rest).unwrap_or(rest.len());
        let (mut lines, mut has_stray_quote) = (1, false);
        if rest.get(length) == Some(&b'"') && self.quotes && !rest.starts_with(b"# ") {
            length = self.split(rest, is_last, |field| {
                has_stray_quote |=
                    !field.is_quoted && rest[field.content.clone()].trim_ascii_start().starts_with(b"\"");
            })?;
            lines += memchr::memchr2_iter(b'\n', b'\r', &rest[..length])
                .filter(|&at| !rest[at..].starts_with(b"\r\n"))
                .count();
        } else if rest.get(length) == Some(&b'"') {
            length = memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        }
        let ending = match rest[length..] {
            [] | [b'\r'] if !is_last => return None,
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        let record = Record { start: cursor.offset, end: cursor.offset + length, line: cursor.line, has_stray_quote };
        *cursor = Cursor { offset: record.end + ending, line: cursor.line + lines };
        Some(record)
    }

    /// The fields of one whole record, unquoted and trimmed. It keeps only one past the limit on columns.
    pub fn fields<'a>(self, record: &'a str, fields: &mut Vec<Cow<'a, str>>) {
        fields.clear();
        // DOS ends a file with this character.
        let record = record.trim_end_matches('\u{1a}');
        self.split(record.as_bytes(), true, |field| {
            let text = record[field.content.clone()].trim();
            if fields.len() > MAX_TABLE_COLUMNS {
                return;
            }
            if field.is_quoted && memchr2(b'"', b'\r', text.as_bytes()).is_some() {
                fields.push(text.replace("\"\"", "\"").replace("\r\n", "\n").into());
            } else {
                fields.push(text.into());
            }
        });
    }

    /// A record's cells, to be judged, or `None` if it is blank. A comment after a number is cut off.
    pub fn row(self, text: &str, line: usize, rules: &Rules) -> Option<Row> {
        let mut fields = Vec::new();
        if let Some((before, _)) = text.split_once(" # ").or(text.split_once("\t# ")) {
            self.fields(before, &mut fields);
        }
        if fields.last().is_none_or(|last| number::either(last).is_none()) {
            self.fields(text, &mut fields);
        }
        let cells = fields.iter().map(|field| rules.cell(field)).collect();
        // A line that starts with a separator opens with an empty cell.
        let opening = text[self.skip_padding(text.as_bytes(), 0)..].chars().next();
        fields.iter().any(|field| !field.is_empty()).then_some(Row { line, cells, opening, follows_blank: false })
    }

    /// Visits each field of the first record, and returns where the record ends.
    fn split(self, bytes: &[u8], is_last: bool, mut visit: impl FnMut(&Field)) -> Option<usize> {
        let mut start = 0;
        loop {
            if self.separator == b' ' {
                start = self.skip_padding(bytes, start);
                if bytes.get(start).is_none_or(|byte| matches!(byte, b'\n' | b'\r')) {
                    return Some(start);
                }
            }
            let field = self.field(bytes, start, is_last)?;
            visit(&field);
            match bytes.get(field.end) {
                None | Some(b'\n' | b'\r') => return Some(field.end),
                Some(_) => start = field.end + 1,
            }
        }
    }

    /// A field is quoted if it opens with a quote whose match is the last thing in it. Any other quote is text.
    fn field(self, bytes: &[u8], start: usize, is_last: bool) -> Option<Field> {
        let open = self.skip_padding(bytes, start);
        if self.quotes && bytes.get(open) == Some(&b'"') {
            let mut from = open + 1;
            let close = loop {
                match memchr(b'"', &bytes[from..]).map(|offset| from + offset) {
                    Some(quote) if bytes.get(quote + 1) == Some(&b'"') => from = quote + 2,
                    None if !is_last => return None,
                    close => break close,
                }
            };
            if let Some(close) = close {
                let end = if self.separator == b' ' { close + 1 } else { self.skip_padding(bytes, close + 1) };
                if bytes.get(end).is_none_or(|&byte| self.ends_field(byte)) {
                    return Some(Field { content: open + 1..close, is_quoted: true, end });
                }
            }
        }
        let length = match self.separator {
            b' ' => bytes[start..].iter().position(|&byte| self.ends_field(byte)),
            separator => memchr3(separator, b'\n', b'\r', &bytes[start..]),
        };
        let end = length.map_or(bytes.len(), |length| start + length);
        Some(Field { content: start..end, is_quoted: false, end })
    }
}

/// The first bytes of a file, from which its dialect and layout are judged.
pub(super) struct Start {
    pub bytes: Vec<u8>,
    pub is_whole: bool,
    /// Past the lines that are skipped unseen.
    pub cursor: Cursor,
}

impl Start {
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
            let row = dialect.row(&String::from_utf8_lossy(&self.bytes[record.start..record.end]), record.line, rules);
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
