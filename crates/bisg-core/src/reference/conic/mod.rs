//! The answer in doubles, by a conic solver, for problems that are too large for 32 digits.

mod equations;
mod few_columns;
mod inner;
mod outer;
mod separable_rows;
mod solution_set;

use std::rc::Rc;

use bisg_linalg::Echelon;
use inner::Inner;
use solution_set::SolutionSet;

use super::Reference;
use super::search::{Finding, Interim, Outcome, Search};
use crate::solvers::obstacle::Result;

pub(super) fn solve(search: &Search, interim: Interim) -> Result<Finding> {
    match inner::solve(search)? {
        Inner::Unattained(reference) => Ok(Outcome::Solved(reference).into()),
        Inner::Attained(reference, solutions, echelon) => {
            interim(&reference);
            let outcome = outer::solve(search, &solutions, reference);
            Ok(Finding { outcome, minimizers: echelon.map(|echelon| (solutions.x, echelon)) })
        }
    }
}

/// Solves a problem whose φ is least squares and sets. `x` minimises the least squares, and `inner` is what is certified
/// of them. Returns `None` unless some such minimiser lies in the sets.
pub(super) fn solve_over_fits(
    search: &Search,
    x: &[f64],
    echelon: Rc<Echelon>,
    mut inner: Reference,
    interim: Interim,
) -> Option<Finding> {
    let (solutions, mut minimizer) = (SolutionSet::of_fits(search, x, &echelon)?, echelon.solution.clone());
    if !search.problem.constraints.is_empty() {
        (inner.dimension, minimizer) = (solutions.dimension, solutions.x.clone());
        interim(&inner);
    }
    Some(Finding { outcome: outer::solve(search, &solutions, inner), minimizers: Some((minimizer, echelon)) })
}
