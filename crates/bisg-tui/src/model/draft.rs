//! The set-up being edited, its history, and the copy that outlives the process.

use std::path::{Path, PathBuf};

use bisg_session::internal::Experiment;

const LAST_SET_UP: &str = ".last-set-up.toml";
const MOST_CHANGES: usize = 500;

struct Change {
    /// What was done, as it follows "Undone:".
    what: String,
    other_side: Experiment,
}

#[derive(Default)]
pub struct Draft {
    experiment: Experiment,
    past: Vec<Change>,
    future: Vec<Change>,
    /// The set-ups that a session, a file or a preset has.
    stored: Vec<Experiment>,
    copy: PathBuf,
    is_copy_due: bool,
    is_copied: bool,
    /// What the copy held at the start.
    pub left_over: Option<Experiment>,
}

impl Draft {
    pub fn new(experiment: Experiment, folder: &Path) -> Self {
        let copy = folder.join(LAST_SET_UP);
        let left_over = Experiment::open(&copy).ok().filter(|last| *last != experiment);
        Self { stored: vec![experiment.clone()], experiment, copy, left_over, ..Self::default() }
    }

    pub fn experiment(&self) -> &Experiment {
        &self.experiment
    }

    pub fn was_edited(&self) -> bool {
        !self.past.is_empty() || !self.future.is_empty()
    }

    pub fn is_unsaved(&self) -> bool {
        !self.stored.contains(&self.experiment)
    }

    /// Whether the next start will have it on offer.
    pub fn is_copied(&self) -> bool {
        self.is_copied
    }

    pub fn mark_saved(&mut self) {
        self.note_stored(self.experiment.clone());
    }

    pub fn note_stored(&mut self, experiment: Experiment) {
        if !self.stored.contains(&experiment) {
            self.stored.push(experiment);
        }
    }

    pub fn edit(&mut self, experiment: Experiment, what: String) {
        if experiment == self.experiment {
            return;
        }
        let other_side = self.replace(experiment);
        self.past.push(Change { what, other_side });
        self.past.drain(..self.past.len().saturating_sub(MOST_CHANGES));
        self.future.clear();
    }

    /// Returns what it undid.
    pub fn undo(&mut self) -> Option<&str> {
        let Change { what, other_side } = self.past.pop()?;
        let other_side = self.replace(other_side);
        self.future.push(Change { what, other_side });
        self.future.last().map(|change| change.what.as_str())
    }

    pub fn redo(&mut self) -> Option<&str> {
        let Change { what, other_side } = self.future.pop()?;
        let other_side = self.replace(other_side);
        self.past.push(Change { what, other_side });
        self.past.last().map(|change| change.what.as_str())
    }

    fn replace(&mut self, experiment: Experiment) -> Experiment {
        self.is_copy_due = true;
        std::mem::replace(&mut self.experiment, experiment)
    }

    /// For after each key, so that not even a crash loses an edit. A set-up that is stored leaves the old copy alone.
    pub fn copy_if_unsaved(&mut self) {
        if std::mem::take(&mut self.is_copy_due) && self.is_unsaved() {
            // Another process could not read data that is in this one's memory.
            self.is_copied = !self.experiment.sources().any(|source| source.1.is_held())
                && self.copy.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok())
                && self.experiment.save(&self.copy).is_ok();
        }
    }
}
