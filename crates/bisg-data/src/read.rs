//! From a source to a table.

use std::fs::File;
use std::path::Path;

use crate::error::invalid;
use crate::formats::Purpose;
use crate::held::Held;
use crate::internal::{Journal, Source, Table};
use crate::{Monitor, Result, container, download, formats, generate};

const WINE: &[u8] = include_bytes!("../../../datasets/wine.csv");

/// The data as its source has it, before the target is taken out and before any step.
pub fn read_table(source: &Source, seed: u64, monitor: &Monitor) -> Result<Table> {
    match (&source.path, source.dataset.as_deref(), &source.synthetic) {
        (Some(path), None, None) => read_file(path, source, Purpose::Table, monitor),
        (None, None, Some(formula)) => generate::table(formula, seed),
        (None, Some("wine"), None) => read_opened(container::temporary_with(WINE)?, source, Purpose::Table, monitor),
        (None, Some(Held::NAME), None) => Err(invalid!("{}", Held::ABSENCE)),
        (None, Some(name), None) => read_file(&download::locate(name)?, source, Purpose::Table, monitor),
        (None, None, None) => Err(invalid!("there is no data; give --data FILE, or `path` under [data]")),
        _ => Err(invalid!("[data] takes only one of `path`, `dataset` and `synthetic`")),
    }
}

/// The record of another program's run, whose x has `width` entries. From arrays, each vector becomes a column, and
/// the matrix of iterates becomes `x0`, `x1`, …, which `is_bare_matrix` marks as positions.
pub fn read_trace(path: &Path, source: &Source, width: usize, monitor: &Monitor) -> Result<Table> {
    read_file(path, source, Purpose::Trace { width }, monitor)
}

pub(crate) fn read_file(path: &Path, source: &Source, purpose: Purpose, monitor: &Monitor) -> Result<Table> {
    let table = container::open(path, monitor).and_then(|file| read_opened(file, source, purpose, monitor));
    table.map_err(|error| error.within(path.display()))
}

pub(crate) fn read_opened(file: File, source: &Source, purpose: Purpose, monitor: &Monitor) -> Result<Table> {
    let read = || {
        let mut log = Journal::default();
        let (file, is_entry_used) = container::unpack(file, source, &mut log, monitor)?;
        let entry = source.entry.clone().filter(|_| !is_entry_used);
        formats::read(file, &Source { entry, ..source.clone() }, purpose, log, monitor)
    };
    // The parsers of binary formats are not all ours, and a damaged file can make one panic.
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(invalid!("it is damaged, or uses a feature that cannot be read; save it as CSV")))
}
