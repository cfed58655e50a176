use serde::{Deserialize, Serialize};

use super::sample::Sample;
use crate::optimum::Optimum;
use crate::stop::StopReason;

/// When a run stops: at the first budget that is spent, or when all the targets that are set are met.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub iterations: Option<u64>,
    /// A target for φ − φ*.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inner_gap: Option<f64>,
    /// A target for |ω − ω*|.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outer_gap: Option<f64>,
    /// A target for ‖x − x′‖ / ‖x′‖.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
}

impl Limits {
    pub fn iterations(iterations: u64) -> Self {
        Self { iterations: Some(iterations), ..Self::default() }
    }

    pub fn has_target(&self) -> bool {
        self.inner_gap.or(self.outer_gap).or(self.distance).is_some()
    }

    pub fn reached(&self, iteration: u64, seconds: f64) -> Option<StopReason> {
        if self.iterations.is_some_and(|limit| iteration >= limit) {
            return Some(StopReason::Iterations);
        }
        self.seconds.is_some_and(|limit| seconds >= limit).then_some(StopReason::Seconds)
    }

    pub(super) fn is_on_target(&self, sample: &Sample, gauge: &Optimum) -> bool {
        let meets =
            |target: Option<f64>, gap: Option<f64>| target.is_none_or(|target| gap.is_some_and(|gap| gap <= target));
        self.has_target()
            && meets(self.inner_gap, sample.inner_gap.or(Some(sample.phi - gauge.phi)))
            && meets(self.outer_gap, gauge.omega.map(|omega| (sample.omega - omega).abs()))
            && meets(self.distance, sample.distance)
    }
}
