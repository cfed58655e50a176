//! What the driver asks of a method.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Evaluator, Halt};

/// A number that a method wants plotted, with its name.
pub type OwnNumber = (String, f64);

/// Does some work inside an interpreter.
pub type Visit = fn(&mut dyn FnMut());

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

    /// Of a method in a script, whose interpreter is entered once for a whole batch of steps.
    fn interpreter(&self) -> Option<Visit> {
        None
    }

    /// It stopped by a rule of its own in place of its latest step, and not after it.
    fn has_run_out(&self) -> bool {
        false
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
        // Behind `dyn`, the decoder is compiled once, and not for every field of every method.
        let mut decoder = rmp_serde::Deserializer::from_read_ref(bytes);
        let mut decoder = <dyn erased_serde::Deserializer>::erase(&mut decoder);
        *self = erased_serde::deserialize(&mut decoder).map_err(|error| error.to_string())?;
        Ok(())
    }
}

/// What another thread can see of a run, and do to it, while it is inside a step.
#[derive(Default)]
pub struct Lifeline {
    step: AtomicU64,
    is_cut: AtomicBool,
    on_cut: OnceLock<Box<dyn Fn() + Send + Sync>>,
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
        if let Some(interrupt) = self.on_cut.get() {
            interrupt();
        }
    }

    /// For a method whose step can be interrupted. `interrupt` must not block.
    pub fn on_cut(&self, interrupt: impl Fn() + Send + Sync + 'static) {
        self.on_cut.get_or_init(|| Box::new(interrupt));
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
