//! Explains the words in a suite's formulas, for a reader who has never used bisg.

use std::collections::BTreeSet;

use bisg_session::Registry;
use bisg_session::internal::Experiment;

use crate::Table;
use crate::text::catalog::{self, Item};

fn words<'a>(formulas: impl Iterator<Item = &'a String>) -> BTreeSet<String> {
    let pieces = formulas.flat_map(|formula| formula.split(|letter: char| !letter.is_alphanumeric() && letter != '_'));
    pieces.map(str::to_lowercase).collect()
}

/// Tabulates the built-in oracles, generators and steps that these experiments name.
pub(super) fn table(experiments: &[&Experiment]) -> Table {
    let sources = || experiments.iter().flat_map(|experiment| experiment.sources()).map(|source| source.1);
    let objectives = experiments.iter().flat_map(|experiment| [&experiment.inner, &experiment.outer]);
    let mut table = Table::new(["name", "meaning"], 2);
    let mut explain = |items: Vec<Item>, used: BTreeSet<String>| {
        for item in items.iter().filter(|item| used.contains(&item.name)) {
            let params = Vec::from_iter(item.params.iter().map(|param| &*param.name)).join(", ");
            let name = if params.is_empty() { item.name.clone() } else { format!("{}({params})", item.name) };
            table.push([&name, item.fact("formula").unwrap_or(&item.summary)]);
        }
    };
    explain(catalog::oracles(&Registry::standard()), words(objectives.chain(sources().flat_map(|own| &own.operator))));
    explain(catalog::generators(), words(sources().flat_map(|source| &source.synthetic)));
    explain(catalog::steps(), words(sources().flat_map(|source| &source.steps)));
    table
}
