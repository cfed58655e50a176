//! Sparse recovery: a wide least-squares problem whose x′ fits b exactly with few columns, and ω = l1 + a ridge.
//!
//! The columns are gathered greedily and the dual point by the constraints that it breaks, so all of A is only ever
//! multiplied, a few dozen times. Neither search is trusted: the bounds at the end decide.

use bisg_linalg::kernels::{add_scaled, dot, norm};
use bisg_linalg::{Observations, View, triangular_factor};
use ndarray::Array2;
use qd::Quad;

use super::wording::bounds_note;
use super::{Cancel, Reference, Residual, Status};
use crate::{Objective, Structure};

/// How much of the numbers that cancel in a row may be left, for the row to count as fitted.
const ROUNDING: f64 = 1e-13;
/// Factorising more columns than this, in multiply-adds, takes over half a second each time.
const MOST_WORK: f64 = 5e9;
const MOST_DUAL_ROUNDS: usize = 25;

/// Σ weightⱼ |xⱼ| + ridge ‖x‖², with every weight above 0.
struct Penalty {
    weights: Vec<f64>,
    ridge: f64,
}

impl Penalty {
    fn of(outer: &Objective, columns: usize) -> Option<Self> {
        let mut penalty = Self { weights: vec![0.0; columns], ridge: 0.0 };
        for term in &outer.terms {
            match &term.properties().structure {
                Structure::L1 { weights } => add_scaled(&mut penalty.weights, term.weight, weights),
                Structure::SquaredL2 { centre } if centre.iter().all(|&entry| entry == 0.0) => {
                    penalty.ridge += term.weight
                }
                Structure::ElasticNet { l1, l2 } => {
                    penalty.weights.iter_mut().for_each(|weight| *weight += term.weight * l1);
                    penalty.ridge += term.weight * l2;
                }
                _ => return None,
            }
        }
        penalty.weights.iter().all(|&weight| weight > 0.0).then_some(penalty)
    }
}

/// Some columns of A, and the triangular factor of their Gram matrix.
struct Columns {
    entries: Array2<f64>,
    factor: Array2<f64>,
}

impl Columns {
    /// `None` if they are too many, or nearly dependent.
    fn of(matrix: View, chosen: &[usize]) -> Option<Self> {
        if chosen.is_empty()
            || 10 * chosen.len() > 9 * matrix.rows()
            || matrix.rows() as f64 * (chosen.len() as f64).powi(2) > MOST_WORK
        {
            return None;
        }
        let mut places = vec![None; matrix.columns()];
        chosen.iter().enumerate().for_each(|(place, &column)| places[column] = Some(place));
        let mut entries = Array2::zeros((matrix.rows(), chosen.len()));
        for (row, mut out) in entries.rows_mut().into_iter().enumerate() {
            match matrix {
                View::Dense { columns, values, .. } => {
                    out.iter_mut().zip(chosen).for_each(|(out, column)| *out = values[row * columns + column]);
                }
                View::Sparse { .. } => {
                    let kept = matrix.row(row).filter_map(|(column, entry)| Some((places[column]?, entry)));
                    kept.for_each(|(place, entry)| out[place] = entry);
                }
            }
        }
        let (factor, lengths) = (triangular_factor(View::of(&entries), None), View::of(&entries).column_norms());
        let is_clear = (0..chosen.len()).all(|place| factor[[place, place]].abs() > 1e-6 * lengths[place]);
        is_clear.then_some(Self { entries, factor })
    }

    fn times(&self, coefficients: &[f64]) -> Vec<f64> {
        View::of(&self.entries).times(coefficients)
    }

