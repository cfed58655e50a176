//! Which solver is asked for a certificate, and in what order.

use std::panic;

use bisg_linalg::Echelon;

use super::least_squares::LeastSquares;
use super::precise::Precise;
use super::{Cancel, Reference, conic, stand_in};
use crate::Problem;
use crate::known::Known;
use crate::run::Limits;
use crate::solvers::precise::Levels;
use crate::solvers::watch::Watch;

/// The operations in a Newton step up to which the precise solver takes about a second, and is the only one asked.
const QUICK_WORK: f64 = 5e5;
/// Up to this it takes about ten, and is asked where the others fail.
const SLOW_WORK: f64 = 6e6;

pub(super) enum Outcome {
    Solved(Reference),
    /// Why the problem has none.
    NoAnswer(String),
    /// What is certified of φ, if anything, and what stood in the way of the rest.
    Undecided(Option<Reference>, String),
}

/// One minimiser of φ, and the factorisation of its least squares, which give exact gaps.
pub(super) type Minimizers = (Vec<f64>, Echelon);

pub(super) struct Search<'a> {
    pub problem: &'a Problem,
    pub names: &'a [String],
    /// Of an estimate.
    pub budget: Limits,
    pub cancel: &'a Cancel,
    pub watch: Watch,
}

impl Search<'_> {
    pub fn certify(&self, interim: &mut dyn FnMut(&Reference)) -> (Outcome, Option<Minimizers>) {
        if let Some(outcome) = stand_in::certify(self) {
            return (outcome, None);
        }
        if let Some(outcome) = self.precisely(QUICK_WORK, &self.watch, interim) {
            return (outcome, None);
        }
        let (outcome, minimizers) = self.in_doubles(interim);
        if !matches!(outcome, Outcome::Undecided(..)) {
            return (outcome, minimizers);
        }
        match self.precisely(SLOW_WORK, &self.watch.within(self.budget.seconds), interim) {
            None | Some(Outcome::Undecided(None, _)) => (outcome, minimizers),
            Some(better) => (better, None),
        }
    }

    fn precisely(&self, most_work: f64, watch: &Watch, interim: &mut dyn FnMut(&Reference)) -> Option<Outcome> {
        let attempt = contained(|| {
            let levels = Levels::new(self.problem, most_work).transpose()?;
            Ok(levels.map(|levels| Precise::new(self.problem, self.names, levels).solve(watch, interim)))
        });
        attempt.unwrap_or_else(|obstacle| Some(Outcome::Undecided(None, obstacle)))
    }

    fn in_doubles(&self, interim: &mut dyn FnMut(&Reference)) -> (Outcome, Option<Minimizers>) {
        let attempt = contained(|| {
            if let [loss] = self.problem.finite_inner.terms.as_slice()
                && let (Some(data), Known::LeastSquares) = (&loss.data, loss.known())
            {
                let least_squares = LeastSquares::new(self, data, loss.weight);
                if self.problem.constraints.is_empty() {
                    return Ok(least_squares.solve(interim));
                }
                if let Some(found) = least_squares.solve_within_idle_sets(interim) {
                    return Ok(found);
                }
            }
            conic::solve(self, interim)
        });
        attempt.unwrap_or_else(|obstacle| (Outcome::Undecided(None, obstacle), None))
    }
}

/// A fault in a solver must cost only the certificate.
fn contained<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    panic::catch_unwind(panic::AssertUnwindSafe(work)).unwrap_or_else(|_| Err("the solver failed".into()))
}
