//! What comes of a call into a user's method.

use bisg_core::Halt;
use bisg_core::methods::{Method, OwnNumber, Setup};
use bisg_plugin::abi::method::MOST_NUMBERS;

use crate::table::is_identifier;

pub enum Unmade {
    /// The method does not apply.
    Refused(String),
    Broken(String),
}

/// A set-up that broke down gives a run that fails, so that the others go on.
pub(super) fn made(outcome: Result<impl Method + 'static, Unmade>, setup: &Setup) -> Result<Box<dyn Method>, String> {
    match outcome {
        Ok(instance) => Ok(Box::new(instance)),
        Err(Unmade::Refused(reason)) => Err(reason),
        Err(Unmade::Broken(fault)) => Ok(setup.broken(format!("in its set-up: {fault}"))),
    }
}

pub(super) fn step_outcome(k: u64, failure: Option<Halt>, convergence: Option<String>) -> Result<(), Halt> {
    match (failure, convergence) {
        (Some(Halt::Failed(reason)), _) => Err(Halt::Failed(format!("at k = {k}: {reason}"))),
        (Some(other), _) => Err(other),
        (None, Some(rule)) => Err(Halt::Converged(rule.leak())),
        (None, None) => Ok(()),
    }
}

/// What a method has shown of itself.
#[derive(Default)]
pub struct Shown {
    pub point: Vec<f64>,
    pub numbers: Vec<OwnNumber>,
    pub(super) bytes: Vec<u8>,
}

impl Shown {
    pub(super) fn check(&self, columns: usize) -> Result<(), String> {
        if self.point.len() != columns {
            return Err(format!("its point has {} numbers in place of {columns}", self.point.len()));
        }
        if let Some(place) = self.point.iter().position(|entry| entry.is_nan()) {
            return Err(format!("entry {place} of its point is NaN"));
        }
        if self.numbers.len() > MOST_NUMBERS {
            return Err(format!("it has {} numbers to plot, and the limit is {MOST_NUMBERS}", self.numbers.len()));
        }
        for (place, (name, _)) in self.numbers.iter().enumerate() {
            if !is_identifier(name) {
                return Err(format!("it calls a number to plot `{name}`; use lower-case letters, digits and `_`"));
            }
            if self.numbers[..place].iter().any(|earlier| earlier.0 == *name) {
                return Err(format!("two of its numbers to plot are called `{name}`; rename one"));
            }
        }
        Ok(())
    }
}
