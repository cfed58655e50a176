//! The released entry points of a run, which give only samples, and their errors as text.

use std::sync::Arc;
use std::time::Duration;

use crate::driver::Run;
use crate::driver::limits::Limits;
use crate::driver::sample::{Occasion, Sample};
use crate::method::MethodCall;
use crate::problem::Problem;
use crate::stop::{Halt, Stop};

/// A sample and the point that it was taken at.
pub struct Measurement<'a> {
    pub sample: Sample,
    pub x: &'a [f64],
}

impl Run {
    /// Fails with the reason why the method does not apply.
    pub fn new(problem: &Arc<Problem>, call: &MethodCall, seed: u64, limits: Limits) -> Result<Self, String> {
        Self::set_up(problem, call, seed, limits).map_err(|error| error.to_string())
    }

    /// Takes steps for about `slice`, handing each sample that falls due to `sink`. Returns the stop, if it came.
    pub fn advance(&mut self, slice: Duration, sink: &mut dyn FnMut(Measurement)) -> Option<Stop> {
        self.advance_for(slice, &mut |taken| sink(Measurement { sample: taken.sample, x: taken.x }))
    }

    /// Samples the present point.
    pub fn measure(&self, occasion: Occasion) -> Result<Measurement<'_>, Halt> {
        Ok(Measurement { sample: self.sample(occasion)?, x: self.point() })
    }

    /// Continues from a checkpoint of the same method on the same problem. On failure the run must be dropped.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), String> {
        self.resume(bytes).map_err(|error| error.to_string())
    }
}
