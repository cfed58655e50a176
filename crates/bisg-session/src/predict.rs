//! A session's points as models.

use std::path::Path;
use std::sync::Arc;

use bisg_core::Structure;
use bisg_data::model::{Link, Model, Predictions, Recipe};
use bisg_data::{DataSpec, Monitor, Table};

use crate::{Error, Posed, RunState, SessionState, Study, Supplies, Trial};

impl Posed {
    /// `None` where `[data]` is no table.
    pub fn model(&self) -> Option<Model> {
        let table = self.data.table.as_deref()?;
        let recipe = self.data.recipe.as_deref().cloned().unwrap_or_else(|| Recipe::plain(table));
        let uses = |test: fn(&Structure) -> bool| {
            self.problem.inner.terms.iter().any(|term| test(&term.properties().structure))
        };
        let link = if uses(|structure| *structure == Structure::Logistic) {
            Link::LogOdds
        } else if uses(Structure::classifies) {
            Link::Margin
        } else if uses(|structure| *structure == Structure::Poisson) {
            Link::LogOfMean
        } else {
            Link::Value
        };
        Some(Model::new(recipe, link, &table.training.target))
    }
}

/// x′, or the latest point of a run, with the problem that it is of.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub trial: &'a Trial,
    pub x: &'a [f64],
}

impl<'a> Point<'a> {
    pub fn answer(trial: &'a Trial) -> Option<Self> {
        Some(Self { trial, x: trial.reference.as_ref()?.x.as_deref()? })
    }

    pub fn of_run(trial: &'a Trial, run: &'a RunState) -> Option<Self> {
        Some(Self { trial, x: &run.point.as_ref()?.1 })
    }
}

impl SessionState {
    /// The point of the run at this position, or else x′ of the first seed.
    #[doc(hidden)]
    pub fn point(&self, position: Option<usize>) -> Result<Point<'_>, Error> {
        let (count, fail) = (self.kept_runs().count(), |reason: String| Error::Setting(reason));
        let Some(position) = position else {
            let answer = self.first_trial().and_then(Point::answer);
            return answer.ok_or_else(|| {
                fail("the session has no x′; choose a run by its position from 0, as with --run 0".into())
            });
        };
        let run = self.kept_runs().nth(position);
        let run =
            run.ok_or_else(|| fail(format!("there is no run {position}; the session has {count}, counted from 0")))?;
        let point = self.trial_of(run).and_then(|trial| Point::of_run(trial, run));
        point.ok_or_else(|| fail(format!("no point is stored of {}; choose another run", self.label(run))))
    }

    /// Applies one of its points to the rows of a file. `data` is as for [`SessionState::model`].
    #[doc(hidden)]
    pub fn predict(
        &self,
        point: Point,
        (rows, reading): (&Path, DataSpec),
        data: Option<&Path>,
        supplies: &Supplies,
        monitor: &Monitor,
    ) -> Result<Predictions, Error> {
        let model = self.model(point.trial, data, supplies, monitor)?;
        let table = read_rows(rows, reading, (&self.experiment()?, &model), monitor)?;
        let predictions = model.predict(point.x, table, monitor).map_err(Error::from);
        predictions.map_err(|error| error.clone().reworded(format!("{}: {error}", rows.display())))
    }

    #[doc(hidden)]
    pub fn experiment(&self) -> Result<Study, Error> {
        let header = self.header.as_ref().ok_or_else(|| Error::Session(crate::history::LOST_EXPERIMENT.into()))?;
        header.study().map_err(Error::Session)
    }

    /// The fitted steps of one of its trials. For a session that lacks them, they are fitted again to the same data.
    #[doc(hidden)]
    pub fn model(
        &self,
        trial: &Trial,
        data: Option<&Path>,
        supplies: &Supplies,
        monitor: &Monitor,
    ) -> Result<Arc<Model>, Error> {
        if let Some(model) = trial.model() {
            return Ok(model.clone());
        }
        let mut experiment = self.experiment()?;
        let no_table = || Error::Data("the problem's [data] is no table, so x is no model of rows".into());
        if !experiment.data.has_table() && supplies.data.is_none() {
            return Err(no_table());
        }
        data.into_iter().for_each(|path| experiment.use_data(path));
        let older = |reason: &str| {
            format!(
                "this session is from before bisg kept the fitted steps, so it needs its data, but {reason} (--data says where the file is)"
            )
        };
        let pose = || Posed::new(&experiment, trial.info.seed, supplies, monitor);
        let posed = self.header.as_ref().map_or_else(pose, |header| header.build.maths().during(pose));
        let posed = posed.map_err(|error| {
            if matches!(error, Error::Cancelled) { error } else { error.clone().reworded(older(&error.to_string())) }
        })?;
        if posed.info.fingerprint != trial.info.fingerprint {
            return Err(Error::Data(older("that has changed; restore it")));
        }
        posed.model().map(Arc::new).ok_or_else(no_table)
    }
}

/// Reads a file of new rows as the training file was read. `given` has the settings that the user chose for it.
pub fn read_rows(
    path: &Path,
    given: DataSpec,
    (experiment, model): (&Study, &Model),
    monitor: &Monitor,
) -> Result<Table, Error> {
    let trained = &experiment.data.table;
    let mut spec =
        DataSpec { path: Some(path.to_owned()), missing: given.missing.clone().or(trained.missing.clone()), ..given };
    if trained.path.as_deref().is_some_and(|own| own.extension() == path.extension()) {
        spec.separator = spec.separator.or(trained.separator.clone());
        spec.decimal = spec.decimal.or(trained.decimal);
        spec.encoding = spec.encoding.or(trained.encoding.clone());
        spec.header = spec.header.or(trained.header);
    }
    let read = |spec: &DataSpec| bisg_data::read_table(spec, 0, monitor);
    let table = read(&spec);
    let is_understood = |table: &Table| table.columns.iter().any(|column| model.has_column(&column.name));
    // A few rows of text may hide their header, and one column of sentences looks like several between blanks.
    if model.has_header() && !table.as_ref().is_ok_and(is_understood) {
        let as_one = read(&DataSpec {
            separator: spec.separator.clone().or(Some(",".into())),
            header: spec.header.or(Some(true)),
            ..spec.clone()
        });
        if let Some(table) = as_one.ok().filter(is_understood) {
            return Ok(table);
        }
    }
    let table = table?;
    // A few rows may be too few to tell this by.
    let guess =
        |setting: &str| table.log.guesses.iter().find(|guess| guess.setting == setting).map(|guess| &guess.value);
    if let (Some(guessed), Some(known)) = (guess("first_index"), trained.first_index.or(model.first_index()))
        && *guessed != known.to_string()
    {
        return Ok(read(&DataSpec { first_index: Some(known), ..spec })?);
    }
    Ok(table)
}
