//! Streams the rows through polars into columns, on all cores.

use std::fs::File;
use std::io::{Read, Seek};

use bisg_linalg::team;
use polars_core::prelude::{Column as Parsed, DataFrame};

use super::parser::{Parser, cell_text};
use super::records::{Cursor, Record};
use super::sample;
use super::sieve::{self, LeftOut, Sieve};
use crate::capacity::{MAX_RECORD_BYTES, TEXT_BYTES, check_memory};
use crate::error::invalid;
use crate::formats::frame::append_floats;
use crate::formats::grid::{self, FOOTER_ROWS, Row, Rules};
use crate::internal::Journal;
use crate::{Decimal, Error, Monitor, Result, Values};

const CHUNK_BYTES: usize = 4 << 20;
/// Each call of polars pays for setting up every column, so a wide table gets larger chunks, cut into few shares.
const CHUNK_BYTES_PER_COLUMN: usize = 2 << 10;
const MOST_CORES: usize = 8;

/// What one thread makes of its share of a chunk.
struct Part {
    lines: String,
    frame: Result<DataFrame>,
    /// This adds up over the chunks.
    left_out: LeftOut,
}

pub(super) fn too_long(line: usize) -> Error {
    invalid!(
        "the record at line {line} is longer than the limit of {} MiB; if a quote is never closed, set quotes = false",
        MAX_RECORD_BYTES >> 20
    )
}

/// Reads from the file's position, which is at `line`. A column with a decimal mark is read as plain numbers, and comes
/// back as `None` if it holds anything else.
pub(super) fn read(
    file: &mut File,
    mut line: usize,
    sieve: &Sieve,
    decimals: &[Option<Decimal>],
    log: &mut Journal,
    monitor: &Monitor,
) -> Result<Vec<Option<Values>>> {
    let (length, mut done) = (file.metadata()?.len(), file.stream_position()?);
    let parser = Parser::new(sieve.dialect, decimals);
    let cores = if length > 1 << 18 { bisg_linalg::internal::all_cores().min(MOST_CORES) } else { 1 };
    let empty = |decimal: &Option<_>| Some(decimal.map_or(Values::Text(Vec::new()), |_| Values::Numbers(Vec::new())));
    let mut columns: Vec<Option<Values>> = decimals.iter().map(empty).collect();
    let part = |_| Part { lines: String::new(), frame: Ok(DataFrame::empty()), left_out: LeftOut::default() };
    let mut parts: Vec<Part> = (0..cores).map(part).collect();
    let chunk_bytes = (CHUNK_BYTES_PER_COLUMN * decimals.len()).clamp(CHUNK_BYTES, 16 * CHUNK_BYTES);
    let (mut chunk, mut records, mut room, mut is_last) = (Vec::new(), Vec::new(), 0, false);
    while !is_last {
        monitor.report_count("reading", done, length)?;
        let wanted = chunk_bytes.min(length as usize + 1).max(chunk.len());
        if chunk.len() + wanted > chunk.capacity() {
            check_memory(4.0 * wanted as f64, || format!("the record at line {line}"))?;
            chunk.reserve(wanted);
        }
        is_last = file.take(wanted as u64).read_to_end(&mut chunk)? < wanted;
        let mut cursor = Cursor { offset: 0, line };
        records.clear();
        records.extend(std::iter::from_fn(|| sieve.dialect.record(&chunk, &mut cursor, is_last)));
        if chunk.len() - cursor.offset > MAX_RECORD_BYTES {
            return Err(too_long(cursor.line));
        }
        // The last few wait for the next chunk, since only the end of the file shows whether they are a footer.
        let ready =
            if is_last { above_notes(sieve, &chunk, &records, log) } else { records.len().saturating_sub(FOOTER_ROWS) };
        let rest = records.get(ready).map_or(cursor, |record| Cursor { offset: record.start, line: record.line });
        // Blank lines are records too, and a row has at least a byte for each field.
        let rows = ready.min(rest.offset / decimals.len() + 1);
        if rows > room {
            let share = if is_last { 1.0 } else { rest.offset as f64 / length.saturating_sub(done).max(1) as f64 };
            room = rows.max((1.02 * rows as f64 / share) as usize);
            reserve(&mut columns, room)?;
        }
        room -= rows;
        let texts = (rows * decimals.iter().filter(|decimal| decimal.is_none()).count()).min(rest.offset);
        if texts > 0 {
            check_memory(TEXT_BYTES * texts as f64 + rest.offset as f64, || "more of its text".into())?;
        }

        let work = || {
            let shares = Vec::from_iter(records[..ready].chunks(ready.div_ceil(cores).max(1)));
            team::for_each(parts.iter_mut().zip(&shares), |(part, records)| {
                let rows = sieve.rows(&chunk, records, &mut part.lines, &mut part.left_out);
                part.frame = rows.map(|rows| parser.frame(&part.lines, rows));
            });
            let frames = parts[..shares.len()].iter().map(|part| part.frame.as_ref().map_err(Error::clone));
            let frames: Vec<&DataFrame> = frames.collect::<Result<_>>()?;
            team::for_each(columns.iter_mut().enumerate(), |(place, column)| {
                frames.iter().for_each(|frame| append(column, &frame.columns()[place], decimals[place], sieve.rules));
            });
            Ok::<_, Error>(())
        };
        team::with_cores(cores, work).0?;
        chunk.drain(..rest.offset);
        done += rest.offset as u64;
        line = rest.line;
    }
    sieve::report(&Vec::from_iter(parts.iter().map(|part| &part.left_out)), log);
    Ok(columns)
}

