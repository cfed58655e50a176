use std::path::PathBuf;

use bisg_data::Monitor;
use bisg_data::internal::{Held, Source, Table};
use bisg_formula::parse_call;
use bisg_host::{PluginInfo, Registry};
use bisg_linalg::internal::all_cores;

use crate::experiment::{Experiment, MAIN_DATA};

/// All that working on an experiment takes, and that its file cannot hold.
#[derive(Clone)]
pub struct Resources {
    /// The oracles and the methods that formulas can name.
    pub registry: Registry,
    /// The data that a program holds in memory, each part under the name of its data set.
    pub held: Vec<(String, Held)>,
    /// Where the file of a saved session's `[data]` is now, if it has moved.
    pub data_file: Option<PathBuf>,
    pub cores: usize,
}

impl Default for Resources {
    fn default() -> Self {
        Self::new(Registry::standard())
    }
}

impl Resources {
    pub fn new(registry: Registry) -> Self {
        Self { registry, held: Vec::new(), data_file: None, cores: all_cores() }
    }

    /// Uses this many cores, as far as the machine has them.
    pub fn with_cores(self, cores: usize) -> Self {
        Self { cores: cores.clamp(1, all_cores()), ..self }
    }

    /// Returns the data in memory that takes the place of a data set's source.
    pub(crate) fn held_for(&self, name: &str, source: &Source) -> Option<&Held> {
        let (_, held) = self.held.iter().find(|held| held.0 == name)?;
        match held {
            Held::Prepared(_) => (name == MAIN_DATA).then_some(held),
            _ => source.is_held().then_some(held),
        }
    }

    /// Reads a data set's table, before any step.
    pub fn read(&self, name: &str, source: &Source, seed: u64, monitor: &Monitor) -> bisg_data::Result<Table> {
        match self.held_for(name, source).and_then(Held::to_table) {
            Some(table) => Ok(table),
            None => bisg_data::internal::read_table(source, seed, monitor),
        }
    }

    /// Returns the plugins of the experiment's oracles and operators.
    pub(crate) fn plugins_in_use(&self, experiment: &Experiment) -> Vec<PluginInfo> {
        let check = |formula| bisg_core::internal::Composer::check(&self.registry, formula).unwrap_or_default();
        let names = [experiment.inner.as_str(), &experiment.outer].into_iter().flat_map(check);
        let images = experiment.sources().filter(|source| source.1.image.is_some());
        let operators = images.filter_map(|source| parse_call(source.1.operator.as_deref().unwrap_or("identity")).ok());
        let names = names.chain(operators.map(|call| call.name));
        let mut plugins: Vec<PluginInfo> = names.filter_map(|name| self.registry.plugin_of(&name).cloned()).collect();
        plugins.sort_by(|a, b| a.name.cmp(&b.name));
        plugins.dedup();
        plugins
    }
}
