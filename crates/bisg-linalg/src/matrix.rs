use ndarray::Array2;

use crate::View;

#[derive(Debug, Clone, PartialEq)]
pub enum Matrix {
    /// In row-major order.
    Dense(Array2<f64>),
    Sparse(Csr),
}

/// Compressed sparse rows, with increasing columns within each row.
#[derive(Debug, Clone, PartialEq)]
pub struct Csr {
    columns: usize,
    row_starts: Vec<usize>,
    column_indices: Vec<u32>,
    values: Vec<f64>,
}

/// A matrix A and a target b with one entry for each of its rows.
#[derive(Debug, Clone, PartialEq)]
pub struct Observations {
    pub features: Matrix,
    pub target: Vec<f64>,
}

impl Matrix {
    /// A dense matrix from one row after another.
    pub fn dense(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        Self::Dense(Array2::from_shape_vec((rows, columns), values).expect("rows × columns values"))
    }

    pub fn view(&self) -> View<'_> {
        match self {
            Self::Dense(array) => View::of(array),
            Self::Sparse(csr) => csr.view(),
        }
    }
}

impl Csr {
    /// A matrix with no rows yet.
    pub fn new(columns: usize) -> Self {
        Self { columns, row_starts: vec![0], column_indices: Vec::new(), values: Vec::new() }
    }

    /// From (row, column, value) entries, which `entries` must yield twice alike, with columns increasing in each row.
    pub fn from_entries<I>(rows: usize, columns: usize, entries: impl Fn() -> I) -> Self
    where
        I: Iterator<Item = (usize, usize, f64)>,
    {
        let mut row_starts = vec![0; rows + 1];
        entries().for_each(|(row, ..)| row_starts[row + 1] += 1);
        (0..rows).for_each(|row| row_starts[row + 1] += row_starts[row]);
        let mut next = row_starts.clone();
        let (mut column_indices, mut values) = (vec![0; row_starts[rows]], vec![0.0; row_starts[rows]]);
        entries().for_each(|(row, column, value)| {
            (column_indices[next[row]], values[next[row]]) = (column as u32, value);
            next[row] += 1;
        });
        Self { columns, row_starts, column_indices, values }
    }

    /// Appends a row from (column, value) pairs in increasing order of column. Zeros are not stored.
    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (column, value) in entries.into_iter().filter(|entry| entry.1 != 0.0) {
            assert!(column < self.columns);
            self.column_indices.push(column as u32);
            self.values.push(value);
        }
        self.row_starts.push(self.values.len());
    }

    pub fn view(&self) -> View<'_> {
        let Self { columns, row_starts, column_indices, values } = self;
        View::Sparse { columns: *columns, row_starts, column_indices, values }
    }
}

#[doc(hidden)]
impl Csr {
    pub fn identity(size: usize) -> Self {
        Self::from_entries(size, size, || (0..size).map(|place| (place, place, 1.0)))
    }

    /// The matrix of a linear map, from what `apply` makes of each unit vector.
    pub fn of_map<E>(
        rows: usize,
        columns: usize,
        mut apply: impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
    ) -> Result<Self, E> {
        let (mut unit, mut image, mut entries) = (vec![0.0; columns], vec![0.0; rows], Vec::new());
        for column in 0..columns {
            unit[column] = 1.0;
            apply(&unit, &mut image)?;
            unit[column] = 0.0;
            entries.extend((0..rows).filter(|&row| image[row] != 0.0).map(|row| (row, column, image[row])));
        }
        Ok(Self::from_entries(rows, columns, || entries.iter().copied()))
    }

    /// Makes room for this many more entries, so that no row copies those before it.
    pub fn reserve(&mut self, entries: usize) {
        self.column_indices.reserve_exact(entries);
        self.values.reserve_exact(entries);
    }
}
