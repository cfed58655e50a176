//! The session file: a signature, a version, and then records that are only ever appended.

mod frame;
mod places;
mod reader;
mod writer;

pub use places::{SESSIONS_VARIABLE, fresh_path, is_same_file, saved_sessions, sessions_folder};
pub use reader::{Reader, read_header};
pub use writer::Writer;

pub const EXTENSION: &str = "bisg";
pub const FORMAT_VERSION: u32 = 1;
/// The high byte and the line endings show a transfer in text mode at once.
const SIGNATURE: [u8; 8] = *b"\x89BISG\r\n\x1a";
