//! Takes out the columns that a row fixes by itself, as short rows of text often do, and then those that this frees.

use bisg_linalg::Csr;
use bisg_linalg::kernels::max_abs;

use super::check::{Pair, Task};
use super::penalty::Penalty;

pub(super) struct Presolved<'a> {
    whole: Task<'a>,
    /// Each with its row and its entry there, in the order in which they were fixed.
    fixed: Vec<(usize, usize, f64)>,
    /// The fixed values, and 0 elsewhere.
    x: Vec<f64>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    matrix: Csr,
    lengths: Vec<f64>,
    target: Vec<f64>,
    penalty: Penalty,
}

impl<'a> Presolved<'a> {
    /// Returns `None` if it would take out nothing, or all.
    pub fn new(whole: Task<'a>) -> Option<Self> {
        let (matrix, dust) = (whole.matrix, 1e-14 * max_abs(whole.target));
        let (mut x, mut is_open, mut fixed) = (vec![0.0; matrix.columns()], vec![true; matrix.columns()], Vec::new());
        let rest =
            |row: usize, x: &[f64]| matrix.row(row).fold(whole.target[row], |rest, (j, entry)| rest - entry * x[j]);
        // A chain of such rows could take a sweep for each, and the first few do nearly all the good.
        for _ in 0..if matrix.is_sparse() { 12 } else { 0 } {
            for row in 0..matrix.rows() {
                let open = Vec::from_iter(matrix.row(row).filter(|entry| is_open[entry.0]).take(2));
                // Dividing by a small entry would magnify the rounding of the others.
                if let [(column, entry)] = open[..]
                    && entry.abs() >= 0.01 * whole.lengths[column]
                {
                    x[column] = Some(rest(row, &x)).filter(|rest| rest.abs() > dust).map_or(0.0, |rest| rest / entry);
                    is_open[column] = false;
                    fixed.push((column, row, entry));
                }
            }
        }
        let columns = Vec::from_iter((0..x.len()).filter(|&column| is_open[column]));
        let rows = Vec::from_iter((0..matrix.rows()).filter(|&row| matrix.row(row).any(|entry| is_open[entry.0])));
        if fixed.is_empty() || rows.is_empty() {
            return None;
        }
        let mut rest_of_matrix = Csr::new(columns.len());
        for &row in &rows {
            rest_of_matrix
                .push_row(matrix.row(row).filter_map(|(j, entry)| Some((columns.binary_search(&j).ok()?, entry))));
        }
        let kept = |values: &[f64]| Vec::from_iter(columns.iter().map(|&column| values[column]));
        let Penalty { weights, curvatures, centre, .. } = whole.penalty;
        let penalty =
            Penalty { weights: kept(weights), curvatures: kept(curvatures), centre: kept(centre), constant: 0.0 };
        let (lengths, target) = (kept(whole.lengths), rows.iter().map(|&row| rest(row, &x)).collect());
        Some(Self { whole, fixed, x, rows, columns, matrix: rest_of_matrix, lengths, target, penalty })
    }

    pub fn task(&self) -> Task<'_> {
        let Self { matrix, lengths, target, penalty, .. } = self;
        Task { matrix: matrix.view(), lengths, target, penalty, ..self.whole }
    }

    /// A pair of the whole task. The dual of each fixing row gives its column a subgradient of ω.
    pub fn restore(&self, pair: Pair) -> Pair {
        let (matrix, penalty) = (self.whole.matrix, self.whole.penalty);
        let (mut x, mut y) = (self.x.clone(), vec![0.0; matrix.rows()]);
        self.columns.iter().zip(pair.x).for_each(|(&column, value)| x[column] = value);
        self.rows.iter().zip(pair.y).for_each(|(&row, value)| y[row] = value);
        let mut slopes = matrix.transposed_times(&y);
        for &(column, row, entry) in self.fixed.iter().rev() {
            let of_kink = if x[column] == 0.0 { 0.0 } else { penalty.weights[column].copysign(x[column]) };
            y[row] = (of_kink + penalty.pull(column, x[column]) - slopes[column]) / entry;
            matrix.row(row).for_each(|(j, entry)| slopes[j] += y[row] * entry);
        }
        Pair { x, y }
    }
}
