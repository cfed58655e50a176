//! The blocking work of letting runs in: preparing their problem if it is new, and building their methods.

use std::sync::Arc;

use bisg_core::run::Run;
use bisg_host::Provider;

use super::runner::Runner;
use super::task::Context;
use crate::file::Reader;
use crate::history::{Progress, RunOrder};
use crate::pose::Unprepared;
use crate::verify::changed_input;
use crate::{Collection, Error, Posed, ProblemInfo, Result, RunId, Scripted, Supplies};

pub(super) struct Request {
    pub seed: u64,
    /// Each with the place of its checkpoint in the session file.
    pub runs: Vec<(RunOrder, Option<u64>)>,
    pub source: Source,
    /// What the session recorded of this problem, which it must still be.
    pub recorded: Option<ProblemInfo>,
    pub supplies: Supplies,
    pub cores: usize,
}

pub(super) enum Source {
    Files,
    /// The same data, with oracles from plugins that have been rebuilt.
    Loaded(Arc<Collection>),
    Ready(Arc<Posed>),
}

pub(super) struct Admitted {
    pub prepared: Arc<Posed>,
    /// Each run, or why its method does not apply.
    pub runs: Vec<(RunId, Result<Runner>)>,
}

pub(super) fn admit(request: Request, context: &Context) -> std::result::Result<Admitted, Unprepared> {
    let Request { seed, runs, source, recorded, supplies, .. } = request;
    let experiment = &context.experiment;
    let attempt = match source {
        Source::Files => Posed::attempt(experiment, seed, &supplies, &context.monitor).map(Arc::new),
        Source::Loaded(dataset) => {
            Posed::on(dataset, experiment, seed, &supplies).map(Arc::new).map_err(Unprepared::ForThisSeed)
        }
        Source::Ready(prepared) => Ok(prepared),
    };
    let prepared = match recorded {
        Some(recorded) => {
            as_recorded(attempt?, &recorded).map_err(|change| Unprepared::ForAnySeed(Error::Session(change)))?
        }
        None => attempt?,
    };
    let runner = |(order, checkpoint): (RunOrder, Option<u64>)| {
        let checkpoint = checkpoint.and_then(|offset| Reader::checkpoint_at(&context.session, offset));
        (order.id, build(order, &prepared, checkpoint, &*supplies.provider))
    };
    Ok(Admitted { runs: runs.into_iter().map(runner).collect(), prepared })
}

fn as_recorded(prepared: Arc<Posed>, recorded: &ProblemInfo) -> Result<Arc<Posed>> {
    match changed_input(recorded, &prepared.info) {
        Some(change) => Err(format!("the session cannot go on, since {change}; restore that, or start a new session")),
        None => Ok(prepared),
    }
}

fn build(order: RunOrder, prepared: &Posed, checkpoint: Option<Vec<u8>>, provider: &dyn Provider) -> Result<Runner> {
    let call = order.call.restore(order.call.spec(provider)?)?;
    let (problem, seed, limits) = (prepared.problem.clone(), prepared.info.seed, order.limits);
    let outcome = provider.patience().set_up(&call, move |call| {
        let mut run = Run::new(&problem, call, seed, limits)?;
        // A checkpoint only saves time: without it, the same steps are taken again from the start.
        if checkpoint.is_some_and(|checkpoint| run.restore(&checkpoint).is_err()) {
            run = Run::new(&problem, call, seed, limits)?;
        }
        Ok(run)
    });
    let mut run = match (outcome, &order.progress) {
        (Ok(run), _) => run,
        (Err(hang), Progress::NotBegun) => Run::broken(&prepared.problem, &call, limits, hang),
        // It stays as the record has it, for a resume with more patience.
        (Err(hang), Progress::Begun(_)) => Err(hang),
    }?;
    run.test_error = prepared.test_error.clone();
    run.take_measures(prepared.data.truth.clone());
    let last = match order.progress {
        Progress::Begun(last) => last.map(|last| *last),
        Progress::NotBegun => None,
    };
    let of_problem = prepared.has_script_oracle().then_some(Scripted::Oracle);
    let scripted = if run.is_scripted() { Some(Scripted::Method) } else { of_problem };
    let mut runner = Runner::new(order.id, run, last, prepared.inventory.as_ref());
    runner.scripted = scripted;
    Ok(runner)
}
