//! Products with a matrix that are summed in twice the precision and rounded once, so that cancellation costs nothing.

use super::dispatch::vectorized_by_quads;
use crate::View;

/// high + low += a · b
#[inline(always)]
fn add_product(high: &mut f64, low: &mut f64, a: f64, b: f64) {
    let product = a * b;
    let sum = *high + product;
    let taken = sum - *high;
    *low += (*high - (sum - taken)) + (product - taken) + a.mul_add(b, -product);
    *high = sum;
}

/// b − Ax
pub fn precise_residual(matrix: View, x: &[f64], target: &[f64]) -> Vec<f64> {
    assert!(x.len() == matrix.columns() && target.len() == matrix.rows());
    let mut residual = target.to_vec();
    vectorized_by_quads(
        #[inline(always)]
        |_| {
            for (row, residual) in residual.iter_mut().enumerate() {
                let (mut high, mut low) = (-*residual, 0.0);
                if let View::Dense { columns, values, .. } = matrix {
                    let (entries, other_entries) = values[row * columns..][..columns].as_chunks::<8>();
                    let (factors, other_factors) = x.as_chunks::<8>();
                    let (mut highs, mut lows) = ([0.0; 8], [0.0; 8]);
                    for (entries, factors) in entries.iter().zip(factors) {
                        for lane in 0..8 {
                            add_product(&mut highs[lane], &mut lows[lane], entries[lane], factors[lane]);
                        }
                    }
                    let (highs, lows) = super::through_memory((highs, lows));
                    for lane in 0..8 {
                        add_product(&mut high, &mut low, highs[lane], 1.0);
                        low += lows[lane];
                    }
                    for (&entry, &factor) in other_entries.iter().zip(other_factors) {
                        add_product(&mut high, &mut low, entry, factor);
                    }
                } else {
                    for (column, entry) in matrix.row(row) {
                        add_product(&mut high, &mut low, entry, x[column]);
                    }
                }
                *residual = -(high + low);
            }
        },
    );
    residual
}

/// Aᵀy
pub fn precise_transposed(matrix: View, y: &[f64]) -> Vec<f64> {
    assert!(y.len() == matrix.rows());
    let (mut highs, mut lows) = (vec![0.0; matrix.columns()], vec![0.0; matrix.columns()]);
    vectorized_by_quads(
        #[inline(always)]
        |_| {
            for (row, &factor) in y.iter().enumerate() {
                if let View::Dense { columns, values, .. } = matrix {
                    for ((high, low), &entry) in highs.iter_mut().zip(&mut lows).zip(&values[row * columns..]) {
                        add_product(high, low, entry, factor);
                    }
                } else {
                    for (column, entry) in matrix.row(row) {
                        add_product(&mut highs[column], &mut lows[column], entry, factor);
                    }
                }
            }
        },
    );
    highs.iter().zip(&lows).map(|(high, low)| high + low).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Csr, Random};

    #[test]
    fn products_of_large_integers_are_exact_where_they_cancel() {
        let mut random = Random::new(0, 0);
        let mut integers = |count: usize| Vec::from_iter((0..count).map(|_| random.uniform(-1e12, 1e12).round()));
        let (row, x) = (integers(19), integers(19));
        let exact: i128 = row.iter().zip(&x).map(|(&a, &b)| a as i128 * b as i128).sum();
        let left = (exact as f64 as i128 - exact) as f64;
        let mut sparse = Csr::new(19);
        sparse.push_row(row.iter().copied().enumerate());
        for matrix in [View::Dense { rows: 1, columns: 19, values: &row }, sparse.view()] {
            assert!(left != 0.0 && precise_residual(matrix, &x, &[exact as f64]) == [left]);
        }
        let (column, y) = ([row, vec![1.0]].concat(), [x, vec![-(exact as f64)]].concat());
        assert_eq!(precise_transposed(View::Dense { rows: 20, columns: 1, values: &column }, &y), [-left]);
    }
}
