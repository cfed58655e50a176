use std::sync::Arc;

use bisg_data::Dataset;
use bisg_host::{PluginInfo, Provider, Registry};

use crate::Experiment;

/// What an experiment names, or leaves out, and cannot hold.
#[derive(Clone)]
#[non_exhaustive]
pub struct Supplies {
    pub provider: Arc<dyn Provider>,
    /// Data that is in memory, in place of the experiment's.
    pub data: Option<Arc<Dataset>>,
}

impl Supplies {
    pub fn new(provider: Arc<dyn Provider>, data: Option<Arc<Dataset>>) -> Self {
        Self { provider, data }
    }

    /// Those of the experiment's oracles.
    pub(crate) fn plugins_in_use(&self, experiment: &Experiment) -> Vec<PluginInfo> {
        let check = |formula| bisg_core::objective::Composer::check(&*self.provider, formula).unwrap_or_default();
        let names = [experiment.inner.as_str(), &experiment.outer].into_iter().flat_map(check);
        let mut plugins: Vec<PluginInfo> =
            names.filter_map(|name| self.provider.plugin_of_oracle(&name).cloned()).collect();
        plugins.sort_by(|a, b| a.name.cmp(&b.name));
        plugins.dedup();
        plugins
    }
}

impl From<&Registry> for Supplies {
    fn from(registry: &Registry) -> Self {
        Self::new(Arc::new(registry.clone()), None)
    }
}
