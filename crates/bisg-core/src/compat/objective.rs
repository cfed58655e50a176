//! The released composer, which knows only stored matrices, and the released makers of a prox.

use std::sync::Arc;

use bisg_formula::Error;
use bisg_linalg::Observations;

use crate::Objective;
use crate::compose::catalog::Catalog;
use crate::compose::composer;
use crate::prox::Prox;
use crate::system::System;

/// What gives a formula on one stored matrix its meaning.
#[derive(Clone, Copy)]
pub struct Composer<'a> {
    pub catalog: &'a dyn Catalog,
    pub columns: usize,
    pub data: Option<&'a Arc<Observations>>,
    pub held_out: Option<&'a Arc<Observations>>,
}

impl Composer<'_> {
    pub fn objective(&self, text: &str) -> Result<Objective, Error> {
        let [data, held_out] = [self.data, self.held_out].map(|data| data.cloned().map(System::Stored));
        let bare = composer::Composer::new(self.catalog, self.columns);
        composer::Composer { data: data.as_ref(), held_out: held_out.as_ref(), ..bare }.objective(text)
    }

    /// Checks names and parameters, which needs no data, and returns the names of the oracles in use.
    pub fn check(catalog: &dyn Catalog, text: &str) -> Result<Vec<String>, Error> {
        composer::Composer::check(catalog, text)
    }
}

impl Prox {
    /// Fails with the reason why the prox is not exact.
    pub fn of(objective: &Objective) -> Result<Self, String> {
        Self::of_pair(objective, &Objective::default())
    }

    pub fn of_pair(first: &Objective, second: &Objective) -> Result<Self, String> {
        Self::new_pair(first, second).map_err(|error| error.to_string())
    }
}
