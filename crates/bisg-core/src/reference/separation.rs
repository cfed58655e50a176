//! Finds the rows whose loss can be driven to 0 at no cost to the others, by one linear program.

use super::model::check_size;
use super::newton::Loss;
use super::program::{Affine, Program};
use super::{Cancel, Residual, conic};

pub(super) struct Separation {
    /// The rows that are not separable.
    pub remaining: Vec<usize>,
    pub residuals: Vec<Residual>,
}

/// Maximises Σ min(1, marginᵢ(d)) over the directions d that worsen no row and stay within `constraints` for ever.
/// Directions add up and scale, so at the optimum each term is 1 for a separable row and 0 for any other.
pub(super) fn find(loss: &Loss, constraints: &Program, cancel: &Cancel) -> Result<Separation, String> {
    if loss.rows.iter().all(|&row| loss.escape(row) == 0.0) {
        return Ok(Separation { remaining: loss.rows.clone(), residuals: Vec::new() });
    }
    check_size(loss.matrix)?;
    let columns = loss.matrix.columns();
    let units: Vec<f64> =
        loss.matrix.column_norms().iter().map(|&length| if length > 0.0 { 1.0 / length } else { 1.0 }).collect();
    let in_units = |entries: &mut dyn Iterator<Item = (usize, f64)>| {
        Affine::linear(entries.map(|(j, entry)| (j, entry * units[j])))
    };
    let direction_of = |row: &Affine| in_units(&mut row.entries.iter().copied());

    let mut program = Program::new(columns);
    program.equalities = constraints.equalities.iter().map(direction_of).collect();
    program.inequalities = constraints.inequalities.iter().map(direction_of).collect();
    let mut candidates = Vec::new();
    for &row in &loss.rows {
        let change = in_units(&mut loss.matrix.row(row));
        if change.entries.is_empty() {
            continue;
        }
        let change = change.clone() * (1.0 / change.largest_coefficient());
        if loss.escape(row) == 0.0 {
            program.equalities.push(change);
        } else {
            let (margin, reward) = (change * loss.escape(row), program.add_variable(-1.0, 0.0));
            program.inequalities.extend([margin - reward.clone(), reward.clone(), -(reward.clone() - 1.0)]);
            candidates.push((row, reward));
        }
    }
    let is_clear = |point: &Vec<f64>| {
        let mut rewards = candidates.iter().map(|(_, reward)| reward.at(point));
        rewards.all(|reward| reward.abs().min((1.0 - reward).abs()) <= 1e-3)
    };
    let mut point = conic::solve_roughly(&program, cancel)?;
    // Dependent columns leave directions free, on which the solver can stall. A small enough pull to 0 only picks the
    // shortest optimal direction.
    for pull in [1e-5, 1e-7, 1e-9] {
        if !is_clear(&point) || conic::infeasibility(&program, &point) > super::TOLERANCE {
            program.curvature[..columns].fill(pull);
            point = conic::solve_roughly(&program, cancel)?;
        }
    }
    if !is_clear(&point) {
        return Err("the linear program could not tell which rows are separable".into());
    }
    let mut is_separable = vec![false; loss.target.len()];
    candidates.iter().for_each(|(row, reward)| is_separable[*row] = reward.at(&point) > 0.5);
    let remaining: Vec<usize> = loss.rows.iter().copied().filter(|&row| !is_separable[row]).collect();
    let residual = Residual::new("separation residual", conic::infeasibility(&program, &point));
    Ok(Separation { residuals: Vec::from_iter((remaining.len() < loss.rows.len()).then_some(residual)), remaining })
}

/// The columns that separate rows with no other's help, those with the most rows first.
pub(super) fn lone_columns(loss: &Loss) -> Vec<usize> {
    // For each column: how many rows gain as it rises, how many as it falls, and how many never do.
    let mut counts = vec![[0; 3]; loss.matrix.columns()];
    for row in 0..loss.target.len() {
        for (column, entry) in loss.matrix.row(row).filter(|entry| entry.1 != 0.0) {
            let gain = loss.escape(row) * entry;
            counts[column][if gain == 0.0 { 2 } else { usize::from(gain < 0.0) }] += 1;
        }
    }
    let mut columns: Vec<usize> =
        (0..counts.len()).filter(|&column| matches!(counts[column], [0, rows, 0] | [rows, 0, 0] if rows > 0)).collect();
    columns.sort_by_key(|&column| std::cmp::Reverse(counts[column][0] + counts[column][1]));
    columns
}
