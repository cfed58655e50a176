//! The fitted steps of a problem, by which its points predict.

use std::path::PathBuf;
use std::sync::Arc;

use bisg::Error;
use bisg_data::internal::Source;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::errors::raised;
use crate::experiment::Experiment;
use crate::held::{self, Held};
use crate::waiting::controlled;

#[pyclass(frozen, module = "bisg._native")]
pub struct Model(pub Arc<bisg_data::internal::Model>);

#[derive(FromPyObject)]
enum NewRows {
    Held(Py<Held>),
    File(PathBuf),
}

/// The columns by name, the error if the rows have a target, and the warnings.
type Predictions = (Vec<(String, Py<PyAny>)>, Option<f64>, Vec<String>);

#[pymethods]
impl Model {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        let model = serde_json::from_str(json).map_err(|error| raised(Error::Setting(error.to_string())))?;
        Ok(Self(Arc::new(model)))
    }

    fn __getnewargs__(&self) -> (String,) {
        (serde_json::json!(*self.0).to_string(),)
    }

    fn predict(&self, experiment: &Experiment, rows: NewRows, x: PyReadonlyArray1<f64>) -> PyResult<Predictions> {
        let (py, x, model, experiment) = (x.py(), x.as_array().to_vec(), self.0.clone(), experiment.0.clone());
        let predictions = controlled(py.None().bind(py), move |_, monitor| {
            let trained = &experiment.data;
            let rows = match rows {
                NewRows::Held(held) => {
                    held.get().0.to_table().unwrap_or_default().with_missing(trained.missing.as_deref())
                }
                NewRows::File(path) => {
                    model.recipe().read_rows(&Source { path: Some(path), ..Source::default() }, trained, 0, monitor)?
                }
            };
            Ok::<_, Error>(model.predict(&x, rows, monitor)?)
        })?;
        let columns = predictions.columns().into_iter().map(|own| Ok((own.name, held::column(py, &own.values)?)));
        Ok((columns.collect::<PyResult<_>>()?, predictions.error.map(|error| error.1), predictions.warnings))
    }

    fn in_own_units(&self, x: PyReadonlyArray1<f64>) -> PyResult<Vec<(String, f64)>> {
        self.0.in_own_units(&x.as_array().to_vec()).map_err(|error| raised(Error::from(error)))
    }
}
