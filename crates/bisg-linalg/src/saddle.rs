//! The linear system behind every step that keeps to Ax = b, by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::{Llt, Solve};
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Accum, Conj, Mat, MatMut, Par, Side};

use crate::View;

/// How many columns of a dense matrix are weighted at a time, in place of a copy of all.
const BLOCK_COLUMNS: usize = 384;

/// Solves diag(top) · u + Aᵀv = f and Au − shift · v = g, for a positive `top` and `shift`.
///
/// Its error is about ε / (top · shift), so callers refine its solutions.
pub struct Saddle<'a> {
    matrix: View<'a>,
    top: Vec<f64>,
    factor: Factor,
}

enum Factor {
    /// The factor of A · diag(top)⁻¹ · Aᵀ + shift, which is what is left when u is eliminated.
    Dense(Option<Llt<f64>>),
    /// The factor of the whole system, in an order that keeps it sparse even where a column of A is full.
    Sparse(Box<SparseFactor>),
}

struct SparseFactor {
    /// The upper triangle, by columns.
    starts: Vec<usize>,
    rows: Vec<usize>,
    entries: Vec<f64>,
    pattern: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl<'a> Saddle<'a> {
    /// Finds the order of elimination. `None` if memory runs out.
    pub fn new(matrix: View<'a>) -> Option<Self> {
        let factor =
            if matrix.is_sparse() { Factor::Sparse(Box::new(SparseFactor::new(matrix)?)) } else { Factor::Dense(None) };
        Some(Self { matrix, top: Vec::new(), factor })
    }

    /// The operations of one [`Saddle::factorize`], roughly.
    pub fn work(&self) -> f64 {
        let (rows, columns) = (self.matrix.rows() as f64, self.matrix.columns() as f64);
        match &self.factor {
            Factor::Dense(_) => rows * rows * (columns + rows / 3.0),
            Factor::Sparse(sparse) => (sparse.pattern.len_val() as f64).powf(1.5),
        }
    }

    /// How many numbers it holds while it factorises, roughly.
    pub fn numbers(&self) -> f64 {
        match &self.factor {
            Factor::Dense(_) => 2.0 * (self.matrix.rows() as f64).powi(2),
            Factor::Sparse(sparse) => 2.0 * sparse.pattern.len_val() as f64,
        }
    }

    /// An infinite entry of `top` holds that entry of u at 0. `None` if it breaks down, or `is_over` says to stop.
    pub fn factorize(&mut self, top: &[f64], shift: f64, is_over: &dyn Fn() -> bool) -> Option<()> {
        self.top = top.to_vec();
        match &mut self.factor {
            Factor::Sparse(sparse) => sparse.factorize(top, shift),
            Factor::Dense(factor) => {
                *factor = None;
                let mut gram = weighted_gram(self.matrix, top, is_over)?;
                // Rounding can leave dependent rows a negative pivot, which a slightly heavier diagonal mends.
                for (heavier, shift) in [(1.0, shift), (1.0 + 1e-14, 0.0), (1.0 + 1e-12, 0.0)] {
                    (0..gram.nrows()).for_each(|row| gram[(row, row)] = heavier * gram[(row, row)] + shift);
                    if let Ok(found) = gram.llt(Side::Lower) {
                        *factor = Some(found);
                        return Some(());
                    }
                }
                None
            }
        }
    }

    /// Returns u and v.
    ///
    /// # Panics
    /// Unless the last [`Saddle::factorize`] succeeded.
    pub fn solve(&self, f: &[f64], g: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let over_top = |vector: &[f64]| Vec::from_iter(vector.iter().zip(&self.top).map(|(entry, top)| entry / top));
        match &self.factor {
            Factor::Sparse(sparse) => {
                let mut u = sparse.solve([f, g].concat());
                let v = u.split_off(f.len());
                u.iter_mut().zip(&self.top).filter(|pair| pair.1.is_infinite()).for_each(|pair| *pair.0 = 0.0);
                (u, v)
            }
            Factor::Dense(factor) => {
                let mut v = self.matrix.times(&over_top(f));
                v.iter_mut().zip(g).for_each(|(v, g)| *v -= g);
                let factor = factor.as_ref().expect("it was factorised");
                factor.solve_in_place(MatMut::from_column_major_slice_mut(&mut v, g.len(), 1));
                let mut rest = self.matrix.transposed_times(&v);
                rest.iter_mut().zip(f).for_each(|(rest, f)| *rest = f - *rest);
                (over_top(&rest), v)
            }
        }
    }
}

/// The lower triangle of A · diag(top)⁻¹ · Aᵀ.
pub(crate) fn weighted_gram(matrix: View, top: &[f64], is_over: &dyn Fn() -> bool) -> Option<Mat<f64>> {
    let (values, mut gram) = (matrix.stored_values(), Mat::zeros(matrix.rows(), matrix.rows()));
    let weights: Vec<(usize, f64)> =
        top.iter().map(|top| top.sqrt().recip()).enumerate().filter(|weight| weight.1 > 0.0).collect();
    for weights in weights.chunks(BLOCK_COLUMNS) {
        if is_over() {
            return None;
        }
        let entry = |place: usize, row: usize| values[row * top.len() + weights[place].0] * weights[place].1;
        let block = Mat::from_fn(weights.len(), matrix.rows(), entry);
        let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        matmul(&mut gram, lower, Accum::Add, block.transpose(), whole, &block, whole, 1.0, Par::Seq);
    }
    Some(gram)
}

impl SparseFactor {
    fn new(matrix: View) -> Option<Self> {
        let (columns, size) = (matrix.columns(), matrix.columns() + matrix.rows());
        let (mut starts, mut rows) = (Vec::from_iter(0..=columns), Vec::from_iter(0..columns));
        let mut entries = vec![0.0; columns];
        for row in 0..matrix.rows() {
            for (place, entry) in matrix.row(row).chain([(columns + row, 0.0)]) {
                rows.push(place);
                entries.push(entry);
            }
            starts.push(rows.len());
        }
        let shape = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
        let pattern = factorize_symbolic_cholesky(shape, Side::Upper, Default::default(), Default::default()).ok()?;
        Some(Self { starts, rows, entries, pattern, values: Vec::new() })
    }

