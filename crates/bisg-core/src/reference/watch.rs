use std::time::{Duration, Instant};

use super::Cancel;

pub(super) const OUT_OF_TIME: &str = "the search for a certificate ran out of time";
/// About what one core does in a second of factorising.
const OPERATIONS_A_SECOND: f64 = 2e10;

/// Ends the work when it is cancelled, or late.
#[derive(Clone, Default)]
pub(super) struct Watch {
    cancel: Cancel,
    deadline: Option<Instant>,
}

impl Watch {
    pub fn new(cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), deadline: None }
    }

    /// The same, but over within `seconds` from now.
    pub fn within(&self, seconds: Option<f64>) -> Self {
        let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self { cancel: self.cancel.clone(), deadline: deadline.into_iter().chain(self.deadline).min() }
    }

    pub fn is_over(&self) -> bool {
        self.seconds_left() == 0.0
    }

    pub fn check(&self) -> Result<(), String> {
        if self.is_over() { Err(OUT_OF_TIME.into()) } else { Ok(()) }
    }

    pub fn seconds_left(&self) -> f64 {
        if self.cancel.is_cancelled() {
            return 0.0;
        }
        self.deadline.map_or(f64::INFINITY, |deadline| deadline.saturating_duration_since(Instant::now()).as_secs_f64())
    }

    /// A factorisation cannot be stopped, so it is begun only if it should end in time.
    pub fn has_time_for(&self, operations: f64) -> bool {
        operations / OPERATIONS_A_SECOND < self.seconds_left()
    }
}
