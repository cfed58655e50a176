//! The strictly convex losses, which Newton's method minimises beside a conic program.

use bisg_linalg::internal::{precise_residual, precise_transposed};
use bisg_linalg::{Csr, View, triangular_factor};

use super::assembly::{check_size, data_of};
use super::program::{Affine, Program};
use crate::Term;
use crate::known::signs;
use crate::solvers::lowering::RowLoss;
use crate::solvers::{Obstacle, Result};

/// Whether a term is a strictly convex function of Ax, so that Ax is the same at all minimisers.
pub(crate) fn is_strictly_convex_loss(term: &Term) -> bool {
    matches!(RowLoss::of(term), Some(RowLoss::Squares | RowLoss::Logistic | RowLoss::Poisson))
}

/// weight · Σ ℓ(aᵢᵀx, targetᵢ) over some rows of a loss.
pub(crate) struct Loss<'a> {
    kind: RowLoss,
    pub matrix: View<'a>,
    /// The logistic loss keeps the signs of its labels here.
    pub target: Vec<f64>,
    pub weight: f64,
    pub rows: Vec<usize>,
}

/// A loss at one point. Its slopes and curvatures are in the predictions, and are 0 for the rows that it leaves out.
pub(crate) struct Expansion {
    pub value: f64,
    pub slopes: Vec<f64>,
    pub curvatures: Vec<f64>,
}

impl<'a> Loss<'a> {
    pub fn of(term: &'a Term) -> Result<Self> {
        let (data, kind) = (data_of(term)?, RowLoss::of(term).ok_or_else(|| Obstacle::Opaque(term.label.clone()))?);
        let target = if kind == RowLoss::Logistic { signs(&data.target) } else { data.target.clone() };
        let (weight, rows) = (term.weight / target.len() as f64, (0..target.len()).collect());
        Ok(Self { kind, matrix: data.features.view(), target, weight, rows })
    }

    pub fn on_rows(&self, rows: Vec<usize>) -> Self {
        Self { rows, target: self.target.clone(), ..*self }
    }

    pub fn is_quadratic(&self) -> bool {
        self.kind == RowLoss::Squares
    }

    /// +1 or −1 if a row's loss falls for ever as its prediction moves that way, and 0 if it has a minimum.
    pub fn escape(&self, row: usize) -> f64 {
        match self.kind {
            RowLoss::Logistic => self.target[row],
            RowLoss::Poisson if self.target[row] == 0.0 => -1.0,
            _ => 0.0,
        }
    }

    pub fn expansion(&self, x: &[f64]) -> Expansion {
        let zeros = vec![0.0; self.target.len()];
        let shortfalls = precise_residual(self.matrix, x, if self.is_quadratic() { &self.target } else { &zeros });
        let mut expansion = Expansion { value: 0.0, slopes: zeros.clone(), curvatures: zeros };
        for &row in &self.rows {
            let (t, b) = (-shortfalls[row], self.target[row]);
            let [value, slope, curvature] = match self.kind {
                RowLoss::Logistic => {
                    let (tail, miss) = ((-t.abs()).exp(), 1.0 / (1.0 + (b * t).exp()));
                    [(-b * t).max(0.0) + tail.ln_1p(), -b * miss, tail / (1.0 + tail).powi(2)]
                }
                RowLoss::Poisson => [t.exp() - b + if b > 0.0 { b * (b.ln() - t) } else { 0.0 }, t.exp() - b, t.exp()],
                _ => [0.5 * t * t, t, 1.0],
            };
            expansion.value += self.weight * value;
            (expansion.slopes[row], expansion.curvatures[row]) = (self.weight * slope, self.weight * curvature);
        }
        expansion
    }

    /// Bounds what its oracle may return, through rounding, where every prediction is perfect.
    pub fn rounding_of_a_perfect_fit(&self) -> f64 {
        let of_row = |&row: &usize| match (self.kind, self.target[row]) {
            (RowLoss::Logistic, _) | (_, 0.0) => 0.0,
            (RowLoss::Poisson, count) => 1e-15 * count * (1.0 + count.ln().abs()),
            (_, target) => (1e-12 * target).powi(2),
        };
        self.weight * self.rows.iter().map(of_row).sum::<f64>()
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.expansion(x).value
    }

    /// Adds the second-order expansion about `x` to a program over the change in x.
    pub fn add_expansion(&self, program: &mut Program, x: &[f64]) -> Result<()> {
        let Expansion { value, slopes, curvatures } = self.expansion(x);
        program.constant += value;
        program.cost.iter_mut().zip(precise_transposed(self.matrix, &slopes)).for_each(|(cost, slope)| *cost += slope);
        let mut weighted = Csr::new(x.len());
        for &row in &self.rows {
            weighted.push_row(self.matrix.row(row).map(|(column, entry)| (column, entry * curvatures[row].sqrt())));
        }
        let factor;
        let mut rows = weighted.view();
        if rows.rows() > x.len() && x.len() <= 400 {
            factor = triangular_factor(rows, None);
            rows = View::of(&factor);
        }
        check_size(rows)?;
        let rows = Vec::from_iter((0..rows.rows()).map(|row| Affine::linear(rows.row(row))));
        // They share one unit, since a row that is small only matters little.
        let unit = rows.iter().map(|row| row.size(&program.units)).fold(0.0, f64::max);
        for row in rows.into_iter().filter(|row| !row.entries.is_empty()) {
            let copy = program.add_variable(0.0, 1.0, unit);
            program.equalities.push(row - copy);
        }
        Ok(())
    }
}
