use std::fmt;

use bisg_core::run::Limits;
use serde::{Deserialize, Serialize};

use crate::record::{Build, RunId};

/// What the user did.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// The user paused or unpaused a run. With no run, it applies to all of them.
    Pause { run: Option<RunId>, paused: bool },
    /// The user hid a run from the charts, or showed it again.
    Hide { run: RunId, hidden: bool },
    /// The user ended a run before its budget was spent.
    Stop { run: RunId },
    /// The user took a run out of the session's charts and tables.
    Remove { run: RunId },
    /// A run goes on, up to these limits.
    Extend { run: RunId, limits: Limits },
    /// The user added the runs of a method's formula.
    Add { formula: String },
    /// This build took the session up again, with this budget.
    Resume { build: Build, limits: Limits },
    /// The user ended the race.
    Quit,
}

impl Action {
    pub(super) fn run_mut(&mut self) -> Option<&mut RunId> {
        match self {
            Self::Pause { run, .. } => run.as_mut(),
            Self::Hide { run, .. } | Self::Stop { run } | Self::Remove { run } | Self::Extend { run, .. } => Some(run),
            Self::Add { .. } | Self::Resume { .. } | Self::Quit => None,
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pause { run, paused } => {
                let whom = run.map_or("all runs".into(), |run| format!("run {run}"));
                write!(f, "{} {whom}", if *paused { "paused" } else { "unpaused" })
            }
            Self::Hide { run, hidden } => write!(f, "{} run {run}", if *hidden { "hid" } else { "showed" }),
            Self::Stop { run } => write!(f, "stopped run {run}"),
            Self::Remove { run } => write!(f, "removed run {run}"),
            Self::Extend { run, .. } => write!(f, "extended run {run}"),
            Self::Add { formula } => write!(f, "added {formula}"),
            Self::Resume { .. } => f.write_str("resumed the session"),
            Self::Quit => f.write_str("quit"),
        }
    }
}
