//! What a session amounts to at one moment: the one source of every screen, table and report.

mod run;
mod thinning;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use bisg_core::reference::{Reference, Status};
use bisg_core::run::{Sample, Timing};
pub use run::RunState;

use crate::file::{Reader, check_replaceable};
use crate::item::{Content, Item, Note};
use crate::{Action, Build, Event, Header, ProblemInfo, Record, Result, RunId};

/// Over all runs. With many runs, each keeps fewer.
const SAMPLE_BUDGET: usize = 300_000;

#[derive(Debug, Clone, Default)]
pub struct SessionState {
    pub header: Option<Header>,
    pub trials: BTreeMap<usize, Trial>,
    pub runs: BTreeMap<RunId, RunState>,
    /// The label of each method that did not apply, and why.
    pub skipped: BTreeMap<RunId, (String, String)>,
    pub actions: Vec<(f64, Action)>,
    pub warnings: Vec<String>,
    pub is_paused: bool,
    /// The time of the latest record.
    pub at: f64,
}

/// Its private fields let it grow, which the other types here cannot, so what is newly known of its runs is kept here.
#[derive(Debug, Clone)]
pub struct Trial {
    pub info: ProblemInfo,
    pub reference: Option<Reference>,
    /// Nothing more is to come of the reference.
    pub is_settled: bool,
    least_phi: f64,
    timings: BTreeMap<RunId, Timing>,
    /// Where resumes have found the data file.
    moved_data: Vec<PathBuf>,
}

impl Trial {
    pub(crate) fn new(info: ProblemInfo) -> Self {
        Self {
            info,
            reference: None,
            is_settled: false,
            least_phi: f64::INFINITY,
            timings: BTreeMap::new(),
            moved_data: Vec::new(),
        }
    }

    pub fn settled(info: ProblemInfo, reference: Reference) -> Self {
        Self { reference: Some(reference), is_settled: true, ..Self::new(info) }
    }

    /// How a run's clock relates to the wall. Release 1 timed every run by the wall, and recorded none.
    pub fn timing(&self, run: RunId) -> Option<Timing> {
        self.timings.get(&run).copied()
    }

    /// Why the time on a run's clock does not compare with that of others, if it does not.
    pub fn doubt_about_time(&self, run: &RunState) -> Option<&'static str> {
        let (timing, seconds) = (self.timing(run.id)?, run.last()?.seconds);
        if timing.is_inflated(seconds) {
            Some(
                "it was timed by the wall clock, and other load or a suspension held it up; repeat it on a quiet machine",
            )
        } else if timing.is_deflated(seconds) {
            Some(
                "its steps kept leaving their core, as when a plugin waits or has threads, and that is not on its clock",
            )
        } else {
            None
        }
    }

    /// About the data, the problem and the reference.
    pub fn warnings(&self) -> Vec<String> {
        let is_beaten = |reference: &Reference| {
            reference.status == Status::Given && self.least_phi < reference.phi - 1e-9 * reference.phi.abs()
        };
        let beaten = self
            .reference
            .as_ref()
            .is_some_and(is_beaten)
            .then(|| "A run went below the given φ*, so that is not the minimum.".into());
        self.info
            .log
            .warnings
            .iter()
            .chain(self.reference.iter().flat_map(|reference| &reference.warnings))
            .cloned()
            .chain(beaten)
            .collect()
    }

    /// φ − φ*.
    pub fn inner_gap(&self, sample: &Sample) -> Option<f64> {
        sample.inner_gap.or(self.reference.as_ref().map(|reference| sample.phi - reference.phi))
    }

    /// ω − ω*, which is usually negative on the way.
    pub fn outer_gap(&self, sample: &Sample) -> Option<f64> {
        Some(sample.omega - self.reference.as_ref()?.omega?)
    }

    fn correct_estimate(&mut self) {
        if let Some(reference) = &mut self.reference {
            reference.correct(self.least_phi);
        }
    }
}

impl SessionState {
    /// The state at the end of a saved session. What is wrong with the file is among its warnings.
    pub fn read(path: &Path) -> Result<Self> {
        let (mut state, mut reader) = (Self::default(), Reader::open(path)?);
        while let Some(item) = reader.next_item() {
            state.absorb(item);
        }
        state.warnings.extend(reader.warnings());
        Ok(state)
    }

    /// Fails if writing to `path` would destroy a session, or this one's data wherever it is known to have been.
    #[doc(hidden)]
    pub fn check_output(&self, path: &Path) -> Result<()> {
        if let Some(Ok(mut experiment)) = self.header.as_ref().map(Header::experiment) {
            experiment.check_output(path)?;
            for moved in self.trials.values().flat_map(|trial| &trial.moved_data) {
                experiment.use_data(moved);
                experiment.check_output(path)?;
            }
        }
        check_replaceable(path)
    }

    pub fn first_trial(&self) -> Option<&Trial> {
        self.trials.values().next()
    }

    pub fn trial_of(&self, run: &RunState) -> Option<&Trial> {
        self.trials.get(&run.trial)
    }

    /// The runs that the user has not removed, in order.
    pub fn kept_runs(&self) -> impl Iterator<Item = &RunState> {
        self.runs.values().filter(|run| !run.is_removed)
    }

