use std::path::PathBuf;

use crate::problem::Resources;

pub struct Options {
    pub resources: Resources,
    /// The race waits for further actions once all runs have ended.
    pub stays_open: bool,
    /// A folder through which the shards of a sweep share their references.
    pub references: Option<PathBuf>,
    /// A suite leaves out a method that does not apply, even if it was named or none remains. It also records the
    /// objectives at the start, which it measures errors against.
    pub is_in_suite: bool,
}

impl Options {
    pub fn new(resources: Resources) -> Self {
        Self { resources, stays_open: false, references: None, is_in_suite: false }
    }
}
