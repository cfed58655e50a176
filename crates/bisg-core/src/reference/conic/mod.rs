//! The answer in doubles, by a conic solver, for problems that are too large for 32 digits.

mod equations;
mod face;
mod few_columns;
mod inner;
mod outer;
mod separation;

use bisg_linalg::Echelon;
use bisg_linalg::kernels::max_abs;
use face::Face;
use inner::Inner;

use super::Reference;
use super::search::{Minimizers, Outcome, Search};
use crate::Term;
use crate::solvers::conic::program::{Affine, Program};
use crate::solvers::conic::{model, newton, solver};
use crate::solvers::watch::Watch;

pub(super) fn solve(
    search: &Search,
    interim: &mut dyn FnMut(&Reference),
) -> Result<(Outcome, Option<Minimizers>), String> {
    match inner::solve(search)? {
        Inner::Unattained(reference) => Ok((Outcome::Solved(reference), None)),
        Inner::Attained(reference, face, echelon) => {
            interim(&reference);
            Ok((outer::solve(search, &face, reference), echelon.map(|echelon| (face.x, *echelon))))
        }
    }
}

/// For a φ of least squares and sets, given a minimiser `x` of the first and what is known of it. `None` unless some
/// such minimiser lies in the sets.
pub(super) fn solve_among_fits(
    search: &Search,
    x: &[f64],
    echelon: &Echelon,
    mut reference: Reference,
    interim: &mut dyn FnMut(&Reference),
) -> Option<(Outcome, Vec<f64>)> {
    let face = Face::of_fits(search, x, echelon)?;
    if !search.problem.constraints.is_empty() {
        reference.dimension = face.dimension;
        interim(&reference);
    }
    Some((outer::solve(search, &face, reference), face.x))
}

pub(super) fn modelled_value(term: &Term, x: &[f64]) -> Result<f64, String> {
    if model::is_strictly_convex_loss(term) {
        return Ok(newton::Loss::of(term)?.value(x));
    }
    let mut program = Program::new(vec![1.0; x.len()]);
    model::add_term(&mut program, term, x.len())?;
    // A projection leaves a point outside its set by rounding, which the solver would take as proof of infeasibility.
    let rounding = 1e-12 * max_abs(x).max(1.0);
    for row in program.inequalities.iter_mut().chain(program.cones.iter_mut().map(|cone| &mut cone[0])) {
        row.offset += rounding * row.largest_coefficient();
    }
    program.equalities.extend(x.iter().enumerate().map(|(j, &value)| Affine::variable(j) - value));
    let solution = solver::solve(&program, &Watch::default()).ok();
    let solution = solution.filter(|solution| solution.infeasibility <= super::TOLERANCE);
    Ok(solution.map_or(f64::INFINITY, |solution| program.objective(&solution.point)))
}
