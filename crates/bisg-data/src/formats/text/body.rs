//! Streams the rows into columns, on all cores.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{Read, Seek};

use bisg_linalg::team;

use super::scan::{Cursor, Dialect, Record};
use crate::capacity::{MAX_RECORD_BYTES, TEXT_BYTES, check_memory};
use crate::error::{invalid, quoted};
use crate::formats::grid::{self, FOOTER_ROWS, Layout, Row, Rules};
use crate::internal::{Journal, Skipped};
use crate::{Decimal, Error, Monitor, Result, Values, number};

const CHUNK_BYTES: usize = 4 << 20;
const PARTS: usize = 32;
/// How many columns are filled together.
const GROUP: usize = 8;

/// All that the start of the file decided.
pub(super) struct Plan<'a> {
    dialect: Dialect,
    layout: &'a Layout,
    rules: &'a Rules,
    /// For each column of plain numbers its decimal mark, and `None` for one that is kept as text.
    decimals: &'a [Option<Decimal>],
    /// The mark, if every column is numbers with that one.
    common_decimal: Option<Decimal>,
}

pub(super) struct Body {
    pub columns: Vec<Values>,
    /// The columns of numbers that turned out to hold something else.
    pub surprises: BTreeSet<usize>,
}

/// What one thread makes of its records. Cells go row after row, and the rest adds up over the chunks.
#[derive(Default)]
struct Part {
    numbers: Vec<f64>,
    texts: Vec<Option<String>>,
    error: Option<Error>,
    surprises: BTreeSet<usize>,
    blanks: usize,
    comments: usize,
    headers: usize,
    /// A line that was left out as a comment, though it would fit as a row.
    doubtful_line: Option<usize>,
}

pub(super) fn too_long(line: usize) -> Error {
    invalid!(
        "the record at line {line} is longer than the limit of {} MiB; if a quote is never closed, set quotes = false",
        MAX_RECORD_BYTES >> 20
    )
}

impl<'a> Plan<'a> {
    pub fn new(dialect: Dialect, layout: &'a Layout, rules: &'a Rules, decimals: &'a [Option<Decimal>]) -> Self {
        let is_common = |decimal: &Decimal| {
            decimal.mark() as u8 != dialect.separator && decimals.iter().all(|other| *other == Some(*decimal))
        };
        Self { dialect, layout, rules, decimals, common_decimal: decimals[0].filter(is_common) }
    }

    /// Reads from the file's position, which is at `line`.
    pub fn read(
        &self,
        file: &mut File,
        mut line: usize,
        footer: Option<bool>,
        log: &mut Journal,
        monitor: &Monitor,
    ) -> Result<Body> {
        let (length, origin) = (file.metadata()?.len(), file.stream_position()?);
        let mut numbers = vec![Vec::new(); self.decimals.iter().flatten().count()];
        let mut texts = vec![Vec::new(); self.decimals.len() - numbers.len()];
        let mut parts: Vec<Part> = (0..PARTS).map(|_| Part::default()).collect();
        let (mut chunk, mut records, mut done, mut is_last) = (Vec::new(), Vec::new(), 0, false);
        while !is_last {
            monitor.report_count("reading", origin + done, length)?;
            let wanted = CHUNK_BYTES.min(length as usize + 1).max(chunk.len());
            check_memory(2.0 * wanted as f64, || format!("the record at line {line}"))?;
            chunk.reserve(wanted);
            is_last = Read::by_ref(file).take(wanted as u64).read_to_end(&mut chunk)? < wanted;
            let mut cursor = Cursor { offset: 0, line };
            records.clear();
            records.extend(std::iter::from_fn(|| self.dialect.record(&chunk, &mut cursor, is_last)));
            if chunk.len() - cursor.offset > MAX_RECORD_BYTES {
                return Err(too_long(cursor.line));
            }
            // The last few wait for the next chunk, since only the end of the file shows whether they are a footer.
            let ready = if is_last {
                self.rows_above_notes(&chunk, &records, footer, log)
            } else {
                records.len().saturating_sub(FOOTER_ROWS)
            };
            let rest = records.get(ready).map_or(cursor, |record| Cursor { offset: record.start, line: record.line });
            let share = rest.offset as f64 / length.saturating_sub(origin + done).max(1) as f64;
            self.make_room(&mut numbers, &mut texts, ready, if is_last { 1.0 } else { share }, rest.offset)?;
            self.parse(&chunk, &records[..ready], &mut parts, &mut numbers)?;
            for part in &mut parts {
                let places = (0..texts.len()).cycle();
                part.texts.drain(..).zip(places).for_each(|(text, place)| texts[place].push(text));
            }
            chunk.drain(..rest.offset);
            done += rest.offset as u64;
            line = rest.line;
        }
        log.skipped(Skipped::Blanks, parts.iter().map(|part| part.blanks).sum());
        log.skipped(Skipped::Comments, parts.iter().map(|part| part.comments).sum());
        log.skipped(Skipped::Headers, parts.iter().map(|part| part.headers).sum());
        if let Some(line) = parts.iter().filter_map(|part| part.doubtful_line).min() {
            log.warnings
                .push(format!("Line {line} is left out as a comment; if it is a row, put its first cell in quotes."));
        }
        let (mut numbers, mut texts) = (numbers.into_iter().map(Values::Numbers), texts.into_iter().map(Values::Text));
        let columns =
            self.decimals.iter().filter_map(|decimal| if decimal.is_some() { numbers.next() } else { texts.next() });
        Ok(Body { columns: columns.collect(), surprises: parts.into_iter().flat_map(|part| part.surprises).collect() })
    }

