//! The terminal interface, inside a Python program.

use std::path::PathBuf;
use std::time::Duration;

use bisg::Error;
use bisg_session::file::sessions_folder;
use bisg_session::race::Options;
use bisg_session::{Holdings, Interrupt};
use bisg_tui::{Beginning, Settings, Theme};
use pyo3::prelude::*;

use crate::errors::raised;
use crate::waiting::beside;

/// As long as a race waits for the disk.
const LONGEST_SAVE: Duration = Duration::from_secs(60);

#[pyfunction]
pub fn is_interface_shown() -> bool {
    bisg_tui::is_shown()
}

/// Returns the sessions that were written.
pub fn show(py: Python, beginning: Beginning, options: Options, held: Holdings) -> PyResult<Vec<PathBuf>> {
    if !bisg::cli::has_terminal() {
        return Err(raised(Error::Setting("the interface needs a terminal; here, plot or export the race".into())));
    }
    let settings = Settings { theme: Theme::from_environment(false), options, sessions: sessions_folder() };
    let interrupt = Interrupt::default();
    let shared = interrupt.clone();
    let work = move || bisg_tui::run_as_guest(beginning, settings, held, &shared).map_err(Error::Session);
    beside(py, work, || py.check_signals(), (|| interrupt.set(), LONGEST_SAVE))
}
