use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use bisg_core::methods::OwnNumber;
use bisg_core::reference::{Reference, Status};
use bisg_core::run::{Measures, Sample, Timing};
use bisg_data::diagnosis::Diagnosis;
use bisg_data::model::Model;

use super::RunState;
use crate::import::Provenance;
use crate::inventory::{Glimpse, Inventory};
use crate::{PluginInfo, Posed, ProblemInfo, RunId, Scripted};

/// What charts and tables of samples call bisg's own quantities. A method's number of such a name gets a prefix.
const TAKEN_NAMES: [&str; 21] = [
    "run",
    "method",
    "label",
    "seed",
    "occasion",
    "iteration",
    "iterations",
    "seconds",
    "calls",
    "value_calls",
    "gradient_calls",
    "prox_calls",
    "phi",
    "omega",
    "inner_gap",
    "outer_gap",
    "distance",
    "nonzeros",
    "test_error",
    "reference",
    "accuracy",
];

/// The name under which a run's own number is shown.
pub(crate) fn shown_name(name: String) -> String {
    let is_taken = TAKEN_NAMES.contains(&name.as_str()) || Measures::NAMES.iter().any(|measure| measure.0 == name);
    if is_taken { format!("own_{name}") } else { name }
}

/// Keeps a series in order of iteration, and thinned as the run's samples have been.
pub(super) fn extend_series<T>(series: &mut Vec<(u64, T)>, run: &RunState, iteration: u64, value: T) {
    if series.last().is_none_or(|last| last.0 < iteration) {
        series.push((iteration, value));
    }
    if series.len() > run.samples.len() * 5 / 4 + 64 {
        let is_sampled = |at: u64| run.samples.binary_search_by_key(&at, |sample| sample.iteration).is_ok();
        series.retain(|entry| is_sampled(entry.0));
    }
}

fn at_iteration<T: Copy>(series: &[(u64, T)], iteration: u64) -> Option<T> {
    Some(series[series.binary_search_by_key(&iteration, |entry| entry.0).ok()?].1)
}

/// Its private fields let it grow, which the other types here cannot, so what is newly known of its runs is kept here.
#[derive(Debug, Clone)]
pub struct Trial {
    pub info: ProblemInfo,
    pub reference: Option<Reference>,
    /// Nothing more is to come of the reference.
    pub is_settled: bool,
    pub(super) least_phi: f64,
    /// It is above 1 where the plugin of an oracle was rebuilt during the session.
    pub(super) problem_number: usize,
    /// Of the data of its session's first trial, which ties the seeds of a sweep together.
    pub(super) first_fingerprint: String,
    /// The first run that bisg made on it.
    pub(super) first_run: Option<RunId>,
    /// That run's sample of the start.
    pub(super) start: Option<Sample>,
    pub(super) timings: BTreeMap<RunId, Timing>,
    /// For a user's own method, its plugin, and which of that method's builds in the session it is, from 1.
    pub(super) origins: BTreeMap<RunId, (PluginInfo, usize)>,
    pub(super) scripted: BTreeMap<RunId, Scripted>,
    pub(super) imports: BTreeMap<RunId, Provenance>,
    /// By name, in order of iteration.
    own_numbers: BTreeMap<RunId, BTreeMap<String, Vec<(u64, f64)>>>,
    pub(super) measures: BTreeMap<RunId, Vec<(u64, Measures)>>,
    pub(super) inventory: Option<Inventory>,
    pub(super) model: Option<Arc<Model>>,
    pub(crate) diagnosis: Diagnosis,
    /// φ and ω at the projected start, which only a suite records.
    pub(crate) projected_start: Option<(f64, f64)>,
    /// The latest of each run, with its iteration.
    pub(super) glimpses: BTreeMap<RunId, (u64, Glimpse)>,
    /// Where resumes have found the data file.
    pub(super) moved_data: Vec<PathBuf>,
}

impl Trial {
    pub(crate) fn new(info: ProblemInfo) -> Self {
        Self {
            first_fingerprint: info.fingerprint.clone(),
            first_run: None,
            start: None,
            info,
            reference: None,
            is_settled: false,
            least_phi: f64::INFINITY,
            problem_number: 1,
            timings: BTreeMap::new(),
            origins: BTreeMap::new(),
            scripted: BTreeMap::new(),
            imports: BTreeMap::new(),
            own_numbers: BTreeMap::new(),
            measures: BTreeMap::new(),
            inventory: None,
            model: None,
            diagnosis: Diagnosis::default(),
            projected_start: None,
            glimpses: BTreeMap::new(),
            moved_data: Vec::new(),
        }
    }

    pub fn settled(info: ProblemInfo, reference: Reference) -> Self {
        Self { reference: Some(reference), is_settled: true, ..Self::new(info) }
    }

