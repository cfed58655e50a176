//! Release 1 could give a run that was added after a resume, or in another shard, the number of an earlier one.

use std::collections::{BTreeMap, BTreeSet};

use crate::record::{Event, RunId};

/// Gives the later run a number of its own as the file is read.
#[derive(Default)]
pub(crate) struct RepeatedNumbers {
    taken: BTreeSet<RunId>,
    moved: BTreeMap<RunId, RunId>,
    /// From a stored plan on, a file has the numbers as they are after mending.
    is_past_release_1: bool,
}

impl RepeatedNumbers {
    pub fn mend(&mut self, event: &mut Event) {
        self.is_past_release_1 |= matches!(event, Event::Planned(_));
        if self.is_past_release_1 {
            return;
        }
        if let Event::RunAdded { run, .. } = event
            && !self.taken.insert(*run)
        {
            let free = self.taken.last().map_or(0, |last| last.saturating_add(1));
            self.taken.insert(free);
            self.moved.insert(*run, free);
        }
        if let Some(run) = event.numbers_mut().0 {
            *run = self.moved.get(run).copied().unwrap_or(*run);
        }
    }

    pub fn warning(&self) -> Option<String> {
        let text = "Release 1 gave one number to several added runs. They are told apart here by when they were added.";
        (!self.moved.is_empty()).then(|| text.into())
    }
}
