//! The released names of the reference that have been replaced.

pub use crate::optimum::Optimum as Gauge;
