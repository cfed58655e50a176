//! A growing set of independent columns, by faer.

use faer::{Mat, Side};

use crate::View;
use crate::factor::column;

/// With less than this of a new column outside the others' span, the factor of their Gram matrix is too rough.
const LEAST_PIVOT: f64 = 1e-4;

/// Some columns of a matrix, and the Cholesky factor of their Gram matrix. Adding more repeats none of the work.
pub struct Basis {
    columns: Mat<f64>,
    lower: Mat<f64>,
}

impl Basis {
    pub fn new(rows: usize) -> Self {
        Self { columns: Mat::zeros(rows, 0), lower: Mat::zeros(0, 0) }
    }

    /// `None` if they make it nearly dependent, and it is then as before.
    pub fn add(&mut self, matrix: View, chosen: &[usize]) -> Option<()> {
        let mut added = Mat::zeros(matrix.rows(), chosen.len());
        let mut spread = vec![0.0; matrix.columns()];
        for row in 0..matrix.rows() {
            let entries = if matrix.is_sparse() {
                chosen.iter().for_each(|&column| spread[column] = 0.0);
                matrix.row(row).for_each(|(column, entry)| spread[column] = entry);
                &spread
            } else {
                matrix.slice_rows(row..row + 1).stored_values()
            };
            chosen.iter().enumerate().for_each(|(place, &column)| added[(row, place)] = entries[column]);
        }
        let mut beside = self.columns.transpose() * &added;
        self.lower.solve_lower_triangular_in_place(beside.as_mut());
        let gram = added.transpose() * &added;
        let factor = (&gram - beside.transpose() * &beside).llt(Side::Lower).ok()?;
        let corner = factor.L();
        if (0..chosen.len()).any(|place| corner[(place, place)] < LEAST_PIVOT * gram[(place, place)].sqrt()) {
            return None;
        }
        let (old, count) = (self.columns.ncols(), self.columns.ncols() + chosen.len());
        if old == 0 {
            // Room that is never written costs no memory, and growing then moves nothing.
            self.columns.reserve(matrix.rows(), matrix.rows().min(16 * count));
        }
        self.columns.resize_with(matrix.rows(), count, |row, place| added[(row, place - old)]);
        self.lower.resize_with(count, count, |row, place| match (row.checked_sub(old), place.checked_sub(old)) {
            (Some(row), None) => beside[(place, row)],
            (Some(row), Some(place)) if place <= row => corner[(row, place)],
            _ => 0.0,
        });
        Some(())
    }

    pub fn times(&self, coefficients: &[f64]) -> Vec<f64> {
        (&self.columns * column(coefficients)).col_as_slice(0).to_vec()
    }

    /// The coefficients that bring it nearest to `target`.
    pub fn fit(&self, target: &[f64]) -> Vec<f64> {
        let mut coefficients = self.solve(self.columns.transpose() * column(target));
        let residual = column(target) - &self.columns * &coefficients;
        coefficients += self.solve(self.columns.transpose() * residual);
        coefficients.col_as_slice(0).to_vec()
    }

    /// The shortest vector that has these products with the columns.
    pub fn shortest_with_products(&self, products: &[f64]) -> Vec<f64> {
        let mut vector = &self.columns * self.solve(column(products).to_owned());
        vector += &self.columns * self.solve(column(products) - self.columns.transpose() * &vector);
        vector.col_as_slice(0).to_vec()
    }

    fn solve(&self, mut right: Mat<f64>) -> Mat<f64> {
        self.lower.solve_lower_triangular_in_place(right.as_mut());
        self.lower.transpose().solve_upper_triangular_in_place(right.as_mut());
        right
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;
    use crate::kernels::distance;

    #[test]
    fn columns_added_in_parts_fit_their_own_image_and_a_repeated_one_is_refused() {
        let values = Random::new(0, 0).normals(9 * 6);
        let (matrix, x) = (View::Dense { rows: 9, columns: 6, values: &values }, [1.0, 0.0, -2.0, 3.0, 0.0, 0.5]);
        let mut basis = Basis::new(9);
        assert!(
            basis.add(matrix, &[5, 0]).and(basis.add(matrix, &[3, 2])).is_some() && basis.add(matrix, &[0]).is_none()
        );
        assert!(distance(&basis.fit(&matrix.times(&x)), &[0.5, 1.0, 3.0, -2.0]) < 1e-14);
        let products = matrix.transposed_times(&basis.shortest_with_products(&[1.0, 2.0, 3.0, 4.0]));
        assert!(distance(&[5, 0, 3, 2].map(|column| products[column]), &[1.0, 2.0, 3.0, 4.0]) < 1e-14);
    }
}
