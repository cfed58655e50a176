//! The terminal interface. [`App`] turns events into state and state into a frame; [`run`] connects it to a terminal.

mod app;
mod bring;
mod chrome;
mod dialog;
mod keep;
mod keys;
mod screens;
mod stage;
mod terminal;
mod theme;
mod workshop;

use std::path::PathBuf;

pub use app::App;
use bisg_session::file::Writer;
use bisg_session::race::{Options, Race};
use bisg_session::{Experiment, SessionState};
pub use terminal::run;
pub use theme::Theme;

/// What the interface opens on.
pub enum Opening {
    /// It starts at once, and is saved by this writer.
    Experiment(Box<Experiment>, Writer),
    Resumed(Race, Box<SessionState>),
    Replay(Vec<PathBuf>),
}

pub struct Settings {
    pub theme: Theme,
    pub options: Options,
    /// Where sessions are browsed, and new ones saved.
    pub sessions: PathBuf,
}
