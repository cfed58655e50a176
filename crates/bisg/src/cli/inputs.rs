//! The files that a command reads, which none of its outputs may replace.

use std::path::Path;

use bisg_host::Registry;
use bisg_session::file::{EXTENSION, is_same_file};
use bisg_session::internal::{Experiment, check_replaceable};

use crate::cli::Result;

pub struct Inputs<'a> {
    pub experiment: &'a Experiment,
    /// What the experiment was opened from.
    pub source: Option<&'a Path>,
    pub registry: Option<&'a Registry>,
}

impl Inputs<'_> {
    /// For a session, which replaces another only with --overwrite.
    pub fn check_session(&self, path: &Path) -> Result<()> {
        self.experiment.check_output(path)?;
        let source = self.source.filter(|source| !has_ending(source, EXTENSION));
        if source.is_some_and(|source| is_same_file(source, path)) {
            return Err(format!("{} is what the experiment is read from; choose another name", path.display()).into());
        }
        let mut plugins = self.registry.iter().flat_map(|registry| registry.files());
        if plugins.any(|plugin| is_same_file(plugin, path)) {
            return Err(format!("{} is a plugin in use; choose another name", path.display()).into());
        }
        Ok(())
    }

    /// For a table, which replaces an older one unasked.
    pub fn check_table(&self, path: &Path) -> Result<()> {
        self.check_session(path)?;
        check_replaceable(path)?;
        if path.is_file() && has_ending(path, "toml") {
            return Err(format!("{} is an experiment file; choose another name", path.display()).into());
        }
        Ok(())
    }
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(ending))
}
