use std::sync::Arc;

use bisg_linalg::kernels::{add_scaled, norm};
use bisg_linalg::{Csr, Matrix, Observations, squared_norm_bound};

use crate::oracle::Composition;
use crate::{Halt, Objective, Oracle, Properties, scratch};

/// h(Mx − c), where M and c are the features and the target of `map`.
pub(super) struct Affine {
    objective: Objective,
    map: Arc<Observations>,
    properties: Properties,
}

impl Affine {
    pub fn new(objective: Objective, map: Arc<Observations>) -> Result<Self, String> {
        if let Some(term) = objective.lacking(|term| term.has_slope) {
            return Err(format!("after a linear map only subgradients remain, and `{}` has none", term.label));
        }
        let map_norm = squared_norm_bound(map.features.view()).sqrt().max(f64::MIN_POSITIVE.sqrt());
        let constants = objective.quasi_lipschitz(map.target.len()).ok();
        let properties = Properties {
            is_smooth: objective.is_smooth(),
            has_slope: true,
            gradient_lipschitz: objective.gradient_lipschitz() * map_norm.powi(2),
            value_lipschitz: objective.value_lipschitz() * map_norm,
            quasi_lipschitz: constants.map(|constants| constants.after_affine_map(map_norm, norm(&map.target))),
            lower_bound: objective.lower_bound(),
            ..Properties::default()
        };
        Ok(Self { objective, map, properties })
    }

    /// The map to the differences of neighbouring coordinates.
    pub fn differences(columns: usize) -> Observations {
        let mut matrix = Csr::new(columns);
        (1..columns).for_each(|right| matrix.push_row([(right - 1, -1.0), (right, 1.0)]));
        Observations { features: Matrix::Sparse(matrix), target: vec![0.0; columns - 1] }
    }

    fn with_image<T>(&self, x: &[f64], body: impl FnOnce(&[f64]) -> T) -> T {
        scratch::with(self.map.target.len(), |image| {
            self.map.features.view().multiply(x, image);
            add_scaled(image, -1.0, &self.map.target);
            body(image)
        })
    }
}

impl Oracle for Affine {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn composition(&self) -> Option<Composition<'_>> {
        Some(Composition::AfterMap(&self.objective, &self.map))
    }

    fn value(&self, x: &[f64]) -> Result<f64, Halt> {
        self.with_image(x, |image| self.objective.value(image))
    }

    fn slope(&self, x: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        scratch::with(self.map.target.len(), |slope| {
            self.with_image(x, |image| self.objective.slope(image, slope))?;
            self.map.features.view().multiply_transposed(slope, out);
            Ok(())
        })
    }
}
