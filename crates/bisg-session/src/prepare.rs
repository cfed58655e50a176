//! From an experiment to a problem.

use std::sync::Arc;
use std::time::Instant;

use bisg_core::objective::Composer;
use bisg_core::reference::{self, Answer, Cancel, Reference, Status, Terms};
use bisg_core::run::Limits;
use bisg_core::{Problem, TestError};
use bisg_data::{Dataset, Monitor};
use bisg_host::Registry;

use crate::{Error, Experiment, ProblemInfo, Result, Start, Supplies};

/// The default time for an estimate of the reference.
const ESTIMATE_SECONDS: f64 = 10.0;
/// However short an estimate is to be, a small problem still gets its certificate.
const LEAST_SEARCH_SECONDS: f64 = 2.0;

pub struct Prepared {
    pub dataset: Arc<Dataset>,
    pub problem: Arc<Problem>,
    pub test_error: Option<Arc<TestError>>,
    pub info: ProblemInfo,
}

/// Why a problem could not be prepared.
pub(crate) enum Unprepared {
    ForAnySeed(Error),
    /// The data was read, so another seed may fare better with the steps and the oracles.
    ForThisSeed(Error),
}

impl From<bisg_data::Error> for Unprepared {
    fn from(error: bisg_data::Error) -> Self {
        match error.into() {
            Error::Cancelled => Self::ForAnySeed(Error::Cancelled),
            other => Self::ForThisSeed(other),
        }
    }
}

impl From<Unprepared> for Error {
    fn from(unprepared: Unprepared) -> Self {
        let (Unprepared::ForAnySeed(error) | Unprepared::ForThisSeed(error)) = unprepared;
        error
    }
}

impl Prepared {
    /// Loads the data and creates the oracles. It blocks, and must not run in an async task.
    pub fn new(experiment: &Experiment, seed: u64, registry: &Registry, monitor: &Monitor) -> Result<Self> {
        experiment.check(registry)?;
        Ok(Self::with(experiment, seed, &registry.into(), monitor)?)
    }

    /// Like [`Prepared::new`], with no regard to the experiment's methods.
    #[doc(hidden)]
    pub fn with(
        experiment: &Experiment,
        seed: u64,
        supplies: &Supplies,
        monitor: &Monitor,
    ) -> std::result::Result<Self, Error> {
        Ok(Self::attempt(experiment, seed, supplies, monitor)?)
    }

    pub(crate) fn attempt(
        experiment: &Experiment,
        seed: u64,
        supplies: &Supplies,
        monitor: &Monitor,
    ) -> std::result::Result<Self, Unprepared> {
        let began = Instant::now();
        experiment.check_problem(&*supplies.provider).map_err(Unprepared::ForAnySeed)?;
        let dataset = match &supplies.data {
            Some(dataset) => dataset.clone(),
            None => {
                let table = bisg_data::read_table(&experiment.data, seed, monitor)
                    .map_err(|error| Unprepared::ForAnySeed(error.into()))?;
                Arc::new(bisg_data::prepare(table, &experiment.data, seed, monitor)?)
            }
        };
        monitor.report("setting up the oracles", None)?;
        let mut prepared = Self::compose(dataset, experiment, seed, supplies).map_err(Unprepared::ForThisSeed)?;
        prepared.info.setup_seconds = began.elapsed().as_secs_f64();
        Ok(prepared)
    }

    /// Creates the oracles on data that is loaded already.
    pub fn on(dataset: Arc<Dataset>, experiment: &Experiment, seed: u64, registry: &Registry) -> Result<Self> {
        Ok(Self::compose(dataset, experiment, seed, &registry.into())?)
    }

