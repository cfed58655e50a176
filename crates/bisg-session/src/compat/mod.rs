//! The released types that the main path has replaced, and their entry points. Each converts, and calls the main path.

mod experiment;
mod file;
mod race;
mod record;
mod tools;

pub use experiment::{Experiment, Prepared, Start};
pub use file::{Reader, Writer, fresh_path, read_header};
pub use race::{Options, Race, Tidings, Update};
pub use record::{Event, Record};
pub use tools::{Submission, merge, verify};

/// The error is a message for the user.
pub type Result<T> = std::result::Result<T, String>;

impl From<crate::Error> for String {
    fn from(error: crate::Error) -> Self {
        error.to_string()
    }
}