    fn rows_above_notes(&self, chunk: &[u8], records: &[Record], footer: Option<bool>, log: &mut Journal) -> usize {
        let row = |record: &Record| {
            self.dialect.row(&String::from_utf8_lossy(&chunk[record.start..record.end]), record.line, self.rules)
        };
        let last_rows = records.windows(2).rev().take(FOOTER_ROWS).filter_map(|pair| {
            let (own, above) = (row(&pair[1])?, row(&pair[0]));
            Some(Row { follows_blank: above.is_none(), ..own })
        });
        let first_note = grid::first_note(&self.layout.shape, last_rows, footer, log);
        records.partition_point(|record| first_note.is_none_or(|line| record.line < line))
    }

    /// Reserves for the rest of the file, of which these rows and bytes are `share`, so that no column is copied to grow.
    fn make_room(
        &self,
        numbers: &mut [Vec<f64>],
        texts: &mut [Vec<Option<String>>],
        rows: usize,
        share: f64,
        bytes: usize,
    ) -> Result<()> {
        let spare = numbers
            .first()
            .map_or_else(|| texts[0].capacity() - texts[0].len(), |column| column.capacity() - column.len());
        let width = self.decimals.len();
        if rows > spare {
            // Blank lines are records too, and a row has at least a byte for each field.
            let expected = (1.02 * rows.min(bytes / width + 1) as f64 / share).ceil() as usize;
            let row_bytes = 8 * numbers.len() + size_of::<Option<String>>() * texts.len();
            check_memory(expected as f64 * row_bytes as f64, || format!("about {expected} rows of {width} columns"))?;
            numbers.iter_mut().for_each(|column| column.reserve_exact(expected));
            texts.iter_mut().for_each(|column| column.reserve_exact(expected));
        }
        let text_bytes =
            if texts.is_empty() { 0.0 } else { TEXT_BYTES * bytes.min(rows * texts.len()) as f64 + bytes as f64 };
        check_memory(text_bytes, || "more of its text".into())
    }

    /// Leaves the text in the parts, and appends the numbers to their columns.
    fn parse(&self, chunk: &[u8], records: &[Record], parts: &mut [Part], columns: &mut [Vec<f64>]) -> Result<()> {
        let (width, cores) = (columns.len(), bisg_linalg::internal::all_cores());
        let work = || {
            parts.iter_mut().for_each(|part| part.numbers.clear());
            let shares = records.chunks(records.len().div_ceil(PARTS).max(1));
            team::for_each(parts.iter_mut().zip(shares), |(part, records)| {
                let mut fields = Vec::new();
                part.error = records.iter().try_for_each(|record| self.add(chunk, record, part, &mut fields)).err();
            });
            if let Some(error) = parts.iter_mut().find_map(|part| part.error.take()) {
                return Err(error);
            }
            team::for_each(columns.chunks_mut(GROUP).enumerate(), |(group, columns)| {
                // A few rows at a time stay in the cache.
                for block in parts.iter().flat_map(|part| part.numbers.chunks(64 * width)) {
                    for (place, column) in (group * GROUP..).zip(&mut *columns) {
                        column.extend(block.chunks_exact(width).map(|row| row[place]));
                    }
                }
            });
            Ok(())
        };
        team::with_cores(if chunk.len() > 1 << 18 { cores } else { 1 }, work).0
    }