    /// Every warning about the data, the problem, the reference, the methods and the file, once each.
    pub fn all_warnings(&self) -> Vec<String> {
        let of_run = |run: &RunState| {
            let mut warnings = run.description.warnings.clone();
            if let Some(doubt) = self.trial_of(run).and_then(|trial| trial.doubt_about_time(run)) {
                warnings.push(format!("Its time is in doubt: {doubt}."));
            }
            warnings.into_iter().map(|warning| format!("{}: {warning}", run.description.label)).collect::<Vec<_>>()
        };
        let mut seen = std::collections::HashSet::new();
        let all = self
            .trials
            .values()
            .flat_map(Trial::warnings)
            .chain(self.kept_runs().flat_map(of_run))
            .chain(self.warnings.iter().cloned());
        all.filter(|warning| seen.insert(warning.clone())).collect()
    }

    pub(crate) fn methods(&self) -> BTreeSet<&str> {
        self.kept_runs().map(|run| run.description.method.as_str()).collect()
    }

    /// The builds that have written to the session, in order.
    pub(crate) fn builds(&self) -> impl Iterator<Item = &Build> {
        let resumed = self.actions.iter().filter_map(|(_, action)| match action {
            Action::Resume { build, .. } => Some(build),
            _ => None,
        });
        self.header.iter().map(|header| &header.build).chain(resumed)
    }

    /// Like [`SessionState::apply`], for a record of any kind.
    #[doc(hidden)]
    pub fn absorb(&mut self, item: Item) {
        match item.content {
            Content::Event(event) => self.apply(Record { at: item.at, event }),
            Content::Note(Note::Timing { run, timing }) => {
                if let Some(trial) = self.runs.get(&run).map(|run| run.trial) {
                    self.with_trial(trial, |trial| trial.timings.entry(run).or_default().add(timing));
                }
            }
            Content::Note(Note::DataMoved(path)) => {
                if let Some(mut trial) = self.trials.first_entry() {
                    trial.get_mut().moved_data.push(path.into());
                }
            }
            Content::Note(Note::Planned(_) | Note::Owed { .. }) | Content::Unknown(_) => {}
        }
    }

    pub fn apply(&mut self, record: Record) {
        self.at = self.at.max(record.at);
        let most_samples = (SAMPLE_BUDGET / self.runs.len().max(1)).clamp(64, 4000);
        match record.event {
            Event::Opened(header) => self.header = Some(*header),
            Event::Problem { trial, info } => drop(self.trials.insert(trial, Trial::new(*info))),
            Event::Reference { trial, reference, is_final } => self.with_trial(trial, |trial| {
                (trial.reference, trial.is_settled) = (Some(*reference), is_final);
                trial.correct_estimate();
            }),
            Event::NoReference { trial, reason } => {
                self.with_trial(trial, |trial| trial.is_settled = true);
                let reference = self.trials.get(&trial).and_then(|trial| trial.reference.as_ref());
                self.warnings.push(match reference.is_some_and(|reference| reference.phi_is_exact) {
                    true => format!("There is no ω* or x′: {reason}."),
                    false => {
                        format!("There is no reference, and so no gaps: {reason}. You can give φ* with --phi-star.")
                    }
                });
            }
            Event::RunAdded { run, trial, description, limits } => {
                // A seed that failed is tried again.
                self.skipped.remove(&run);
                self.runs.insert(run, RunState::new(run, trial, *description, limits));
                if self.runs.len().is_power_of_two() {
                    self.runs.values_mut().for_each(|run| run.thin(most_samples));
                }
            }
            Event::RunSkipped { run, label, reason } => drop(self.skipped.insert(run, (label, reason))),
            Event::Sample(run, sample) => {
                // A run whose opening record was lost to damage still has its samples.
                let run = self.runs.entry(run).or_insert_with(|| RunState::unknown(run));
                run.add(sample, most_samples);
                let trial = run.trial;
                self.with_trial(trial, |trial| {
                    trial.least_phi = trial.least_phi.min(sample.phi);
                    trial.correct_estimate();
                });
            }
            Event::Gaps { run, iteration, inner_gap, distance } => {
                self.with_run(run, |run| run.complete(iteration, inner_gap, distance))
            }
            Event::Point { run, iteration, x } => self.with_run(run, |run| run.point = Some((iteration, x))),
            Event::RunEnded { run, stop } => self.with_run(run, |run| run.stop = Some(stop)),
            Event::Cores { run, cores } => self.with_run(run, |run| run.cores = run.cores.max(cores)),
            Event::Checkpoint { .. } => {}
            Event::Warning(warning) => self.warnings.push(warning),
            Event::Action(action) => {
                self.act(&action);
                self.actions.push((record.at, action));
            }
        }
    }

    fn act(&mut self, action: &Action) {
        match *action {
            Action::Pause { run: None, paused } => self.is_paused = paused,
            Action::Pause { run: Some(run), paused } => self.with_run(run, |run| run.is_paused = paused),
            Action::Hide { run, hidden } => self.with_run(run, |run| run.is_hidden = hidden),
            Action::Remove { run } => self.with_run(run, |run| run.is_removed = true),
            Action::Extend { run, limits } => {
                self.with_run(run, |run| (run.limits, run.stop, run.is_paused) = (limits, None, false))
            }
            Action::Resume { .. } => self.is_paused = false,
            Action::Stop { .. } | Action::Add { .. } | Action::Quit => {}
        }
    }

    fn with_run(&mut self, run: RunId, change: impl FnOnce(&mut RunState)) {
        if let Some(run) = self.runs.get_mut(&run) {
            change(run);
        }
    }

    fn with_trial(&mut self, trial: usize, change: impl FnOnce(&mut Trial)) {
        if let Some(trial) = self.trials.get_mut(&trial) {
            change(trial);
        }
    }
}
