//! The session file: a signature, a version, and then records that are only ever appended.

pub(crate) mod frame;
mod lock;
mod places;
mod reader;
#[doc(hidden)]
pub mod shelf;
mod store;
mod writer;

pub use crate::compat::fresh_path;
pub use places::{SESSIONS_VARIABLE, is_same_file, saved_sessions, sessions_folder};
#[doc(hidden)]
pub use places::{fresh_path_for, given_name};
#[doc(hidden)]
pub use reader::check_replaceable;
pub use reader::{Reader, read_header};
#[doc(hidden)]
pub use store::{Memory, Store};
pub use writer::Writer;

pub const EXTENSION: &str = "bisg";
pub const FORMAT_VERSION: u32 = 2;
/// The high byte and the line endings show a transfer in text mode at once.
const SIGNATURE: [u8; 8] = *b"\x89BISG\r\n\x1a";

/// What comes before the first record.
pub(crate) fn preamble() -> Vec<u8> {
    [&SIGNATURE[..], &FORMAT_VERSION.to_le_bytes()].concat()
}
