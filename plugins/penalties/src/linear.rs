use bisg_plugin::{Oracle, Param, Properties, Result, Setup};

use crate::vector::{combine, dot, norm};

pub struct Linear {
    cost: Vec<f64>,
}

impl Oracle for Linear {
    const NAME: &'static str = "linear";
    const FORMULA: &'static str = "⟨c, x⟩";
    const HELP: &'static str = "The cost of a linear program. It has a minimum only within a set.";
    const PARAMS: &'static [Param] = &[Param::per_column("c", "The cost of each entry.").default(1.0)];

    fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { cost: setup.numbers("c")?.to_vec() })
    }

    fn properties(&self) -> Properties {
        Properties::new().smooth(0.0).prox().separable().lipschitz(norm(&self.cost)).structure(Self::NAME, &self.cost)
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(dot(&self.cost, x))
    }

    fn gradient(&self, _: &[f64], out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(&self.cost);
        Ok(())
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        combine(out, 1.0, x, -step, &self.cost);
        Ok(())
    }
}
