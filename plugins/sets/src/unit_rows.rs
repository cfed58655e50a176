use bisg_linalg::kernels::norm;
use bisg_linalg::{Csr, Matrix, View};
use bisg_plugin::{Result, Setup};

/// A and b with each row scaled to length 1, so that a residual is a distance. A row of zeros stays as it is.
pub struct UnitRows {
    matrix: Matrix,
    pub levels: Vec<f64>,
}

impl UnitRows {
    pub fn new(setup: &Setup) -> Result<Self> {
        let data = setup.data()?;
        let (original, mut scaled, mut levels) = (View::from(data.matrix()), Csr::new(setup.columns()), Vec::new());
        for (row, target) in data.target().iter().enumerate() {
            let length = norm(original.slice_rows(row..row + 1).stored_values());
            let length = if length > 0.0 { length } else { 1.0 };
            scaled.push_row(original.row(row).map(|(column, entry)| (column, entry / length)));
            levels.push(target / length);
        }
        let matrix =
            if original.is_sparse() { Matrix::Sparse(scaled) } else { Matrix::Dense(scaled.view().to_dense()) };
        Ok(Self { matrix, levels })
    }

    pub fn view(&self) -> View<'_> {
        self.matrix.view()
    }

    /// Ax − b
    pub fn residuals(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        self.view().times(x).into_iter().zip(&self.levels).map(|(product, level)| product - level)
    }
}

/// What a miss of a row is measured against.
pub fn size(x: &[f64]) -> f64 {
    norm(x).max(1e-3)
}
