//! Finds the separable rows by linear programs.

use bisg_linalg::internal::precise_residual;
use bisg_linalg::kernels::max_abs;

use super::few_columns::separating_direction;
use crate::reference::search::Search;
use crate::solvers::conic::{Affine, Loss, Program, check_size, solver};
use crate::solvers::{Columns, Obstacle, Result, Separation};

/// Below this relative margin, rounding could have made a row seem separable.
const LEAST_MARGIN: f64 = 1e-10;
/// With more columns than this, a second linear program is not worth the names that it gives.
const MOST_COLUMNS_TO_NAME: usize = 1000;

/// A direction, and the rows that it does not separate.
type Widest = (Vec<f64>, Vec<usize>);

/// Returns `None` if no row is separable along a recession direction of `constraints`.
pub(super) fn find(loss: &Loss, constraints: &Program, search: &Search) -> Result<Option<Separation>> {
    let signs = Vec::from_iter(loss.rows.iter().map(|&row| loss.escape(row)));
    if signs.iter().all(|&sign| sign == 0.0) {
        return Ok(None);
    }
    let (lengths, is_free) = (loss.matrix.column_norms(), constraints.constraints().next().is_none());
    let is_wide_and_dense = !loss.matrix.is_sparse() && signs.len() <= lengths.len();
    if is_free
        && !signs.contains(&0.0)
        && (is_wide_and_dense || check_size(loss.matrix).is_err())
        && let Some(direction) = separating_direction(loss.matrix, &signs, &search.watch)
    {
        let (columns, margin) = (largest_first(&direction, &lengths), margin(loss, &direction, &lengths, &[])?);
        let columns = Columns::new(search.names, &columns);
        return Ok(Some(Separation { rows: loss.rows.clone(), columns, are_lone: false, margin }));
    }
    check_size(loss.matrix)?;
    let mut cone = Cone::new(loss, constraints, &lengths);
    let Some((direction, remaining)) = cone.widest_direction(loss, search)? else { return Ok(None) };
    let margin = margin(loss, &direction, &lengths, &remaining)?;
    // The verdict stands without the names.
    let shortest = (lengths.len() <= MOST_COLUMNS_TO_NAME).then(|| cone.shortest_direction(&remaining, search));
    let (columns, are_lone) = match shortest.flatten() {
        Some(direction) => (largest_first(&direction, &lengths), false),
        None if is_free => (lone_columns(loss), true),
        None => (Vec::new(), true),
    };
    let rows = loss.rows.iter().copied().filter(|row| remaining.binary_search(row).is_err()).collect();
    Ok(Some(Separation { rows, columns: Columns::new(search.names, &columns), are_lone, margin }))
}

/// Returns the least margin of a separable row along `direction`, relative to the row's size. It fails unless that
/// is far more than any remaining row loses.
fn margin(loss: &Loss, direction: &[f64], lengths: &[f64], remaining: &[usize]) -> Result<f64> {
    let negated = precise_residual(loss.matrix, direction, &vec![0.0; loss.target.len()]);
    let size = max_abs(&Vec::from_iter(direction.iter().zip(lengths).map(|(entry, length)| entry * length)));
    let (mut least, mut thinnest, mut greatest_loss) = (1f64, 0, 0f64);
    for &row in &loss.rows {
        let entries = loss.matrix.row(row).filter(|entry| entry.1 != 0.0);
        let reach = size * entries.map(|(j, entry)| entry.abs() / lengths[j]).fold(f64::MIN_POSITIVE, f64::max);
        let gain = if loss.escape(row) == 0.0 { -negated[row].abs() } else { -negated[row] * loss.escape(row) } / reach;
        if remaining.binary_search(&row).is_ok() {
            greatest_loss = greatest_loss.max(-gain);
        } else if gain < least {
            (least, thinnest) = (gain, row);
        }
    }
    if least < LEAST_MARGIN || greatest_loss > 1e-5 * least {
        return Err(Obstacle::ThinSeparation { row: thinnest, margin: least });
    }
    Ok(least)
}

/// The columns that have a part in `direction`.
fn largest_first(direction: &[f64], lengths: &[f64]) -> Vec<usize> {
    let parts = Vec::from_iter(direction.iter().zip(lengths).map(|(entry, length)| (entry * length).abs()));
    let least = 1e-6 * max_abs(&parts);
    let mut columns = Vec::from_iter((0..parts.len()).filter(|&column| parts[column] > least));
    columns.sort_by(|&a, &b| parts[b].total_cmp(&parts[a]));
    columns
}

/// The directions that worsen no row, in units where each column has length 1, with a reward for each row that can gain.
struct Cone {
    program: Program,
    units: Vec<f64>,
    rewards: Vec<(usize, Affine)>,
}

