//! What the reference has released and no longer uses.

pub use crate::optimum::Optimum as Gauge;
