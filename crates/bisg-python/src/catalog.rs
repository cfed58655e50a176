//! The methods and oracles that formulas can name.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use bisg::Error;
use bisg_host::Registry;
use bisg_host::internal::Patience;
use bisg_host::internal::script::{self, Declaration, ParamDeclaration, Script};
use bisg_session::internal::Classify;
use pyo3::prelude::*;

use crate::errors::raised;
use crate::method::Generator;
use crate::oracle;

#[pyclass(frozen, module = "bisg._native")]
pub struct Catalog {
    pub registry: Registry,
}

#[pymethods]
impl Catalog {
    /// The built-in ones, and those of these paths and of `BISG_PLUGIN_PATH`.
    #[new]
    fn new(py: Python, paths: Vec<PathBuf>, step_timeout: Option<f64>) -> PyResult<Self> {
        let patience = match step_timeout {
            None => Patience::Usual,
            Some(seconds) if seconds > 0.0 => Patience::Given(Duration::from_secs_f64(seconds.min(1e9))),
            Some(_) => return Err(raised(Error::Setting("`step_timeout` must be a number above 0".into()))),
        };
        let load = || {
            let usual = Registry::load(&bisg_host::chosen_paths(&[]).0).with_patience(patience);
            paths.iter().try_fold(usual, |registry, path| registry.with_path(path))
        };
        Ok(Self { registry: py.detach(load).classify(Error::Plugin).map_err(raised)? })
    }

    /// Fails as [`Catalog::adding`] would on the built-in ones alone.
    #[staticmethod]
    fn check(py: Python, definition: Bound<PyAny>) -> PyResult<()> {
        Self { registry: Registry::standard() }.adding(py, vec![definition]).map(drop)
    }

    fn adding(&self, py: Python, definitions: Vec<Bound<PyAny>>) -> PyResult<Self> {
        let script = script_of(script::PROGRAM, "", &definitions)?;
        let registry = py.detach(|| self.registry.with_script(script));
        Ok(Self { registry: registry.classify(Error::Plugin).map_err(raised)? })
    }

    fn methods(&self) -> Vec<&str> {
        self.registry.methods().into_iter().map(|spec| spec.name).collect()
    }

    /// Those of the plugins that were named.
    fn own_oracles(&self) -> Vec<&str> {
        let named = self.registry.plugins().filter(|plugin| plugin.0.hash.is_some());
        named.flat_map(|plugin| plugin.1).map(|oracle| &*oracle.name).collect()
    }

    fn failures(&self) -> Vec<String> {
        [&bisg_host::chosen_paths(&[]).1, self.registry.failures()].concat()
    }

    fn has_python(&self) -> bool {
        self.registry.plugins().any(|plugin| self.registry.is_script(plugin.0))
    }
}

#[derive(FromPyObject)]
struct Parameter {
    kind: u32,
    flags: u32,
    name: String,
    help: String,
    choices: String,
    default: f64,
    min: f64,
    max: f64,
}

/// The fields of `bisg._definitions.Definition`.
#[derive(FromPyObject)]
struct Definition {
    name: String,
    help: String,
    detail: String,
    parameters: Vec<Parameter>,
    /// `None` for a method.
    kind: Option<u32>,
}

pub fn script_of(name: &str, version: &str, definitions: &[Bound<PyAny>]) -> PyResult<Script> {
    let mut script = Script::new(name, version);
    for object in definitions {
        let Definition { name, help, detail, parameters, kind } = object.extract()?;
        let declare = |Parameter { kind, flags, name, help, choices, default, min, max }| ParamDeclaration {
            kind,
            flags,
            name,
            help,
            choices,
            default,
            min,
            max,
        };
        let declared = Declaration { name, help, detail, params: parameters.into_iter().map(declare).collect() };
        match kind {
            Some(kind) => oracle::add(&mut script, &declared, kind, object)?,
            None => {
                let needs = object.getattr("needs")?.extract()?;
                let grid: String = object.getattr("grid")?.extract()?;
                script.add_method(&declared, needs, &grid, Arc::new(Generator(object.clone().unbind())));
            }
        }
    }
    Ok(script)
}
