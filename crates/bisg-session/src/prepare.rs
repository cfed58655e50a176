//! From an experiment to a problem.

use std::sync::Arc;
use std::time::Instant;

use bisg_core::objective::Composer;
use bisg_core::reference::{self, Answer, Cancel, Reference, Status, Terms};
use bisg_core::run::Limits;
use bisg_core::{Problem, TestError};
use bisg_data::{Dataset, Monitor};
use bisg_host::{PluginInfo, Registry};

use crate::{Experiment, ProblemInfo, Result, Start};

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
    ForAnySeed(String),
    /// The data was read, so another seed may fare better with the steps and the oracles.
    ForThisSeed(String),
}

impl From<bisg_data::Error> for Unprepared {
    fn from(error: bisg_data::Error) -> Self {
        match error {
            bisg_data::Error::Invalid(reason) => Self::ForThisSeed(reason),
            bisg_data::Error::Cancelled => Self::ForAnySeed(error.into()),
        }
    }
}

impl From<Unprepared> for String {
    fn from(unprepared: Unprepared) -> Self {
        let (Unprepared::ForAnySeed(reason) | Unprepared::ForThisSeed(reason)) = unprepared;
        reason
    }
}

impl Prepared {
    /// Loads the data and creates the oracles. It blocks, and must not run in an async task.
    pub fn new(experiment: &Experiment, seed: u64, registry: &Registry, monitor: &Monitor) -> Result<Self> {
        experiment.check(registry)?;
        Ok(Self::attempt(experiment, seed, registry, monitor)?)
    }

    pub(crate) fn attempt(
        experiment: &Experiment,
        seed: u64,
        registry: &Registry,
        monitor: &Monitor,
    ) -> std::result::Result<Self, Unprepared> {
        let began = Instant::now();
        experiment.check_problem(registry).map_err(Unprepared::ForAnySeed)?;
        let table = bisg_data::read_table(&experiment.data, seed, monitor)
            .map_err(|error| Unprepared::ForAnySeed(error.into()))?;
        let dataset = bisg_data::prepare(table, &experiment.data, seed, monitor)?;
        monitor.report("setting up the oracles", None)?;
        let mut prepared = Self::on(Arc::new(dataset), experiment, seed, registry).map_err(Unprepared::ForThisSeed)?;
        prepared.info.setup_seconds = began.elapsed().as_secs_f64();
        Ok(prepared)
    }

    /// Creates the oracles on data that is loaded already.
    pub fn on(dataset: Arc<Dataset>, experiment: &Experiment, seed: u64, registry: &Registry) -> Result<Self> {
        let (began, columns) = (Instant::now(), dataset.names.len());
        let composer =
            Composer { catalog: registry, columns, data: Some(&dataset.training), held_out: dataset.held_out.as_ref() };
        let inner = composer.objective(&experiment.inner).map_err(|error| format!("inner: {error}"))?;
        let outer = composer.objective(&experiment.outer).map_err(|error| format!("outer: {error}"))?;
        let start = match &experiment.start {
            None => vec![0.0; columns],
            Some(Start::Constant(value)) => vec![*value; columns],
            Some(Start::Point(point)) => point.clone(),
        };
        for (name, point) in [("start", Some(&start)), ("reference.x", experiment.reference.x.as_ref())] {
            if point.is_some_and(|point| point.len() != columns || !point.iter().all(|value| value.is_finite())) {
                return Err(format!("`{name}` must have one finite number for each of the {columns} columns"));
            }
        }
        let test_error =
            dataset.held_out.clone().map(|held_out| Arc::new(TestError::new(&inner, &dataset.training, held_out)));
        let problem = Problem::new(inner, outer, start, experiment.lipschitz);
        problem.contradiction().map_or(Ok(()), Err)?;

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
            plugins: plugins_in_use(experiment, registry),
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

pub(crate) fn plugins_in_use(experiment: &Experiment, registry: &Registry) -> Vec<PluginInfo> {
    let names = [&experiment.inner, &experiment.outer]
        .into_iter()
        .flat_map(|formula| Composer::check(registry, formula).unwrap_or_default());
    let mut plugins: Vec<PluginInfo> = names.filter_map(|name| registry.plugin_of(&name).cloned()).collect();
    plugins.sort_by(|a, b| a.name.cmp(&b.name));
    plugins.dedup();
    plugins
}
