use std::io::IsTerminal;
use std::path::PathBuf;

use bisg_session::file::{EXTENSION, sessions_folder};
use bisg_session::race::Options;
use bisg_session::{Result, presets};
use bisg_tui::{Beginning, Settings, Theme};

use super::follow::race_and_report;
use crate::cli::console;
use crate::cli::flags::{MachineFlags, ProblemFlags, RaceFlags};
use crate::cli::inputs::Inputs;

#[derive(clap::Args)]
pub struct Flags {
    /// An experiment file, a preset's name, a data file or a session [default: demo]
    experiment: Option<PathBuf>,
    /// Act as `run --json`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    display: DisplayFlags,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    race: RaceFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

#[derive(clap::Args)]
pub struct DisplayFlags {
    /// Draw with ASCII characters only
    #[arg(long)]
    ascii: bool,
}

pub fn has_terminal() -> bool {
    std::io::stdin().is_terminal()
        && std::io::stdout().is_terminal()
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

impl DisplayFlags {
    pub fn show(&self, opening: Beginning, options: Options) -> Result<()> {
        let settings = Settings { theme: Theme::from_environment(self.ascii), options, sessions: sessions_folder() };
        bisg_tui::run_from(opening, settings)?
            .iter()
            .for_each(|path| console::note(&format!("session: {}", path.display())));
        Ok(())
    }
}

pub fn run(flags: Flags) -> Result<()> {
    let (options, is_interactive) = (flags.machine.options(), has_terminal() && !flags.json);
    if let Some(session) = flags
        .experiment
        .as_ref()
        .filter(|path| is_interactive && path.extension().is_some_and(|extension| extension == EXTENSION))
    {
        return flags.display.show(Beginning::Replay(vec![session.clone()]), options);
    }
    let experiment = flags.race.apply(flags.problem.experiment(flags.experiment.as_deref())?);
    let inputs =
        Inputs { experiment: &experiment, source: flags.experiment.as_deref(), registry: Some(&options.registry) };
    let writer = flags.race.writer(&inputs)?;
    if is_interactive {
        experiment.check(&options.registry)?;
        let has_own_file = flags.race.session.is_some() || flags.experiment.as_ref().is_some_and(|path| path.is_file());
        let is_demo = !has_own_file && experiment == presets::PRESETS[0].study();
        let begin = if is_demo { Beginning::Demo } else { Beginning::Study };
        return flags.display.show(begin(Box::new(experiment), writer), options);
    }
    race_and_report(flags.race.race(experiment, options, &writer), &flags.machine.plugins, flags.json)
}