    /// A run's label, with what sets it apart from others that were asked for in the same words.
    pub fn label(&self, run: &RunState) -> String {
        let mut marks = Vec::new();
        if run.is_imported() {
            marks.push("imported".to_owned());
        }
        if let Some((_, build @ 2..)) = self.origins.get(&run.id) {
            marks.push(format!("build {build}"));
        }
        if self.problem_number > 1 {
            marks.push(format!("problem {}", self.problem_number));
        }
        let label = &run.description.label;
        if marks.is_empty() { label.clone() } else { format!("{label} ({})", marks.join(", ")) }
    }

    /// Which of its session's problems it is, from 1. Seeds do not count.
    #[doc(hidden)]
    pub fn problem_number(&self) -> usize {
        self.problem_number
    }

    /// Whether runs on the two can be compared: they are one problem, or two seeds of sweeps that began alike.
    pub fn is_comparable_with(&self, other: &Self) -> bool {
        let (own, other_info) = (&self.info, &other.info);
        let has_same_data =
            own.fingerprint == other_info.fingerprint || self.first_fingerprint == other.first_fingerprint;
        has_same_data
            && own.inner == other_info.inner
            && own.outer == other_info.outer
            && self.has_plugins(&other_info.plugins)
    }

    pub(super) fn has_plugins(&self, plugins: &[PluginInfo]) -> bool {
        self.info.plugins.iter().map(|plugin| &plugin.hash).eq(plugins.iter().map(|plugin| &plugin.hash))
    }

    /// The sample of the point that its runs start from, once one has begun.
    pub fn start(&self) -> Option<&Sample> {
        self.start.as_ref()
    }

    /// The plugin of a run's method, if that is a user's own.
    pub fn plugin_of(&self, run: RunId) -> Option<&PluginInfo> {
        self.origins.get(&run).map(|origin| &origin.0)
    }

    #[doc(hidden)]
    pub fn scripted(&self, run: RunId) -> Option<Scripted> {
        self.scripted.get(&run).copied()
    }

    #[doc(hidden)]
    pub fn provenance(&self, run: RunId) -> Option<&Provenance> {
        self.imports.get(&run)
    }

    /// The names of the numbers that a run has besides bisg's own.
    pub fn own_names(&self, run: RunId) -> impl Iterator<Item = &str> {
        self.own_numbers.get(&run).into_iter().flat_map(|series| series.keys()).map(String::as_str)
    }

    /// The names of those of its [`Measures`] that a run has, and then of its own numbers.
    #[doc(hidden)]
    pub fn number_names(&self, run: RunId) -> impl Iterator<Item = &str> {
        let latest = self.measures.get(&run).into_iter().flat_map(|series| series.iter().rev().take(2));
        let is_known = move |name: &&str| latest.clone().any(|entry| entry.1.named().any(|known| known.0 == *name));
        Measures::NAMES.into_iter().map(|measure| measure.0).filter(is_known).chain(self.own_names(run))
    }

    /// One of [`Trial::number_names`] at a sample.
    #[doc(hidden)]
    pub fn number(&self, run: RunId, name: &str, iteration: u64) -> Option<f64> {
        if let Some(series) = self.own_numbers.get(&run).and_then(|all| all.get(name)) {
            return at_iteration(series, iteration);
        }
        at_iteration(self.measures.get(&run)?, iteration)?.named().find(|known| known.0 == name).map(|known| known.1)
    }

    #[doc(hidden)]
    pub fn inventory(&self) -> Option<&Inventory> {
        self.inventory.as_ref()
    }

    /// With all that a session would record of the problem.
    #[doc(hidden)]
    pub fn solved(posed: &Posed, reference: Reference) -> Self {
        let (inventory, model) = (posed.inventory.clone(), posed.model().map(Arc::new));
        Self { inventory, model, diagnosis: posed.diagnosis.clone(), ..Self::settled(posed.info.clone(), reference) }
    }

    /// Release 1 stored none.
    #[doc(hidden)]
    pub fn model(&self) -> Option<&Arc<Model>> {
        self.model.as_ref()
    }

    /// A run's latest small picture of x, with its iteration.
    #[doc(hidden)]
    pub fn glimpse(&self, run: RunId) -> Option<&(u64, Glimpse)> {
        self.glimpses.get(&run)
    }

    pub(super) fn add_own_numbers(&mut self, run: &RunState, iteration: u64, values: Vec<OwnNumber>) {
        const MOST_NAMES: usize = 64;
        let all = self.own_numbers.entry(run.id).or_default();
        for (name, value) in values {
            let name = shown_name(name);
            if all.len() >= MOST_NAMES && !all.contains_key(&name) {
                continue;
            }
            extend_series(all.entry(name).or_default(), run, iteration, value);
        }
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

    pub(super) fn correct_estimate(&mut self) {
        if let Some(reference) = &mut self.reference {
            reference.correct(self.least_phi);
        }
    }
}
