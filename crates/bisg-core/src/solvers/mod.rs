//! Convex solvers for terms of a known structure. The reference certifies with them, and problems and methods use them
//! too, so they know nothing of references or runs.

pub mod conic;
pub mod diagnosis;
mod lowering;
pub mod obstacle;
pub mod precise;
pub mod scaling;
pub mod watch;
