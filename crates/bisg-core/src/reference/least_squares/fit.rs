//! The projection of b on the range of A, which gives φ* and the equations that all minimisers meet.

use bisg_linalg::internal::{Saddle, precise_residual, precise_transposed};
use bisg_linalg::kernels::{add_scaled, blend, dot, norm};
use bisg_linalg::{Echelon, Random, View};

use super::check::{ROUNDING, scaled_norm};
use super::scaled::{Operator, products};
use crate::solvers::{Obstacle, Result, Watch, reciprocals};

/// Without a QR factorisation, this is the least singular value of the scaled columns that can be told from 0.
pub(super) const LEAST_SINGULAR_VALUE: f64 = 1e-6;
const MOST_SWEEPS: usize = 16;

/// How AᵀAd = g is solved. The last two are on columns of length 1, and add the least singular value squared.
pub(super) enum Solver<'a> {
    Echelon(&'a Echelon),
    Factors(&'a Saddle<'a>),
    ConjugateGradients(&'a Operator),
}

pub(super) struct Fitter<'a> {
    pub matrix: View<'a>,
    pub lengths: &'a [f64],
    pub solver: Solver<'a>,
}

pub(crate) struct Fit {
    pub x: Vec<f64>,
    /// The projection of b, and how far it may be off.
    pub predictions: Vec<f64>,
    pub error: f64,
    /// These bound the least value of ‖Ax − b‖².
    pub lower: f64,
    pub upper: f64,
    /// b is in the range of A, but for rounding.
    pub is_exact: bool,
    /// What the projection leaves of b.
    rest: Vec<f64>,
}

impl Fitter<'_> {
    /// Refines `x`, with its residuals in twice the precision, until that gains nothing.
    pub fn fit(&self, target: &[f64], mut x: Vec<f64>, watch: &Watch) -> Result<Fit> {
        let (mut last_move, mut sweeps) = (f64::INFINITY, 0);
        loop {
            let residual = precise_residual(self.matrix, &x, target);
            let change = self.solve(&precise_transposed(self.matrix, &residual), watch)?;
            let image = self.matrix.times(&change);
            let size = norm(target) + scaled_norm(&x, self.lengths);
            sweeps += 1;
            if norm(&image) <= f64::EPSILON * size || norm(&image) > 0.8 * last_move || sweeps == MOST_SWEEPS {
                return Ok(self.conclude(target, x, residual, &image));
            }
            last_move = norm(&image);
            add_scaled(&mut x, 1.0, &change);
        }
    }

    /// The residual less `image` is the dual point. What of it is not at right angles to the columns lowers the bound.
    fn conclude(&self, target: &[f64], x: Vec<f64>, residual: Vec<f64>, image: &[f64]) -> Fit {
        let (upper, mut rest) = (dot(&residual, &residual), residual);
        add_scaled(&mut rest, -1.0, image);
        let cosines = products(&precise_transposed(self.matrix, &rest), &reciprocals(self.lengths));
        let in_range = norm(image) + norm(&cosines) / self.margin();
        let is_exact = norm(&rest) <= ROUNDING * norm(target) + f64::EPSILON * scaled_norm(&x, self.lengths);
        let mut predictions = target.to_vec();
        add_scaled(&mut predictions, -1.0, &rest);
        let error = 2.0 * f64::EPSILON * norm(target) + norm(image);
        Fit { x, predictions, error, lower: (upper - in_range * in_range).max(0.0), upper, is_exact, rest }
    }

    pub fn margin(&self) -> f64 {
        match self.solver {
            Solver::Echelon(echelon) => echelon.smallest_pivot,
            _ => LEAST_SINGULAR_VALUE,
        }
    }

    /// Fits the image of a random x. What is left of it lies along singular values that are too small to be resolved,
    /// yet not 0. Returns the columns that have most part in those, or none.
    pub fn nearly_dependent_columns(&self, watch: &Watch) -> Result<Vec<usize>> {
        let (columns, scales) = (self.lengths.len(), reciprocals(self.lengths));
        let image = self.matrix.times(&products(&Random::new(0, 0).normals(columns), &scales));
        let rest = self.fit(&image, vec![0.0; columns], watch)?.rest;
        if norm(&rest) <= 16.0 * f64::EPSILON * norm(&image) {
            return Ok(Vec::new());
        }
        let parts = products(&precise_transposed(self.matrix, &rest), &scales);
        let mut ranking = Vec::from_iter(0..columns);
        ranking.sort_by(|&a, &b| parts[b].abs().total_cmp(&parts[a].abs()));
        let greatest = parts[ranking[0]].abs();
        ranking.retain(|&column| parts[column].abs() >= 0.3 * greatest);
        Ok(ranking)
    }

    /// A y in the range of A whose products with the basic columns are `wanted`.
    pub fn dual_point(&self, wanted: &[f64], watch: &Watch) -> Result<Vec<f64>> {
        let mut y = vec![0.0; self.matrix.rows()];
        for _ in 0..3 {
            let mut rest = precise_transposed(self.matrix, &y);
            blend(&mut rest, -1.0, 1.0, wanted);
            let change = Vec::from_iter(self.solve(&rest, watch)?.iter().map(|entry| -entry));
            y = precise_residual(self.matrix, &change, &y);
        }
        Ok(y)
    }

    fn solve(&self, gradient: &[f64], watch: &Watch) -> Result<Vec<f64>> {
        watch.check()?;
        let scales = reciprocals(self.lengths);
        let scaled = products(gradient, &scales);
        let solution = match self.solver {
            Solver::Echelon(echelon) => return Ok(echelon.solve_normal_equations(gradient)),
            Solver::Factors(saddle) => {
                let right = Vec::from_iter(scaled.iter().map(|entry| entry / LEAST_SINGULAR_VALUE));
                saddle.solve(&right, &vec![0.0; self.matrix.rows()]).0
            }
            Solver::ConjugateGradients(operator) => {
                conjugate_gradients(operator, scaled, watch).ok_or(Obstacle::OutOfTime)?
            }
        };
        Ok(products(&solution, &scales))
    }
}

fn conjugate_gradients(operator: &Operator, mut rest: Vec<f64>, watch: &Watch) -> Option<Vec<f64>> {
    let (mut solution, mut direction, mut squares) = (vec![0.0; rest.len()], rest.clone(), dot(&rest, &rest));
    let enough = 1e-12 * squares;
    while squares > enough {
        if watch.is_over() {
            return None;
        }
        let mut image = operator.transposed_times(&operator.times(&direction));
        add_scaled(&mut image, LEAST_SINGULAR_VALUE.powi(2), &direction);
        let length = squares / dot(&direction, &image);
        add_scaled(&mut solution, length, &direction);
        add_scaled(&mut rest, -length, &image);
        let before = std::mem::replace(&mut squares, dot(&rest, &rest));
        blend(&mut direction, squares / before, 1.0, &rest);
    }
    Some(solution)
}
