//! What happens in a session. These types are released, and part of the file format: a new kind of record is a `Note`.

use std::fmt;
use std::str::FromStr;

use bisg_core::methods::Description;
use bisg_core::reference::Reference;
use bisg_core::run::{Limits, Sample, Stop};
use bisg_data::Log;
use bisg_host::PluginInfo;
use serde::{Deserialize, Serialize};

use crate::{Result, Study};

pub type RunId = usize;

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
    Problem {
        trial: usize,
        info: Box<ProblemInfo>,
    },
    Reference {
        trial: usize,
        reference: Box<Reference>,
        is_final: bool,
    },
    /// The reference could not be found.
    NoReference {
        trial: usize,
        reason: String,
    },
    RunAdded {
        run: RunId,
        trial: usize,
        description: Box<Description>,
        limits: Limits,
    },
    /// A method of `all`, or of the default list, that does not apply.
    RunSkipped {
        run: RunId,
        label: String,
        reason: String,
    },
    Sample(RunId, #[serde(with = "compact")] Sample),
    /// The exact gaps of a sample that was taken before the reference was known.
    Gaps {
        run: RunId,
        iteration: u64,
        inner_gap: Option<f64>,
        distance: Option<f64>,
    },
    Point {
        run: RunId,
        iteration: u64,
        x: Vec<f64>,
    },
    /// The run has begun to share its steps among this many cores, so its clock is of all of them together.
    Cores {
        run: RunId,
        cores: usize,
    },
    Checkpoint {
        run: RunId,
        state: serde_bytes::ByteBuf,
    },
    RunEnded {
        run: RunId,
        stop: Stop,
    },
    Action(Action),
    Warning(String),
}

/// What the user did.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// Of one run, or of all.
    Pause {
        run: Option<RunId>,
        paused: bool,
    },
    Hide {
        run: RunId,
        hidden: bool,
    },
    Stop {
        run: RunId,
    },
    Remove {
        run: RunId,
    },
    Extend {
        run: RunId,
        limits: Limits,
    },
    Add {
        formula: String,
    },
    Resume {
        build: Build,
        limits: Limits,
    },
    Quit,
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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Header {
    /// In UTC, as RFC 3339.
    pub created: String,
    /// As an experiment file.
    pub experiment: String,
    pub build: Build,
    pub shard: Option<Shard>,
}

impl Header {
    pub(crate) fn of(experiment: &Study, shard: Option<Shard>) -> Result<Self> {
        let created = format!("{:.0}", jiff::Timestamp::now());
        Ok(Self { created, experiment: experiment.to_toml()?, build: Build::current(), shard })
    }

    #[doc(hidden)]
    pub fn study(&self) -> Result<Study> {
        Study::parse(&self.experiment).map_err(|error| format!("the session's experiment: {error}"))
    }
}

/// What can change the bits of a result besides the experiment, the data and the plugins.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Build {
    pub version: String,
    pub platform: String,
    pub cpu_features: Vec<String>,
}

impl Build {
    pub fn current() -> Self {
        Self {
            version: format!("{}{}", crate::VERSION, if cfg!(debug_assertions) { " (debug)" } else { "" }),
            platform: format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS),
            cpu_features: bisg_linalg::kernels::cpu_features().into_iter().map(String::from).collect(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProblemInfo {
    pub seed: u64,
    pub rows: usize,
    pub held_out_rows: usize,
    pub stored_entries: usize,
    pub is_sparse: bool,
    pub names: Vec<String>,
    pub target: String,
    pub inner: String,
    pub outer: String,
    pub lipschitz: f64,
    pub test_measure: Option<String>,
    /// Of the prepared matrix and target.
    pub fingerprint: String,
    pub plugins: Vec<PluginInfo>,
    pub log: Log,
    /// Loading the data and creating the oracles, which is on no run's clock.
    pub setup_seconds: f64,
}

/// The runs whose number leaves the same remainder as `index` on division by `count`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub fn holds(self, run: RunId) -> bool {
        run.checked_rem(self.count) == self.index.checked_rem(self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self> {
        let shard = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        shard
            .filter(|shard| shard.count > 0 && shard.index <= shard.count)
            .ok_or_else(|| "write it as i/n, with i from 1 to n, or from 0 to n - 1".into())
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// Samples are most of a file, so they are stored without the names of their fields.
mod compact {
    use bisg_core::Calls;
    use bisg_core::run::{Occasion, Sample};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    type Fields = (Occasion, u64, f64, [u64; 3], f64, f64, usize, Option<f64>, Option<f64>, Option<f64>);

    pub fn serialize<S: Serializer>(sample: &Sample, serializer: S) -> Result<S::Ok, S::Error> {
        let Sample { occasion, iteration, seconds, calls, phi, omega, nonzeros, test_error, inner_gap, distance } =
            *sample;
        let calls = [calls.values, calls.gradients, calls.proxes];
        (occasion, iteration, seconds, calls, phi, omega, nonzeros, test_error, inner_gap, distance)
            .serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Sample, D::Error> {
        let (
            occasion,
            iteration,
            seconds,
            [values, gradients, proxes],
            phi,
            omega,
            nonzeros,
            test_error,
            inner_gap,
            distance,
        ) = Fields::deserialize(deserializer)?;
        let calls = Calls { values, gradients, proxes };
        Ok(Sample { occasion, iteration, seconds, calls, phi, omega, nonzeros, test_error, inner_gap, distance })
    }
}
