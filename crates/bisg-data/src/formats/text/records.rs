//! Finds where a record ends, and rewrites it in the one dialect that polars reads.

use memchr::{memchr, memchr_iter, memchr2_iter, memchr3_iter};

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

/// What interrupts plain text. A field is quoted if it opens with a quote whose match is the last thing in it.
enum Stop {
    Quoted { open: usize, close: usize, end: usize },
    StrayQuote { open: usize, is_unmatched: bool },
    LineEnd(usize),
}

impl Dialect {
    /// The separator of a rewritten record.
    pub fn delimiter(self) -> u8 {
        if self.separator == b' ' { b'\t' } else { self.separator }
    }

    /// Whether a character is a blank that parts no fields.
    fn is_padding(self, character: char) -> bool {
        self.separator != b' ' && (character == ' ' || character == '\t' && self.separator != b'\t')
    }

    fn ends_field(self, byte: u8) -> bool {
        [self.separator, self.delimiter(), b'\n', b'\r'].contains(&byte)
    }

    /// The record at the cursor, which moves past it, or `None` if it needs bytes that have not been read yet.
    pub fn record(self, bytes: &[u8], cursor: &mut Cursor, is_last: bool) -> Option<Record> {
        let rest = bytes.get(cursor.offset..).filter(|rest| !rest.is_empty())?;
        let dialect = Self { quotes: self.quotes && !rest.starts_with(b"# "), ..self };
        let (mut from, mut lines, mut has_stray_quote) = (0, 1, false);
        let length = loop {
            match dialect.next_stop(rest, from) {
                Stop::Quoted { open, end, .. } => {
                    let breaks = memchr2_iter(b'\n', b'\r', &rest[open..end]);
                    lines += breaks.filter(|&at| !rest[open + at..].starts_with(b"\r\n")).count();
                    from = end;
                }
                Stop::StrayQuote { is_unmatched: true, .. } if !is_last => return None,
                Stop::StrayQuote { open, .. } => (from, has_stray_quote) = (open + 1, true),
                Stop::LineEnd(length) => break length,
            }
        };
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

    /// Appends a record with one tab for each run of blanks, and with no padding around its quoted fields. Returns its
    /// number of fields, since polars fills up a short row without a word.
    pub fn rewrite(self, record: &str, out: &mut String) -> usize {
        // DOS ends a file with this character.
        let record = record.trim_end_matches('\u{1a}');
        let record = if self.separator == b' ' { record.trim_matches([' ', '\t']) } else { record };
        let (mut from, mut width) = (0, 1);
        loop {
            match self.next_stop(record.as_bytes(), from) {
                Stop::Quoted { open, close, end } => {
                    width += self.rewrite_unquoted(&record[from..open], out);
                    out.push_str(&record[open..=close]);
                    from = end;
                }
                Stop::StrayQuote { open, .. } => {
                    width += self.rewrite_unquoted(&record[from..open], out);
                    // After a blank, polars takes a quote for text.
                    out.push_str(" \"");
                    from = open + 1;
                }
                Stop::LineEnd(end) => return width + self.rewrite_unquoted(&record[from..end], out),
            }
        }
    }

    /// Returns the number of separators.
    fn rewrite_unquoted(self, text: &str, out: &mut String) -> usize {
        let start = out.len();
        if self.separator == b' ' {
            for (place, word) in text.split([' ', '\t']).enumerate() {
                if place > 0 && !out.ends_with('\t') {
                    out.push('\t');
                }
                out.push_str(word);
            }
        } else {
            out.push_str(text.trim_end_matches(|character| self.is_padding(character)));
        }
        memchr_iter(self.delimiter(), &out.as_bytes()[start..]).count()
    }

    fn next_stop(self, record: &[u8], from: usize) -> Stop {
        for at in memchr3_iter(b'\n', b'\r', b'"', &record[from..]).map(|offset| from + offset) {
            if record[at] != b'"' {
                return Stop::LineEnd(at);
            }
            let before = record[..at].iter().rfind(|&&byte| !self.is_padding(byte.into()));
            if self.quotes && before.is_none_or(|&byte| self.ends_field(byte)) {
                return self.quoted_field(record, at);
            }
        }
        Stop::LineEnd(record.len())
    }

    fn quoted_field(self, record: &[u8], open: usize) -> Stop {
        let mut from = open + 1;
        let close = loop {
            match memchr(b'"', &record[from..]).map(|offset| from + offset) {
                Some(quote) if record.get(quote + 1) == Some(&b'"') => from = quote + 2,
                Some(close) => break close,
                None => return Stop::StrayQuote { open, is_unmatched: true },
            }
        };
        let end = close + 1 + record[close + 1..].iter().take_while(|&&byte| self.is_padding(byte.into())).count();
        if record.get(end).is_none_or(|&byte| self.ends_field(byte)) {
            Stop::Quoted { open, close, end }
        } else {
            Stop::StrayQuote { open, is_unmatched: false }
        }
    }
}
