//! Minimises a conic program plus strictly convex losses of Ax, by Newton's method with a conic subproblem.

use bisg_linalg::kernels::{add_scaled, max_abs};

use super::check::Bounds;
use super::loss::Loss;
use super::program::Program;
use super::solver::{self, Solution};
use crate::solvers::{Obstacle, Result, Watch};

const MOST_STEPS: usize = 80;

/// `start` is a guess at the first variables, x or more. The solution has the variables and the constraints of `program`.
pub(crate) fn minimize(program: &Program, losses: &[Loss], start: &[f64], watch: &Watch) -> Result<Solution> {
    let (variables, mut point) = (program.variables(), start.to_vec());
    point.resize(variables, 0.0);
    let Some(columns) = losses.first().map(|loss| loss.matrix.columns()) else {
        let change = solver::solve(&program.substituted(&point, &vec![1.0; variables]), watch)?;
        add_scaled(&mut point, 1.0, &change.point);
        return Ok(Solution { point, ..change });
    };
    let value_at =
        |point: &[f64]| program.objective(point) + losses.iter().map(|loss| loss.value(&point[..columns])).sum::<f64>();
    let is_quadratic = losses.iter().all(Loss::is_quadratic);
    let is_constrained = program.constraints().next().is_some();
    // A faint pull to the present point settles the directions that no term sees. It vanishes as the steps do.
    let mut damping = vec![0.0; columns];
    for loss in losses {
        let lengths = loss.matrix.column_norms();
        damping.iter_mut().zip(lengths).for_each(|(sum, length)| *sum += 1e-14 * loss.weight * length * length);
    }
    for count in 0..MOST_STEPS {
        let mut subproblem = program.substituted(&point, &vec![1.0; variables]);
        losses.iter().try_for_each(|loss| loss.add_expansion(&mut subproblem, &point[..columns]))?;
        if !is_quadratic {
            (0..columns).for_each(|j| subproblem.add_pull(j, 0.0, damping[j]));
        }
        let mut solution = solver::solve(&subproblem, watch)?;
        let change = &solution.point[..variables];
        let (value, gain) = (subproblem.constant, subproblem.constant - subproblem.objective(&solution.point));

        let along = |length: f64| Vec::from_iter(point.iter().zip(change).map(|(at, change)| at + length * change));
        let is_enough = |length: &f64| value_at(&along(*length)) <= value - 1e-4 * length * gain + 1e-13 * value.abs();
        let shift = |loss: &Loss| {
            let shifts = loss.matrix.times(&change[..columns]);
            max_abs(&Vec::from_iter(loss.rows.iter().map(|&row| shifts[row])))
        };
        // On a loss that only approaches its infimum, the gains vanish but the predictions keep moving.
        let is_last = count > 0 && (is_quadratic || losses.iter().all(|loss| shift(loss) <= 1e-7));
        // The first step is taken whole, since it is the one that meets the constraints.
        let length = if is_last || is_quadratic || count == 0 && is_constrained {
            1.0
        } else {
            (0..60).map(|halvings| 0.5f64.powi(halvings)).find(is_enough).ok_or(Obstacle::NewtonUnsettled)?
        };
        point = along(length);
        if is_last {
            solution.duals.drain(program.equalities.len()..subproblem.equalities.len());
            return Ok(Solution { point, ..solution });
        }
    }
    Err(Obstacle::NewtonUnsettled)
}

/// Minimises again from `found`, in far smaller units, while that narrows the bounds that `check` gives.
pub(crate) fn sharpen(
    program: &Program,
    losses: &[Loss],
    mut found: Solution,
    check: &dyn Fn(&Solution) -> Bounds,
    watch: &Watch,
) -> (Solution, Bounds) {
    let mut bounds = check(&found);
    for share in [1e-3, 1e-6] {
        if bounds.error() <= 1e-11 {
            break;
        }
        let near = Program { units: program.units.iter().map(|unit| share * unit).collect(), ..program.clone() };
        if let Ok(other) = minimize(&near, losses, &found.point, watch)
            && check(&other).error() < bounds.error()
        {
            (bounds, found) = (check(&other), other);
        }
    }
    (found, bounds)
}
