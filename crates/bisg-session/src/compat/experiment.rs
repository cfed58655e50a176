//! Release 1's types for an experiment and its problem, as conversions to their successors.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bisg_core::methods::MethodCall;
use bisg_core::reference::{Answer, Cancel, Reference};
use bisg_core::run::Limits;
use bisg_core::{Problem, TestError};
use bisg_data::{DataSpec, Dataset, Monitor, Source};
use bisg_host::Registry;
use serde::{Deserialize, Serialize};

use crate::{Collection, GivenReference, Header, MAIN_DATA, Posed, ProblemInfo, Result, Shard, StartRule, Study};

/// An experiment file with one table of data. `bisg::Problem` takes every form.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Experiment {
    pub inner: String,
    pub outer: String,
    /// Without any, the paper's seven curves run, as far as they apply.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub methods: Vec<String>,
    pub seed: u64,
    /// Everything runs once for each of this many seeds, from `seed` up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repeats: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lipschitz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<Start>,
    pub data: DataSpec,
    pub stop: Limits,
    #[serde(skip_serializing_if = "GivenReference::is_empty")]
    pub reference: GivenReference,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, or a list with one for each column")]
pub enum Start {
    Constant(f64),
    Point(Vec<f64>),
}

impl From<Experiment> for Study {
    fn from(experiment: Experiment) -> Self {
        let Experiment { inner, outer, methods, seed, repeats, lipschitz, start, data, stop, reference } = experiment;
        let start = start.map(|start| match start {
            Start::Constant(value) => StartRule::Constant(value),
            Start::Point(point) => StartRule::Point(point),
        });
        let data = Source { table: data, ..Source::default() };
        Self { inner, outer, methods, seed, repeats, lipschitz, start, data, stop, reference, ..Self::default() }
    }
}

impl TryFrom<Study> for Experiment {
    type Error = String;

    fn try_from(study: Study) -> Result<Self> {
        const TOO_NEW: &str = "it has an image, a shape, a random start or several data sets, which `Experiment` cannot \
                               hold; open it as a `bisg::Problem`";
        let Study {
            inner,
            outer,
            methods,
            seed,
            repeats,
            lipschitz,
            start,
            shape,
            data,
            datasets,
            stop,
            reference,
            ..
        } = study;
        let start = match start {
            None => None,
            Some(StartRule::Constant(value)) => Some(Start::Constant(value)),
            Some(StartRule::Point(point)) => Some(Start::Point(point)),
            Some(StartRule::Random(_)) => return Err(TOO_NEW.into()),
        };
        if shape.is_some()
            || !datasets.is_empty()
            || data != (Source { table: data.table.clone(), ..Source::default() })
        {
            return Err(TOO_NEW.into());
        }
        Ok(Self { inner, outer, methods, seed, repeats, lipschitz, start, data: data.table, stop, reference })
    }
}

impl Default for Experiment {
    fn default() -> Self {
        Study::default().try_into().expect("the default has nothing new")
    }
}

impl Experiment {
    pub(crate) fn study(&self) -> Study {
        self.clone().into()
    }

    /// Opens an experiment file, a preset, or a data file with the default problem on it.
    pub fn open(source: &Path) -> Result<Self> {
        Study::open(source)?.try_into()
    }

    pub fn parse(text: &str) -> Result<Self> {
        Study::parse(text)?.try_into()
    }

    pub fn to_toml(&self) -> Result<String> {
        self.study().to_toml()
    }

    /// Writes an experiment file. Data in or below its folder is named relatively, so the two can move together.
    pub fn save(&self, path: &Path) -> Result<()> {
        self.study().save(path)
    }

    /// Fails if writing to `path` would destroy this experiment's data.
    pub fn check_output(&self, path: &Path) -> Result<()> {
        self.study().check_output(path)
    }

    /// Reads this table in place of whatever source the experiment had.
    pub fn use_data(&mut self, path: &Path) {
        let path = Some(std::path::absolute(path).unwrap_or_else(|_| path.to_owned()));
        self.data = DataSpec { path, dataset: None, synthetic: None, ..self.data.clone() };
    }

    /// Sets a key of `[data]`. A value that is not valid TOML for that key is taken as text, or as a list of that
    /// one text. An empty one unsets it.
    pub fn set_data_setting(&mut self, key: &str, value: &str) -> Result<()> {
        let mut study = self.study();
        study.set_data_setting(key, value)?;
        *self = study.try_into()?;
        Ok(())
    }

    /// A key of `[data]` as TOML writes it, if it is set.
    pub fn data_setting(&self, key: &str) -> Option<String> {
        self.study().setting(MAIN_DATA, key)
    }

    /// A short name for the data.
    pub fn data_name(&self) -> String {
        self.study().data_name()
    }

    pub fn seeds(&self) -> impl Iterator<Item = u64> + use<> {
        self.study().seeds()
    }

    /// The limits of each run, with the default budget if none is set.
    pub fn limits(&self) -> Limits {
        self.study().limits()
    }

    /// One call for each run of one seed, in order. It knows only the built-in methods.
    pub fn calls(&self) -> Result<Vec<MethodCall>> {
        self.study().calls()
    }

    /// Finds every fault that shows without the data.
    pub fn check(&self, registry: &Registry) -> Result<()> {
        self.study().check(registry)
    }
}

impl Header {
    pub fn new(experiment: &Experiment, shard: Option<Shard>) -> Result<Self> {
        Self::of(&experiment.study(), shard)
    }

    pub fn experiment(&self) -> Result<Experiment> {
        self.study()?.try_into()
    }
}

/// A name in `folder` that no other session has, even one that starts in the same second.
pub fn fresh_path(folder: &Path, experiment: &Experiment) -> PathBuf {
    crate::file::fresh_path_for(folder, &experiment.study())
}

pub struct Prepared {
    pub dataset: Arc<Dataset>,
    pub problem: Arc<Problem>,
    pub test_error: Option<Arc<TestError>>,
    pub info: ProblemInfo,
}

impl Prepared {
    /// Loads the data and creates the oracles. It blocks, and must not run in an async task.
    pub fn new(experiment: &Experiment, seed: u64, registry: &Registry, monitor: &Monitor) -> Result<Self> {
        experiment.check(registry)?;
        Self::of(Posed::new(&experiment.study(), seed, &registry.into(), monitor)?)
    }

    /// Creates the oracles on data that is loaded already.
    pub fn on(dataset: Arc<Dataset>, experiment: &Experiment, seed: u64, registry: &Registry) -> Result<Self> {
        Self::of(Posed::on(Arc::new(Collection::of(dataset)), &experiment.study(), seed, &registry.into())?)
    }

    fn of(Posed { data, problem, test_error, info, .. }: Posed) -> Result<Self> {
        Ok(Self { dataset: data.table.clone().ok_or("there is no data")?, problem, test_error, info })
    }

    /// The reference that the experiment gives, or else the best that can be found.
    pub fn reference(
        &self,
        experiment: &Experiment,
        cancel: &Cancel,
        interim: &mut dyn FnMut(&Reference),
    ) -> Result<Answer> {
        let (data, problem) = (Arc::new(Collection::of(self.dataset.clone())), self.problem.clone());
        let posed = Posed {
            data,
            problem,
            test_error: None,
            info: self.info.clone(),
            inventory: None,
            diagnosis: Default::default(),
            catalog: None,
        };
        posed.reference(&experiment.study(), cancel, interim)
    }
}
