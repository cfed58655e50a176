//! Which solver is asked for a certificate, and in what order.

use std::panic;
use std::time::{Duration, Instant};

use bisg_linalg::{Echelon, Observations};

use super::inner::{self, Face, Inner};
use super::precise::{Precise, Watch};
use super::wording::named_columns;
use super::{Cancel, Reference, outer, recovery};
use crate::run::Limits;
use crate::{Problem, Structure};

/// The operations in a Newton step up to which the precise solver takes about a second, and is the only one asked.
const QUICK_WORK: f64 = 5e5;
/// Up to this it takes about ten, and is asked where the conic solver fails or cannot be believed.
const SLOW_WORK: f64 = 6e6;
/// About a second of factorising. Below it, that is worth its time, since it also gives the rank and exact gaps.
const LEAST_RECOVERY_WORK: f64 = 1e9;
/// The conic solver's residuals are relative to the largest column, and hide errors in one this much smaller.
const MOST_SPREAD: f64 = 1e4;

pub(super) enum Outcome {
    Solved(Reference),
    /// Why the problem has none.
    NoAnswer(String),
    /// What is certified of φ, if anything, and what stood in the way of the rest.
    Undecided(Option<Reference>, String),
}

pub(super) struct Search<'a> {
    pub problem: &'a Problem,
    pub names: &'a [String],
    pub budget: Limits,
    pub cancel: &'a Cancel,
}

impl Search<'_> {
    /// Also returns the inner minimisers, if the outcome rests on the conic solver's.
    pub fn certify(&self, interim: &mut dyn FnMut(&Reference)) -> (Outcome, Option<Face>) {
        if let Some(outcome) = self.precisely(QUICK_WORK, None, interim) {
            return (outcome, None);
        }
        if let Some(reference) = self.by_recovery() {
            return (Outcome::Solved(reference), None);
        }
        let (outcome, face) = match self.uneven_columns() {
            Some(obstacle) => (Outcome::Undecided(None, obstacle), None),
            None => self.conically(interim),
        };
        if !matches!(outcome, Outcome::Undecided(..)) {
            return (outcome, face);
        }
        let time = self.budget.seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        match self.precisely(SLOW_WORK, time.and_then(|time| Instant::now().checked_add(time)), interim) {
            None | Some(Outcome::Undecided(None, _)) => (outcome, face),
            Some(better) => (better, None),
        }
    }

    fn precisely(
        &self,
        most_work: f64,
        deadline: Option<Instant>,
        interim: &mut dyn FnMut(&Reference),
    ) -> Option<Outcome> {
        let attempt = contained(|| {
            let precise = Precise::new(self.problem, self.names, most_work).transpose()?;
            Ok(precise.map(|precise| precise.solve(&Watch { cancel: self.cancel, deadline }, interim)))
        });
        attempt.unwrap_or_else(|obstacle| Some(Outcome::Undecided(None, obstacle)))
    }

    fn plain_least_squares(&self) -> Option<&Observations> {
        let [only] = self.problem.inner.terms.as_slice() else { return None };
        only.data.as_deref().filter(|_| only.properties().structure == Structure::LeastSquares)
    }

    fn by_recovery(&self) -> Option<Reference> {
        let (data, columns) = (self.plain_least_squares()?, self.problem.columns());
        if data.target.len() >= columns || Echelon::work(data.target.len(), columns) < LEAST_RECOVERY_WORK {
            return None;
        }
        contained(|| Ok(recovery::solve(data, &self.problem.outer, self.cancel))).ok()?
    }

    fn conically(&self, interim: &mut dyn FnMut(&Reference)) -> (Outcome, Option<Face>) {
        match contained(|| inner::solve(self.problem, self.names, self.cancel)) {
            Ok(Inner::Unattained(reference)) => (Outcome::Solved(reference), None),
            Ok(Inner::Attained(mut reference, face)) => {
                interim(&reference);
                match contained(|| outer::solve(self.problem, &face, &mut reference, self.cancel)) {
                    Ok(()) => (Outcome::Solved(reference), Some(*face)),
                    Err(obstacle) => (Outcome::Undecided(Some(reference), obstacle), Some(*face)),
                }
            }
            Err(obstacle) => (Outcome::Undecided(None, obstacle), None),
        }
    }

    /// Why the conic solver's φ* could not be believed. Plain least squares is factorised, on scaled columns, instead.
    fn uneven_columns(&self) -> Option<String> {
        if self.plain_least_squares().is_some() {
            return None;
        }
        let lengths =
            self.problem.inner.terms.iter().find_map(|term| term.data.as_ref())?.features.view().column_norms();
        let used = || (0..lengths.len()).filter(|&column| lengths[column] > 0.0);
        let by_length = |a: &usize, b: &usize| lengths[*a].total_cmp(&lengths[*b]);
        let (shortest, longest) = (used().min_by(by_length)?, used().max_by(by_length)?);
        let spread = lengths[longest] / lengths[shortest];
        (spread > MOST_SPREAD).then(|| {
            format!(
                "{} is {spread:.0e} times as large as {}, which at this size only `standardize` mends",
                named_columns(self.names, &[longest]),
                named_columns(self.names, &[shortest])
            )
        })
    }
}

/// A fault in a solver must cost only the certificate.
fn contained<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    panic::catch_unwind(panic::AssertUnwindSafe(work)).unwrap_or_else(|_| Err("the solver failed".into()))
}
