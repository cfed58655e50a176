//! The mathematics of bisg: objectives, the methods, the driver that runs one, and the reference solver.
//! Nothing here reads a file or starts a task.

mod compat;
mod evaluator;
mod halpern;
mod known;
mod lifting;
pub mod methods;
pub mod objective;
mod optimum;
mod oracle;
mod problem;
pub mod run;
mod solvers;
mod structure;
mod system;
mod test_error;

/// The reference answer: φ*, ω* and x′, certified where the problem's structure allows and estimated otherwise.
pub mod reference {
    pub(crate) mod answer;
    mod conic;
    mod estimate;
    mod exact_fit;
    mod least_squares;
    mod optimum;
    mod precise;
    mod rank;
    mod search;
    mod splitting;
    mod stand_in;

    pub use answer::{Answer, Reference, Residual, Status, TOLERANCE, modelled_value, solve};

    pub use crate::compat::reference::Gauge;
    pub use crate::solvers::watch::Cancel;
}

use bisg_linalg::scratch;
pub use evaluator::{Calls, Evaluator, Split};
pub use objective::{Objective, Term};
pub use oracle::{Halt, Oracle, Properties, QuasiLipschitz};
pub use problem::Problem;
pub use structure::Structure;
pub use test_error::TestError;

/// What the sibling crates need besides the released names. It may change at any time.
#[doc(hidden)]
pub mod internal {
    pub use crate::evaluator::Batch;
    pub use crate::known::Known;
    pub use crate::optimum::{Optimum, relative_distance};
    pub use crate::oracle::{Iteration, slope_by_parts};
    pub use crate::reference::answer::{SolveOptions, restore_answer, solve_with};
    pub use crate::system::{Operator, System};
}
