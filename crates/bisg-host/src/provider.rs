//! Where a race gets its oracles and its methods from.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bisg_core::methods::{MethodCall, SPECS, Spec, parse_methods_among};
use bisg_core::objective::Catalog;

use crate::PluginInfo;

/// [`Registry`](crate::Registry) is the one for plugins. Nothing that runs a race knows more of it than this.
pub trait Provider: Catalog + Send + Sync {
    fn plugin_of_oracle(&self, name: &str) -> Option<&PluginInfo>;

    /// The methods beyond the built-in ones.
    fn own_methods(&self) -> Vec<(&'static Spec, &PluginInfo)>;

    /// A method as one build of its plugin has it, if that build is at hand.
    fn method_as_built(&self, name: &str, plugin: &PluginInfo) -> Option<&'static Spec> {
        let mut own = self.own_methods().into_iter();
        own.find(|(spec, now)| spec.name == name && now.hash == plugin.hash).map(|found| found.0)
    }

    /// Its successor, if code has been rebuilt since it was made.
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

    fn parse_methods(&self, formula: &str) -> Result<Vec<MethodCall>, String> {
        parse_methods_among(&self.methods(), formula).map_err(|error| error.to_string())
    }
}

/// How long a call into a user's method may take before it counts as hung.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Patience {
    /// Ten seconds, or twenty times the run's slowest turn so far.
    Usual,
    Given(Duration),
}

impl Patience {
    /// Waits are counted in ticks, so a suspension of the whole process uses up only one.
    pub const TICK: Duration = Duration::from_millis(100);

    pub fn limit(self, slowest_turn: Duration) -> Duration {
        match self {
            Self::Usual => Duration::from_secs(10).max(20 * slowest_turn),
            Self::Given(limit) => limit,
        }
    }

    pub fn verdict(what: &str, limit: Duration) -> String {
        format!("{what} did not return in {} s; if it is only slow, raise --step-timeout", limit.as_secs_f64())
    }

    /// Sets up a method. A user's own gets a thread, which is left behind if it hangs.
    pub fn set_up<T: Send + 'static>(
        self,
        call: &MethodCall,
        work: impl FnOnce(&MethodCall) -> Result<T, String> + Send + 'static,
    ) -> Result<T, String> {
        if call.spec.is_built_in() {
            return work(call);
        }
        let ((sender, outcome), call) = (mpsc::channel(), call.clone());
        std::thread::Builder::new()
            .spawn(move || drop(sender.send(work(&call))))
            .map_err(|error| format!("no thread could be started for it: {error}"))?;
        let (limit, mut waited) = (self.limit(Duration::ZERO), Duration::ZERO);
        while waited < limit {
            match outcome.recv_timeout(Self::TICK) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => waited += Self::TICK,
                Err(RecvTimeoutError::Disconnected) => return Err("its set-up panicked".into()),
            }
        }
        Err(Self::verdict("its set-up", limit))
    }
}
