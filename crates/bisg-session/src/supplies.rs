use std::collections::BTreeMap;
use std::sync::Arc;

use bisg_data::held::Held;
use bisg_data::{Dataset, Monitor, Source, Table};
use bisg_formula::parse_call;
use bisg_host::{PluginInfo, Provider, Registry};

use crate::Study;

/// By the name of its data set, what each source that [is held](Source::is_held) stands for.
pub type Holdings = BTreeMap<String, Held>;

/// What an experiment names, or leaves out, and cannot hold.
#[derive(Clone)]
#[non_exhaustive]
pub struct Supplies {
    pub provider: Arc<dyn Provider>,
    /// Data that is in memory, in place of the experiment's.
    pub data: Option<Arc<Dataset>>,
    /// More of it, beside the experiment's named data sets.
    pub named: Vec<(String, Arc<Dataset>)>,
    pub held: Holdings,
}

impl Supplies {
    pub fn new(provider: Arc<dyn Provider>, data: Option<Arc<Dataset>>) -> Self {
        Self { provider, data, named: Vec::new(), held: Holdings::new() }
    }

    pub fn holding(self, held: Holdings) -> Self {
        Self { held, ..self }
    }

    pub(crate) fn held_for(&self, name: &str, source: &Source) -> Option<&Held> {
        self.held.get(name).filter(|_| source.is_held())
    }

    /// A data set's table, before any step.
    pub fn read(&self, name: &str, source: &Source, seed: u64, monitor: &Monitor) -> bisg_data::Result<Table> {
        match self.held_for(name, source).and_then(Held::to_table) {
            Some(table) => Ok(table),
            None => bisg_data::read_table(&source.table, seed, monitor),
        }
    }

    /// Those of the experiment's oracles and operators.
    pub(crate) fn plugins_in_use(&self, experiment: &Study) -> Vec<PluginInfo> {
        let check = |formula| bisg_core::objective::Composer::check(&*self.provider, formula).unwrap_or_default();
        let names = [experiment.inner.as_str(), &experiment.outer].into_iter().flat_map(check);
        let images = experiment.sources().filter(|source| source.1.image.is_some());
        let operators = images.filter_map(|source| parse_call(source.1.operator.as_deref().unwrap_or("identity")).ok());
        let names = names.chain(operators.map(|call| call.name));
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
