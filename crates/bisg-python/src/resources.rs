//! The plugins, the data in memory and the cores that a call works with.

use std::collections::BTreeMap;

use bisg_session::internal;
use pyo3::prelude::*;

use crate::catalog::Catalog;
use crate::held::Held;

#[pyclass(frozen, module = "bisg._native")]
pub struct Resources(pub internal::Resources);

#[pymethods]
impl Resources {
    #[new]
    fn new(catalog: &Catalog, held: BTreeMap<String, Py<Held>>, cores: Option<usize>) -> Self {
        let held = held.into_iter().map(|(name, held)| (name, held.get().0.clone())).collect();
        let resources = internal::Resources { held, ..internal::Resources::new(catalog.registry.clone()) };
        Self(resources.with_cores(cores.unwrap_or(usize::MAX)))
    }
}
