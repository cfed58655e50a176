//! A loss for bisg. Change the maths, then `cargo build --release` and `bisg plugin check .`

use bisg_plugin::{Data, Kind, Oracle, Param, Properties, Result, Setup};

struct LogCosh {
    data: Data,
    width: f64,
}

impl LogCosh {
    /// The loss of one row, as a function of its residual r = aᵢᵀx − bᵢ.
    fn loss(&self, residual: f64) -> f64 {
        let size = (residual / self.width).abs();
        size + (0.5 * (-2.0 * size).exp_m1()).ln_1p()
    }

    fn slope(&self, residual: f64) -> f64 {
        (residual / self.width).tanh() / self.width
    }

    /// A bound on the second derivative of `loss`.
    fn curvature(&self) -> f64 {
        self.width.powi(-2)
    }

    fn residual(&self, row: usize, x: &[f64]) -> f64 {
        self.data.matrix().row(row).dot(x) - self.data.target()[row]
    }

    fn rows(&self) -> usize {
        self.data.target().len()
    }
}

impl Oracle for LogCosh {
    const NAME: &'static str = "log_cosh";
    const FORMULA: &'static str = "(1/N) Σ log cosh((aᵢᵀx − bᵢ) / width)";
    const HELP: &'static str = "Quadratic for small residuals, and linear for large ones.";
    const KIND: Kind = Kind::Loss;
    const PARAMS: &'static [Param] = &[Param::number("width", "Where it turns linear.").default(1.0).above(0.0)];

    fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { data: setup.data()?, width: setup.number("width")? })
    }

    // Declare what is implemented below, and only what is true: methods are chosen by it.
    fn properties(&self) -> Properties {
        // The sum of the squared entries bounds ‖A‖². A tighter bound allows longer steps.
        let squares = |row| self.data.matrix().row(row).entries().map(|(_, entry)| entry * entry).sum::<f64>();
        let squared_norm: f64 = (0..self.rows()).map(squares).sum();
        Properties::new().smooth(self.curvature() * squared_norm / self.rows() as f64).lower_bound(0.0)
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok((0..self.rows()).map(|row| self.loss(self.residual(row, x))).sum::<f64>() / self.rows() as f64)
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        for row in 0..self.rows() {
            self.data.matrix().row(row).add_to(self.slope(self.residual(row, x)) / self.rows() as f64, out);
        }
        Ok(())
    }
}

bisg_plugin::export!(LogCosh);

#[test]
fn the_gradient_matches_a_difference_of_values() -> Result<()> {
    let data = Data::dense(vec![1.0, 2.0, -0.5, 3.0], vec![1.0, -2.0]);
    let oracle = LogCosh::new(&Setup::defaults::<LogCosh>(2).with_data(data))?;
    let mut gradient = [0.0; 2];
    oracle.gradient(&[0.3, -0.4], &mut gradient)?;
    let difference = (oracle.value(&[0.3 + 1e-6, -0.4])? - oracle.value(&[0.3 - 1e-6, -0.4])?) / 2e-6;
    assert!((gradient[0] - difference).abs() < 1e-8, "{} against {difference}", gradient[0]);
    Ok(())
}
