//! From a source to a table.

use std::fs::File;
use std::io::Seek;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::invalid;
use crate::formats::{Format, Purpose};
use crate::held::Held;
use crate::internal::{Journal, Source, Table};
use crate::{Column, ColumnRef, Monitor, Result, Values, container, download, formats, generate};

const WINE: &[u8] = include_bytes!("../../../datasets/wine.csv");

/// The data as its source has it, before the target is taken out and before any step.
pub fn read_table(source: &Source, seed: u64, monitor: &Monitor) -> Result<Table> {
    match (&source.path, &source.dataset, &source.synthetic) {
        (None, None, Some(formula)) => generate::table(formula, seed),
        _ => Origin::open(source, monitor)?.read(monitor),
    }
}

/// A table's file, and how it is read. It stays open to be read again, since a pipe cannot be opened twice.
#[derive(Debug, Clone)]
pub struct Origin {
    file: Arc<Mutex<File>>,
    path: PathBuf,
    pub(crate) source: Source,
}

impl Origin {
    pub(crate) fn open(source: &Source, monitor: &Monitor) -> Result<Self> {
        let open = |path: PathBuf| (container::open(&path, monitor), path);
        let (file, path) = match (&source.path, source.dataset.as_deref(), &source.synthetic) {
            (Some(path), None, None) => open(path.clone()),
            (None, Some("wine"), None) => (container::temporary_with(WINE), "wine".into()),
            (None, Some(Held::NAME), None) => return Err(invalid!("{}", Held::ABSENCE)),
            (None, Some(name), None) => open(download::locate(name)?),
            (None, None, None) => return Err(invalid!("there is no data; give --data FILE, or `path` under [data]")),
            _ => return Err(invalid!("[data] takes only one of `path`, `dataset` and `synthetic`")),
        };
        let file = Arc::new(Mutex::new(file.map_err(|error| error.within(path.display()))?));
        Ok(Self { file, path, source: source.clone() })
    }

    pub(crate) fn with(&self, source: Source) -> Self {
        Self { source, ..self.clone() }
    }

    pub(crate) fn read(&self, monitor: &Monitor) -> Result<Table> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.rewind()?;
        let table = read_opened(file.try_clone()?, &self.source, Purpose::Table, monitor);
        Ok(Table { origin: Some(self.clone()), ..table.map_err(|error| error.within(self.path.display()))? })
    }
}

/// A column of numbers, and its cells as the file spells them.
type Spelt<'a> = (&'a mut Column, Vec<Option<String>>);

impl Table {
    pub(crate) fn format(&self) -> Option<&'static Format> {
        let detected = self.log.guessed("format").and_then(|name| Format::named(name.trim_matches('"')));
        detected.or(self.origin.as_ref()?.source.format)
    }

    fn has_format(&self, names: &[&str]) -> bool {
        self.format().is_some_and(|format| names.contains(&format.name()))
    }

    /// Whether it was read for other steps or another target, in a format whose columns depend on those.
    pub fn is_outdated_by(&self, source: &Source) -> bool {
        let differs = |origin: &Origin| origin.source.steps != source.steps || origin.source.target != source.target;
        self.has_format(&["parquet", "arrow"]) && self.origin.as_ref().is_some_and(differs)
    }

    /// Reads the spelling of those of these columns that became numbers, where the format has one to give.
    pub(crate) fn spellings<'a>(&self, mut columns: Vec<&'a mut Column>, monitor: &Monitor) -> Result<Vec<Spelt<'a>>> {
        let is_spelt = self.has_format(&["csv", "xlsx", "arff"]);
        let has_integers = self.has_format(&["parquet", "arrow"]);
        let may_have_lost = |column: &Column| is_spelt || has_integers && column.has_long_integers();
        columns.retain(|column| !column.is_text() && column.position.is_some() && may_have_lost(column));
        let Some(origin) = self.origin.as_ref().filter(|_| !columns.is_empty()) else { return Ok(Vec::new()) };
        let as_text = columns.iter().filter_map(|column| column.position).map(ColumnRef::Position).collect();
        let mut again = origin.with(Source { as_text, ..origin.source.clone() }).read(monitor)?;
        if again.rows != self.rows {
            return Err(invalid!("{} changed while it was read; open it again", origin.path.display()));
        }
        let spelt = |column: &'a mut Column| match &mut again.columns.get_mut(column.position?)?.values {
            Values::Text(texts) => Some((column, std::mem::take(texts))),
            _ => None,
        };
        Ok(columns.into_iter().filter_map(spelt).collect())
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
