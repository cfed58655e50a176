//! What the reference has released and no longer uses.

use crate::Halt;
pub use crate::optimum::Optimum as Gauge;

impl From<Halt> for String {
    fn from(halt: Halt) -> Self {
        halt.to_string()
    }
}
