use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use bisg_host::{Patience, Provider, Registry};
use bisg_plugin::Oracle;
use bisg_plugin::method::Method;
use bisg_session::{Holdings, Supplies};

use crate::{Data, Error, Result};

/// The oracles and methods that formulas can name: the built-in ones, and those that are added here.
#[derive(Clone)]
pub struct Catalog {
    registry: Registry,
    /// The data that formulas name, where a Python program holds it.
    held: Holdings,
}

impl Default for Catalog {
    fn default() -> Self {
        Self::new()
    }
}

impl Catalog {
    /// The built-in ones.
    pub fn new() -> Self {
        Registry::standard().into()
    }

    /// Adds a method of this program's.
    pub fn with_method<M: Method>(self) -> Result<Self> {
        Ok(Self { registry: self.registry.with_method::<M>().map_err(Error::Plugin)?, ..self })
    }

    /// Adds an oracle of this program's.
    pub fn with_oracle<T: Oracle>(self) -> Result<Self> {
        Ok(Self { registry: self.registry.with_oracle::<T>().map_err(Error::Plugin)?, ..self })
    }

    /// Loads a library, a folder of them or a built crate. It is native code, and so must be trusted.
    pub fn with_plugin(self, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { registry: self.registry.with_path(path.as_ref()).map_err(Error::Plugin)?, ..self })
    }

    /// How long a step of an added method may take before its run fails. Without this it is ten seconds, or twenty
    /// times the run's slowest step so far.
    pub fn with_step_timeout(self, timeout: Duration) -> Self {
        Self { registry: self.registry.with_patience(Patience::Given(timeout)), ..self }
    }

    /// The name of each method.
    pub fn methods(&self) -> Vec<&str> {
        self.registry.methods().into_iter().map(|spec| spec.name).collect()
    }

    /// The name of each oracle.
    pub fn oracles(&self) -> Vec<&str> {
        self.registry.plugins().flat_map(|plugin| plugin.1).map(|oracle| &*oracle.name).collect()
    }

    #[doc(hidden)]
    pub fn holding(self, held: Holdings) -> Self {
        Self { held, ..self }
    }

    pub(crate) fn supplies(&self, data: Option<&Data>) -> Supplies {
        let mut supplies = Supplies::new(Arc::new(self.registry.clone()), data.map(|data| data.table.clone()));
        supplies.named = data.map(|data| data.named.clone()).unwrap_or_default();
        supplies.holding(self.held.clone())
    }
}

#[doc(hidden)]
impl From<Registry> for Catalog {
    fn from(registry: Registry) -> Self {
        Self { registry, held: Holdings::new() }
    }
}
