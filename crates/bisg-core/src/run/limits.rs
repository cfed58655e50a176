use std::fmt;

use serde::{Deserialize, Serialize};

use super::Sample;
use crate::Halt;
use crate::optimum::Optimum;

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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StopReason {
    Iterations,
    Seconds,
    Target,
    /// The method's own stopping rule was met.
    Converged,
    Diverged,
    Failed,
    /// The user stopped it.
    Cancelled,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stop {
    pub reason: StopReason,
    pub message: Option<String>,
}

impl Stop {
    pub fn new(reason: StopReason) -> Self {
        Self { reason, message: None }
    }
}

impl StopReason {
    /// Whether more steps are possible.
    pub fn can_resume(self) -> bool {
        matches!(self, Self::Iterations | Self::Seconds | Self::Target | Self::Cancelled)
    }
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        let reason = match halt {
            Halt::Failed(_) => StopReason::Failed,
            Halt::Diverged => StopReason::Diverged,
            Halt::Converged(_) => StopReason::Converged,
        };
        Self { reason, message: Some(halt.to_string()) }
    }
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
