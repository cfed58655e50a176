use std::path::PathBuf;

use bisg_report::Table;
use bisg_report::internal::{Quantity, summary, sweep};
use bisg_report::plot::Entry;
use bisg_session::SessionState;

use crate::cli::flags::amount;
use crate::cli::{Result, console};

#[derive(clap::Args)]
pub struct Flags {
    session: PathBuf,
    /// The measure that the targets are about: inner_gap, outer_gap or distance
    #[arg(long, default_value = "inner_gap", value_name = "MEASURE")]
    of: Quantity,
    /// The factors by which it is to shrink from its start; the profile is for the first
    #[arg(long, value_delimiter = ',', value_parser = amount, default_value = "1e-2,1e-4,1e-6,1e-8", value_name = "FACTORS")]
    targets: Vec<f64>,
}

pub fn run(flags: Flags) -> Result<()> {
    let state = SessionState::load(&flags.session)?;
    console::warnings(state.all_warnings());
    let (entries, label, first) = (Entry::all(&state), flags.of.label(), flags.targets[0]);
    console::lines(summary::headline(&state, state.first_trial()))?;
    let section = |title: &str, table: Table| console::text(&format!("\n{title}\n{}", table.to_text()));
    section("At the end: median [quartiles] over the seeds", sweep::medians(&entries))?;
    let times = sweep::times_to_targets(&entries, &flags.of, &flags.targets);
    section(&format!("Median time to shrink {label} from its start"), times)?;
    let profile = sweep::profile_table(&entries, &flags.of, first);
    section(&format!("Performance profile: share of seeds, for {label} × {first:e}"), profile)?;
    console::lines(summary::footnotes(&state))
}
