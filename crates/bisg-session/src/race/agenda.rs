//! Which runs a race is to make.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use bisg_core::methods::{MethodCall, parse_methods};
use bisg_core::run::{Limits, StopReason};

use crate::{Action, Build, Event, Experiment, Header, Result, RunId, RunState, SessionState, Shard, Trial};

pub(super) struct Plan {
    pub experiment: Experiment,
    /// Recorded once the first runs are known to be sound.
    pub opening: Vec<Event>,
    pub waiting: VecDeque<Planned>,
    /// What an earlier part of the session found.
    pub recorded: BTreeMap<usize, Trial>,
    pub next_run: RunId,
    pub next_trial: usize,
}

pub(super) struct Planned {
    pub id: RunId,
    pub trial: usize,
    pub call: MethodCall,
    pub limits: Limits,
    pub earlier: Option<Earlier>,
}

/// How far a run had come. Steps between its checkpoint and there are repeated, which gives the same bits.
pub(super) struct Earlier {
    pub checkpoint: Option<Vec<u8>>,
    pub iteration: u64,
    pub seconds: f64,
}

impl Plan {
    pub fn fresh(experiment: &Experiment, shard: Option<Shard>) -> Result<Self> {
        let (calls, limits, trials) = (experiment.calls()?, experiment.limits(), experiment.seeds().count());
        let planned = |id: RunId| Planned {
            id,
            trial: id / calls.len(),
            call: calls[id % calls.len()].clone(),
            limits,
            earlier: None,
        };
        Ok(Self {
            experiment: experiment.clone(),
            opening: vec![Event::Opened(Box::new(Header::new(experiment, shard)?))],
            waiting: (0..trials * calls.len())
                .filter(|&id| shard.is_none_or(|shard| shard.holds(id)))
                .map(planned)
                .collect(),
            recorded: BTreeMap::new(),
            next_run: trials * calls.len(),
            next_trial: trials,
        })
    }

    /// Only what is missing: the runs that never began, and those that can go further.
    pub fn resumed(
        state: &SessionState,
        mut checkpoints: BTreeMap<RunId, Vec<u8>>,
        budget: Option<Limits>,
        data: Option<&Path>,
    ) -> Result<Self> {
        let header = state.header.as_ref().ok_or("the session has lost its experiment, so it can only be replayed")?;
        let mut experiment = header.experiment()?;
        data.into_iter().for_each(|path| experiment.use_data(path));
        let mut resumes =
            state.actions.iter().rev().filter_map(|(_, action)| {
                if let Action::Resume { limits, .. } = action { Some(*limits) } else { None }
            });
        experiment.stop = budget.or(resumes.next()).unwrap_or(experiment.stop);

        let mut plan = Self::fresh(&experiment, header.shard)?;
        plan.waiting
            .retain(|planned| !state.runs.contains_key(&planned.id) && !state.skipped.contains_key(&planned.id));
        for run in state.kept_runs() {
            let (iteration, seconds) = run.last().map_or((0, 0.0), |last| (last.iteration, last.seconds));
            let limits = budget.unwrap_or(run.limits);
            if limits.reached(iteration, seconds).is_none() && can_go_on(state, run, budget.is_some())
                || run.stop.is_none()
            {
                let call = parse_methods(&run.description.label).map_err(|error| error.to_string())?.remove(0);
                let earlier = Some(Earlier { checkpoint: checkpoints.remove(&run.id), iteration, seconds });
                plan.waiting.push_back(Planned { id: run.id, trial: run.trial, call, limits, earlier });
            }
        }
        plan.waiting.make_contiguous().sort_by_key(|planned| (planned.trial, planned.id));

        let build = Build::current();
        let drift = "This build or CPU differs from the session's, so further steps may differ in their last bits from an unbroken run.";
        plan.opening = Vec::from_iter((build != header.build).then(|| Event::Warning(drift.into())));
        plan.opening.push(Event::Action(Action::Resume { build, limits: experiment.stop }));
        plan.recorded = state.trials.clone();
        Ok(plan)
    }
}

/// A run that met its target, or that the user stopped alone, only goes on when a new budget asks for it.
fn can_go_on(state: &SessionState, run: &RunState, has_new_budget: bool) -> bool {
    let Some(stop) = &run.stop else { return true };
    let was_stopped_alone = state.actions.iter().any(|(_, action)| *action == Action::Stop { run: run.id });
    stop.reason.can_resume() && (has_new_budget || stop.reason == StopReason::Cancelled && !was_stopped_alone)
}
