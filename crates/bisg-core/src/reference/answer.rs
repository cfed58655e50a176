//! The reference answer: φ*, ω* and x′, certified where the problem's structure allows and estimated otherwise.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use super::search::{Outcome, Search};
use super::{conic, estimate, exact_fit, optimum};
use bisg_linalg::singular::singular_values;
use serde::{Deserialize, Serialize};

use crate::known::Known;
use crate::optimum::Optimum;
use crate::run::Limits;
use crate::solvers::conic::check::Bounds;
use crate::solvers::watch::Cancel;
use crate::solvers::watch::Watch;
use crate::{Halt, Problem};

/// The largest residual, each relative, that the word "certified" allows.
pub const TOLERANCE: f64 = 1e-8;
const SEARCH_SECONDS: f64 = 60.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Certified,
    /// φ* is an infimum that no point reaches, so there is no ω* and no x′.
    Unattained,
    Estimated,
    Given,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    pub status: Status,
    pub phi: f64,
    /// φ* can be exact while ω* is an estimate, or still to come.
    pub phi_is_exact: bool,
    pub omega: Option<f64>,
    pub x: Option<Vec<f64>>,
    /// The rank of A.
    pub rank: Option<usize>,
    /// The dimension of the set of inner solutions.
    pub dimension: Option<usize>,
    pub separable_rows: Option<usize>,
    pub residuals: Vec<Residual>,
    /// How the answer was found, and how to read it.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub seconds: f64,
}

/// A relative error that would be 0 for the exact answer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Residual {
    pub name: String,
    pub value: f64,
}

impl Residual {
    pub(super) fn new(name: impl Into<String>, value: f64) -> Self {
        Self { name: name.into(), value }
    }

    pub(super) fn of_bounds(bounds: &Bounds, level: &str) -> Vec<Self> {
        vec![
            Self::new(format!("{level} primal residual"), bounds.violation),
            Self::new(format!("{level} duality gap"), bounds.gap()),
        ]
    }

    /// Fails with the first that is too large to certify.
    pub(super) fn check(residuals: &[Self]) -> Result<(), String> {
        let failing = residuals.iter().find(|residual| residual.value.is_nan() || residual.value > TOLERANCE);
        failing.map_or(Ok(()), |residual| {
            Err(format!("its {} is {:.1e}, above {TOLERANCE:e}", residual.name, residual.value))
        })
    }
}

impl Reference {
    pub(super) fn new(status: Status, phi: f64) -> Self {
        Self {
            status,
            phi,
            phi_is_exact: status != Status::Estimated,
            omega: None,
            x: None,
            rank: None,
            dimension: None,
            separable_rows: None,
            residuals: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            seconds: 0.0,
        }
    }

    /// Values that the user vouches for.
    pub fn given(phi: f64, omega: Option<f64>, x: Option<Vec<f64>>) -> Self {
        Self { omega, x, ..Self::new(Status::Given, phi) }
    }

    /// Lowers an estimate of φ* to a value that a run reached. Returns whether it did.
    pub fn correct(&mut self, phi: f64) -> bool {
        let is_beaten = !self.phi_is_exact && phi < self.phi;
        if is_beaten {
            self.phi = phi;
            const NOTE: &str = "A run went below the estimate of φ*, which is now that run's best value.";
            if !self.notes.iter().any(|note| note == NOTE) {
                self.notes.push(NOTE.into());
            }
        }
        is_beaten
    }
}

/// A reference, and the means to measure points against it.
pub struct Answer {
    pub reference: Reference,
    pub gauge: Arc<Optimum>,
}

impl Answer {
    /// For a reference that was given or stored.
    pub fn of(problem: &Problem, reference: Reference) -> Self {
        let gauge = Optimum::new(problem, &reference, None);
        Self { reference, gauge: Arc::new(gauge) }
    }
}

/// Makes the answer for a reference that [`solve`] found earlier. Exact gaps need its factorisation, which is made again.
pub fn restore_answer(problem: &Problem, reference: Reference) -> Answer {
    let gauge = Optimum::new(problem, &reference, optimum::minimizers(problem, &reference));
    Answer { reference, gauge: Arc::new(gauge) }
}

/// Finds the best answer that it can, and fails if the problem has none. `budget` bounds the run behind an estimate, and
/// `interim` receives values of φ* while the rest is under way.
pub fn solve(
    problem: &Arc<Problem>,
    budget: Limits,
    cancel: &Cancel,
    interim: &mut dyn FnMut(&Reference),
) -> Result<Answer, String> {
    let options = SolveOptions { names: &[], search_seconds: None, free_bytes: f64::INFINITY, budget, spelt_out: None };
    solve_with(problem, options, cancel, interim)
}

