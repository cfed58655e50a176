//! How fast a run's gaps are seen to fall, beside the bounds that its method declares.

use bisg_core::internal::fitted_power;
use bisg_core::run::Sample;

/// A bound may hide a logarithm, and a short run shows only part of its slope.
const SHARE_OF_DECLARED: f64 = 0.8;
const ALLOWANCE: f64 = 0.05;
/// The check's problems have values of about 1.
const ROUNDING: f64 = 1e-12;
const DOUBLINGS: u32 = 6;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Observed {
    /// The p of k⁻ᵖ.
    Power(f64),
    /// The gap leaps back up, so it has no slope, and may well have stayed under its bound.
    Unsteady,
    /// The gap is within rounding of 0, or below it, which meets every bound from above.
    Closed,
}

/// The least gap between each k and 2k, which is what the weakest kind of bound is about, over the last doublings.
pub(super) fn envelope(samples: &[Sample], gap: impl Fn(&Sample) -> f64) -> Vec<(u64, f64)> {
    let last = samples.last().map_or(0, |last| last.iteration);
    let least = |k: u64| {
        let window = samples.iter().filter(|sample| (k..=2 * k).contains(&sample.iteration));
        (k, window.map(&gap).fold(f64::INFINITY, f64::min))
    };
    (1..=DOUBLINGS).rev().map(|doublings| last >> doublings).filter(|&k| k > 0).map(least).collect()
}

/// `None` if the run was too short to tell.
pub(super) fn observe(envelope: &[(u64, f64)]) -> Option<Observed> {
    if envelope.last()?.1 <= ROUNDING {
        return Some(Observed::Closed);
    }
    if envelope.windows(2).any(|pair| pair[1].1 > 10.0 * pair[0].1.max(ROUNDING)) {
        return Some(Observed::Unsteady);
    }
    let open = envelope.iter().filter(|point| point.1 > ROUNDING && point.1.is_finite());
    let logs: Vec<(f64, f64)> = open.map(|&(k, gap)| ((k as f64).ln(), gap.ln())).collect();
    if logs.len() < 3 {
        return None;
    }
    fitted_power(&logs).map(Observed::Power)
}

impl Observed {
    pub fn meets(self, declared: f64) -> bool {
        self >= Self::Power(SHARE_OF_DECLARED * declared - ALLOWANCE)
    }
}

impl std::fmt::Display for Observed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Power(power) => write!(f, "k^{:.2}", -power),
            Self::Unsteady => f.write_str("no steady rate"),
            Self::Closed => f.write_str("a gap of 0 or less"),
        }
    }
}
