//! Reading and writing a session as the records of release 1.

use std::path::{Path, PathBuf};

use super::{Experiment, Record, Result};
use crate::{Header, SessionState, internal};

/// Yields every sound record of a session that is an [`Event`](super::Event), and notes what is not sound.
pub struct Reader(internal::Reader);

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self(internal::Reader::open(path)?))
    }

    /// What was wrong with the part of the file that has been read.
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }
}

impl Iterator for Reader {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        self.0.find_map(|record| Record::of(record).ok())
    }
}

/// Appends to a session file, which it keeps locked. If the disk fails, records wait in memory for it to recover.
pub struct Writer(internal::Writer);

impl Writer {
    /// The file itself is made by the first flush, so an experiment that never starts leaves none.
    pub fn new(path: &Path, overwrites: bool) -> Result<Self> {
        Ok(Self(internal::Writer::new(path, overwrites)?))
    }

    /// Locks a session and passes its records to `visit`. Cuts off a torn tail, and returns what was wrong with it.
    pub fn reopen(path: &Path, visit: impl FnMut(Record)) -> Result<(Self, Vec<String>)> {
        let (writer, warnings) = internal::Writer::reopen(&path.into(), |reader| {
            reader.filter_map(|record| Record::of(record).ok()).for_each(visit);
            Ok(reader.warnings())
        })?;
        writer.cut_tail()?;
        Ok((Self(writer), warnings))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// The record waits in memory until a flush succeeds, however long that takes.
    pub fn push(&mut self, record: &Record) {
        self.0.push(&record.clone().converted());
    }

    /// Hands what is waiting to the system, where it survives the death of this process.
    pub fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush()
    }
}

impl From<Writer> for internal::Writer {
    fn from(writer: Writer) -> Self {
        writer.0
    }
}

impl SessionState {
    /// The state at the end of a saved session. What is wrong with the file is among its warnings.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::load(path)?)
    }
}

pub fn read_header(path: &Path) -> Result<Header> {
    Ok(crate::record::read_header(path)?)
}

/// A name in `folder` that no other session has, even one that starts in the same second.
pub fn fresh_path(folder: &Path, experiment: &Experiment) -> PathBuf {
    internal::fresh_path(folder, &experiment.converted())
}
