//! A convex program in doubles: how terms become one, how it is solved, and the bounds that check a solution.

pub mod check;
mod forms;
pub mod model;
pub mod newton;
mod polish;
pub mod program;
mod region;
pub mod solver;

pub(crate) use region::Region;