    /// The c for which the columns' products with `shift` + A c are `wanted`, refined twice.
    fn solve(&self, shift: &[f64], wanted: &[f64]) -> Vec<f64> {
        let (size, mut solution) = (wanted.len(), vec![0.0; wanted.len()]);
        for _ in 0..3 {
            let mut image = self.times(&solution);
            add_scaled(&mut image, 1.0, shift);
            let mut change = transposed_times(View::of(&self.entries), &image);
            change.iter_mut().zip(wanted).for_each(|(change, wanted)| *change = wanted - *change);
            for row in 0..size {
                change[row] /= self.factor[[row, row]];
                (row + 1..size).for_each(|later| change[later] -= self.factor[[row, later]] * change[row]);
            }
            for row in (0..size).rev() {
                let known: f64 = (row + 1..size).map(|later| self.factor[[row, later]] * change[later]).sum();
                change[row] = (change[row] - known) / self.factor[[row, row]];
            }
            add_scaled(&mut solution, 1.0, &change);
        }
        solution
    }
}

fn transposed_times(matrix: View, y: &[f64]) -> Vec<f64> {
    let mut products = vec![0.0; matrix.columns()];
    matrix.multiply_transposed(y, &mut products);
    products
}

struct Recovery<'a> {
    matrix: View<'a>,
    target: &'a [f64],
    lengths: Vec<f64>,
    penalty: Penalty,
    cancel: &'a Cancel,
}

/// `None` if the problem is not of this kind, which mostly shows only on trying.
pub(super) fn solve(data: &Observations, outer: &Objective, cancel: &Cancel) -> Option<Reference> {
    let matrix = data.features.view();
    let penalty = Penalty::of(outer, matrix.columns())?;
    let recovery = Recovery { matrix, target: &data.target, lengths: matrix.column_norms(), penalty, cancel };
    let x = recovery.exact_fit()?;
    let (misfit, lower) = (recovery.misfit(&x), recovery.lower_bound(&recovery.dual_point(&x)?));
    let omega = outer.value(&x).ok()?;
    let residuals =
        vec![Residual::new("misfit of a row", misfit), Residual::new("outer duality gap", (1.0 - lower / omega).abs())];
    Residual::check(&residuals).ok().filter(|()| misfit <= ROUNDING)?;
    let notes =
        vec!["x′ fits every row to rounding, which is taken as an exact fit.".into(), bounds_note("ω*", lower, omega)];
    Some(Reference { omega: Some(omega), x: Some(x), residuals, notes, ..Reference::new(Status::Certified, 0.0) })
}

