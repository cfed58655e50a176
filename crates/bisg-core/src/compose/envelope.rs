use bisg_linalg::kernels::{blend, combine, squared_distance};

use super::refusal::Refusal;
use crate::function::{Composition, Details};
use crate::prox::Prox;
use crate::{Halt, Objective, Oracle, Properties, scratch};

/// The Moreau envelope: the minimum over u of h(u) + ‖u − x‖² / (2 width).
pub(super) struct Envelope {
    objective: Objective,
    prox: Prox,
    width: f64,
    properties: Properties,
}

impl Envelope {
    pub fn new(objective: Objective, width: f64) -> Result<Self, Refusal> {
        let prox = Prox::new(&objective)?;
        let modulus = objective.strong_convexity();
        let properties = Properties {
            is_smooth: true,
            has_slope: true,
            has_prox: true,
            is_coercive: objective.is_coercive(),
            is_separable: objective.lacking(|term| term.is_separable).is_none(),
            is_sign_invariant: objective.lacking(|term| term.is_sign_invariant).is_none(),
            gradient_lipschitz: 1.0 / width,
            value_lipschitz: objective.value_lipschitz(),
            strong_convexity: modulus / (1.0 + width * modulus),
            lower_bound: objective.lower_bound(),
            ..Properties::default()
        };
        Ok(Self { objective, prox, width, properties })
    }
}

impl Oracle for Envelope {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn details(&self) -> Details<'_> {
        Details { composition: Some(Composition::Envelope(&self.objective, self.width)), ..Details::default() }
    }

    fn value(&self, x: &[f64]) -> Result<f64, Halt> {
        scratch::with(x.len(), |nearest| {
            self.prox.apply(x, self.width, nearest)?;
            Ok(self.objective.value(nearest)? + squared_distance(x, nearest) / (2.0 * self.width))
        })
    }

    fn slope(&self, x: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        scratch::with(x.len(), |nearest| {
            self.prox.apply(x, self.width, nearest)?;
            combine(out, 1.0 / self.width, x, -1.0 / self.width, nearest);
            Ok(())
        })
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<(), Halt> {
        let reach = self.width + step;
        self.prox.apply(x, reach, out)?;
        blend(out, step / reach, self.width / reach, x);
        Ok(())
    }
}
