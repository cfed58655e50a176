//! Solves a [`Program`] with Clarabel, and sharpens the answer on its active constraints.

use bisg_linalg::kernels::max_abs;

use super::backend::{FINEST, SHARP, STEADY, call_clarabel};
use super::polish::{Tension, polish};
use super::program::{Program, cone_slack, in_their_cones};
use crate::solvers::{Obstacle, Result, Watch};

/// An attempt this accurate ends the search for a better scaling.
const GOOD_ENOUGH: f64 = 1e-11;

pub(crate) struct Solution {
    pub point: Vec<f64>,
    /// There is one dual for each row of [`Program::constraints`].
    pub duals: Vec<f64>,
    pub inequalities: Vec<Tension>,
    pub cones: Vec<Tension>,
    pub infeasibility: f64,
    /// The solver's own view of its error, which only chooses among its attempts.
    pub error: f64,
}

/// The variables are first scaled by their units. If that falls short, each is scaled by its size in the answer so far.
pub(crate) fn solve(program: &Program, watch: &Watch) -> Result<Solution> {
    let mut best = attempt(program, &program.units, SHARP, watch);
    for (floor, regularization) in [(1.0, STEADY), (1.0, SHARP), (1e-4, STEADY), (1e-9, STEADY), (1e-9, SHARP)] {
        let scales = match &best {
            Ok(best) if best.error <= GOOD_ENOUGH => break,
            Ok(Solution { point, .. }) => {
                let sizes = Vec::from_iter(point.iter().zip(&program.units).map(|(value, unit)| value.abs() / unit));
                let least = floor * Some(max_abs(&sizes)).filter(|size| size.is_normal()).unwrap_or(1.0);
                sizes.iter().zip(&program.units).map(|(size, unit)| size.max(least) * unit).collect()
            }
            _ if floor == 1.0 && regularization == STEADY => program.units.clone(),
            _ => break,
        };
        let other = attempt(program, &scales, regularization, watch);
        if other.as_ref().is_ok_and(|other| best.as_ref().map_or(true, |best| other.error < best.error)) {
            best = other;
        }
    }
    best
}

/// Finds a feasible point of a program with no objective.
pub(crate) fn find_point(program: &Program, watch: &Watch) -> Result<Solution> {
    attempt(program, &program.units, STEADY, watch)
}

/// Solves once with no rescaling, for an answer that is rounded afterwards.
pub(crate) fn solve_roughly(program: &Program, watch: &Watch) -> Result<Vec<f64>> {
    Ok(call_clarabel(program, 1e-10, STEADY, watch)?.point)
}

/// Solves once, and fails unless it comes near the tolerance.
pub(crate) fn solve_plainly(program: &Program, tolerance: f64, watch: &Watch) -> Result<Vec<f64>> {
    let raw = call_clarabel(program, tolerance, STEADY, watch)?;
    if raw.has_settled { Ok(raw.point) } else { Err(Obstacle::ConicUnsettled) }
}

fn attempt(original: &Program, scales: &[f64], regularization: f64, watch: &Watch) -> Result<Solution> {
    let mut program = original.substituted(&vec![0.0; scales.len()], scales);
    let (cost_factor, row_factors) = normalize(&mut program);
    let interior = call_clarabel(&program, FINEST, regularization, watch)?;
    let (mut tensions, mut place) = (Vec::new(), program.equalities.len());
    for rows in program.inequalities.chunks(1).chain(program.cones.iter().map(Vec::as_slice)) {
        let (slack, dual, factor) = (cone_slack(rows, &interior.point), interior.duals[place], row_factors[place]);
        tensions.push(Tension { slack: slack / factor, dual: dual * factor / cost_factor, is_tight: dual > slack });
        place += rows.len();
    }
    let mut best = (error(&program, &interior.point, &interior.duals), &interior.point, &interior.duals);
    let polished = polish(&program, &interior, &tensions, watch);
    if let Some(polished) = &polished {
        // Where a constraint is tight with no force, the polished duals can stray from their cones, but the point is good.
        for (duals, allowance) in [(&interior.duals, 10.0), (&polished.duals, 1.0)] {
            let error = error(&program, &polished.point, duals);
            if error <= (allowance * best.0).max(1e-12) {
                best = (error, &polished.point, duals);
            }
        }
    }
    let (error, point, duals) = best;
    let cones = tensions.split_off(program.inequalities.len());
    Ok(Solution {
        point: point.iter().zip(scales).map(|(value, scale)| value * scale).collect(),
        duals: duals.iter().zip(&row_factors).map(|(dual, factor)| dual * factor / cost_factor).collect(),
        inequalities: tensions,
        cones,
        infeasibility: infeasibility(&program, point),
        error,
    })
}

/// The greatest of the relative residuals of a scaled program.
fn error(program: &Program, point: &[f64], duals: &[f64]) -> f64 {
    let duals = in_their_cones(program, duals);
    let mut slope: Vec<f64> = (0..point.len()).map(|j| program.cost[j] + program.curvature[j] * point[j]).collect();
    let (slope_size, mut work) = (max_abs(&slope).max(max_abs(&duals)).max(1e-4), 0.0);
    for (row, dual) in program.constraints().zip(&duals) {
        row.entries.iter().for_each(|&(index, coefficient)| slope[index] -= dual * coefficient);
        work += dual * row.at(point);
    }
    let gap = work.abs() / program.objective(point).abs().max(1e-4);
    let errors = [infeasibility(program, point), max_abs(&slope) / slope_size, gap];
    if errors.iter().any(|error| error.is_nan()) { f64::INFINITY } else { max_abs(&errors) }
}

/// Scales the objective and each constraint so that its largest number is 1. Returns the factors, with one for each row.
fn normalize(program: &mut Program) -> (f64, Vec<f64>) {
    let unit = |largest: f64| if largest.is_normal() { 1.0 / largest } else { 1.0 };
    let cost_factor = unit(max_abs(&program.cost).max(max_abs(&program.curvature)));
    let costs = program.cost.iter_mut().chain(&mut program.curvature).chain([&mut program.constant]);
    costs.for_each(|value| *value *= cost_factor);
    let singles = program.equalities.iter_mut().chain(&mut program.inequalities).map(std::slice::from_mut);
    let mut row_factors = Vec::new();
    for rows in singles.chain(program.cones.iter_mut().map(Vec::as_mut_slice)) {
        let factor = unit(rows.iter().map(|row| row.largest_coefficient().max(row.offset.abs())).fold(0.0, f64::max));
        for row in rows {
            *row = std::mem::take(row) * factor;
            row_factors.push(factor);
        }
    }
    (cost_factor, row_factors)
}

pub(crate) fn infeasibility(program: &Program, point: &[f64]) -> f64 {
    let violations = (program.equalities.iter().map(|row| row.at(point).abs()))
        .chain(program.inequalities.iter().map(|row| -row.at(point)))
        .chain(program.cones.iter().map(|cone| -cone_slack(cone, point)));
    violations.fold(0.0, f64::max) / max_abs(point).max(1e-4)
}