pub struct SolveOptions<'a> {
    /// Of the columns, for messages. It may be empty.
    pub names: &'a [String],
    /// How long to look for a certificate, if not the usual time.
    pub search_seconds: Option<f64>,
    /// The memory that the search may take.
    pub free_bytes: f64,
    /// Of an estimate.
    pub budget: Limits,
    /// Of a problem with operators: the same with their matrices, which a certificate needs, or why there is none.
    pub spelt_out: Option<Result<Problem, String>>,
}

pub fn solve_with(
    problem: &Arc<Problem>,
    SolveOptions { names, search_seconds, free_bytes, budget, spelt_out }: SolveOptions,
    cancel: &Cancel,
    interim: &mut dyn FnMut(&Reference),
) -> Result<Answer, String> {
    let began = Instant::now();
    let watch = Watch::new(cancel).with_room(free_bytes).within(search_seconds.or(Some(SEARCH_SECONDS)));
    let search = |problem| Search { problem, names, budget, cancel, watch: watch.clone() };
    let (outcome, minimizers) = match &spelt_out {
        None => search(problem).certify(interim),
        Some(Ok(stored)) => match search(stored).certify(interim) {
            // An image with no noise fits its own data.
            undecided @ (Outcome::Undecided(..), _) => {
                exact_fit::certify(&search(stored)).map_or(undecided, |reference| (Outcome::Solved(reference), None))
            }
            decided => decided,
        },
        Some(Err(obstacle)) => (Outcome::Undecided(None, obstacle.clone()), None),
    };
    let mut reference = match outcome {
        Outcome::Solved(reference) => reference,
        Outcome::NoAnswer(verdict) => return Err(verdict),
        Outcome::Undecided(known, obstacle) => {
            let what = if known.is_some() { "φ* is exact, but ω* and x′ are" } else { "The answer is" };
            let mut reference = estimate::estimate(problem, spelt_out.is_some(), known, budget, cancel, interim)
                .map_err(|failure| format!("{obstacle}, and {failure}"))?;
            reference.notes.insert(0, format!("{what} not certified: {obstacle}."));
            reference
        }
    };
    if reference.dimension == Some(0) {
        reference.warnings.push(
            "φ has a single minimiser, so ω has no say in the answer and this is no bi-level problem. \
             Fewer rows or more columns would leave a choice."
                .into(),
        );
    } else if reference.x.is_some() && problem.outer.strong_convexity() == 0.0 {
        reference
            .notes
            .push("ω is not strongly convex, so other points may be as good as x′; distances are to this one.".into());
    }
    reference.seconds = began.elapsed().as_secs_f64();
    let minimizers = minimizers.or_else(|| optimum::minimizers(problem, &reference));
    let gauge = Arc::new(Optimum::new(problem, &reference, minimizers));
    Ok(Answer { reference, gauge })
}

impl From<Halt> for String {
    fn from(halt: Halt) -> Self {
        halt.to_string()
    }
}

/// The value at `x` of the function that a term's structure names, worked out without its oracle.
pub fn modelled_value(term: &crate::Term, x: &[f64]) -> Result<f64, String> {
    let mean_of_residuals = |loss: &dyn Fn(f64) -> f64| {
        let data = term.data.as_ref().ok_or("it has no data")?;
        let residuals = data.features.view().times(x).into_iter().zip(&data.target);
        Ok(residuals.map(|(prediction, target)| loss(prediction - target)).sum::<f64>() / data.target.len() as f64)
    };
    let nuclear_norm = |shape| Ok::<f64, String>(singular_values(x, shape)?.iter().sum());
    let value: Result<f64, String> = match term.known() {
        Known::PositivePower(power) => mean_of_residuals(&|residual| (-residual).max(0.0).powf(power)),
        Known::Cosh => mean_of_residuals(&|residual| residual.cosh() - 1.0),
        Known::Nuclear(shape) => nuclear_norm(shape),
        Known::NuclearBall(shape, radius) => {
            nuclear_norm(shape).map(|norm| if norm <= (1.0 + 1e-9) * radius { 0.0 } else { f64::INFINITY })
        }
        _ => return conic::modelled_value(term, x),
    };
    Ok(term.weight * value?)
}
