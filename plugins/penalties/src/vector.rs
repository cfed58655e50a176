//! Small pieces that several penalties share.

pub use bisg_linalg::kernels::{combine, distance, dot, map, max_abs, norm, scaled_copy, squared_distance, sum_abs};

/// The sign, with sign(0) = 0.
pub fn sign(value: f64) -> f64 {
    f64::from(i8::from(value > 0.0) - i8::from(value < 0.0))
}

/// Moves `value` towards 0 by at most `threshold`.
pub fn shrink(value: f64, threshold: f64) -> f64 {
    let capped = if value > threshold { threshold } else { value };
    value - if capped < -threshold { -threshold } else { capped }
}

/// The factor by which the prox of step · ‖·‖₂ scales a vector of this length.
pub fn radial_shrink(length: f64, step: f64) -> f64 {
    if length > step { 1.0 - step / length } else { 0.0 }
}

/// 1/length, or 0 for a vector of no length.
pub fn inverse(length: f64) -> f64 {
    if length > 0.0 { 1.0 / length } else { 0.0 }
}

/// Projects on the Euclidean ball about 0; a negative radius counts as 0.
pub fn limit_length(x: &[f64], radius: f64, out: &mut [f64]) {
    let factor = if norm(x) > radius { radius.max(0.0) * inverse(norm(x)) } else { 1.0 };
    scaled_copy(out, factor, x);
}
