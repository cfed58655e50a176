use bisg_linalg::internal::Shape;
use bisg_linalg::internal::singular::{singular_values, with_singular_values};
use bisg_plugin::{Oracle, Param, Properties, Result, Setup};

use crate::vector::shrink;

pub struct Nuclear {
    shape: Shape,
}

impl Oracle for Nuclear {
    const NAME: &'static str = "nuclear";
    const FORMULA: &'static str = "the sum of the singular values of x";
    const HELP: &'static str = "Favours a matrix of low rank.";
    const PARAMS: &'static [Param] = &[Param::SHAPE];

    fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { shape: setup.shape()?.into() })
    }

    fn properties(&self) -> Properties {
        let Shape { rows, columns } = self.shape;
        let properties = Properties::new().subgradient().prox().coercive().lower_bound(0.0);
        properties.lipschitz((rows.min(columns) as f64).sqrt()).structure(Self::NAME, &[rows as f64, columns as f64])
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(singular_values(x, self.shape)?.iter().sum())
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        Ok(with_singular_values(x, self.shape, out, &|values| {
            let rounding = 1e-14 * values[0];
            values.iter_mut().for_each(|value| *value = f64::from(*value > rounding));
        })?)
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        let shrink_all = |values: &mut [f64]| values.iter_mut().for_each(|value| *value = shrink(*value, step));
        Ok(with_singular_values(x, self.shape, out, &shrink_all)?)
    }
}
