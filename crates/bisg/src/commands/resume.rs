use std::path::PathBuf;

use bisg_core::run::Limits;
use bisg_session::race::{Options, Race};
use bisg_session::{Interrupt, Result};
use bisg_tui::Opening;

use super::follow::follow_and_report;
use super::workbench::{DisplayFlags, has_terminal};
use crate::flags::{MachineFlags, ShardFlags, amount, whole};

#[derive(clap::Args)]
pub struct Flags {
    session: PathBuf,
    /// Run without the terminal interface, and print the report as JSON
    #[arg(long)]
    json: bool,
    /// A new total time for each run. Either new total replaces all the old limits
    #[arg(long, value_parser = amount)]
    seconds: Option<f64>,
    /// A new total number of steps for each run
    #[arg(long, value_parser = whole)]
    iterations: Option<u64>,
    /// Where the data file is now
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    #[command(flatten)]
    sharing: ShardFlags,
    #[command(flatten)]
    display: DisplayFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

pub fn run(flags: Flags) -> Result<()> {
    let budget = Some(Limits { seconds: flags.seconds, iterations: flags.iterations, ..Limits::default() })
        .filter(|budget| *budget != Limits::default());
    let options = Options { stays_open: has_terminal() && !flags.json, ..flags.machine.options() };
    let interrupt = Interrupt::listen();
    let (race, state) =
        Race::resume_in(&flags.session, budget, flags.data.as_deref(), flags.sharing.setting(options.clone()))?;
    if options.stays_open {
        return flags.display.show(Opening::Resumed(race, Box::new(state)), options);
    }
    follow_and_report(&race, state, &interrupt, flags.json)
}
