//! Finds the table in a grid of cells, be it delimited text or a sheet.
//!
//! One principle holds throughout. The bulk of the rows sets a [`Shape`], and a line that fits it is data. A line or a
//! column is left out only on evidence against that, and is then counted in the log. Where two readings remain, a
//! warning or an error names the setting that decides.

mod bottom;
mod cells;
mod names;
mod shape;
mod top;

pub(super) use bottom::{FOOTER_ROWS, first_note};
pub(super) use cells::{Cell, Kind, Row, Rules};
pub(super) use shape::{Shape, usual_width};
pub(super) use top::Layout;

use crate::error::listed;
use crate::internal::{Journal, Note, Skipped, Source, Table};
use crate::{Result, Values};

/// Names the columns, and takes out what only shows once they are whole: totals, empty columns and row labels.
pub(super) fn table(layout: &Layout, mut columns: Vec<Values>, source: &Source, mut log: Journal) -> Result<Table> {
    bottom::drop_summaries(&mut columns, source.footer, &mut log);
    let rows = columns[0].stored();
    let has_header = layout.header.is_some();
    let mut named: Vec<(String, Values)> = layout.names.iter().cloned().zip(columns).collect();

    // With no header, an empty column inside the table keeps its place, since positions are its only names.
    let is_spare = |(name, values): &(String, Values)| {
        name.is_empty() && matches!(values, Values::Numbers(numbers) if numbers.iter().all(|number| number.is_nan()))
    };
    named.retain(|column| !(has_header && is_spare(column)));
    while named.pop_if(|column| is_spare(column)).is_some() {}
    log.skipped(Skipped::EmptyColumns, layout.names.len() - named.len());

    if named.len() > 1
        && (source.index_column.is_some() || has_header && is_index(&named[0]))
        && log.given_or("index_column", source.index_column, true)
    {
        let labels = named.remove(0).1;
        log.notes.push(Note::RowLabels);
        if source.index_column.is_none() && labels.has_repeats() {
            log.warnings.push("The row labels repeat, so they may be data; index_column = false keeps them.".into());
        }
    }
    let written: Vec<String> = named.iter().map(|column| column.0.clone()).collect();
    let mut table = Table { has_header, ..Table::new(rows, named, log) };
    let renamed = table.columns.iter().zip(&written).filter(|(column, name)| !name.is_empty() && column.name != **name);
    let renamed: Vec<_> = renamed.map(|(column, _)| &column.name).collect();
    if !renamed.is_empty() {
        table.log.warnings.push(format!("Some names repeat; the later columns are called {}.", listed(renamed)));
    }
    Ok(table)
}

/// R and pandas write their row labels first, with no name; pandas calls them `Unnamed: 0` on a second round.
fn is_index((name, values): &(String, Values)) -> bool {
    let has_fractions =
        matches!(values, Values::Numbers(numbers) if numbers.iter().any(|number| number.fract() != 0.0));
    (name.is_empty() || name == "Unnamed: 0") && !has_fractions
}
