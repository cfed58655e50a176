//! What it takes to read the sessions of release 1, and to keep its types.

mod experiment;
mod repeated_numbers;
mod unstored_plan;

pub use experiment::{Experiment, Prepared, Start, fresh_path};
pub(crate) use repeated_numbers::RepeatedNumbers;
pub(crate) use unstored_plan::release_1_calls;
