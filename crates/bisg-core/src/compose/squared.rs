use bisg_linalg::kernels::scale;

use super::refusal::Refusal;
use crate::function::Details;
use crate::{Halt, Objective, Oracle, Properties, QuasiLipschitz};

/// h(x)², which is convex for a convex h that is never negative.
pub(super) struct Squared {
    objective: Objective,
    properties: Properties,
}

impl Squared {
    pub fn new(objective: Objective, columns: usize) -> Result<Self, Refusal> {
        if objective.lower_bound() < 0.0 {
            return Err(Refusal::MayBeNegative(objective.to_string()));
        }
        let value_at_zero = objective.value(&vec![0.0; columns])?;
        let (slope_of_square, lipschitz) = (QuasiLipschitz { d1: 0.0, d2: 2.0 }, objective.value_lipschitz());
        let properties = Properties {
            is_smooth: objective.is_smooth(),
            has_slope: objective.has_slope(),
            is_coercive: objective.is_coercive(),
            quasi_lipschitz: lipschitz.is_finite().then(|| slope_of_square.after_lipschitz(lipschitz, value_at_zero)),
            lower_bound: 0.0,
            ..Properties::default()
        };
        Ok(Self { objective, properties })
    }
}

impl Oracle for Squared {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn details(&self) -> Details<'_> {
        Details { rows_read: self.objective.rows_read, ..Details::default() }
    }

    fn value(&self, x: &[f64]) -> Result<f64, Halt> {
        Ok(self.objective.value(x)?.powi(2))
    }

    fn slope(&self, x: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.objective.slope(x, out)?;
        scale(out, 2.0 * self.objective.value(x)?);
        Ok(())
    }
}
