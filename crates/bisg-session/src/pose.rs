//! From an experiment to a problem.

use std::sync::Arc;
use std::time::Instant;

use bisg_core::objective::Scope;
use bisg_core::reference::{self, Answer, Cancel, Reference, Status, Terms};
use bisg_core::run::Limits;
use bisg_core::{Objective, Problem, System, TestError};
use bisg_data::Monitor;
use bisg_data::diagnosis::Diagnosis;
use bisg_host::Provider;

use crate::inventory::Inventory;
use crate::{Collection, Error, ProblemInfo, Result, Study, Supplies};

/// An operator's matrix is worked out for a certificate up to this many entries of x, or up to the second number if it
/// has one entry in each row, as a mask has.
const MOST_COLUMNS_TO_CERTIFY: usize = 1024;
const MOST_SAMPLED_COLUMNS_TO_CERTIFY: usize = 4096;
/// The default time for an estimate of the reference.
const ESTIMATE_SECONDS: f64 = 10.0;
/// However short an estimate is to be, a small problem still gets its certificate.
const LEAST_SEARCH_SECONDS: f64 = 2.0;

/// An experiment's problem at one seed. It succeeds [`Prepared`](crate::Prepared), which is closed.
pub struct Posed {
    pub data: Arc<Collection>,
    pub problem: Arc<Problem>,
    pub test_error: Option<Arc<TestError>>,
    pub info: ProblemInfo,
    pub inventory: Option<Inventory>,
    pub diagnosis: Diagnosis,
    /// What its oracles are from.
    pub(crate) catalog: Option<Arc<dyn Provider>>,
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

/// φ and ω on these data sets, which are the collection's or stand in for them.
fn objectives(
    study: &Study,
    (data, sets): (&Collection, &[(String, System)]),
    (names, seed): (&[String], u64),
    catalog: &dyn Provider,
) -> std::result::Result<[Objective; 2], Error> {
    let held_out = data.table.as_ref().and_then(|table| table.held_out.clone()).map(System::Stored);
    let scope = Scope {
        shape: data.shape,
        seed,
        names,
        data: data.main().map(|_| &sets[0].1),
        held_out: held_out.as_ref(),
        named: sets,
        ..Scope::new(catalog, data.columns())
    };
    let objective = |name: &str, formula: &str| {
        scope.objective(formula).map_err(|error| Error::Objective(format!("{name}: {error}")))
    };
    Ok([objective("inner", &study.inner)?, objective("outer", &study.outer)?])
}

impl Posed {
    /// Loads the data and creates the oracles, with no regard to the methods. It blocks, and must not run in an async task.
    pub fn new(study: &Study, seed: u64, supplies: &Supplies, monitor: &Monitor) -> std::result::Result<Self, Error> {
        Ok(Self::attempt(study, seed, supplies, monitor)?)
    }

    pub(crate) fn attempt(
        study: &Study,
        seed: u64,
        supplies: &Supplies,
        monitor: &Monitor,
    ) -> std::result::Result<Self, Unprepared> {
        let began = Instant::now();
        study.check_problem(&*supplies.provider).map_err(Unprepared::ForAnySeed)?;
        let data = Arc::new(Collection::attempt(study, seed, supplies, None, monitor)?);
        monitor.report("setting up the oracles", None)?;
        let mut posed = Self::on(data, study, seed, supplies).map_err(Unprepared::ForThisSeed)?;
        posed.info.setup_seconds = began.elapsed().as_secs_f64();
        Ok(posed)
    }

