//! A task in units where its rows, columns, target and costs are all of about size 1.

use bisg_linalg::kernels::{large_zeros, norm};
use bisg_linalg::{Csr, Matrix, View};

use super::check::{Pair, Task};
use super::penalty::Penalty;
use crate::solvers::reciprocals;

/// A copy of a matrix with its rows and columns scaled.
pub(super) struct Operator {
    matrix: Matrix,
    /// A sparse matrix is also stored transposed, so that neither product has to scatter.
    transposed: Option<Csr>,
}

impl Operator {
    pub fn new(matrix: View, row_scales: &[f64], column_scales: &[f64]) -> Self {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        let entries = || {
            let scaled =
                move |row| matrix.row(row).map(move |(j, entry)| (row, j, entry * column_scales[j] * row_scales[row]));
            (0..rows).flat_map(scaled)
        };
        if !matrix.is_sparse() {
            let mut values = large_zeros(rows * columns);
            entries().for_each(|(row, column, entry)| values[row * columns + column] = entry);
            return Self { matrix: Matrix::dense(rows, columns, values), transposed: None };
        }
        let transposed =
            Csr::from_entries(columns, rows, || entries().map(|(row, column, entry)| (column, row, entry)));
        Self { matrix: Matrix::Sparse(Csr::from_entries(rows, columns, entries)), transposed: Some(transposed) }
    }

    pub fn view(&self) -> View<'_> {
        self.matrix.view()
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        self.view().times(x)
    }

    pub fn transposed_times(&self, y: &[f64]) -> Vec<f64> {
        self.transposed.as_ref().map_or_else(|| self.view().transposed_times(y), |stored| stored.view().times(y))
    }
}

pub(super) struct Scaled {
    pub operator: Operator,
    pub target: Vec<f64>,
    pub penalty: Penalty,
    /// What its x and its y are multiplied by, to be the task's.
    units: Vec<f64>,
    dual_units: Vec<f64>,
}

impl Scaled {
    pub fn new(task: &Task) -> Self {
        let (matrix, mut columns) = (task.matrix, reciprocals(task.lengths));
        let mut rows = Vec::new();
        for _ in 0..3 {
            let length = |row| matrix.row(row).map(|(j, entry)| (entry * columns[j]).powi(2)).sum::<f64>().sqrt();
            rows = reciprocals(&Vec::from_iter((0..matrix.rows()).map(length)));
            let mut squares = vec![0.0; columns.len()];
            for (row, scale) in rows.iter().enumerate() {
                matrix.row(row).for_each(|(j, entry)| squares[j] += (entry * scale).powi(2));
            }
            columns = reciprocals(&Vec::from_iter(squares.into_iter().map(f64::sqrt)));
        }
        let mut target = products(task.target, &rows);
        let size = Some(norm(&target) / (target.len() as f64).sqrt()).filter(|size| size.is_normal()).unwrap_or(1.0);
        target.iter_mut().for_each(|entry| *entry /= size);

        let units = Vec::from_iter(columns.iter().map(|scale| scale * size));
        let mut weights = products(&task.penalty.weights, &units);
        let mut curvatures = products(&products(&task.penalty.curvatures, &units), &units);
        let logarithms = weights.iter().zip(&curvatures).map(|(weight, curvature)| (weight + curvature).ln());
        let cost = (logarithms.sum::<f64>() / units.len() as f64).exp();
        weights.iter_mut().chain(&mut curvatures).for_each(|entry| *entry /= cost);
        let centre = products(&task.penalty.centre, &reciprocals(&units));
        Self {
            operator: Operator::new(matrix, &rows, &columns),
            target,
            penalty: Penalty { weights, curvatures, centre, constant: task.penalty.constant / cost },
            units,
            dual_units: rows.iter().map(|scale| scale * cost / size).collect(),
        }
    }

    pub fn unscale(&self, pair: &Pair) -> Pair {
        Pair { x: products(&pair.x, &self.units), y: products(&pair.y, &self.dual_units) }
    }

    /// b − Ax
    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.target.iter().zip(self.operator.times(x)).map(|(target, product)| target - product).collect()
    }
}

pub(super) fn products(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}
