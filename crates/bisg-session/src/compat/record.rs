//! The kinds of record that release 1 had.

use bisg_core::methods::Description;
use bisg_core::reference::Reference;
use bisg_core::run::{Limits, Sample, Stop};
use serde::{Deserialize, Serialize};

use crate::record::compact;
use crate::{Action, Header, ProblemInfo, RunId, SessionState, internal};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// Seconds on the wall clock since the session began, not counting time between a stop and a resume.
    pub at: f64,
    pub event: Event,
}

/// A trial is one problem: the experiment at one seed, with one version of each plugin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    Opened(Box<Header>),
    Problem { trial: usize, info: Box<ProblemInfo> },
    Reference { trial: usize, reference: Box<Reference>, is_final: bool },
    NoReference { trial: usize, reason: String },
    RunAdded { run: RunId, trial: usize, description: Box<Description>, limits: Limits },
    RunSkipped { run: RunId, label: String, reason: String },
    Sample(RunId, #[serde(with = "compact")] Sample),
    Gaps { run: RunId, iteration: u64, inner_gap: Option<f64>, distance: Option<f64> },
    Point { run: RunId, iteration: u64, x: Vec<f64> },
    Cores { run: RunId, cores: usize },
    Checkpoint { run: RunId, state: serde_bytes::ByteBuf },
    RunEnded { run: RunId, stop: Stop },
    Action(Action),
    Warning(String),
}

/// Writes both conversions from one list of the variants that the two kinds of event share.
macro_rules! convert {
    ($($variant:ident $fields:tt),+) => {
        impl Record {
            pub(super) fn converted(self) -> internal::Record {
                let event = match self.event {
                    $(Event::$variant $fields => internal::Event::$variant $fields,)+
                };
                internal::Record { at: self.at, event }
            }

            /// Gives the record back if release 1 had no such kind.
            pub(super) fn of(record: internal::Record) -> Result<Self, Box<internal::Record>> {
                match record.event {
                    $(internal::Event::$variant $fields => Ok(Self { at: record.at, event: Event::$variant $fields }),)+
                    _ => Err(Box::new(record)),
                }
            }
        }
    };
}

convert! {
    Opened(header), Problem { trial, info }, Reference { trial, reference, is_final }, NoReference { trial, reason },
    RunAdded { run, trial, description, limits }, RunSkipped { run, label, reason }, Sample(run, sample),
    Gaps { run, iteration, inner_gap, distance }, Point { run, iteration, x }, Cores { run, cores },
    Checkpoint { run, state }, RunEnded { run, stop }, Action(action), Warning(text)
}

impl SessionState {
    pub fn apply(&mut self, record: Record) {
        self.absorb(record.converted());
    }
}
