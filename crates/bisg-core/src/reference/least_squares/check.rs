//! Bounds on the least ω over Ax = b, from any point and any dual point, however they were found.

use bisg_linalg::View;
use bisg_linalg::internal::{precise_residual, precise_transposed};
use bisg_linalg::kernels::norm;

use super::penalty::Penalty;
use crate::reference::{Residual, TOLERANCE};

/// How much of the numbers that cancel in Ax − b may be left, for x to count as a solution.
pub(super) const ROUNDING: f64 = 1e-13;

/// A point, and a multiplier for each equation.
pub(super) struct Pair {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

/// Minimise the penalty subject to matrix · x = target.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub matrix: View<'a>,
    /// These are the norms of the matrix's columns.
    pub lengths: &'a [f64],
    pub target: &'a [f64],
    /// How far rounding may have moved the target.
    pub target_error: f64,
    pub penalty: &'a Penalty,
}

pub(super) struct Checked {
    pub x: Vec<f64>,
    pub lower: f64,
    pub upper: f64,
    misfit: f64,
    gap: f64,
}

impl Task<'_> {
    /// For any y, ω(x) ≥ bᵀy − ω*(Aᵀy) wherever Ax = b. What x misses of b is charged at the price y.
    pub fn check(&self, Pair { x, y }: Pair) -> Checked {
        let miss = norm(&precise_residual(self.matrix, &x, self.target));
        let (lower, share) = self.lower_bound(&y);
        let upper = self.penalty.value(&x) + share * norm(&y) * (miss + self.target_error);
        let floor = 1e-16 * self.penalty.value(&vec![0.0; x.len()]);
        let gap = if upper == lower { 0.0 } else { (upper - lower).abs() / upper.max(floor) };
        let misfit = if miss == 0.0 { 0.0 } else { miss / (norm(self.target) + scaled_norm(&x, self.lengths)) };
        Checked { x, lower, upper, misfit, gap }
    }

    /// Returns the best bound that y or a multiple of it gives, and that multiple.
    fn lower_bound(&self, y: &[f64]) -> (f64, f64) {
        let column = View::Dense { rows: y.len(), columns: 1, values: self.target };
        let gain = precise_transposed(column, y)[0] - norm(y) * self.target_error;
        let slopes = precise_transposed(self.matrix, y);
        let excess = slopes.iter().zip(&self.penalty.weights).map(|(slope, weight)| slope.abs() / weight);
        let within_weights = (1.0 - 4.0 * f64::EPSILON) / excess.fold(1.0, f64::max);
        let bound = |share: f64| {
            (share * gain - self.penalty.conjugate(&Vec::from_iter(slopes.iter().map(|slope| share * slope))), share)
        };
        let (whole, shrunk) = (bound(1.0), bound(within_weights));
        let (best, share) = if whole.0 >= shrunk.0 { whole } else { shrunk };
        (best.max(0.0), share)
    }
}

impl Checked {
    pub fn is_solution(&self) -> bool {
        self.misfit <= ROUNDING
    }

    pub fn certifies(&self) -> bool {
        self.is_solution() && self.gap <= TOLERANCE
    }

    /// No other finder could do visibly better.
    pub fn is_sharp(&self) -> bool {
        self.is_solution() && self.gap <= 0.01 * TOLERANCE
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        self.is_solution() && (!other.is_solution() || self.gap < other.gap)
    }

    pub fn residuals(&self) -> [Residual; 2] {
        [Residual::new("misfit of x′", self.misfit), Residual::new("outer duality gap", self.gap)]
    }
}

/// The length of x in units where every column has length 1.
pub(super) fn scaled_norm(x: &[f64], lengths: &[f64]) -> f64 {
    bisg_linalg::kernels::sum_pairs(x, lengths, |entry, length| (entry * length).powi(2)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_tell_the_answer_from_other_fits_near_misses_and_wrong_duals() {
        // The least solution of x₁ + 2x₂ = 2 is (0, 1), with ω = 1 + ridge and the dual point ½ + ridge.
        for ridge in [0.0, 0.25] {
            let (weights, curvatures) = (vec![1.0; 2], vec![2.0 * ridge; 2]);
            let penalty = Penalty { weights, curvatures, centre: vec![0.0; 2], constant: 0.0 };
            let matrix = View::Dense { rows: 1, columns: 2, values: &[1.0, 2.0] };
            let task = Task { matrix, lengths: &[1.0, 2.0], target: &[2.0], target_error: 0.0, penalty: &penalty };
            let check = |x: [f64; 2], y: f64| task.check(Pair { x: x.into(), y: vec![y] });
            let (least, dual) = (1.0 + ridge, 0.5 + ridge);
            let exact = check([0.0, 1.0], dual);
            assert!(exact.is_sharp() && (exact.lower - least).abs() < 1e-14 && exact.upper == least);
            assert!((-30..30).all(|step| check([0.0, 1.0], 0.1 * f64::from(step)).lower <= least));
            for (x, y) in [([2e-7, 1.0 - 1e-7], dual), ([0.0, 1.0 - 1e-11], dual), ([0.0, 1.0], dual - 1e-3)] {
                assert!(!check(x, y).certifies(), "{x:?}, {y}");
            }
        }
    }
}
