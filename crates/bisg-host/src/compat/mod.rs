//! Released entry points that the main path has replaced.

use std::path::Path;

use crate::scaffold::{Scaffold, Template};

/// Writes a new plugin that holds a penalty.
pub fn scaffold(folder: &Path) -> Result<Scaffold, String> {
    crate::scaffold::scaffold(Template::Penalty, folder).map_err(|error| error.to_string())
}

/// From now on, a crash first puts the terminal's modes back to what they are now and writes `farewell` to standard
/// error. The process then dies of the signal as it would have. Only the first call counts.
pub fn on_crash(farewell: String) {
    crate::crash::on_crash("", farewell);
}
