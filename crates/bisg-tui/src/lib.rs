//! The terminal interface. [`App`] turns events into state and state into a frame; [`run`] connects it to a terminal.
//!
//! A key becomes a `Request`. The screen that gets it reads a `View` of the `model`, and answers with a `Command`, which
//! only `App` carries out.

mod app;
mod chrome;
mod command;
mod dialog;
mod filter;
mod forms;
mod help;
mod keys;
mod model;
mod mouse;
mod paths;
mod screen;
mod screens;
mod terminal;
mod theme;
mod view;
mod widgets;

use std::path::PathBuf;

pub use app::App;
use bisg_session::file::Writer;
use bisg_session::race::{Options, Race};
use bisg_session::{Experiment, SessionState, Study};
pub use terminal::run;
#[doc(hidden)]
pub use terminal::{is_shown, run_as_guest, run_from};
pub use theme::Theme;

/// What the interface opens on.
pub enum Opening {
    /// It starts at once, and is saved by this writer.
    Experiment(Box<Experiment>, Writer),
    Resumed(Race, Box<SessionState>),
    Replay(Vec<PathBuf>),
}

/// It succeeds [`Opening`], which is closed.
#[doc(hidden)]
pub enum Beginning {
    Study(Box<Study>, Writer),
    /// Its session is removed at the end, unless the user has done something with it.
    Demo(Box<Study>, Writer),
    Resumed(Race, Box<SessionState>),
    Replay(Vec<PathBuf>),
}

impl From<Opening> for Beginning {
    fn from(opening: Opening) -> Self {
        match opening {
            Opening::Experiment(experiment, writer) => Self::Study(Box::new((*experiment).into()), writer),
            Opening::Resumed(race, state) => Self::Resumed(race, state),
            Opening::Replay(paths) => Self::Replay(paths),
        }
    }
}

pub struct Settings {
    pub theme: Theme,
    pub options: Options,
    /// Where sessions are browsed, and new ones saved.
    pub sessions: PathBuf,
}
