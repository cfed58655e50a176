//! Sparse recovery: a wide, dense problem whose x′ fits b exactly with few columns.
//!
//! The columns are gathered greedily and the dual point by the constraints that it breaks, so all of A is only ever
//! multiplied, a few dozen times.

use bisg_linalg::View;
use bisg_linalg::internal::Basis;
use bisg_linalg::kernels::{add_scaled, norm};

use super::check::{Pair, Task};
use crate::solvers::Watch;

/// Factorising more columns than this, in operations, takes over a second.
const MOST_WORK: f64 = 3e10;
const MOST_DUAL_ROUNDS: usize = 25;

/// Returns `None` if the problem is not of this kind, which mostly shows only on trying.
pub(super) fn recover(task: &Task, watch: &Watch) -> Option<Pair> {
    if task.penalty.weights.contains(&0.0) || task.penalty.centre.iter().any(|&entry| entry != 0.0) {
        return None;
    }
    let support = Columns::new(task.matrix, watch).that_fit(task)?;
    let mut columns = Columns::new(task.matrix, watch);
    columns.add(&support)?;
    let mut x = vec![0.0; task.lengths.len()];
    support.iter().zip(columns.basis.fit(task.target)).for_each(|(&column, value)| x[column] = value);
    Some(Pair { y: columns.dual_point(task, &x)?, x })
}

struct Columns<'a> {
    matrix: View<'a>,
    chosen: Vec<usize>,
    basis: Basis,
    watch: &'a Watch,
}

impl<'a> Columns<'a> {
    fn new(matrix: View<'a>, watch: &'a Watch) -> Self {
        Self { matrix, chosen: Vec::new(), basis: Basis::new(matrix.rows()), watch }
    }

    /// Returns `None` if they become too many, or nearly dependent.
    fn add(&mut self, more: &[usize]) -> Option<()> {
        self.chosen.extend(more);
        let (rows, count) = (self.matrix.rows() as f64, self.chosen.len() as f64);
        if more.is_empty() || count > 0.9 * rows || rows * count * count > MOST_WORK || self.watch.is_over() {
            return None;
        }
        // The basis and its triangle, with room for each to be copied as it grows.
        self.watch.check_room(3.0 * (rows + count) * count).ok()?;
        self.basis.add(self.matrix, more)
    }

    /// Adds the columns that are nearest to the residual until none is left, and returns those that it needed.
    fn that_fit(&mut self, task: &Task) -> Option<Vec<usize>> {
        let (size, mut coefficients, mut residual) = (norm(task.target), Vec::new(), task.target.to_vec());
        while norm(&residual) > 1e-11 * size {
            if 5 * self.chosen.len() > 3 * self.matrix.rows() {
                return None;
            }
            let mut scores = self.matrix.transposed_times(&residual);
            scores.iter_mut().zip(task.lengths).for_each(|(score, length)| *score = score.abs() / length);
            self.chosen.iter().for_each(|&column| scores[column] = 0.0);
            let mut ranking: Vec<usize> = (0..scores.len()).filter(|&column| scores[column] > 0.0).collect();
            ranking.sort_unstable_by(|&a, &b| scores[b].total_cmp(&scores[a]));
            ranking.truncate(self.matrix.rows().div_ceil(32));
            self.add(&ranking)?;
            coefficients = self.basis.fit(task.target);
            residual.copy_from_slice(task.target);
            add_scaled(&mut residual, -1.0, &self.basis.times(&coefficients));
        }
        let is_needed = |&(&column, value): &(&usize, f64)| value.abs() * task.lengths[column] > 1e-11 * size;
        Some(self.chosen.iter().zip(coefficients).filter(is_needed).map(|pair| *pair.0).collect())
    }

    /// A y for which Aᵀy is a subgradient of ω at `x`. The columns that break their bounds most are held within them.
    fn dual_point(&mut self, task: &Task, x: &[f64]) -> Option<Vec<f64>> {
        let weights = &task.penalty.weights;
        let slope = |&column: &usize| weights[column].copysign(x[column]) + task.penalty.pull(column, x[column]);
        let mut wanted: Vec<f64> = self.chosen.iter().map(slope).collect();
        for _ in 0..MOST_DUAL_ROUNDS {
            let y = self.basis.shortest_with_products(&wanted);
            let mut products = self.matrix.transposed_times(&y);
            self.chosen.iter().for_each(|&column| products[column] = 0.0);
            let excess = |column: usize| products[column].abs() / weights[column];
            let mut broken = Vec::from_iter((0..x.len()).filter(|&column| excess(column) > 1.0));
            if broken.is_empty() {
                return Some(y);
            }
            broken.sort_unstable_by(|&a, &b| excess(b).total_cmp(&excess(a)));
            broken.truncate(self.matrix.rows().div_ceil(10));
            wanted.extend(broken.iter().map(|&column| 0.95 * weights[column].copysign(products[column])));
            self.add(&broken)?;
        }
        None
    }
}