    fn add<'c>(&self, chunk: &'c [u8], record: &Record, part: &mut Part, fields: &mut Vec<Cow<'c, str>>) -> Result<()> {
        let before = part.numbers.len();
        if self.add_numbers(chunk, record, &mut part.numbers).is_some() {
            return Ok(());
        }
        part.numbers.truncate(before);
        let (line, shape) = (record.line, &self.layout.shape);
        let text = std::str::from_utf8(&chunk[record.start..record.end])
            .map_err(|_| invalid!("line {line} is not UTF-8; set `encoding`"))?;
        self.dialect.fields(text, fields);
        if fields.iter().all(|field| field.is_empty()) {
            part.blanks += 1;
            return Ok(());
        } else if self.layout.is_header_again(fields.iter().map(|field| &**field)) {
            part.headers += 1;
            return Ok(());
        } else if fields[0].starts_with('#')
            && let Some(row) = self.dialect.row(text, line, self.rules).filter(|row| shape.is_comment(row))
        {
            part.comments += 1;
            if row.cells.len() == shape.width && shape.fits(&row) {
                part.doubtful_line.get_or_insert(line);
            }
            return Ok(());
        }
        part.comments += usize::from(self.cut_comment(text, fields));
        while fields.len() > shape.width && fields.pop_if(|field| field.is_empty()).is_some() {}
        if fields.len() != shape.width {
            let advice = match record.has_stray_quote || text.contains(['\n', '\r']) {
                true => "close its quote, or set `quotes`",
                false => "mend it, or set `separator`, or `skip_lines` for a title",
            };
            return Err(invalid!(
                "line {line} ({}) has {} fields, but the table has {}; {advice}",
                quoted(text),
                fields.len(),
                shape.width
            ));
        }
        for (place, (field, decimal)) in fields.iter().zip(self.decimals).enumerate() {
            match decimal.map(|decimal| self.rules.plain_number(field, decimal)) {
                None => part.texts.push((!self.rules.is_missing(field)).then(|| field.to_string())),
                Some(Some(number)) => part.numbers.push(number),
                Some(None) => {
                    part.surprises.insert(place);
                    part.numbers.push(f64::NAN);
                }
            }
        }
        Ok(())
    }

    /// The shortcut for a row of nothing but numbers, where parsing a field also finds its end.
    #[inline]
    fn add_numbers(&self, chunk: &[u8], record: &Record, numbers: &mut Vec<f64>) -> Option<()> {
        let (decimal, mut rest) = (self.common_decimal?, &chunk[record.start..]);
        for after in (0..self.decimals.len()).rev() {
            let (number, length) = number::leading(rest, decimal)?;
            numbers.push(number);
            rest = &rest[length..];
            if after > 0 {
                rest = rest.strip_prefix(&[self.dialect.separator])?;
            }
        }
        (chunk.len() - rest.len() == record.end).then_some(())
    }

    /// Cuts a record at its first `#` if it fits the table only then.
    fn cut_comment<'c>(&self, text: &'c str, fields: &mut Vec<Cow<'c, str>>) -> bool {
        let shape = &self.layout.shape;
        let fits = |fields: &[Cow<str>]| {
            let is_word = |field: &str| self.rules.cell(field).kind == grid::Kind::Word;
            fields.len() == shape.width
                && !(shape.columns[shape.width - 1].holds_numbers && is_word(&fields[shape.width - 1]))
        };
        let Some((before, _)) = text.split_once('#').filter(|_| !fits(fields)) else { return false };
        let mut shorter = Vec::new();
        self.dialect.fields(before.trim_end(), &mut shorter);
        let is_comment = fits(&shorter) && !shorter[shape.width - 1].is_empty() && before.matches('"').count() % 2 == 0;
        if is_comment {
            *fields = shorter;
        }
        is_comment
    }
}