    /// Creates the oracles on data that is loaded already.
    pub fn on(
        data: Arc<Collection>,
        study: &Study,
        seed: u64,
        supplies: &Supplies,
    ) -> std::result::Result<Self, Error> {
        let (began, columns, names) = (Instant::now(), data.columns(), data.names());
        let [inner, outer] = objectives(study, (&data, &data.sets), (&names, seed), &*supplies.provider)?;
        let start = study.start.as_ref().map_or(Ok(vec![0.0; columns]), |start| start.point(columns, seed));
        let start = start.map_err(Error::Setting)?;
        for (name, point) in [("start", Some(&start)), ("reference.x", study.reference.x.as_ref())] {
            if point.is_some_and(|point| point.len() != columns || !point.iter().all(|value| value.is_finite())) {
                return Err(Error::Setting(format!(
                    "`{name}` must have one finite number for each of the {columns} columns"
                )));
            }
        }
        let (table, inventory) = (data.table.as_deref(), data.inventory());
        let test_error =
            table.and_then(|table| Some(Arc::new(TestError::new(&inner, &table.training, table.held_out.clone()?))));
        let problem = Problem::new(inner, outer, start, study.lipschitz);
        problem.contradiction().map_or(Ok(()), |reason| Err(Error::Objective(reason)))?;

        let matrix = table.map(|table| table.training.features.view());
        let fingerprint = inventory.as_ref().map(Inventory::fingerprint).or_else(|| Some(table?.fingerprint()));
        let mut log = data.log.clone();
        log.warnings.extend(problem.warnings());
        let info = ProblemInfo {
            seed,
            rows: data.main().map_or(0, |main| main.target().len()),
            held_out_rows: table.and_then(|table| table.held_out.as_ref()).map_or(0, |held_out| held_out.target.len()),
            stored_entries: matrix.map_or(0, |matrix| matrix.stored_values().len()),
            is_sparse: matrix.is_some_and(|matrix| matrix.is_sparse()),
            names,
            target: table.map_or("b".into(), |table| table.target_name.clone()),
            inner: problem.inner.to_string(),
            outer: problem.outer.to_string(),
            lipschitz: problem.lipschitz,
            test_measure: test_error.as_ref().map(|error| error.name().to_owned()),
            fingerprint: fingerprint.unwrap_or_default(),
            plugins: supplies.plugins_in_use(study),
            log,
            setup_seconds: began.elapsed().as_secs_f64(),
        };
        let is_own_table = study.data.table.path.is_some() || study.data.is_held();
        let diagnosis = match (table, &data.recipe) {
            (Some(table), Some(recipe)) if is_own_table => Diagnosis::of(table, recipe),
            _ => Diagnosis::default(),
        };
        let (problem, catalog) = (Arc::new(problem), Some(supplies.provider.clone()));
        Ok(Self { data, problem, test_error, info, inventory, diagnosis, catalog })
    }

    pub(crate) fn has_script_oracle(&self) -> bool {
        self.catalog.as_ref().is_some_and(|catalog| self.info.plugins.iter().any(|plugin| catalog.is_script(plugin)))
    }

    /// The same problem with a matrix in place of each operator.
    fn spelt_out(&self, study: &Study, catalog: &dyn Provider) -> Result<Problem> {
        let columns = self.problem.columns();
        let too_large = || format!("the matrix of an operator on {columns} entries is too large to factorise");
        if columns > MOST_SAMPLED_COLUMNS_TO_CERTIFY {
            return Err(too_large());
        }
        let mut sets = Vec::new();
        for (name, data) in &self.data.sets {
            let stored = data.spelt_out()?;
            let entries = stored.stored().map_or(0, |stored| stored.features.view().stored_values().len());
            if data.stored().is_none() && columns > MOST_COLUMNS_TO_CERTIFY && entries > data.target().len() {
                return Err(too_large());
            }
            sets.push((name.clone(), stored));
        }
        let [inner, outer] = objectives(study, (&self.data, &sets), (&self.info.names, self.info.seed), catalog)?;
        Ok(Problem::new(inner, outer, self.problem.start.clone(), study.lipschitz))
    }

    /// The reference that the experiment gives, or else the best that can be found.
    pub fn reference(
        &self,
        experiment: &Study,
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

    fn answer(&self, experiment: &Study, cancel: &Cancel, interim: &mut dyn FnMut(&Reference)) -> Result<Answer> {
        let given = &experiment.reference;
        let at_given = |objective: &Objective| given.x.as_ref().map(|x| objective.value(x)).transpose();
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
        let catalog = self.catalog.as_deref().filter(|_| self.data.has_operator());
        let spelt_out = catalog.map(|catalog| self.spelt_out(experiment, catalog));
        let free_bytes = bisg_data::limits::free_bytes();
        let terms = Terms { names: &self.info.names, search_seconds, free_bytes, budget, spelt_out };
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
