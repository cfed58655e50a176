//! The mathematics of bisg: objectives, the methods, the driver that runs one, and the reference solver.
//! Nothing here reads a file or starts a task.

mod evaluator;
mod form;
mod gauge;
mod halpern;
mod lifting;
pub mod methods;
pub mod objective;
mod oracle;
mod problem;
pub mod reference;
pub mod run;
mod solvers;
mod structure;
mod system;
mod test_error;

use bisg_linalg::scratch;
pub use evaluator::{Calls, Evaluator, Split};
pub use objective::{Objective, Term};
pub use oracle::{Halt, Oracle, Properties, QuasiLipschitz};
pub use problem::Problem;
pub use structure::Structure;
pub use test_error::TestError;
#[doc(hidden)]
pub use {evaluator::Batch, form::Form, oracle::Iteration, oracle::slope_by_parts, system::Operator, system::System};