    fn factorize(&mut self, top: &[f64], shift: f64) -> Option<()> {
        let size = self.pattern.nrows();
        let mut signs = vec![1; size];
        signs[top.len()..].fill(-1);
        self.entries.iter_mut().zip(top).for_each(|(entry, top)| *entry = top.min(1e40));
        for place in top.len()..size {
            self.entries[self.starts[place + 1] - 1] = -shift;
        }
        // No true pivot is below the least entry of the diagonal, so one that is has been lost to rounding.
        let least = top.iter().copied().fold(shift, f64::min);
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(&signs),
            dynamic_regularization_epsilon: 0.01 * least,
            dynamic_regularization_delta: least,
        };
        let shape = SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.rows);
        let mut scratch =
            MemBuffer::new(self.pattern.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()));
        self.values.resize(self.pattern.len_val(), 0.0);
        let outcome = self.pattern.factorize_numeric_ldlt(
            &mut self.values,
            SparseColMatRef::new(shape, &self.entries),
            Side::Upper,
            regularization,
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        );
        outcome.ok().map(drop)
    }

    fn solve(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let mut scratch = MemBuffer::new(self.pattern.solve_in_place_scratch::<f64>(1, Par::Seq));
        let column = MatMut::from_column_major_slice_mut(&mut vector, self.pattern.nrows(), 1);
        let factor = LdltRef::new(&self.pattern, &self.values);
        factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(&mut scratch));
        vector
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::max_abs;
    use crate::{Csr, Random};

    #[test]
    fn its_solutions_meet_both_equations_in_either_layout() {
        let mut random = Random::new(0, 0);
        let values = Vec::from_iter(random.normals(7 * 400).into_iter().map(|value| value.trunc()));
        let (f, g) = (random.normals(400), random.normals(7));
        let top =
            Vec::from_iter((0..400).map(|place| if place == 3 { f64::INFINITY } else { random.uniform(0.1, 9.0) }));
        let mut sparse = Csr::new(400);
        values.chunks(400).for_each(|row| sparse.push_row(row.iter().copied().enumerate()));
        for matrix in [View::Dense { rows: 7, columns: 400, values: &values }, sparse.view()] {
            let mut saddle = Saddle::new(matrix).unwrap();
            saddle.factorize(&top, 0.5, &|| false).unwrap();
            let (u, v) = saddle.solve(&f, &g);
            let (pushed, image) = (matrix.transposed_times(&v), matrix.times(&u));
            let first = (0..400).filter(|&j| j != 3).map(|j| top[j] * u[j] + pushed[j] - f[j]);
            let second = (0..7).map(|row| image[row] - 0.5 * v[row] - g[row]);
            assert!(u[3] == 0.0 && max_abs(&Vec::from_iter(first.chain(second))) < 1e-11);
        }
    }
}
