//! All that a session file can hold. [`Event`] is closed, so new kinds of record stand beside it, as a [`Note`].

use bisg_core::methods::OwnNumber;
use bisg_core::run::{Limits, Measures, Timing};
use bisg_data::diagnosis::Diagnosis;
use bisg_data::model::Model;
use serde::{Deserialize, Serialize};

use crate::import::Provenance;
use crate::inventory::{Glimpse, Inventory};
use crate::plan::Batch;
use crate::{Action, Event, PluginInfo, Record, RunId};

/// A record of any kind.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Item {
    pub at: f64,
    pub(crate) content: Content,
}

#[derive(Debug, Clone)]
pub(crate) enum Content {
    Event(Event),
    Note(Note),
    /// The sound payload of a record that a later release wrote.
    Unknown(Vec<u8>),
}

/// Part of the file format, like [`Event`], whose names these must not repeat.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Note {
    Planned(Batch),
    /// Of the run's steps since its last such note.
    Timing {
        run: RunId,
        timing: Timing,
    },
    /// A budget that the run was given in its shard, and has yet to spend.
    Owed {
        run: RunId,
        limits: Limits,
    },
    /// Where a resume found the data file. It is only ever used to keep exports from replacing that file.
    DataMoved(String),
    /// The build that a user's own method is from.
    Origin {
        run: RunId,
        plugin: PluginInfo,
    },
    Scripted {
        run: RunId,
        part: Scripted,
    },
    /// The run's own numbers at one of its samples.
    Measures {
        run: RunId,
        iteration: u64,
        values: Vec<OwnNumber>,
    },
    /// What bisg measured of a run at an iteration. There is one for each sample, so its fields have no names.
    Gauged(RunId, u64, Measures),
    Inventory {
        trial: usize,
        inventory: Inventory,
    },
    /// The fitted steps of `[data]`.
    Model {
        trial: usize,
        model: Box<Model>,
    },
    /// What the table's columns may do to the problem, if anything.
    Diagnosis {
        trial: usize,
        diagnosis: Diagnosis,
    },
    /// The objectives at the start, once that is projected on the constraints.
    Start {
        trial: usize,
        phi: f64,
        omega: f64,
    },
    Glimpse {
        run: RunId,
        iteration: u64,
        glimpse: Glimpse,
    },
    Imported {
        run: RunId,
        provenance: Provenance,
    },
}

/// Which part of a run is Python, and so slower than the same steps would be in native code.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scripted {
    Method,
    /// Only an oracle or an operator of its problem.
    Oracle,
}

impl Item {
    pub fn event(&self) -> Option<&Event> {
        match &self.content {
            Content::Event(event) => Some(event),
            Content::Note(_) | Content::Unknown(_) => None,
        }
    }

    /// A run's measures or own numbers at an iteration, under the names that they are shown by.
    pub fn numbers(&self) -> Option<(RunId, u64, Vec<OwnNumber>)> {
        match &self.content {
            Content::Note(Note::Measures { run, iteration, values }) => {
                let shown = values.iter().map(|(name, value)| (crate::state::shown_name(name.clone()), *value));
                Some((*run, *iteration, shown.collect()))
            }
            Content::Note(Note::Gauged(run, iteration, measures)) => {
                Some((*run, *iteration, measures.named().map(|(name, value)| (name.to_owned(), value)).collect()))
            }
            _ => None,
        }
    }

    pub(crate) fn into_record(self) -> Option<Record> {
        match self.content {
            Content::Event(event) => Some(Record { at: self.at, event }),
            Content::Note(_) | Content::Unknown(_) => None,
        }
    }
}

impl From<Event> for Content {
    fn from(event: Event) -> Self {
        Self::Event(event)
    }
}

impl From<Action> for Content {
    fn from(action: Action) -> Self {
        Self::Event(Event::Action(action))
    }
}

impl From<Note> for Content {
    fn from(note: Note) -> Self {
        Self::Note(note)
    }
}

impl Content {
    /// The number of the run that it is about, or of the first of them.
    pub fn run_mut(&mut self) -> Option<&mut RunId> {
        match self {
            Self::Event(
                Event::RunAdded { run, .. }
                | Event::RunSkipped { run, .. }
                | Event::Sample(run, _)
                | Event::Gaps { run, .. }
                | Event::Point { run, .. }
                | Event::Cores { run, .. }
                | Event::Checkpoint { run, .. }
                | Event::RunEnded { run, .. }
                | Event::Action(
                    Action::Pause { run: Some(run), .. }
                    | Action::Hide { run, .. }
                    | Action::Stop { run }
                    | Action::Remove { run }
                    | Action::Extend { run, .. },
                ),
            )
            | Self::Note(
                Note::Timing { run, .. }
                | Note::Origin { run, .. }
                | Note::Scripted { run, .. }
                | Note::Measures { run, .. }
                | Note::Gauged(run, ..)
                | Note::Glimpse { run, .. }
                | Note::Imported { run, .. }
                | Note::Owed { run, .. }
                | Note::Planned(Batch { first_run: run, .. }),
            ) => Some(run),
            Self::Event(
                Event::Opened(_)
                | Event::Problem { .. }
                | Event::Reference { .. }
                | Event::NoReference { .. }
                | Event::Warning(_)
                | Event::Action(
                    Action::Pause { run: None, .. } | Action::Add { .. } | Action::Resume { .. } | Action::Quit,
                ),
            )
            | Self::Note(
                Note::DataMoved(_)
                | Note::Inventory { .. }
                | Note::Model { .. }
                | Note::Diagnosis { .. }
                | Note::Start { .. },
            )
            | Self::Unknown(_) => None,
        }
    }

    /// The number of the trial that it names, or of the first of them.
    pub fn trial_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::Event(
                Event::Problem { trial, .. }
                | Event::Reference { trial, .. }
                | Event::NoReference { trial, .. }
                | Event::RunAdded { trial, .. },
            )
            | Self::Note(
                Note::Planned(Batch { first_trial: trial, .. })
                | Note::Inventory { trial, .. }
                | Note::Model { trial, .. }
                | Note::Diagnosis { trial, .. }
                | Note::Start { trial, .. },
            ) => Some(trial),
            _ => None,
        }
    }
}
