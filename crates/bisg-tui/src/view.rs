//! All that a screen may read besides its own state.

use bisg_session::race::{Options, Setting};
use bisg_session::{Holdings, Registry, Study};

use crate::Theme;
use crate::filter::Filter;
use crate::model::{Chore, Preparation, Shelf, Shown};

pub struct View<'a> {
    pub theme: Theme,
    /// The set-up being edited.
    pub study: &'a Study,
    pub preparation: &'a Preparation,
    pub shown: &'a Shown,
    pub shelf: &'a Shelf,
    /// That of the screen on show.
    pub filter: &'a Filter,
    /// What is under way in the background.
    pub chores: Vec<Chore>,
    pub options: &'a Options,
    /// The data of the program that opened the interface.
    pub held: &'a Holdings,
}

impl View<'_> {
    pub fn registry(&self) -> &Registry {
        &self.options.registry
    }

    pub fn setting(&self) -> Setting {
        let mut setting = Setting::from(self.options.clone());
        setting.supplies.held = self.held.clone();
        setting
    }
}
