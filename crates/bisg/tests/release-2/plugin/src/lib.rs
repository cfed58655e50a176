//! An oracle, an operator and a method, built against the SDK of release 2.

use bisg_plugin::method::prelude::*;
use bisg_plugin::{AsOperator, Operator, Oracle, Properties};

struct Towards {
    level: f64,
}

impl Oracle for Towards {
    const NAME: &'static str = "towards";
    const FORMULA: &'static str = "Σ (xᵢ − level)²";
    const HELP: &'static str = "Pulls every entry towards one level.";
    const PARAMS: &'static [Param] = &[Param::number("level", "Where it pulls to.").default(1.0)];

    fn new(setup: &bisg_plugin::Setup) -> Result<Self> {
        Ok(Self { level: setup.number("level")? })
    }

    fn properties(&self) -> Properties {
        let properties = Properties::new().smooth(2.0).prox().strongly_convex(2.0).coercive().separable();
        properties.lower_bound(0.0).structure("squared_l2", &[self.level])
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(x.iter().map(|x| (x - self.level) * (x - self.level)).sum())
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = 2.0 * (x - self.level));
        Ok(())
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = (x + 2.0 * step * self.level) / (1.0 + 2.0 * step));
        Ok(())
    }
}

struct RowSums {
    shape: [usize; 2],
}

impl Operator for RowSums {
    const NAME: &'static str = "row_sums";
    const FORMULA: &'static str = "(Ax)ᵢ = Σⱼ xᵢⱼ";
    const HELP: &'static str = "The sum of each row of the picture.";
    const PARAMS: &'static [Param] = &[Param::SHAPE];
    const HAS_NORMAL: bool = true;

    fn new(setup: &bisg_plugin::Setup) -> Result<Self> {
        Ok(Self { shape: setup.shape()? })
    }

    fn rows(&self) -> usize {
        self.shape[0]
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(x.chunks(self.shape[1])).for_each(|(out, row)| *out = row.iter().sum());
        Ok(())
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) -> Result<()> {
        out.chunks_mut(self.shape[1]).zip(y).for_each(|(row, &y)| row.fill(y));
        Ok(())
    }

    fn normal(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.chunks_mut(self.shape[1]).zip(x.chunks(self.shape[1])).for_each(|(out, row)| out.fill(row.iter().sum()));
        Ok(())
    }

    fn norm(&self) -> f64 {
        (self.shape[1] as f64).sqrt()
    }
}

state! {
    struct Jittered { c: f64, step: f64, eta: f64, x: Vec<f64>, y: Vec<f64> }
}

impl Method for Jittered {
    const NAME: &'static str = "jittered";
    const SUMMARY: &'static str = "A step on φ, then a proximal step on ω whose size is random and fades.";
    const NEEDS: &'static [Need] = &[Need::CompositeInner, Need::KnownLipschitz, Need::OuterProx];
    const PARAMS: &'static [Param] = &[
        Param::number("c", "Scales the steps on ω.").default(1.0).above(0.0).at_most(1.0),
        Param::number("step", "The size of the steps on φ.").above(0.0).derived("1/L"),
    ];
    const GRID: &'static str = "c=[0.1, 0.3, 1]";

    fn new(setup: &mut Setup) -> Result<Self> {
        let (c, safe_step) = (setup.number("c")?, 1.0 / setup.lipschitz());
        setup.note("It draws the size of each step on ω.");
        Ok(Self { c, step: setup.number_or("step", safe_step)?, eta: c, x: setup.start(), y: setup.start() })
    }

    fn step(&mut self, k: u64, oracles: &mut Oracles) -> Result<()> {
        self.eta = self.c * (0.5 + oracles.uniform()) / (k as f64 + 1.0);
        oracles.prox_gradient(&self.x, self.step, &mut self.y)?;
        oracles.prox_omega(&self.y, self.eta, &mut self.x)
    }

    fn point(&self) -> &[f64] {
        &self.y
    }

    fn numbers(&self) -> Vec<(&'static str, f64)> {
        vec![("eta", self.eta)]
    }
}

bisg_plugin::export!(Towards, AsOperator<RowSums>; methods: Jittered);
