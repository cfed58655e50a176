use std::path::PathBuf;

use bisg_core::run::Limits;
use bisg_session::Result;
use bisg_session::file::Store;
use bisg_session::race::{Options, Race, Setting};
use bisg_tui::Beginning;

use super::follow::race_and_report;
use super::workbench::{DisplayFlags, has_terminal};
use crate::cli::flags::{MachineFlags, ShardFlags, amount, whole};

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
    let options = flags.machine.options();
    if has_terminal() && !flags.json {
        return show(flags, Options { stays_open: true, ..options });
    }
    let mut race = crate::Race::resume(flags.session).catalog(options.registry.into()).cores(options.jobs);
    if let Some(seconds) = flags.seconds {
        race = race.seconds(seconds);
    }
    if let Some(iterations) = flags.iterations {
        race = race.iterations(iterations);
    }
    if let Some(path) = flags.data {
        race = race.data_file(path);
    }
    race_and_report(race.sharing(None, flags.sharing.references), &flags.machine.plugins, flags.json)
}

fn show(flags: Flags, options: Options) -> Result<()> {
    let budget = Some(Limits { seconds: flags.seconds, iterations: flags.iterations, ..Limits::default() })
        .filter(|budget| *budget != Limits::default());
    let mut setting = Setting::from(options.clone());
    setting.references = flags.sharing.references;
    let (race, state) = Race::resume_in(&Store::File(flags.session), budget, flags.data.as_deref(), setting)?;
    flags.display.show(Beginning::Resumed(race, Box::new(state)), options)
}
