//! Where a race gets its oracles and its methods from.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bisg_core::internal::{Lifeline, parse_methods};
use bisg_core::methods::{MethodCall, SPECS, Spec};
use bisg_core::objective::Catalog;
use bisg_core::run::Run;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PluginInfo {
    pub name: String,
    pub version: String,
    /// The SHA-256 of the library, or `None` for a plugin that is linked in.
    pub hash: Option<String>,
    /// This is for people to read. Nothing is ever loaded from a stored path.
    pub path: Option<String>,
}

/// All that a race knows of where its oracles and methods come from. [`Registry`](crate::Registry) implements it.
pub trait Provider: Catalog + Send + Sync {
    fn plugin_of_oracle(&self, name: &str) -> Option<&PluginInfo>;

    /// The methods beyond the built-in ones.
    fn own_methods(&self) -> Vec<(&'static Spec, &PluginInfo)>;

    /// A method as one build of its plugin has it, if that build is at hand.
    fn method_as_built(&self, name: &str, plugin: &PluginInfo) -> Option<&'static Spec> {
        let mut own = self.own_methods().into_iter();
        own.find(|(spec, now)| spec.name == name && now.hash == plugin.hash).map(|found| found.0)
    }

    /// Whether a plugin of its oracles is written in Python.
    fn is_script(&self, _plugin: &PluginInfo) -> bool {
        false
    }

    /// A fresh provider, if code has been rebuilt since this one was made.
    fn renewed(&self) -> Option<Arc<dyn Provider>> {
        None
    }

    fn patience(&self) -> Patience {
        Patience::Usual
    }

    /// The built-in methods, and then the others.
    fn methods(&self) -> Vec<&'static Spec> {
        SPECS.iter().copied().chain(self.own_methods().into_iter().map(|own| own.0)).collect()
    }

    fn plugin_of_method(&self, name: &str) -> Option<&PluginInfo> {
        self.own_methods().into_iter().find(|own| own.0.name == name).map(|own| own.1)
    }

    fn parse_methods(&self, formula: &str) -> Result<Vec<MethodCall>, bisg_formula::Error> {
        parse_methods(&self.methods(), formula)
    }
}

/// How long a call into a user's method may take before it counts as hung.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Patience {
    /// It allows ten seconds, or twenty times the run's slowest step so far.
    Usual,
    Given(Duration),
}

/// Why a call into a user's method gave no result.
#[derive(Debug, thiserror::Error)]
pub enum Unanswered {
    #[error("no thread could be started for it: {0}")]
    NoThread(#[from] std::io::Error),
    #[error("a fault in bisg made it panic")]
    Panicked,
    /// `step` is `None` for the set-up.
    #[error(
        "its {} did not return in {} s; if it is only slow, run it again with a longer --step-timeout",
        step.map_or("set-up".into(), |k| format!("step at k = {k}")), limit.as_secs_f64()
    )]
    Hung { step: Option<u64>, limit: Duration },
}

impl Patience {
    /// Waits are counted in ticks, so a suspension of the whole process uses up only one.
    pub const TICK: Duration = Duration::from_millis(100);

    pub fn limit(self, slowest_step: Duration) -> Duration {
        match self {
            Self::Usual => Duration::from_secs(10).max(20 * slowest_step),
            Self::Given(limit) => limit,
        }
    }

    /// Sets up a method, and fails if that hangs.
    pub fn set_up<T: Send + 'static>(
        self,
        call: &MethodCall,
        work: impl FnOnce(&MethodCall) -> T + Send + 'static,
    ) -> Result<T, Unanswered> {
        if call.spec.is_built_in() {
            return Ok(work(call));
        }
        let call = call.clone();
        with_timeout(self.limit(Duration::ZERO), None, move || work(&call))
    }

    /// Steps a run outside a race, and fails if a step hangs.
    pub fn step<T: Send + 'static>(
        self,
        mut run: Run,
        usual_step: Duration,
        work: impl FnOnce(&mut Run) -> T + Send + 'static,
    ) -> Result<T, Unanswered> {
        match run.lifeline() {
            Some(lifeline) => with_timeout(self.limit(usual_step), Some(&lifeline), move || work(&mut run)),
            None => Ok(work(&mut run)),
        }
    }
}

/// Does the work on a thread of its own, which is left behind once it has spent `limit` in one call.
fn with_timeout<T: Send + 'static>(
    limit: Duration,
    lifeline: Option<&Lifeline>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Unanswered> {
    let (sender, outcome) = mpsc::channel();
    std::thread::Builder::new().spawn(move || drop(sender.send(work())))?;
    let (mut step, mut waited) = (lifeline.map(Lifeline::step), Duration::ZERO);
    while waited < limit {
        match outcome.recv_timeout(Patience::TICK) {
            Ok(outcome) => return Ok(outcome),
            Err(RecvTimeoutError::Timeout) => waited += Patience::TICK,
            Err(RecvTimeoutError::Disconnected) => return Err(Unanswered::Panicked),
        }
        if step != lifeline.map(Lifeline::step) {
            step = lifeline.map(Lifeline::step);
            waited = Duration::ZERO;
        }
    }
    lifeline.into_iter().for_each(Lifeline::cut);
    Err(Unanswered::Hung { step, limit })
}
