//! Delimited text: CSV, TSV, and columns between blanks.
//!
//! The start of the file decides the dialect, the layout and which columns are plain numbers. The rest streams by in
//! chunks, which keep memory low and give progress and cancelling their chance.

mod body;
mod dialect;
mod scan;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use body::Plan;
use scan::{Cursor, Start};

use super::grid::{self, Layout, Rules, Spellings};
use crate::capacity::{MAX_RECORD_BYTES, check_memory};
use crate::error::invalid;
use crate::internal::{Journal, Source, Table};
use crate::{Decimal, Monitor, Result, Values};

pub(super) fn read(mut file: File, source: &Source, mut log: Journal, monitor: &Monitor) -> Result<Table> {
    let origin = file.stream_position()?;
    let mut start = read_start(&mut file, source.skip_lines.unwrap_or(0))?;
    let mut rules = Rules::new(source);
    let dialect = dialect::detect(&mut start, source, &rules, &mut log)?;
    rules.has_semicolons = dialect.separator == b';';
    let rows = start.rows(dialect, &rules, 1000);
    let layout = Layout::find(&rows, dialect.separator == b' ', source, &mut log)?;

    let first =
        rows.get(layout.first_row).and_then(|row| start.records(dialect).find(|record| record.line == row.line));
    let first = first.ok_or_else(|| invalid!("it has no rows of data"))?;
    let (shape, data) = (&layout.shape, &rows[layout.first_row..]);
    let data: Vec<_> = data.iter().filter(|row| row.cells.len() >= shape.width && !shape.is_comment(row)).collect();
    let column = |place: usize| data.iter().map(move |row| row.cells[place].text.as_str());
    rules.settle_decimal((0..shape.width).map(column));
    let mut decimals: Vec<Option<Decimal>> = (0..shape.width).map(|place| rules.plain_decimal(column(place))).collect();
    let as_text = grid::places_as_text(&layout, &rows[layout.first_row..], source);
    as_text.iter().for_each(|&place| decimals[place] = None);

    // Columns that turn out not to be what their start suggested are read again, as text.
    let mut columns = loop {
        file.seek(SeekFrom::Start(origin + first.start as u64))?;
        let (plan, mut attempt) = (Plan::new(dialect, &layout, &rules, &decimals), log.clone());
        let body = plan.read(&mut file, first.line, source.footer, &mut attempt, monitor)?;
        if body.surprises.is_empty() {
            log = attempt;
            break body.columns;
        }
        body.surprises.into_iter().for_each(|place| decimals[place] = None);
    };

    rules.settle_decimal(columns.iter().filter_map(|column| match column {
        Values::Text(cells) => Some(cells.iter().flatten().map(String::as_str)),
        _ => None,
    }));
    let mut spellings = Spellings::new();
    for (place, column) in columns.iter_mut().enumerate() {
        monitor.report("reading", None)?;
        let Values::Text(cells) = column else { continue };
        let parsed = if as_text.contains(&place) {
            spellings.insert(place, cells.clone());
            rules.numbers_in_silence(cells)
        } else {
            rules.numbers(&layout.name(place), cells, &mut log)?
        };
        if let Some((numbers, decimal)) = parsed {
            *column = Values::Numbers(numbers);
            decimals[place] = Some(decimal);
        }
    }
    if source.decimal.is_none() {
        log.guess("decimal", if decimals.contains(&Some(Decimal::Comma)) { "," } else { "." });
    }
    grid::table(&layout, columns, spellings, source, log)
}

/// Enough for some dozens of lines past those that are skipped.
fn read_start(file: &mut File, skipped: usize) -> Result<Start> {
    let mut bytes = Vec::new();
    loop {
        let wanted = bytes.len().max(1 << 20);
        check_memory(6.0 * (wanted as u64).min(file.metadata()?.len()) as f64, || "its first lines".into())?;
        let is_whole = Read::by_ref(file).take(wanted as u64).read_to_end(&mut bytes)? < wanted;
        let lines = memchr::memchr_iter(b'\n', &bytes).count().max(memchr::memchr_iter(b'\r', &bytes).count());
        if lines == 0 && bytes.len() >= MAX_RECORD_BYTES {
            return Err(body::too_long(1));
        } else if is_whole || lines > skipped.saturating_add(40) || bytes.len() >= MAX_RECORD_BYTES {
            return Ok(Start { bytes, is_whole, cursor: Cursor { offset: 0, line: 1 } });
        }
    }
}
