//! The table of an experiment file that says what it is. It changes no run.

use serde::{Deserialize, Serialize};

use crate::experiment::Experiment;

/// The `[about]` table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct About {
    /// The kind of problem, by which presets are listed and a suite's leaders are counted.
    pub theme: Option<String>,
    /// Whose experiment it is, in words.
    pub citation: Option<String>,
    /// The BibTeX keys of those works.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cite: Vec<String>,
    /// The BibTeX keys of the sources of the real data.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cite_data: Vec<String>,
    pub look_for: Option<String>,
    /// What its generated or bundled data stands in for.
    pub stands_in_for: Option<String>,
    /// How many features the table that it is meant for has. Another number gets a warning.
    pub features: Option<usize>,
    /// How else it departs from the published experiment.
    pub differs: Option<String>,
}

impl Experiment {
    /// A sentence on what its data stands in for, unless it has been given a file since.
    pub fn stand_in(&self) -> Option<String> {
        let real = self.about.stands_in_for.as_ref().filter(|_| self.data.clone().paths_mut().next().is_none())?;
        Some(format!("The data stands in for {real}."))
    }
}
