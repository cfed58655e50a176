//! Minimising over a face in 32 digits, for problems with few columns.

mod blend;
mod check;
mod decomposition;
pub mod face;
pub mod failure;
pub mod levels;
pub mod minimize;
pub mod model;
pub mod number;
mod path;
mod piece;
pub mod recession;
mod shape;

pub(crate) use blend::{Blend, Position, Progress};
