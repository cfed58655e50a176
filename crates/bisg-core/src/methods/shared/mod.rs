//! The steps that several methods share.

mod backtracking;
mod frank_wolfe;
mod half_spaces;
mod mean;
mod momentum;
mod outer_step;
mod root;

pub(super) use backtracking::{Backtracking, rounding_allowance};
use bisg_formula::{Interval, Param};
pub(super) use frank_wolfe::RegularizedFrankWolfe;
pub(super) use half_spaces::{HalfSpace, project_on_both};
pub(super) use mean::Mean;
pub(super) use momentum::{Fista, Greedy, Inertial, Nesterov};
pub(super) use outer_step::OuterStep;
pub(super) use root::decreasing_root;

use super::Need;

/// What a method needs to take proximal-gradient steps on φ + λω.
pub(super) const JOINT: &[Need] = &[Need::CompositeInner, Need::KnownLipschitz, Need::JointProx];
pub(super) const SUBGRADIENTS: &[Need] = &[Need::InnerSubgradient, Need::OuterSubgradient];

pub(super) const LAMBDA0: Param =
    Param::number("lambda0", 1.0, Interval::POSITIVE, "Multiplies the weight λ of ω, as rescaling ω would.");
pub(super) const T0: Param = Param::derived(
    "t0",
    "1/L",
    Interval::POSITIVE,
    "The first step size; 1/ℓ² for an ℓ-Lipschitz φ with no smooth term.",
);
pub(super) const AVERAGING: Param = Param::number(
    "r",
    0.5,
    Interval::at_least(0.0).below(1.0),
    "The mean weighs each iterate by its step size to this power.",
);
pub(super) const HORIZON: Param = Param::integer(
    "horizon",
    100_000.0,
    Interval::at_least(2.0),
    "The number of steps K that its constants are tuned for. It may run for more or fewer.",
);

/// (k + shift)^−exponent
pub(super) fn decay(k: u64, shift: f64, exponent: f64) -> f64 {
    (k as f64 + shift).powf(-exponent)
}

/// The weights of staBiM and adaBiM, relative to the first: 1/(k + 1), but falling by at most a quarter at a time.
pub(super) fn slowly_falling(previous: f64, k: u64) -> f64 {
    previous.min((1.0 / (k as f64 + 1.0)).max(0.75 * previous))
}
