//! All that a screen may read besides its own state.

use bisg_session::Registry;
use bisg_session::internal::{Experiment, Resources};

use crate::Theme;
use crate::filter::Filter;
use crate::model::{Chore, Preparation, Shelf, Shown};

pub struct View<'a> {
    pub theme: Theme,
    /// The set-up being edited.
    pub experiment: &'a Experiment,
    pub preparation: &'a Preparation,
    pub shown: &'a Shown,
    pub shelf: &'a Shelf,
    /// That of the screen on show.
    pub filter: &'a Filter,
    /// What is under way in the background.
    pub chores: Vec<Chore>,
    pub resources: &'a Resources,
}

impl View<'_> {
    pub fn registry(&self) -> &Registry {
        &self.resources.registry
    }
}
