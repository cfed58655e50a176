//! A penalty for bisg. Change the maths, then `cargo build --release` and `bisg plugin check .`

use bisg_plugin::{Oracle, Param, Properties, Result, Setup};

struct FrozenOracle {
    width: f64,
    columns: f64,
}

impl Oracle for FrozenOracle {
    const NAME: &'static str = "frozen";
    const FORMULA: &'static str = "Σ max(|xᵢ| − width, 0)";
    const HELP: &'static str = "Like l1, but small coefficients are free.";
    const PARAMS: &'static [Param] = &[Param::number("width", "What is free.").default(0.1).at_least(0.0)];

    fn new(setup: &Setup) -> Result<Self> {
        Ok(Self { width: setup.number("width")?, columns: setup.columns() as f64 })
    }

    // Declare what is implemented below, and only what is true: methods are chosen by it.
    fn properties(&self) -> Properties {
        Properties::new().subgradient().prox().lipschitz(self.columns.sqrt()).coercive().separable().lower_bound(0.0)
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(x.iter().map(|x| (x.abs() - self.width).max(0.0)).sum())
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = if x.abs() > self.width { x.signum() } else { 0.0 });
        Ok(())
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = x - x.signum() * (x.abs() - self.width).clamp(0.0, step));
        Ok(())
    }
}

bisg_plugin::export!(FrozenOracle);

#[test]
fn the_prox_does_better_than_the_points_beside_it() -> Result<()> {
    let oracle = FrozenOracle::new(&Setup::defaults::<FrozenOracle>(1))?;
    for x in [-3.0, 0.05, 0.4] {
        let (step, mut prox) = (0.5, [0.0]);
        oracle.prox(&[x], step, &mut prox)?;
        let cost = |u: f64| oracle.value(&[u]).map(|value| value + (u - x).powi(2) / (2.0 * step));
        assert!(cost(prox[0])? < cost(prox[0] - 1e-3)?.min(cost(prox[0] + 1e-3)?), "at x = {x}");
    }
    Ok(())
}
