use faer::Mat;
use ndarray::{Array2, s};

use crate::factor::{column, to_array};
use crate::kernels::{add_scaled, dot};
use crate::{View, triangular_factor};

/// All the minimisers of ‖Ax − b‖, from a QR factorisation with column pivoting.
///
/// They are the x with `x[basic] + coupling · x[free] = solution[basic]`. Columns are scaled to unit length first,
/// so that their units have no say in the rank.
#[derive(Debug, Clone)]
pub struct Echelon {
    /// Independent columns, as many as the rank.
    pub basic: Vec<usize>,
    pub free: Vec<usize>,
    pub coupling: Array2<f64>,
    /// The minimiser that is zero on the free columns.
    pub solution: Vec<f64>,
    /// A matrix with one row for each basic column and ‖factor · d‖ = ‖Ad‖ for every d.
    pub factor: Array2<f64>,
    /// The smallest pivot that counted towards the rank. The largest is 1.
    pub smallest_pivot: f64,
}

impl Echelon {
    pub fn new(matrix: View, target: &[f64]) -> Self {
        let columns = matrix.columns();
        let (reduced, target) = if matrix.rows() > columns {
            let factor = triangular_factor(matrix, Some(target));
            (factor.slice(s![.., ..columns]).as_standard_layout().into_owned(), factor.column(columns).to_vec())
        } else {
            (matrix.to_dense(), target.to_vec())
        };
        let lengths = View::of(&reduced).column_norms();
        let used: Vec<usize> = (0..columns).filter(|&column| lengths[column] > 0.0).collect();
        let scaled =
            Mat::from_fn(reduced.nrows(), used.len(), |row, place| reduced[[row, used[place]]] / lengths[used[place]]);

        let qr = scaled.col_piv_qr();
        let triangle = qr.thin_R();
        let mut order: Vec<usize> = qr.P().arrays().0.iter().map(|&place| used[place]).collect();
        let tolerance = f64::EPSILON * matrix.rows().max(columns).clamp(100, 10_000) as f64;
        let rank = (0..triangle.nrows()).take_while(|&place| triangle[(place, place)].abs() > tolerance).count();
        let smallest_pivot = (0..rank).map(|place| triangle[(place, place)].abs()).fold(1.0, f64::min);

        let leading = triangle.submatrix(0, 0, rank, rank);
        let mut rotated_target = qr.compute_thin_Q().subcols(0, rank).transpose() * column(&target);
        leading.solve_upper_triangular_in_place(rotated_target.as_mut());
        let mut scaled_coupling = triangle.submatrix(0, rank, rank, used.len() - rank).to_owned();
        leading.solve_upper_triangular_in_place(scaled_coupling.as_mut());

        let (mut solution, mut factor) = (vec![0.0; columns], Array2::zeros((rank, columns)));
        for row in 0..rank {
            solution[order[row]] = rotated_target[(row, 0)] / lengths[order[row]];
            for (place, &column) in order.iter().enumerate().skip(row) {
                factor[[row, column]] = triangle[(row, place)] * lengths[column];
            }
        }
        // Rounding noise must go before the scales come back, which could make it large.
        let noise = (64.0 * f64::EPSILON / smallest_pivot).min(1e-11);
        let mut coupling = Array2::zeros((rank, columns - rank));
        for ((row, place), &entry) in to_array(scaled_coupling.as_ref()).indexed_iter() {
            if entry.abs() > noise {
                coupling[[row, place]] = entry * lengths[order[rank + place]] / lengths[order[row]];
            }
        }
        order.extend((0..columns).filter(|&column| lengths[column] == 0.0));
        let free = order.split_off(rank);
        Self { basic: order, free, coupling, solution, factor, smallest_pivot }
    }

    pub fn rank(&self) -> usize {
        self.basic.len()
    }

    /// The multiply-adds that [`Echelon::new`] takes, roughly, in units of the slower pivoted ones.
    pub fn work(rows: usize, columns: usize) -> f64 {
        let (rows, columns) = (rows as f64, columns as f64);
        rows.min(columns).powi(2) * columns + if rows > columns { rows * columns * columns / 8.0 } else { 0.0 }
    }
}

#[doc(hidden)]
impl Echelon {
    /// The left sides of `x[basic] + coupling · x[free]`, as rows.
    pub fn equations(&self) -> Array2<f64> {
        let mut equations = Array2::zeros((self.rank(), self.solution.len()));
        for (row, &basic) in self.basic.iter().enumerate() {
            equations[[row, basic]] = 1.0;
            self.free.iter().zip(self.coupling.row(row)).for_each(|(&free, &entry)| equations[[row, free]] = entry);
        }
        equations
    }

    /// The d that is zero on the free columns, and for which AᵀAd is `gradient` on the basic ones.
    pub fn solve_normal_equations(&self, gradient: &[f64]) -> Vec<f64> {
        let (mut rest, mut halfway) = (gradient.to_vec(), Vec::with_capacity(self.rank()));
        let rows = || self.factor.as_slice().expect("row-major order").chunks(gradient.len()).zip(&self.basic);
        for (row, &column) in rows() {
            let entry = rest[column] / row[column];
            add_scaled(&mut rest, -entry, row);
            halfway.push(entry);
        }
        let mut solution = vec![0.0; gradient.len()];
        for ((row, &column), entry) in rows().zip(halfway).rev() {
            solution[column] = (entry - dot(row, &solution)) / row[column];
        }
        solution
    }
}
