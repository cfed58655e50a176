//! Solves a [`Program`] with Clarabel, and sharpens the answer on its active constraints.

use bisg_linalg::kernels::{max_abs, norm};
use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::check::in_their_cones;
use super::polish::polish;
use super::program::{Affine, Program};
use crate::solvers::obstacle::{Obstacle, Result};
use crate::solvers::watch::Watch;

/// An attempt this accurate ends the search for a better scaling.
const GOOD_ENOUGH: f64 = 1e-11;
/// A tolerance at the edge of rounding. Clarabel stops when it makes no more progress, and the bounds judge that.
const FINEST: f64 = 1e-14;
/// What is added to the diagonal of the linear systems. Less is more accurate, and more survives a singular one.
const SHARP: f64 = 1e-10;
const STEADY: f64 = 1e-8;
/// The copies of a constraint's entry here and in Clarabel, with their indices and its share of the factor.
const NUMBERS_AN_ENTRY: f64 = 30.0;
/// Clarabel orders, and factorises twice, before it can be stopped, and its operations are slower than dense ones.
const FIRST_STEP_COST: f64 = 100.0;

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

/// The state of an inequality or a cone where the interior-point method ended. That is amid the minimisers, so what is
/// tight there is tight at all of them.
pub(crate) struct Tension {
    pub slack: f64,
    pub dual: f64,
    pub is_tight: bool,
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
    Ok(call_clarabel(program, (1e-10, STEADY), watch)?.point)
}

/// Solves once, and fails unless it comes near the tolerance.
pub(crate) fn solve_plainly(program: &Program, tolerance: f64, watch: &Watch) -> Result<Vec<f64>> {
    let raw = call_clarabel(program, (tolerance, STEADY), watch)?;
    if raw.has_settled { Ok(raw.point) } else { Err(Obstacle::ConicUnsettled) }
}

fn attempt(original: &Program, scales: &[f64], regularization: f64, watch: &Watch) -> Result<Solution> {
    let mut program = original.substituted(&vec![0.0; scales.len()], scales);
    let (cost_factor, row_factors) = normalize(&mut program);
    let interior = call_clarabel(&program, (FINEST, regularization), watch)?;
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

pub(crate) fn cone_slack(cone: &[Affine], point: &[f64]) -> f64 {
    let values: Vec<f64> = cone.iter().map(|row| row.at(point)).collect();
    values[0] - norm(&values[1..])
}

pub(crate) fn infeasibility(program: &Program, point: &[f64]) -> f64 {
    let violations = (program.equalities.iter().map(|row| row.at(point).abs()))
        .chain(program.inequalities.iter().map(|row| -row.at(point)))
        .chain(program.cones.iter().map(|cone| -cone_slack(cone, point)));
    violations.fold(0.0, f64::max) / max_abs(point).max(1e-4)
}

pub(crate) struct Raw {
    pub point: Vec<f64>,
    pub duals: Vec<f64>,
    /// Whether Clarabel reports the program as solved, or almost solved.
    pub has_settled: bool,
}

/// Solves a program whose constraints are all equalities.
pub(crate) fn solve_equations(program: &Program, watch: &Watch) -> Result<Raw> {
    call_clarabel(program, (FINEST, SHARP), watch)
}

/// Clarabel can be stopped only between its steps, so it is not begun if its dense rows leave no time for the first.
fn check_cost(program: &Program, watch: &Watch) -> Result<()> {
    let mut lengths = Vec::from_iter(program.constraints().map(|row| row.entries.len()));
    watch.check_room(NUMBERS_AN_ENTRY * lengths.iter().sum::<usize>() as f64)?;
    lengths.sort_unstable_by(|a, b| b.cmp(a));
    // Eliminating a row touches its entries once for each longer row, or each column, whichever are fewer.
    let work: f64 = lengths.iter().enumerate().map(|(longer, &length)| length as f64 * longer.min(length) as f64).sum();
    if !watch.has_time_for(FIRST_STEP_COST * work) {
        return Err(Obstacle::NoTimeForConstraints);
    }
    Ok(())
}

fn call_clarabel(program: &Program, (tolerance, regularization): (f64, f64), watch: &Watch) -> Result<Raw> {
    watch.check()?;
    let n = program.variables();
    check_cost(program, watch)?;
    let (mut rows, mut columns, mut values, mut offsets) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (index, row) in program.constraints().enumerate() {
        for &(column, coefficient) in &row.entries {
            rows.push(index);
            columns.push(column);
            values.push(-coefficient);
        }
        offsets.push(row.offset);
    }
    let constraints = CscMatrix::new_from_triplets(offsets.len(), n, rows, columns, values);
    let curvature = CscMatrix::new(n, n, (0..=n).collect(), (0..n).collect(), program.curvature.clone());
    let mut cones = vec![
        SupportedConeT::ZeroConeT(program.equalities.len()),
        SupportedConeT::NonnegativeConeT(program.inequalities.len()),
    ];
    cones.extend(program.cones.iter().map(|cone| SupportedConeT::SecondOrderConeT(cone.len())));
    let settings = DefaultSettings {
        verbose: false,
        presolve_enable: false,
        tol_gap_abs: 0.1 * tolerance,
        tol_gap_rel: tolerance,
        tol_feas: tolerance,
        tol_infeas_abs: 1e-13,
        tol_infeas_rel: 1e-13,
        static_regularization_constant: regularization,
        iterative_refinement_max_iter: 30,
        iterative_refinement_abstol: 1e-16,
        iterative_refinement_reltol: 1e-16,
        iterative_refinement_stop_ratio: 1.5,
        ..DefaultSettings::default()
    };
    let mut solver = DefaultSolver::new(&curvature, &program.cost, &constraints, &offsets, &cones, settings)
        .map_err(|error| Obstacle::ConicRefused { message: error.to_string() })?;
    let watch = watch.clone();
    solver.set_termination_callback(move |_: &DefaultInfo<f64>| watch.is_over());
    solver.solve();
    match solver.solution.status {
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => Err(Obstacle::Infeasible),
        SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => Err(Obstacle::Unbounded),
        SolverStatus::CallbackTerminated => Err(Obstacle::OutOfTime),
        status => {
            let has_settled = matches!(status, SolverStatus::Solved | SolverStatus::AlmostSolved);
            Ok(Raw { point: solver.solution.x, duals: solver.solution.z, has_settled })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_dense_rows_are_not_begun_without_the_time_but_one_long_row_is() {
        for (rows, columns, is_begun) in [(2000, 2000, false), (1, 1_000_000, true)] {
            let mut program = Program::new(vec![1.0; columns]);
            let row = Affine { entries: (0..columns).map(|column| (column, 1.0)).collect(), ..Affine::default() };
            program.equalities = vec![row; rows];
            assert_eq!(check_cost(&program, &Watch::default().within(Some(15.0))).is_ok(), is_begun);
        }
    }
}
