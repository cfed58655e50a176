use std::ops::Range;
use std::sync::Arc;

use bisg_linalg::Observations;
use bisg_linalg::kernels::add_scaled;

use crate::known::Known;
use crate::objective::Coding;
use crate::{Objective, Structure, scratch};

/// Why a step cannot go on.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Halt {
    /// An oracle reported an error, panicked, or returned NaN.
    #[error("{0}")]
    Failed(String),
    #[error("the iterates grew without bound")]
    Diverged,
    /// The step was completed, and the method's own stopping rule, described here, is met.
    #[error("{0}")]
    Converged(&'static str),
}

/// A closed convex function. A method other than `value` is only called if the properties offer it.
pub trait Oracle: Send + Sync {
    fn properties(&self) -> &Properties;

    fn value(&self, x: &[f64]) -> Result<f64, Halt>;

    /// A subgradient, which is the gradient if the function is smooth.
    fn slope(&self, _x: &[f64], _out: &mut [f64]) -> Result<(), Halt> {
        unoffered()
    }

    fn prox(&self, _x: &[f64], _step: f64, _out: &mut [f64]) -> Result<(), Halt> {
        unoffered()
    }

    fn linear_minimizer(&self, _direction: &[f64], _out: &mut [f64]) -> Result<(), Halt> {
        unoffered()
    }

    fn level_projection(&self, _x: &[f64], _level: f64, _out: &mut [f64]) -> Result<(), Halt> {
        unoffered()
    }

    /// The share of a loss that comes from some rows.
    fn rows(&self, _rows: Range<usize>) -> Result<Arc<dyn Oracle>, Halt> {
        unoffered()
    }

    /// What a combinator made it from, so that an answer can be certified through it.
    #[doc(hidden)]
    fn composition(&self) -> Option<Composition<'_>> {
        None
    }

    /// The function that it is. An oracle that keeps the answer saves the conversion.
    #[doc(hidden)]
    fn known(&self) -> Known {
        Known::from(&self.properties().structure)
    }

    /// Of its prox, if that is not exact.
    #[doc(hidden)]
    fn iteration(&self) -> Option<Iteration> {
        None
    }

    /// The prox, from the warm start that the same run's last one left.
    #[doc(hidden)]
    fn prox_from(&self, x: &[f64], step: f64, _warm: &mut [f64], out: &mut [f64]) -> Result<(), Halt> {
        self.prox(x, step, out)
    }

    /// The sum of the slopes of the shares of these rows, for a loss that splits by rows.
    #[doc(hidden)]
    fn batch_slope(&self, rows: &[usize], x: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        slope_by_parts(self, rows, x, out)
    }

    /// How many rows of data one of its values or slopes reads.
    #[doc(hidden)]
    fn rows_read(&self) -> usize {
        0
    }

    /// Whether it is a loss that sees A and x only as Ax.
    #[doc(hidden)]
    fn is_of_predictions(&self) -> bool {
        false
    }
}

#[doc(hidden)]
pub fn slope_by_parts(loss: &(impl Oracle + ?Sized), rows: &[usize], x: &[f64], out: &mut [f64]) -> Result<(), Halt> {
    out.fill(0.0);
    scratch::with(x.len(), |slope| {
        for stretch in rows.chunk_by(|row, next| row + 1 == *next) {
            loss.rows(stretch[0]..stretch[0] + stretch.len())?.slope(x, slope)?;
            add_scaled(out, 1.0, slope);
        }
        Ok(())
    })
}

#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Iteration {
    pub tolerance: f64,
    pub warm_length: usize,
}

#[doc(hidden)]
#[non_exhaustive]
pub enum Composition<'a> {
    /// The objective of Mx − c.
    AfterMap(&'a Objective, &'a Observations),
    /// The objective's Moreau envelope of this width.
    Envelope(&'a Objective, f64),
    /// The objective of x in other coordinates.
    Recoded(&'a Objective, &'a Coding),
}

fn unoffered<T>() -> Result<T, Halt> {
    Err(Halt::Failed("an oracle was asked for something that it does not offer".into()))
}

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

    /// For x ↦ h(Mx − c), whose slope is Mᵀ h′(Mx − c).
    pub fn after_affine_map(self, map_norm: f64, shift_norm: f64) -> Self {
        let linear = Self { d1: self.d1, d2: self.d2 * map_norm };
        let shifted = Self::sum(&[linear, Self::of_lipschitz(self.d2 * shift_norm)]);
        (if self.d2 * shift_norm > 0.0 { shifted } else { linear }).scaled(map_norm)
    }

    /// For p ∘ h, where these are the constants of p′ and h is Lipschitz: the paper's composition lemma.
    pub fn after_lipschitz(self, lipschitz: f64, value_at_zero: f64) -> Self {
        Self { d1: 2.0 * lipschitz * (self.d1 + self.d2 * value_at_zero.abs()), d2: 2.0 * lipschitz.powi(2) * self.d2 }
    }
}
