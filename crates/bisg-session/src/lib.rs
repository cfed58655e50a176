//! Experiments, the race that runs one in background tasks, and the session that records it.
//!
//! A race emits [`Record`]s. They go to the session file and to a [`SessionState`], and replay feeds the file's
//! records to the same state, so there is one path to every screen and report.

mod about;
#[doc(hidden)]
pub mod advice;
mod collection;
mod compat;
mod error;
mod event;
#[doc(hidden)]
pub mod figure;
pub mod file;
mod history;
#[doc(hidden)]
pub mod import;
mod inventory;
mod item;
mod merge;
mod numerics;
mod plan;
mod pose;
mod predict;
pub mod presets;
pub mod race;
#[allow(unsafe_code)]
mod signals;
pub mod slurm;
mod start;
mod state;
mod study;
#[doc(hidden)]
pub mod suite;
mod supplies;
mod verify;

#[doc(hidden)]
pub use bisg_host::Provider;
pub use bisg_host::{PluginInfo, Registry};
pub use compat::{Experiment, Prepared, Start};
pub use error::Error;
pub use event::{Action, Build, Event, Header, ProblemInfo, Record, RunId, Shard};
#[doc(hidden)]
pub use item::Item;
pub use merge::merge;
#[doc(hidden)]
pub use merge::merge_finished;
#[doc(hidden)]
pub use numerics::VERSION;
pub use signals::Interrupt;
#[doc(hidden)]
pub use signals::outlive_file_size_limit;
#[cfg(unix)]
#[doc(hidden)]
pub use signals::suspend;
pub use state::{RunState, SessionState, Trial};
pub use study::GivenReference;
#[doc(hidden)]
pub use supplies::{Holdings, Supplies};
pub use verify::{Difference, verify};
#[doc(hidden)]
pub use verify::{verification_caveats, verify_with};
#[doc(hidden)]
pub use {
    about::About, collection::Collection, inventory::DataSetInfo, inventory::Glimpse, inventory::Inventory,
    item::Scripted, pose::Posed, predict::Point, predict::read_rows, start::StartRule, study::MAIN_DATA, study::Study,
};

/// The error is a message for the user. What came after release 1 gives an [`Error`] instead.
pub type Result<T> = std::result::Result<T, String>;
