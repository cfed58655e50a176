//! Delimited text: CSV, TSV, and columns between blanks.
//!
//! The start of the file decides the dialect, the layout and which columns are plain numbers. The rest streams through
//! polars in chunks, which keep memory low and give progress and cancelling their chance.

mod body;
mod dialect;
mod parser;
mod records;
mod sample;
mod sieve;

use std::fs::File;
use std::io::{Seek, SeekFrom};

use sample::Start;
use sieve::Sieve;

use super::grid::{self, Layout, Rules, Spellings};
use crate::error::invalid;
use crate::internal::{Journal, Source, Table};
use crate::{Decimal, Monitor, Result, Values};

pub(super) fn read(mut file: File, source: &Source, mut log: Journal, monitor: &Monitor) -> Result<Table> {
    let origin = file.stream_position()?;
    let mut start = Start::read(&mut file, source.skip_lines.unwrap_or(0))?;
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
    let sieve = Sieve { dialect, layout: &layout, rules: &rules, footer: source.footer };
    let mut columns: Vec<Values> = loop {
        file.seek(SeekFrom::Start(origin + first.start as u64))?;
        let mut attempt = log.clone();
        let columns = body::read(&mut file, first.line, &sieve, &decimals, &mut attempt, monitor)?;
        if columns.iter().all(Option::is_some) {
            log = attempt;
            break columns.into_iter().flatten().collect();
        }
        (0..columns.len()).filter(|&place| columns[place].is_none()).for_each(|place| decimals[place] = None);
    };

    // A code such as 3.10 must not decide the decimal mark of the amounts beside it.
    rules.settle_decimal(columns.iter().enumerate().filter_map(|(place, column)| match column {
        Values::Text(cells) if !as_text.contains(&place) => Some(cells.iter().flatten().map(String::as_str)),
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
