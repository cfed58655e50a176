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

use std::collections::{BTreeMap, BTreeSet};

pub(super) use bottom::{FOOTER_ROWS, first_note};
pub(crate) use cells::{Cell, Kind, Row, Rules};
pub(super) use shape::{Shape, usual_width};
pub(super) use top::Layout;

use crate::error::listed;
use crate::internal::{Journal, Note, Skipped, Source, Table};
use crate::{Result, Values, table};

/// The cells of the columns that `as_text` names, by their place in the grid.
pub(super) type Spellings = BTreeMap<usize, Vec<Option<String>>>;

/// The places in the grid of the columns that `as_text` names. A position counts only the columns that the table will
/// keep, which is judged here from the first rows of data.
pub(super) fn places_as_text(layout: &Layout, rows: &[Row], source: &Source) -> BTreeSet<usize> {
    let has_header = layout.header.is_some();
    let is_spare = |place: usize| {
        let mut cells = rows.iter().filter_map(|row| row.cells.get(place));
        has_header && layout.names[place].is_empty() && cells.all(|cell| cell.kind == Kind::Missing)
    };
    let mut places: Vec<usize> = (0..layout.shape.width).filter(|&place| !is_spare(place)).collect();
    if let [first, _, ..] = places[..] {
        let numbers = rows.iter().filter_map(|row| row.cells.get(first)?.number()).collect();
        if source.index_column.unwrap_or(has_header && is_index(&layout.names[first], &Values::Numbers(numbers))) {
            places.remove(0);
        }
    }
    let named = places.iter().map(|&place| (layout.names[place].clone(), Values::Text(Vec::new())));
    let columns = Table::new(0, named, Journal::default()).columns;
    source.as_text.iter().filter_map(|wanted| table::find(&columns, wanted).ok()).map(|found| places[found]).collect()
}

/// Names the columns, and takes out what only shows once they are whole: totals, empty columns and row labels.
/// The spellings replace their columns only after that, so that asking for text never changes the rows.
pub(super) fn table(
    layout: &Layout,
    mut columns: Vec<Values>,
    mut spellings: Spellings,
    source: &Source,
    mut log: Journal,
) -> Result<Table> {
    bottom::drop_summaries(&mut columns, source.footer, &mut log);
    let rows = columns[0].stored();
    let has_header = layout.header.is_some();
    let mut kept: Vec<(usize, Values)> = columns.into_iter().enumerate().collect();

    // With no header, an empty column inside the table keeps its place, since positions are its only names.
    let is_spare = |(place, values): &(usize, Values)| {
        let is_empty = matches!(values, Values::Numbers(numbers) if numbers.iter().all(|number| number.is_nan()));
        is_empty && layout.names[*place].is_empty() && !spellings.contains_key(place)
    };
    kept.retain(|column| !(has_header && is_spare(column)));
    while kept.pop_if(|column| is_spare(column)).is_some() {}
    log.skipped(Skipped::EmptyColumns, layout.names.len() - kept.len());

    if kept.len() > 1
        && (source.index_column.is_some() || has_header && is_index(&layout.names[kept[0].0], &kept[0].1))
        && log.given_or("index_column", source.index_column, true)
    {
        let labels = kept.remove(0).1;
        log.notes.push(Note::RowLabels);
        if source.index_column.is_none() && labels.has_repeats() {
            log.warnings.push("The row labels repeat, so they may be data; index_column = false keeps them.".into());
        }
    }
    spellings.values_mut().for_each(|cells| cells.truncate(rows));
    let written: Vec<&String> = kept.iter().map(|column| &layout.names[column.0]).collect();
    let named = kept
        .into_iter()
        .map(|(place, values)| (layout.names[place].clone(), spellings.remove(&place).map_or(values, Values::Text)));
    let mut table = Table { has_header, ..Table::new(rows, named, log) };
    let renamed = table.columns.iter().zip(written).filter(|(column, name)| !name.is_empty() && column.name != **name);
    let renamed: Vec<_> = renamed.map(|(column, _)| &column.name).collect();
    if !renamed.is_empty() {
        table.log.warnings.push(format!("Some names repeat; the later columns are called {}.", listed(renamed)));
    }
    Ok(table)
}

/// R and pandas write their row labels first, with no name; pandas calls them `Unnamed: 0` on a second round.
fn is_index(name: &str, values: &Values) -> bool {
    let has_fractions =
        matches!(values, Values::Numbers(numbers) if numbers.iter().any(|number| number.fract() != 0.0));
    (name.is_empty() || name == "Unnamed: 0") && !has_fractions
}