impl Recovery<'_> {
    /// Adds the columns that are nearest to the residual until none is left, and keeps those that it needed.
    fn exact_fit(&self) -> Option<Vec<f64>> {
        let (size, negated) = (norm(self.target), Vec::from_iter(self.target.iter().map(|entry| -entry)));
        let fit = |chosen: &[usize]| {
            let columns = Columns::of(self.matrix, chosen).filter(|_| !self.cancel.is_cancelled())?;
            let coefficients = columns.solve(&negated, &vec![0.0; chosen.len()]);
            let mut residual = columns.times(&coefficients);
            add_scaled(&mut residual, 1.0, &negated);
            Some((coefficients, residual))
        };
        let (mut chosen, mut coefficients, mut residual) = (Vec::new(), Vec::new(), negated.clone());
        while norm(&residual) > 1e-12 * size {
            if 2 * chosen.len() > self.matrix.rows() {
                return None;
            }
            let mut scores = transposed_times(self.matrix, &residual);
            scores.iter_mut().zip(&self.lengths).for_each(|(score, length)| *score = score.abs() / length);
            chosen.iter().for_each(|&column| scores[column] = 0.0);
            let mut ranking: Vec<usize> = (0..scores.len()).filter(|&column| scores[column] > 0.0).collect();
            ranking.sort_unstable_by(|&a, &b| scores[b].total_cmp(&scores[a]));
            ranking.first()?;
            chosen.extend(ranking.into_iter().take((chosen.len() / 3).max(self.matrix.rows() / 32).max(1)));
            (coefficients, residual) = fit(&chosen)?;
        }
        let is_needed = |pair: &(usize, f64)| pair.1.abs() * self.lengths[pair.0] > 1e-11 * size;
        let support: Vec<usize> = chosen.into_iter().zip(coefficients).filter(is_needed).map(|pair| pair.0).collect();
        let mut x = vec![0.0; self.lengths.len()];
        support.iter().zip(fit(&support)?.0).for_each(|(&column, value)| x[column] = value);
        Some(x)
    }

    /// A y for which Aᵀy is a subgradient of ω at `x`. Each column that breaks its bound is held just within it.
    fn dual_point(&self, x: &[f64]) -> Option<Vec<f64>> {
        let Penalty { weights, ridge } = &self.penalty;
        let mut held: Vec<usize> = (0..x.len()).filter(|&column| x[column] != 0.0).collect();
        let mut wanted =
            Vec::from_iter(held.iter().map(|&column| weights[column].copysign(x[column]) + 2.0 * ridge * x[column]));
        for _ in 0..MOST_DUAL_ROUNDS {
            let columns = Columns::of(self.matrix, &held).filter(|_| !self.cancel.is_cancelled())?;
            let y = columns.times(&columns.solve(&vec![0.0; self.target.len()], &wanted));
            let mut products = transposed_times(self.matrix, &y);
            held.iter().for_each(|&column| products[column] = 0.0);
            let broken = Vec::from_iter((0..x.len()).filter(|&column| products[column].abs() > weights[column]));
            if broken.is_empty() {
                return Some(y);
            }
            wanted.extend(broken.iter().map(|&column| 0.95 * weights[column].copysign(products[column])));
            held.extend(broken);
        }
        None
    }

    /// The greatest residual, in 32 digits, beside the numbers that cancel in its row.
    fn misfit(&self, x: &[f64]) -> f64 {
        let of_row = |(row, &target): (usize, &f64)| {
            let (mut residual, mut size) = (Quad::from_f64(-target), target.abs());
            for (column, entry) in self.matrix.row(row).filter(|entry| x[entry.0] != 0.0) {
                residual += Quad::from_f64(entry) * Quad::from_f64(x[column]);
                size += (entry * x[column]).abs();
            }
            residual.0.abs() / size.max(f64::MIN_POSITIVE)
        };
        self.target.iter().enumerate().map(of_row).fold(0.0, f64::max)
    }

    /// bᵀy − ω*(Aᵀy), which bounds ω wherever Ax = b. Each product is taken at the worst that its rounding allows.
    fn lower_bound(&self, y: &[f64]) -> f64 {
        let Penalty { weights, ridge } = &self.penalty;
        let rounding = y.len() as f64 * f64::EPSILON * norm(y);
        let products = transposed_times(self.matrix, y);
        let sizes = products.iter().zip(&self.lengths).map(|(product, length)| product.abs() + rounding * length);
        let gain = dot(self.target, y) - rounding * norm(self.target);
        if *ridge == 0.0 {
            // Only a y within the bounds counts, so it is shrunk until it is.
            return gain / sizes.zip(weights).map(|(size, weight)| size / weight).fold(1.0, f64::max);
        }
        gain - sizes.zip(weights).map(|(size, weight)| (size - weight).max(0.0).powi(2)).sum::<f64>() / (4.0 * ridge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_tell_the_answer_from_other_fits_and_near_misses() {
        // Of the solutions of x₁ + 2x₂ = 2, (0, 1) is the least, with ω = 1 + ridge and the dual point ½ + ridge.
        let cancel = Cancel::default();
        for ridge in [0.0, 0.25] {
            let (matrix, penalty) =
                (View::Dense { rows: 1, columns: 2, values: &[1.0, 2.0] }, Penalty { weights: vec![1.0; 2], ridge });
            let recovery = Recovery { matrix, target: &[2.0], lengths: vec![1.0, 2.0], penalty, cancel: &cancel };
            assert!((recovery.lower_bound(&[0.5 + ridge]) - (1.0 + ridge)).abs() < 1e-14);
            assert!((-30..30).all(|step| recovery.lower_bound(&[0.1 * f64::from(step)]) <= 1.0 + ridge));
            assert!(recovery.misfit(&[0.0, 1.0]) == 0.0 && recovery.misfit(&[0.0, 1.0 + 1e-11]) > ROUNDING);
        }
    }
}
