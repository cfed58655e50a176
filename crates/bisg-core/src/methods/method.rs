//! What the driver asks of a method.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Evaluator, Halt};

/// A number that a method wants plotted, with its name.
pub type OwnNumber = (String, f64);

/// The state of a method. It holds numbers only, so that it can be saved; the problem comes with each step.
pub trait Method: Saved + Send {
    /// Takes step `k`, counted from 0.
    fn step(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Halt>;

    /// The point that the method reports.
    fn point(&self) -> &[f64];

    /// The iterate that a best-in-window guarantee is about.
    fn guaranteed_point(&self) -> &[f64] {
        self.point()
    }

    /// Brings `point` and `numbers` up to date after some steps, off the clock.
    fn settle(&mut self) -> Result<(), Halt> {
        Ok(())
    }

    /// A failure has left it with no point that belongs to its latest step.
    fn is_spoilt(&self) -> bool {
        false
    }

    fn numbers(&self) -> &[OwnNumber] {
        &[]
    }

    /// Of a method whose steps are not known to return.
    fn lifeline(&self) -> Option<Arc<Lifeline>> {
        None
    }
}

pub trait Saved {
    fn save(&self, bytes: &mut Vec<u8>);
    fn restore(&mut self, bytes: &[u8]) -> Result<(), String>;
}

impl<T: Serialize + DeserializeOwned> Saved for T {
    fn save(&self, bytes: &mut Vec<u8>) {
        rmp_serde::encode::write_named(bytes, self).expect("plain data always encodes");
    }

    fn restore(&mut self, bytes: &[u8]) -> Result<(), String> {
        *self = rmp_serde::from_slice(bytes).map_err(|error| error.to_string())?;
        Ok(())
    }
}

/// What another thread can see of a run, and do to it, while it is inside a step.
#[derive(Debug, Default)]
pub struct Lifeline {
    step: AtomicU64,
    is_cut: AtomicBool,
}

impl Lifeline {
    pub fn enter_step(&self, k: u64) {
        self.step.store(k, Ordering::Relaxed);
    }

    pub fn step(&self) -> u64 {
        self.step.load(Ordering::Relaxed)
    }

    /// From now on its oracles fail, which ends most endless loops.
    pub fn cut(&self) {
        self.is_cut.store(true, Ordering::Relaxed);
    }

    pub fn is_cut(&self) -> bool {
        self.is_cut.load(Ordering::Relaxed)
    }
}

/// Stands in for a method whose set-up broke down, so that its run fails and the others go on.
#[derive(Serialize, Deserialize)]
pub(super) struct Broken {
    pub start: Vec<f64>,
    pub fault: String,
}

impl Method for Broken {
    fn step(&mut self, _: u64, _: &mut Evaluator) -> Result<(), Halt> {
        Err(Halt::Failed(self.fault.clone()))
    }

    fn point(&self) -> &[f64] {
        &self.start
    }
}