/// How many of the file's last records stand above its notes.
fn above_notes(sieve: &Sieve, chunk: &[u8], records: &[Record], log: &mut Journal) -> usize {
    let row = |record: &Record| sample::row(sieve.dialect, chunk, record, sieve.rules);
    let last_rows = records.windows(2).rev().take(FOOTER_ROWS).filter_map(|pair| {
        let (own, above) = (row(&pair[1])?, row(&pair[0]));
        Some(Row { follows_blank: above.is_none(), ..own })
    });
    let first_note = grid::first_note(&sieve.layout.shape, last_rows, sieve.footer, log);
    records.partition_point(|record| first_note.is_none_or(|line| record.line < line))
}

/// Makes room for the rest of the file at once, so that no column is copied to grow.
fn reserve(columns: &mut [Option<Values>], rows: usize) -> Result<()> {
    let cell_bytes = |column: &Values| if let Values::Text(_) = column { size_of::<String>() } else { 8 };
    let (row_bytes, width) = (columns.iter().flatten().map(cell_bytes).sum::<usize>(), columns.len());
    check_memory(rows as f64 * row_bytes as f64, || format!("about {rows} rows of {width} columns"))?;
    for column in columns {
        match column {
            Some(Values::Numbers(numbers)) => numbers.reserve_exact(rows),
            Some(Values::Text(texts)) => texts.reserve_exact(rows),
            _ => {}
        }
    }
    Ok(())
}

/// A column of numbers becomes `None` at the first cell that is no plain number.
fn append(column: &mut Option<Values>, parsed: &Parsed, decimal: Option<Decimal>, rules: &Rules) {
    let mut cells = parsed.try_str().into_iter().flat_map(|cells| cells.downcast_iter().flatten());
    match (&mut *column, parsed.try_f64()) {
        (Some(Values::Numbers(numbers)), Some(floats)) => append_floats(floats, numbers),
        (Some(Values::Numbers(numbers)), None) => {
            let number = |cell: Option<&str>| rules.plain_number(cell.unwrap_or_default().trim(), decimal?);
            if cells.try_for_each(|cell| number(cell).map(|number| numbers.push(number))).is_none() {
                *column = None;
            }
        }
        (Some(Values::Text(texts)), _) => {
            texts.extend(cells.map(|cell| Some(cell_text(cell)).filter(|text| !rules.is_missing(text))));
        }
        _ => {}
    }
}
