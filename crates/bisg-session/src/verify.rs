//! Recomputes a session and compares it with its record, bit for bit.

use std::collections::BTreeSet;
use std::path::Path;

use bisg_core::run::{Limits, Occasion, Run};
use bisg_data::Monitor;
use bisg_host::{PluginInfo, Registry};

use crate::history::LOST_EXPERIMENT;
use crate::numerics::changed_rules;
use crate::plan::PlannedCall;
use crate::prepare::plugins_in_use;
use crate::{Build, Prepared, ProblemInfo, Result, RunState, SessionState};

#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Difference {
    pub run: String,
    pub iteration: u64,
    /// What differs, with both values.
    pub what: String,
    pub likely_cause: String,
}

/// How the data or the plugins differ between two preparations of one experiment.
pub(crate) fn changed_input(recorded: &ProblemInfo, now: &ProblemInfo) -> Option<String> {
    changed_data(recorded, now).or_else(|| changed_plugin(&recorded.plugins, &now.plugins))
}

fn changed_data(recorded: &ProblemInfo, now: &ProblemInfo) -> Option<String> {
    let shape =
        |info: &ProblemInfo| format!("{} × {}, fingerprint {:.8}", info.rows, info.names.len(), info.fingerprint);
    (recorded.fingerprint != now.fingerprint)
        .then(|| format!("the data has changed (it was {}; it is {})", shape(recorded), shape(now)))
}

pub(crate) fn changed_plugin(recorded: &[PluginInfo], now: &[PluginInfo]) -> Option<String> {
    let is_unchanged = |old: &&PluginInfo| now.iter().any(|new| new.name == old.name && new.hash == old.hash);
    let changed = recorded.iter().find(|old| !is_unchanged(old))?;
    Some(format!(
        "the plugin {} has changed (it was {}, hash {:.8})",
        changed.name,
        changed.version,
        changed.hash.as_deref().unwrap_or("built in")
    ))
}

/// The first difference, or `None` if the data is the same and every run repeats exactly. `data` says where the data
/// file is now. A difference that no run shows has an empty `run`.
pub fn verify(
    state: &SessionState,
    data: Option<&Path>,
    registry: &Registry,
    monitor: &Monitor,
) -> Result<Option<Difference>> {
    let header = state.header.as_ref().ok_or(LOST_EXPERIMENT)?;
    let mut experiment = header.experiment()?;
    data.into_iter().for_each(|path| experiment.use_data(path));
    if let Some(run) = state.runs.values().find(|run| run.is_nameless() || state.trial_of(run).is_none()) {
        return Err(format!("the record of how run {} was set up is lost, so it cannot be repeated", run.id));
    }
    header.build.maths().during(|| {
        for (&index, trial) in &state.trials {
            let prepared = Prepared::attempt(&experiment, trial.info.seed, registry, monitor)?;
            for run in state.runs.values().filter(|run| run.trial == index) {
                if let Some((iteration, what)) = first_difference(run, &prepared, monitor)? {
                    let likely_cause =
                        changed_input(&trial.info, &prepared.info).unwrap_or_else(|| changed_build(state, run));
                    return Ok(Some(Difference { run: run.description.label.clone(), iteration, what, likely_cause }));
                }
            }
            if let Some(likely_cause) = changed_data(&trial.info, &prepared.info) {
                let what = format!("the data of seed {} is not what the session recorded", trial.info.seed);
                return Ok(Some(Difference { run: String::new(), iteration: 0, what, likely_cause }));
            }
        }
        Ok(None)
    })
}

/// What has changed since the session was made, though its runs may still repeat.
pub fn verification_caveats(state: &SessionState, registry: &Registry) -> Vec<String> {
    let mut changes = BTreeSet::from_iter(changed_numerics(state, &state.methods()));
    if let Some(Ok(experiment)) = state.header.as_ref().map(|header| header.experiment()) {
        let plugins = plugins_in_use(&experiment, registry);
        changes.extend(state.trials.values().filter_map(|trial| changed_plugin(&trial.info.plugins, &plugins)));
    }
    changes.into_iter().map(|change| format!("This is not the code that made the session: {change}.")).collect()
}

fn changed_numerics(state: &SessionState, methods: &BTreeSet<&str>) -> Option<String> {
    let now = Build::current().numerics();
    state.builds().find_map(|build| changed_rules(build.numerics(), now, methods))
}

fn first_difference(recorded: &RunState, prepared: &Prepared, monitor: &Monitor) -> Result<Option<(u64, String)>> {
    let call = PlannedCall::from(&recorded.description).restore()?;
    let mut run = Run::new(&prepared.problem, &call, prepared.info.seed, Limits::default())?;
    run.test_error = prepared.test_error.clone();
    let last = recorded.last().map_or(1, |last| last.iteration);
    for sample in &recorded.samples {
        let activity = format!("repeating {}", recorded.description.label);
        monitor
            .report(&activity, Some(sample.iteration as f64 / last.max(1) as f64))
            .map_err(|error| error.to_string())?;
        run.limits = Limits::iterations(sample.iteration);
        let stop = run.finish();
        let now = match run.measure(Occasion::Timed) {
            Ok(now) if run.iteration() == sample.iteration => now,
            _ => {
                return Ok(Some((
                    run.iteration(),
                    format!("it now stops here ({})", stop.message.unwrap_or(stop.reason.to_string())),
                )));
            }
        };
        let stored = recorded.point.iter().filter(|point| point.0 == sample.iteration).flat_map(|point| &point.1);
        let coefficients =
            stored.zip(now.x).zip(&prepared.info.names).map(|((&old, &new), name)| (name.as_str(), old, new));
        let test_errors = sample.test_error.zip(now.sample.test_error).map(|(old, new)| ("the test error", old, new));
        let values = [("φ", sample.phi, now.sample.phi), ("ω", sample.omega, now.sample.omega)];
        let mut pairs = values.into_iter().chain(coefficients).chain(test_errors);
        if let Some((name, old, new)) = pairs.find(|(_, old, new)| old.to_bits() != new.to_bits()) {
            let relative = (new - old).abs() / old.abs().max(new.abs());
            return Ok(Some((
                sample.iteration,
                format!("{name} was {old:e} and is {new:e} (relatively {relative:.1e} apart)"),
            )));
        }
    }
    Ok(None)
}

fn changed_build(state: &SessionState, run: &RunState) -> String {
    let now = Build::current();
    if let Some(change) = changed_numerics(state, &[run.description.method.as_str()].into()) {
        change
    } else if let Some(old) = state.builds().find(|old| old.machine() != now.machine()) {
        format!("the CPU differs (it was {}; it is {})", old.machine(), now.machine())
    } else if let Some(old) = state.builds().find(|old| old.version != now.version) {
        format!("the build differs (it was bisg {}; it is {})", old.version, now.version)
    } else {
        "the data, the plugins, the revision of the numerics and the CPU's features are the same, so suspect another \
         system maths library, or a plugin that is not deterministic"
            .into()
    }
}