    pub(crate) fn compose(
        dataset: Arc<Dataset>,
        experiment: &Experiment,
        seed: u64,
        supplies: &Supplies,
    ) -> std::result::Result<Self, Error> {
        let (began, columns, catalog) = (Instant::now(), dataset.names.len(), &*supplies.provider);
        let composer =
            Composer { catalog, columns, data: Some(&dataset.training), held_out: dataset.held_out.as_ref() };
        let objective = |name: &str, formula: &str| {
            composer.objective(formula).map_err(|error| Error::Objective(format!("{name}: {error}")))
        };
        let (inner, outer) = (objective("inner", &experiment.inner)?, objective("outer", &experiment.outer)?);
        let start = match &experiment.start {
            None => vec![0.0; columns],
            Some(Start::Constant(value)) => vec![*value; columns],
            Some(Start::Point(point)) => point.clone(),
        };
        for (name, point) in [("start", Some(&start)), ("reference.x", experiment.reference.x.as_ref())] {
            if point.is_some_and(|point| point.len() != columns || !point.iter().all(|value| value.is_finite())) {
                return Err(Error::Setting(format!(
                    "`{name}` must have one finite number for each of the {columns} columns"
                )));
            }
        }
        let test_error =
            dataset.held_out.clone().map(|held_out| Arc::new(TestError::new(&inner, &dataset.training, held_out)));
        let problem = Problem::new(inner, outer, start, experiment.lipschitz);
        problem.contradiction().map_or(Ok(()), |reason| Err(Error::Objective(reason)))?;

        let matrix = dataset.training.features.view();
        let mut log = dataset.log.clone();
        log.warnings.extend(problem.warnings());
        let info = ProblemInfo {
            seed,
            rows: matrix.rows(),
            held_out_rows: dataset.held_out.as_ref().map_or(0, |held_out| held_out.target.len()),
            stored_entries: matrix.stored_values().len(),
            is_sparse: matrix.is_sparse(),
            names: dataset.names.clone(),
            target: dataset.target_name.clone(),
            inner: problem.inner.to_string(),
            outer: problem.outer.to_string(),
            lipschitz: problem.lipschitz,
            test_measure: test_error.as_ref().map(|error| error.name().to_owned()),
            fingerprint: dataset.fingerprint(),
            plugins: supplies.plugins_in_use(experiment),
            log,
            setup_seconds: began.elapsed().as_secs_f64(),
        };
        Ok(Self { dataset, problem: Arc::new(problem), test_error, info })
    }

    /// The reference that the experiment gives, or else the best that can be found.
    pub fn reference(
        &self,
        experiment: &Experiment,
        cancel: &Cancel,
        interim: &mut dyn FnMut(&Reference),
    ) -> Result<Answer> {
        let mut answer = self.answer(experiment, cancel, interim)?;
        let (stop, reference) = (experiment.stop, &mut answer.reference);
        let lacks = [
            ("outer_gap", "ω*", "--omega-star", stop.outer_gap.is_some() && reference.omega.is_none()),
            ("distance", "x′", "`x` under [reference]", stop.distance.is_some() && reference.x.is_none()),
        ];
        for (target, needed, setting, _) in lacks.into_iter().filter(|lack| lack.3) {
            let advice = match reference.status {
                Status::Given => format!("give it with {setting}, or leave φ* to be found"),
                _ => "use `inner_gap`".into(),
            };
            reference
                .warnings
                .push(format!("No run can meet the target `{target}`, since {needed} is not known; {advice}."));
        }
        Ok(answer)
    }

    fn answer(&self, experiment: &Experiment, cancel: &Cancel, interim: &mut dyn FnMut(&Reference)) -> Result<Answer> {
        let given = &experiment.reference;
        let at_given = |objective: &bisg_core::Objective| given.x.as_ref().map(|x| objective.value(x)).transpose();
        let omega = given.omega.or(at_given(&self.problem.outer)?);
        if let Some(phi) = given.phi.or(at_given(&self.problem.inner)?) {
            return Ok(Answer::of(&self.problem, Reference::given(phi, omega, given.x.clone())));
        }
        // A short experiment should not wait long for an estimate, which still gets far more steps than its runs.
        let Limits { seconds, iterations, .. } = experiment.stop;
        let usual_seconds = seconds.map_or(ESTIMATE_SECONDS, |seconds| (2.0 * seconds).clamp(1.0, ESTIMATE_SECONDS));
        let iterations =
            iterations.filter(|_| given.seconds.is_none()).map(|steps| steps.saturating_mul(10).max(100_000));
        let budget = Limits { seconds: given.seconds.or(Some(usual_seconds)), iterations, ..Limits::default() };
        let search_seconds = given.seconds.map(|seconds| seconds.max(LEAST_SEARCH_SECONDS));
        let terms =
            Terms { names: &self.info.names, search_seconds, free_bytes: bisg_data::limits::free_bytes(), budget };
        let answer = reference::solve_with(&self.problem, terms, cancel, interim)?;
        Ok(match omega {
            Some(_) => {
                let note = format!("ω* was given, and φ* is {}.", answer.reference.status);
                Answer::of(
                    &self.problem,
                    Reference { status: Status::Given, omega, notes: vec![note], ..answer.reference },
                )
            }
            None => answer,
        })
    }
}
