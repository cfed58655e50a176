//! The set-up being edited, its history, and the copy that outlives the process.

use std::path::{Path, PathBuf};

use bisg_session::Study;

const LAST_SET_UP: &str = ".last-set-up.toml";
const MOST_CHANGES: usize = 500;

struct Change {
    /// What was done, as it follows "Undone:".
    what: String,
    other_side: Study,
}

pub struct Draft {
    study: Study,
    past: Vec<Change>,
    future: Vec<Change>,
    /// The set-ups that a session, a file or a preset has.
    stored: Vec<Study>,
    copy: PathBuf,
    is_copy_due: bool,
    is_copied: bool,
    /// What the copy held at the start.
    pub left_over: Option<Study>,
}

impl Draft {
    pub fn new(study: Study, folder: &Path) -> Self {
        let copy = folder.join(LAST_SET_UP);
        let left_over = Study::open(&copy).ok().filter(|last| *last != study);
        let stored = vec![study.clone()];
        Self {
            study,
            past: Vec::new(),
            future: Vec::new(),
            stored,
            copy,
            is_copy_due: false,
            is_copied: false,
            left_over,
        }
    }

    pub fn study(&self) -> &Study {
        &self.study
    }

    pub fn was_edited(&self) -> bool {
        !self.past.is_empty() || !self.future.is_empty()
    }

    pub fn is_unsaved(&self) -> bool {
        !self.stored.contains(&self.study)
    }

    /// Whether the next start will have it on offer.
    pub fn is_copied(&self) -> bool {
        self.is_copied
    }

    pub fn mark_saved(&mut self) {
        self.note_stored(self.study.clone());
    }

    pub fn note_stored(&mut self, study: Study) {
        if !self.stored.contains(&study) {
            self.stored.push(study);
        }
    }

    pub fn edit(&mut self, study: Study, what: String) {
        if study == self.study {
            return;
        }
        let other_side = self.replace(study);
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

    fn replace(&mut self, study: Study) -> Study {
        self.is_copy_due = true;
        std::mem::replace(&mut self.study, study)
    }

    /// For after each key, so that not even a crash loses an edit. A set-up that is stored leaves the old copy alone.
    pub fn copy_if_unsaved(&mut self) {
        if std::mem::take(&mut self.is_copy_due) && self.is_unsaved() {
            // Another process could not read data that is in this one's memory.
            self.is_copied = !self.study.sources().any(|source| source.1.is_held())
                && self.copy.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok())
                && self.study.save(&self.copy).is_ok();
        }
    }
}
