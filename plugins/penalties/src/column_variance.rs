use bisg_linalg::internal::Shape;
use bisg_linalg::kernels::add_scaled;
use bisg_linalg::scratch;
use bisg_plugin::{Oracle, Param, Properties, Result, Setup};

use crate::vector::squared_distance;

pub struct ColumnVariance {
    shape: Shape,
}

impl ColumnVariance {
    fn with_means<T>(&self, x: &[f64], body: impl FnOnce(&[f64]) -> T) -> T {
        scratch::with(self.shape.columns, |means| {
            means.fill(0.0);
            x.chunks(self.shape.columns).for_each(|row| add_scaled(means, 1.0 / self.shape.rows as f64, row));
            body(means)
        })
    }

    /// out = factor · (x − the mean of its column)
    fn deviations(&self, x: &[f64], factor: f64, out: &mut [f64]) {
        self.with_means(x, |means| {
            for ((out, entry), mean) in out.iter_mut().zip(x).zip(means.iter().cycle()) {
                *out = factor * (entry - mean);
            }
        });
    }
}

impl Oracle for ColumnVariance {
    const NAME: &'static str = "column_variance";
    const FORMULA: &'static str = "Σ (xᵢⱼ − the mean of column j)²";
    const HELP: &'static str = "Favours a matrix whose rows are alike.";
    const PARAMS: &'static [Param] = &[Param::SHAPE];

    fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { shape: setup.shape()?.into() })
    }

    fn properties(&self) -> Properties {
        let sides = [self.shape.rows as f64, self.shape.columns as f64];
        Properties::new().smooth(2.0).prox().lower_bound(0.0).structure(Self::NAME, &sides)
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(self.with_means(x, |means| x.chunks(means.len()).map(|row| squared_distance(row, means)).sum()))
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.deviations(x, 2.0, out);
        Ok(())
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        self.deviations(x, -2.0 * step / (1.0 + 2.0 * step), out);
        add_scaled(out, 1.0, x);
        Ok(())
    }
}
