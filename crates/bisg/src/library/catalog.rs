use std::path::Path;
use std::time::Duration;

use bisg_host::Registry;
use bisg_host::internal::Patience;
use bisg_plugin::Oracle;
use bisg_plugin::method::Method;
use bisg_session::internal::Classify;

use crate::{Error, Result};

/// The oracles and methods that formulas can name: the built-in ones, and those that are added here.
#[derive(Clone)]
pub struct Catalog {
    pub(crate) registry: Registry,
}

impl Default for Catalog {
    fn default() -> Self {
        Self::new()
    }
}

impl Catalog {
    /// The built-in ones.
    pub fn new() -> Self {
        Self { registry: Registry::standard() }
    }

    /// Adds a method of this program's.
    pub fn with_method<M: Method>(self) -> Result<Self> {
        Ok(Self { registry: self.registry.with_method::<M>().classify(Error::Plugin)? })
    }

    /// Adds an oracle of this program's.
    pub fn with_oracle<T: Oracle>(self) -> Result<Self> {
        Ok(Self { registry: self.registry.with_oracle::<T>().classify(Error::Plugin)? })
    }

    /// Loads a library, a folder of them or a built crate. It is native code, and so must be trusted.
    pub fn with_plugin(self, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { registry: self.registry.with_path(path.as_ref()).classify(Error::Plugin)? })
    }

    /// How long a step of an added method may take before its run fails. Without this it is ten seconds, or twenty
    /// times the run's slowest step so far.
    pub fn with_step_timeout(self, timeout: Duration) -> Self {
        Self { registry: self.registry.with_patience(Patience::Given(timeout)) }
    }

    /// The name of each method.
    pub fn methods(&self) -> Vec<&str> {
        self.registry.methods().into_iter().map(|spec| spec.name).collect()
    }

    /// The name of each oracle.
    pub fn oracles(&self) -> Vec<&str> {
        self.registry.plugins().flat_map(|plugin| plugin.1).map(|oracle| &*oracle.name).collect()
    }
}
