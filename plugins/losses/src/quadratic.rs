use bisg_linalg::internal::singular::{Eigen, is_positive_definite};
use bisg_linalg::kernels::{add_scaled, combine, dot, max_abs};
use bisg_linalg::{View, scratch, squared_norm_bound};
use bisg_plugin::{Data, Kind, Oracle, Properties, Result, Setup};

/// Up to this many rows, the eigenvalues take about a second.
const MOST_ROWS_TO_DIAGONALIZE: usize = 1500;
/// Relative to the largest, an eigenvalue or an asymmetry this small is rounding.
const ROUNDING: f64 = 1e-11;

pub struct Quadratic {
    data: Data,
    eigen: Option<Eigen>,
    /// Bounds on the eigenvalues.
    least: f64,
    greatest: f64,
}

impl Oracle for Quadratic {
    const NAME: &'static str = "quadratic";
    const FORMULA: &'static str = "½ xᵀAx + bᵀx";
    const HELP: &'static str = "For a symmetric, positive semidefinite A, such as a covariance.";
    const KIND: Kind = Kind::Loss;

    fn new(setup: &Setup) -> Result<Self> {
        let data = setup.data()?;
        let matrix = View::from(data.matrix());
        check_symmetry(matrix)?;
        const WAY_OUT: &str = "so it is not convex; if rounding did that, add a little to the diagonal";
        if matrix.rows() > MOST_ROWS_TO_DIAGONALIZE {
            let greatest = squared_norm_bound(matrix).sqrt();
            if greatest > 0.0 && !is_positive_definite(matrix, ROUNDING * greatest) {
                return Err(format!("A must be positive semidefinite, but has an eigenvalue below 0, {WAY_OUT}").into());
            }
            return Ok(Self { data, eigen: None, least: 0.0, greatest });
        }
        let eigen = Eigen::of(&matrix.to_dense())?;
        let (least, greatest) = (eigen.values[0], eigen.values[matrix.rows() - 1]);
        let doubt = ROUNDING * max_abs(&eigen.values);
        if least < -doubt {
            let range = format!("its eigenvalues run from {least:.3e} to {greatest:.3e}");
            return Err(format!("A must be positive semidefinite, but {range}, {WAY_OUT}").into());
        }
        Ok(Self { data, eigen: Some(eigen), least: (least - doubt).max(0.0), greatest: greatest + doubt })
    }

    fn properties(&self) -> Properties {
        let (target, mut properties) = (self.data.target(), Properties::new().smooth(self.greatest));
        if self.eigen.is_some() {
            properties = properties.prox();
        }
        if max_abs(target) == 0.0 {
            properties = properties.lower_bound(0.0);
        } else if self.least > 0.0 {
            properties = properties.lower_bound(-0.5 * dot(target, target) / self.least);
        }
        properties.strongly_convex(self.least).structure(Self::NAME, &[])
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(scratch::with(x.len(), |product| {
            View::from(self.data.matrix()).multiply(x, product);
            0.5 * dot(x, product).max(0.0) + dot(x, self.data.target())
        }))
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        View::from(self.data.matrix()).multiply(x, out);
        add_scaled(out, 1.0, self.data.target());
        Ok(())
    }

    /// Solves (I + step A) u = x − step b in the basis of the eigenvectors.
    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        let Eigen { values, vectors } = self.eigen.as_ref().ok_or("A is too large for a prox")?;
        scratch::with(x.len(), |moved| {
            combine(moved, 1.0, x, -step, self.data.target());
            View::of(vectors)
                .weighted_row_sum(moved, values, out, |along, value| along / (1.0 + step * value.max(0.0)));
        });
        Ok(())
    }
}

/// Compares Ax with Aᵀx for a random x, which no pattern of entries can hide from.
fn check_symmetry(matrix: View) -> Result<()> {
    let (rows, columns) = (matrix.rows(), matrix.columns());
    if rows != columns {
        return Err(format!("A must be square, but has {rows} rows and {columns} columns").into());
    }
    let probe = bisg_linalg::Random::new(0, 0).normals(rows);
    let (by_rows, by_columns) = (matrix.times(&probe), matrix.transposed_times(&probe));
    let allowed = ROUNDING * max_abs(&by_rows).max(max_abs(&by_columns));
    let Some(row) = (0..rows).find(|&row| (by_rows[row] - by_columns[row]).abs() > allowed) else { return Ok(()) };
    let advice = "store both triangles, as (A + Aᵀ)/2";
    Err(format!("A must be symmetric, but its row {0} differs from its column {0}; {advice}", row + 1).into())
}