impl Cone {
    fn new(loss: &Loss, constraints: &Program, lengths: &[f64]) -> Self {
        let mut units = constraints.units.clone();
        units.iter_mut().zip(lengths).filter(|pair| *pair.1 > 0.0).for_each(|(unit, length)| *unit = length.recip());
        let in_units = |entries: &mut dyn Iterator<Item = (usize, f64)>| {
            let change = Affine::linear(entries.map(|(j, entry)| (j, entry * units[j])));
            let largest = change.largest_coefficient().max(f64::MIN_POSITIVE);
            change * largest.recip()
        };
        let direction_of = |row: &Affine| in_units(&mut row.entries.iter().copied());
        let mut program = Program::new(vec![1.0; units.len()]);
        // Holding a cone still may overlook a direction, and Newton's method then fails to settle.
        program.equalities =
            constraints.equalities.iter().chain(constraints.cones.iter().flatten()).map(direction_of).collect();
        program.inequalities = constraints.inequalities.iter().map(direction_of).collect();
        let mut rewards = Vec::new();
        for &row in &loss.rows {
            let change = in_units(&mut loss.matrix.row(row));
            if change.entries.is_empty() {
                continue;
            }
            if loss.escape(row) == 0.0 {
                program.equalities.push(change);
            } else {
                let (margin, reward) = (change * loss.escape(row), program.add_variable(-1.0, 0.0, 1.0));
                program.inequalities.extend([margin - reward.clone(), reward.clone(), -(reward.clone() - 1.0)]);
                rewards.push((row, reward));
            }
        }
        units.truncate(lengths.len());
        Self { program, units, rewards }
    }

    /// Maximises Σ min(1, marginᵢ). Directions add up and scale, so at the optimum each term is 1 for a separable row
    /// and 0 for any other. Returns the direction and those others, unless that is all of them.
    fn widest_direction(&mut self, loss: &Loss, search: &Search) -> Result<Option<Widest>> {
        let unclear = |point: &[f64]| {
            let is_between = |reward: f64| reward.abs().min((1.0 - reward).abs()) > 1e-3;
            self.rewards.iter().find(|(_, reward)| is_between(reward.at(point))).map(|reward| reward.0)
        };
        let mut point = solver::solve_roughly(&self.program, &search.watch)?;
        // Dependent columns leave directions free, on which the solver can stall. A small enough pull to 0 only picks
        // the shortest optimal direction.
        for pull in [1e-5, 1e-7, 1e-9] {
            if unclear(&point).is_some() || solver::infeasibility(&self.program, &point) * max_abs(&point) > 1e-7 {
                self.program.curvature[..self.units.len()].fill(pull);
                point = solver::solve_roughly(&self.program, &search.watch)?;
            }
        }
        if let Some(row) = unclear(&point) {
            return Err(Obstacle::UnclearSeparation { row });
        }
        let mut is_separable = vec![false; loss.target.len()];
        self.rewards.iter().for_each(|(row, reward)| is_separable[*row] = reward.at(&point) > 0.5);
        let remaining: Vec<usize> = loss.rows.iter().copied().filter(|&row| !is_separable[row]).collect();
        Ok((remaining.len() < loss.rows.len()).then(|| (self.direction(&point), remaining)))
    }

    /// The direction of least l1 norm that moves every separable row.
    fn shortest_direction(&mut self, remaining: &[usize], search: &Search) -> Option<Vec<f64>> {
        self.program.cost.fill(0.0);
        self.program.curvature.fill(0.0);
        for (row, reward) in &self.rewards {
            self.program.equalities.push(reward.clone() - f64::from(remaining.binary_search(row).is_err()));
        }
        (0..self.units.len()).for_each(|j| drop(self.program.add_magnitude(Affine::variable(j), 1.0)));
        let point = solver::solve_roughly(&self.program, &search.watch).ok()?;
        (solver::infeasibility(&self.program, &point) * max_abs(&point) <= 1e-5).then(|| self.direction(&point))
    }

    fn direction(&self, point: &[f64]) -> Vec<f64> {
        self.units.iter().zip(point).map(|(unit, entry)| unit * entry).collect()
    }
}

/// The columns that separate rows with no other's help, those with the most rows first.
fn lone_columns(loss: &Loss) -> Vec<usize> {
    // For each column: how many rows gain as it rises, how many as it falls, and how many never do.
    let mut counts = vec![[0; 3]; loss.matrix.columns()];
    for row in 0..loss.target.len() {
        for (column, entry) in loss.matrix.row(row).filter(|entry| entry.1 != 0.0) {
            let gain = loss.escape(row) * entry;
            counts[column][if gain == 0.0 { 2 } else { usize::from(gain < 0.0) }] += 1;
        }
    }
    let is_lone = |&column: &usize| matches!(counts[column], [0, rows, 0] | [rows, 0, 0] if rows > 0);
    let mut columns = Vec::from_iter((0..counts.len()).filter(is_lone));
    columns.sort_by_key(|&column| std::cmp::Reverse(counts[column][0] + counts[column][1]));
    columns
}
