//! The data as an oracle sees it: borrowed from the host, dense or sparse.

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;

use crate::abi;

#[derive(Debug, Clone, Copy)]
pub enum Matrix<'a> {
    /// `values` holds one row after another.
    Dense { rows: usize, columns: usize, values: &'a [f64] },
    /// Compressed sparse rows: row i holds the entries `row_starts[i]..row_starts[i + 1]`.
    Sparse { columns: usize, row_starts: &'a [usize], column_indices: &'a [u32], values: &'a [f64] },
}

/// One row of either layout, so that a loss is written once for both.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    column_indices: Option<&'a [u32]>,
    values: &'a [f64],
}

impl<'a> Matrix<'a> {
    pub fn rows(&self) -> usize {
        match self {
            Self::Dense { rows, .. } => *rows,
            Self::Sparse { row_starts, .. } => row_starts.len().saturating_sub(1),
        }
    }

    pub fn columns(&self) -> usize {
        let (Self::Dense { columns, .. } | Self::Sparse { columns, .. }) = self;
        *columns
    }

    pub fn row(&self, index: usize) -> Row<'a> {
        match *self {
            Self::Dense { columns, values, .. } => {
                Row { column_indices: None, values: &values[index * columns..][..columns] }
            }
            Self::Sparse { row_starts, column_indices, values, .. } => {
                let stored = row_starts[index]..row_starts[index + 1];
                Row { column_indices: Some(&column_indices[stored.clone()]), values: &values[stored] }
            }
        }
    }
}

impl Row<'_> {
    /// The stored entries, as (column, value).
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        let column = |position| self.column_indices.map_or(position, |indices: &[u32]| indices[position] as usize);
        self.values.iter().enumerate().map(move |(position, &value)| (column(position), value))
    }

    pub fn dot(&self, x: &[f64]) -> f64 {
        self.entries().map(|(column, value)| value * x[column]).sum()
    }

    /// Adds `scale` times this row to `out`.
    pub fn add_to(&self, scale: f64, out: &mut [f64]) {
        self.entries().for_each(|(column, value)| out[column] += scale * value);
    }
}

/// Whatever owns a matrix and its target.
pub trait DataSource: Send + Sync + 'static {
    fn matrix(&self) -> Matrix<'_>;
    fn target(&self) -> &[f64];
}

/// A shared handle on the matrix A and the target b. Cloning it copies no numbers.
pub struct Data(abi::Data);

// SAFETY: the arrays are immutable, and the ABI lets `retain` and `release` be called from any thread.
unsafe impl Send for Data {}
// SAFETY: as for `Send`.
unsafe impl Sync for Data {}

impl Data {
    /// Dense data, for tests: `values` holds one row after another, with one row for each target.
    pub fn dense(values: Vec<f64>, target: Vec<f64>) -> Self {
        struct Owned(Vec<f64>, Vec<f64>);
        impl DataSource for Owned {
            fn matrix(&self) -> Matrix<'_> {
                Matrix::Dense { rows: self.1.len(), columns: self.0.len() / self.1.len().max(1), values: &self.0 }
            }
            fn target(&self) -> &[f64] {
                &self.1
            }
        }
        Self::new(Owned(values, target))
    }

    /// # Panics
    /// If the lengths of the source's arrays do not fit its shape.
    pub fn new<S: DataSource>(source: S) -> Self {
        unsafe extern "C" fn retain<S>(owner: *const c_void) {
            // SAFETY: `owner` came from `Arc::into_raw` below, and the caller holds a count.
            unsafe { Arc::increment_strong_count(owner.cast::<S>()) }
        }
        unsafe extern "C" fn release<S>(owner: *const c_void) {
            // SAFETY: as in `retain`; the caller gives up its count.
            unsafe { Arc::decrement_strong_count(owner.cast::<S>()) }
        }

        let source = Arc::new(source);
        let (matrix, target) = (source.matrix(), source.target());
        assert_eq!(target.len(), matrix.rows(), "one target for each row");
        let (values, row_starts, column_indices) = match matrix {
            Matrix::Dense { rows, columns, values } => {
                assert_eq!(Some(values.len()), rows.checked_mul(columns), "rows × columns values");
                (values.as_ptr(), ptr::null(), ptr::null())
            }
            Matrix::Sparse { row_starts, column_indices, values, .. } => {
                assert_eq!(row_starts.last(), Some(&values.len()), "the last row ends with the values");
                assert_eq!(column_indices.len(), values.len(), "one column for each value");
                (values.as_ptr(), row_starts.as_ptr(), column_indices.as_ptr())
            }
        };
        Self(abi::Data {
            rows: matrix.rows(),
            columns: matrix.columns(),
            values,
            row_starts,
            column_indices,
            target: target.as_ptr(),
            owner: Arc::into_raw(source).cast(),
            retain: retain::<S>,
            release: release::<S>,
        })
    }

    /// # Safety
    /// `raw` must keep the promises of [`abi::Data`].
    pub(crate) unsafe fn retained(raw: abi::Data) -> Self {
        // SAFETY: the caller's promise.
        unsafe { (raw.retain)(raw.owner) };
        Self(raw)
    }

    pub fn as_abi(&self) -> &abi::Data {
        &self.0
    }

    pub fn matrix(&self) -> Matrix<'_> {
        let abi::Data { rows, columns, values, row_starts, column_indices, .. } = self.0;
        // SAFETY: the lengths are those that the ABI promises, and this handle keeps the arrays alive.
        unsafe {
            if row_starts.is_null() {
                return Matrix::Dense { rows, columns, values: abi::slice(values, rows * columns) };
            }
            let row_starts = abi::slice(row_starts, rows + 1);
            let stored = row_starts[rows];
            let (column_indices, values) = (abi::slice(column_indices, stored), abi::slice(values, stored));
            Matrix::Sparse { columns, row_starts, column_indices, values }
        }
    }

    pub fn target(&self) -> &[f64] {
        // SAFETY: as in `matrix`.
        unsafe { abi::slice(self.0.target, self.0.rows) }
    }
}

impl Clone for Data {
    fn clone(&self) -> Self {
        // SAFETY: this handle's count keeps the promises true.
        unsafe { Self::retained(self.0) }
    }
}

impl Drop for Data {
    fn drop(&mut self) {
        // SAFETY: each handle holds exactly one count.
        unsafe { (self.0.release)(self.0.owner) }
    }
}
