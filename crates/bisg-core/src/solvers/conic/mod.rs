//! A convex program in doubles: how terms become one, how it is solved, and the bounds that check a solution.

pub mod assembly;
mod backend;
pub mod check;
pub mod loss;
pub mod newton;
pub mod polish;
pub mod program;
mod region;
pub mod solver;
pub mod units;

pub(crate) use region::Region;
