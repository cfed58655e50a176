use bisg_linalg::kernels::sum_pairs;
use bisg_plugin::{Oracle, Param, Properties, Result, Setup};

use crate::vector::{map, shrink, sign};

pub struct ElasticNet {
    l1: f64,
    l2: f64,
    columns: usize,
}

impl Oracle for ElasticNet {
    const NAME: &'static str = "elastic_net";
    const FORMULA: &'static str = "l1 ‖x‖₁ + l2 ‖x‖₂²";
    const HELP: &'static str = "Sparse and strongly convex. The defaults are the Bi-SG paper's ω.";
    const PARAMS: &'static [Param] = &[
        Param::number("l1", "The weight of ‖x‖₁.").default(1.0).above(0.0),
        Param::number("l2", "The weight of ‖x‖₂².").default(0.05).above(0.0),
    ];

    fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { l1: setup.number("l1")?, l2: setup.number("l2")?, columns: setup.columns() })
    }

    fn properties(&self) -> Properties {
        let offers = Properties::new().subgradient().prox().coercive().separable().sign_invariant().lower_bound(0.0);
        let (d1, d2) = (2.0 * self.l1 * (self.columns as f64).sqrt(), 4.0 * self.l2);
        offers.strongly_convex(2.0 * self.l2).quasi_lipschitz(d1, d2).structure(Self::NAME, &[self.l1, self.l2])
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        let Self { l1, l2, .. } = *self;
        Ok(sum_pairs(x, x, move |value, _| value.abs() * (l1 + l2 * value.abs())))
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        let Self { l1, l2, .. } = *self;
        map(x, out, move |value| l1 * sign(value) + 2.0 * l2 * value);
        Ok(())
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        let (factor, threshold) = (1.0 / (1.0 + 2.0 * step * self.l2), step * self.l1);
        map(x, out, move |value| factor * shrink(value, threshold));
        Ok(())
    }
}
