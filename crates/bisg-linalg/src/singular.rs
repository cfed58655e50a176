//! Singular values and eigenvalues, by faer.

use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, MatRef, Side};
use ndarray::Array2;

use crate::factor::to_array;
use crate::kernels::{add_scaled, all_finite, dot, max_abs, norm, scale};
use crate::shape::Shape;
use crate::{Random, View};

const UNSETTLED: &str = "the factorisation did not settle; are the numbers finite?";
/// With fewer rows or columns, all singular vectors cost no more than the first alone.
const LEAST_SIDE_TO_ITERATE: usize = 24;

fn borrow(x: &[f64], shape: Shape) -> Result<MatRef<'_, f64>, &'static str> {
    if all_finite(x) { Ok(MatRef::from_row_major_slice(x, shape.rows, shape.columns)) } else { Err(UNSETTLED) }
}

/// From the largest down.
pub fn singular_values(x: &[f64], shape: Shape) -> Result<Vec<f64>, &'static str> {
    borrow(x, shape)?.singular_values().map_err(|_| UNSETTLED)
}

/// Writes the matrix that has the singular vectors of x, and the values that `change` makes of its own.
pub fn with_singular_values(
    x: &[f64],
    shape: Shape,
    out: &mut [f64],
    change: &dyn Fn(&mut [f64]),
) -> Result<(), &'static str> {
    let svd = borrow(x, shape)?.thin_svd().map_err(|_| UNSETTLED)?;
    let mut values: Vec<f64> = svd.S().column_vector().iter().copied().collect();
    change(&mut values);
    let rank = values.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1);
    let scaled = Mat::from_fn(shape.rows, rank, |row, place| svd.U()[(row, place)] * values[place]);
    let product = scaled * svd.V().subcols(0, rank).transpose();
    for (place, out) in out.iter_mut().enumerate() {
        *out = product[(place / shape.columns, place % shape.columns)];
    }
    Ok(())
}

/// Writes u vᵀ for the singular vectors of the largest value, or zeros for a matrix of zeros.
pub fn leading_singular_pair(x: &[f64], shape: Shape, out: &mut [f64]) -> Result<(), &'static str> {
    if shape.rows.min(shape.columns) < LEAST_SIDE_TO_ITERATE || max_abs(x) == 0.0 || !all_finite(x) {
        return with_singular_values(x, shape, out, &|values| {
            values[0] = f64::from(values[0] > 0.0);
            values[1..].fill(0.0);
        });
    }
    let matrix = View::Dense { rows: shape.rows, columns: shape.columns, values: x };
    let right = leading_right_vector(matrix)?;
    let left = matrix.times(&right);
    let length = norm(&left);
    for (row, entry) in out.chunks_exact_mut(shape.columns).zip(&left) {
        crate::kernels::scaled_copy(row, entry / length, &right);
    }
    Ok(())
}

/// Lanczos's method on AᵀA, with every vector kept orthogonal to all before it.
fn leading_right_vector(matrix: View) -> Result<Vec<f64>, &'static str> {
    let (size, no_target) = (max_abs(matrix.stored_values()), vec![0.0; matrix.rows()]);
    let mut next = Random::new(0, 0).normals(matrix.columns());
    let (mut basis, mut diagonal, mut beside) = (Vec::<Vec<f64>>::new(), Vec::new(), vec![norm(&next)]);
    loop {
        scale(&mut next, beside[basis.len()].recip());
        let current = next.clone();
        matrix.weighted_row_sum(&current, &no_target, &mut next, |product, _| product / size / size);
        diagonal.push(dot(&next, &current));
        basis.push(current);
        for earlier in basis.iter().chain(&basis) {
            let along = dot(&next, earlier);
            add_scaled(&mut next, -along, earlier);
        }
        beside.push(norm(&next));
        let count = basis.len();
        let is_exhausted = count == matrix.columns() || beside[count] <= 1e-14 * max_abs(&diagonal);
        if !is_exhausted && count % 8 != 0 {
            continue;
        }
        let entry = |row: usize, column: usize| match row.abs_diff(column) {
            0 => diagonal[row],
            1 => beside[row.max(column)],
            _ => 0.0,
        };
        let Eigen { values, vectors } = Eigen::of(&Array2::from_shape_fn((count, count), |at| entry(at.0, at.1)))?;
        let weights = vectors.row(count - 1);
        if is_exhausted || beside[count] * weights[count - 1].abs() <= 1e-10 * values[count - 1] {
            let mut leading = vec![0.0; matrix.columns()];
            basis.iter().zip(weights).for_each(|(vector, &weight)| add_scaled(&mut leading, weight, vector));
            return Ok(leading);
        }
    }
}

/// The eigenvalues and eigenvectors of a symmetric matrix.
pub struct Eigen {
    /// From the least up.
    pub values: Vec<f64>,
    /// One in each row.
    pub vectors: Array2<f64>,
}

impl Eigen {
    pub fn of(matrix: &Array2<f64>) -> Result<Self, &'static str> {
        let shape = Shape { rows: matrix.nrows(), columns: matrix.ncols() };
        let matrix = borrow(View::of(matrix).stored_values(), shape)?;
        let eigen = matrix.self_adjoint_eigen(Side::Lower).map_err(|_| UNSETTLED)?;
        let values = eigen.S().column_vector().iter().copied().collect();
        Ok(Self { values, vectors: to_array(eigen.U().transpose()) })
    }
}

/// Whether a symmetric matrix has a Cholesky factor once `shift` is added to its diagonal.
pub fn is_positive_definite(matrix: View, shift: f64) -> bool {
    let size = matrix.rows();
    let mut lower = Vec::from_iter((0..size).map(|place| Triplet::new(place, place, shift)));
    for row in 0..size {
        let stored = matrix.row(row).filter(|&(column, value)| column <= row && value != 0.0);
        lower.extend(stored.map(|(column, value)| Triplet::new(row, column, value)));
    }
    let lower = SparseColMat::<usize, f64>::try_new_from_triplets(size, size, &lower);
    lower.is_ok_and(|lower| lower.sp_cholesky(Side::Lower).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::distance;

    #[test]
    fn the_iterated_leading_pair_is_that_of_the_full_factorisation() {
        for (rows, columns, rank) in [(30, 50, 30), (70, 26, 26), (40, 40, 1), (40, 30, 3)] {
            let shape = Shape { rows, columns };
            let (noise, mut x) = (Random::new(2, 0).normals(shape.size()), vec![0.0; shape.size()]);
            with_singular_values(&noise, shape, &mut x, &|values| values[rank..].fill(0.0)).unwrap();
            let (mut iterated, mut full) = (noise.clone(), noise);
            leading_singular_pair(&x, shape, &mut iterated).unwrap();
            let keep_first = |values: &mut [f64]| {
                values.fill(0.0);
                values[0] = 1.0;
            };
            with_singular_values(&x, shape, &mut full, &keep_first).unwrap();
            assert!(distance(&iterated, &full) < 1e-7, "{shape}");
        }
    }

    #[test]
    fn a_shift_past_the_least_eigenvalue_makes_a_matrix_definite() {
        // Its eigenvalues are −1 and 3.
        let matrix = View::Dense { rows: 2, columns: 2, values: &[1.0, 2.0, 2.0, 1.0] };
        assert!(!is_positive_definite(matrix, 0.99) && is_positive_definite(matrix, 1.01));
    }
}
