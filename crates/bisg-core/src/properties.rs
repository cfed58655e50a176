//! What an oracle declares about itself.

use crate::structure::Structure;

/// What an oracle offers, and its constants. An infinite constant means that none is known.
#[derive(Debug, Clone, PartialEq)]
pub struct Properties {
    /// Its slope is a gradient.
    pub is_smooth: bool,
    pub has_slope: bool,
    pub has_prox: bool,
    pub has_linear_minimizer: bool,
    pub has_level_projection: bool,
    pub splits_by_rows: bool,
    pub is_set: bool,
    pub is_coercive: bool,
    pub is_separable: bool,
    pub is_sign_invariant: bool,
    pub gradient_lipschitz: f64,
    pub value_lipschitz: f64,
    pub strong_convexity: f64,
    pub quasi_lipschitz: Option<QuasiLipschitz>,
    pub lower_bound: f64,
    pub diameter: f64,
    pub structure: Structure,
}

impl Default for Properties {
    fn default() -> Self {
        Self {
            is_smooth: false,
            has_slope: false,
            has_prox: false,
            has_linear_minimizer: false,
            has_level_projection: false,
            splits_by_rows: false,
            is_set: false,
            is_coercive: false,
            is_separable: false,
            is_sign_invariant: false,
            gradient_lipschitz: f64::INFINITY,
            value_lipschitz: f64::INFINITY,
            strong_convexity: 0.0,
            quasi_lipschitz: None,
            lower_bound: f64::NEG_INFINITY,
            diameter: f64::INFINITY,
            structure: Structure::Opaque,
        }
    }
}

/// Constants with ‖h′(x)‖ ≤ max(d1, d2 ‖x‖), and the rules of section 2 of the Bi-SG paper that carry them along.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct QuasiLipschitz {
    pub d1: f64,
    pub d2: f64,
}

impl QuasiLipschitz {
    pub fn of_lipschitz(constant: f64) -> Self {
        Self { d1: constant, d2: 0.0 }
    }

    pub fn of_smooth(slope_at_zero: f64, gradient_lipschitz: f64) -> Self {
        Self { d1: 2.0 * slope_at_zero, d2: 2.0 * gradient_lipschitz }
    }

    pub fn scaled(self, weight: f64) -> Self {
        Self { d1: weight * self.d1, d2: weight * self.d2 }
    }

    pub fn sum(terms: &[Self]) -> Self {
        let total =
            terms.iter().fold(Self::of_lipschitz(0.0), |sum, term| Self { d1: sum.d1 + term.d1, d2: sum.d2 + term.d2 });
        // The factor 2 turns a + b into a maximum, which one term, or one kind of constant, does not need.
        total.scaled(if terms.len() > 1 && total.d1 > 0.0 && total.d2 > 0.0 { 2.0 } else { 1.0 })
    }

    /// The constants of x ↦ h(Mx − c), whose slope is Mᵀ h′(Mx − c).
    pub fn after_affine_map(self, map_norm: f64, shift_norm: f64) -> Self {
        let linear = Self { d1: self.d1, d2: self.d2 * map_norm };
        let shifted = Self::sum(&[linear, Self::of_lipschitz(self.d2 * shift_norm)]);
        (if self.d2 * shift_norm > 0.0 { shifted } else { linear }).scaled(map_norm)
    }

    /// The constants of p ∘ h, where these are those of p′ and h is Lipschitz, by the paper's composition lemma.
    pub fn after_lipschitz(self, lipschitz: f64, value_at_zero: f64) -> Self {
        Self { d1: 2.0 * lipschitz * (self.d1 + self.d2 * value_at_zero.abs()), d2: 2.0 * lipschitz.powi(2) * self.d2 }
    }
}
