use bisg_linalg::threshold;
use bisg_plugin::{Oracle, Param, Properties, Result, Setup};

use crate::vector::{map, norm, shrink, sign, sum_abs};

fn shared_properties() -> Properties {
    Properties::new().subgradient().prox().separable().sign_invariant().lower_bound(0.0)
}

pub struct L1 {
    columns: usize,
}

impl Oracle for L1 {
    const NAME: &'static str = "l1";
    const FORMULA: &'static str = "‖x‖₁";
    const HELP: &'static str = "Favours sparse x. The subgradient takes sign(0) = 0.";

    fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { columns: setup.columns() })
    }

    fn properties(&self) -> Properties {
        let root = (self.columns as f64).sqrt();
        shared_properties().coercive().lipschitz(root).level_projection().structure("l1", &[1.0])
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(sum_abs(x))
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        map(x, out, sign);
        Ok(())
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        map(x, out, move |value| shrink(value, step));
        Ok(())
    }

    fn level_projection(&self, x: &[f64], level: f64, out: &mut [f64]) -> Result<()> {
        self.prox(x, threshold(x, f64::abs, level.max(0.0), 0.0).max(0.0), out)
    }
}

pub struct WeightedL1 {
    weights: Vec<f64>,
}

impl Oracle for WeightedL1 {
    const NAME: &'static str = "weighted_l1";
    const FORMULA: &'static str = "Σ weightsᵢ |xᵢ|";
    const HELP: &'static str =
        "l1 with a weight for each column. A weight of 0 leaves a column, such as the intercept, free.";
    const PARAMS: &'static [Param] = &[Param::per_column("weights", "The weights.").default(1.0).at_least(0.0)];

    fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { weights: setup.numbers("weights")?.to_vec() })
    }

    fn properties(&self) -> Properties {
        let properties = shared_properties().lipschitz(norm(&self.weights)).structure("l1", &self.weights);
        if self.weights.contains(&0.0) { properties } else { properties.coercive() }
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(x.iter().zip(&self.weights).map(|(value, weight)| weight * value.abs()).sum())
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(x).zip(&self.weights).for_each(|((out, &value), weight)| *out = weight * sign(value));
        Ok(())
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        out.iter_mut()
            .zip(x)
            .zip(&self.weights)
            .for_each(|((out, &value), weight)| *out = shrink(value, step * weight));
        Ok(())
    }
}
