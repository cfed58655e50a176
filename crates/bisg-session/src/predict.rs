//! Applies a point to new rows, which pass through the steps as they were fitted on the training rows.

use bisg_data::held::{numbered_names, table_from, with_target};
use bisg_data::{DataSpec, Monitor, Table, Terms, Values};
use serde::Deserialize;

use crate::{Error, MAIN_DATA, Study, Supplies};

/// What a prediction needs of the `problem` in a JSON report.
#[derive(Deserialize)]
pub struct Fit {
    names: Vec<String>,
    target: String,
    seed: u64,
    fingerprint: String,
    datasets: Vec<FittedSet>,
}

#[derive(Deserialize)]
struct FittedSet {
    fingerprint: String,
}

impl Fit {
    /// Ax, with one number for each of the rows. A target among them is ignored.
    pub fn predict(
        &self,
        (study, supplies): (&Study, &Supplies),
        mut rows: Table,
        x: &[f64],
        monitor: &Monitor,
    ) -> Result<Vec<f64>, Error> {
        if !study.data.has_table() || x.len() != self.names.len() {
            return Err(Error::Data(
                "x has no entry for each column of a table, so it cannot be applied to rows".into(),
            ));
        }
        match rows.own_target.take() {
            Some(place) => drop(rows.columns.remove(place)),
            None => rows.columns.retain(|column| !(rows.has_header && column.name == self.target)),
        }
        let (count, terms) = (rows.rows, Terms { seed: self.seed, shape: study.shape, guesses_target: true });
        let plain = DataSpec::default();
        let model = match study.data.table.steps[..] {
            [] => (self.blank_table(), &plain),
            _ => (self.training_table(study, supplies, terms, monitor)?, &study.data.table),
        };
        let (prepared, _) = bisg_data::prepare_like(model, (rows, &plain), terms, monitor).map_err(|error| {
            let error = Error::from(error);
            error.clone().reworded(format!("the new table must be like the training data: {error}"))
        })?;
        if prepared.target.len() < count {
            let lost = count - prepared.target.len();
            return Err(Error::Data(format!(
                "the steps drop {lost} of the {count} rows; fill in their missing values"
            )));
        }
        Ok(prepared.features.view().times(x))
    }

    /// With no steps, nothing was learnt from the training rows but the names of their columns.
    fn blank_table(&self) -> Table {
        let is_of_no_header =
            |name: &String| name.strip_prefix("column_").is_some_and(|at| at.parse::<usize>().is_ok());
        let is_numbered = self.names == numbered_names(self.names.len()) || self.names.iter().all(is_of_no_header);
        let columns = vec![Values::Sparse(Vec::new()); self.names.len()];
        let table = Table { has_header: !is_numbered, ..table_from(1, Some(self.names.clone()), columns) };
        with_target(table, self.target.clone(), Values::Numbers(vec![0.0]))
    }

    fn training_table(
        &self,
        study: &Study,
        supplies: &Supplies,
        terms: Terms,
        monitor: &Monitor,
    ) -> Result<Table, Error> {
        let table = supplies.read(MAIN_DATA, &study.data, self.seed, monitor)?;
        let recorded = self.datasets.first().map_or(&self.fingerprint, |main| &main.fingerprint);
        if bisg_data::prepare_on(table.clone(), &study.data.table, terms, monitor)?.dataset.fingerprint() != *recorded {
            return Err(Error::Data(
                "the training data has changed, so the steps cannot be fitted as they were; restore it".into(),
            ));
        }
        Ok(table)
    }
}
