//! Evaluates the function that a term declares itself to be, so that its oracle can be held to it.

use bisg_linalg::internal::singular::singular_values;
use bisg_linalg::kernels::max_abs;

use super::TOLERANCE;
use super::substitutes::mean_loss;
use crate::Term;
use crate::known::Known;
use crate::solvers::conic::{Affine, Loss, Program, add_term, is_strictly_convex_loss, solver};
use crate::solvers::{Obstacle, Result, Watch};

/// The value at `x` of the function that a term declares, worked out without its oracle.
pub fn modelled_value(term: &Term, x: &[f64]) -> std::result::Result<f64, String> {
    declared_value(term, x).map_err(|obstacle| obstacle.to_string())
}

pub(super) fn declared_value(term: &Term, x: &[f64]) -> Result<f64> {
    let data = || term.data.as_deref().ok_or(Obstacle::NoDataToEvaluate);
    let nuclear_norm =
        |shape| -> Result<f64> { Ok(singular_values(x, shape).map_err(Obstacle::Decomposition)?.iter().sum()) };
    let value = match term.known() {
        Known::PositivePower(power) => mean_loss(data()?, x, |residual| (-residual).max(0.0).powf(power)),
        Known::Cosh => mean_loss(data()?, x, |residual| residual.cosh() - 1.0),
        Known::Nuclear(shape) => nuclear_norm(shape)?,
        Known::NuclearBall(shape, radius) if nuclear_norm(shape)? <= (1.0 + 1e-9) * radius => 0.0,
        Known::NuclearBall(..) => f64::INFINITY,
        _ if is_strictly_convex_loss(term) => return Ok(Loss::of(term)?.value(x)),
        _ => return value_of_program(term, x),
    };
    Ok(term.weight * value)
}

/// Minimises the term's conic program with x held fixed.
fn value_of_program(term: &Term, x: &[f64]) -> Result<f64> {
    let mut program = Program::new(vec![1.0; x.len()]);
    add_term(&mut program, term, x.len())?;
    // A projection leaves a point outside its set by rounding, which the solver would take as proof of infeasibility.
    let rounding = 1e-12 * max_abs(x).max(1.0);
    for row in program.inequalities.iter_mut().chain(program.cones.iter_mut().map(|cone| &mut cone[0])) {
        row.offset += rounding * row.largest_coefficient();
    }
    program.equalities.extend(x.iter().enumerate().map(|(j, &value)| Affine::variable(j) - value));
    let solution = solver::solve(&program, &Watch::default()).ok();
    let solution = solution.filter(|solution| solution.infeasibility <= TOLERANCE);
    Ok(solution.map_or(f64::INFINITY, |solution| program.objective(&solution.point)))
}
