//! What it takes to read the sessions of release 1.

mod repeated_numbers;
mod unstored_plan;

pub(crate) use repeated_numbers::RepeatedNumbers;
pub(crate) use unstored_plan::release_1_calls;
