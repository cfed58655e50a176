//! Looks for a certificate, and falls back on an estimate.

use std::error::Error;
use std::sync::Arc;
use std::time::Instant;

use super::answer::{Answer, restore_answer};
use super::error::ReferenceError;
use super::search::{Finding, Outcome, Search};
use super::{Reference, estimate, routes};
use crate::Problem;
use crate::run::Limits;
use crate::solvers::{Cancel, Obstacle, Watch};

const SEARCH_SECONDS: f64 = 60.0;

pub struct SolveOptions<'a> {
    /// The names of the columns, for messages. The list may be empty.
    pub names: &'a [String],
    /// How long to look for a certificate, if not the usual time.
    pub search_seconds: Option<f64>,
    /// The memory that the search may take.
    pub free_bytes: f64,
    /// The limits of the run behind an estimate.
    pub budget: Limits,
    /// A certificate needs matrices. For a problem with operators, this is the same problem with their matrices, or the
    /// reason why they could not be made.
    pub spelt_out: Option<Result<Problem, Box<dyn Error>>>,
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
    solve_with(problem, options, cancel, interim).map_err(|error| error.to_string())
}

/// Does what [`solve`] does, with all its options.
pub fn solve_with(
    problem: &Arc<Problem>,
    SolveOptions { names, search_seconds, free_bytes, budget, spelt_out }: SolveOptions,
    cancel: &Cancel,
    interim: &mut dyn FnMut(&Reference),
) -> Result<Answer, ReferenceError> {
    let (began, has_operator) = (Instant::now(), spelt_out.is_some());
    let watch = Watch::new(cancel, free_bytes).within(search_seconds.or(Some(SEARCH_SECONDS)));
    let search = Search { problem, has_operator, names, budget, cancel, watch };
    let Finding { outcome, minimizers } = match &spelt_out {
        None => routes::certify(&search, interim),
        Some(Ok(stored)) => routes::certify(&Search { problem: stored, ..search }, interim),
        Some(Err(error)) => Outcome::Undecided(None, Obstacle::NoMatrix { reason: error.to_string() }).into(),
    };
    let mut reference = match outcome {
        Outcome::Solved(reference) => reference,
        Outcome::NoAnswer(proof) => return Err(ReferenceError::NoAnswer(proof)),
        Outcome::Undecided(known, obstacle) => {
            let what = if known.is_some() { "φ* is exact, but ω* and x′ are" } else { "The answer is" };
            let note = format!("{what} not certified: {obstacle}.");
            let mut reference = estimate::estimate(problem, has_operator, known, budget, cancel, interim)
                .map_err(|failure| ReferenceError::NoEstimate(Box::new(obstacle), failure))?;
            reference.notes.insert(0, note);
            reference
        }
    };
    if reference.dimension == Some(0) {
        let warning = "φ has a single minimiser, so ω has no say in the answer and this is no bi-level problem. \
                       Fewer rows or more columns would leave a choice.";
        reference.warnings.push(warning.into());
    } else if reference.x.is_some() && problem.outer.strong_convexity() == 0.0 {
        let note = "ω is not strongly convex, so other points may be as good as x′; distances are to this one.";
        reference.notes.push(note.into());
    }
    reference.seconds = began.elapsed().as_secs_f64();
    Ok(match minimizers {
        Some(_) => Answer::new(problem, reference, minimizers),
        None => restore_answer(problem, reference),
    })
}
