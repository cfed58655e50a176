//! The command line. Each command is a file that reads its flags and calls the libraries.

mod commands;
mod console;
mod flags;
mod inputs;

use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

#[global_allocator]
static ALLOCATOR: bisg_host::Allocator = bisg_host::Allocator;

/// A workbench for convex bi-level optimization: among the minimisers of φ, find the one with the least ω.
///
/// With no command it opens the terminal interface, on the bundled demo unless an experiment or a data file is named.
/// With no terminal it acts as `run`.
#[derive(Parser)]
#[command(name = "bisg", version = bisg_session::VERSION, args_conflicts_with_subcommands = true, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Option<commands::Command>,
    #[command(flatten)]
    workbench: commands::workbench::Flags,
}

/// clap takes an unknown first word for an experiment, and then complains of the second.
fn misspelt_command(error: &clap::Error) -> Option<clap::Error> {
    let (mut command, first) = (Cli::command(), std::env::args_os().nth(1)?.into_string().ok()?);
    let names = || command.get_subcommands().map(clap::Command::get_name);
    let is_unknown = error.use_stderr() && !names().any(|name| name == first) && !std::path::Path::new(&first).exists();
    let message = format!(
        "there is no command {first:?}; did you mean `{}`?",
        bisg_formula::nearest(&first, names()).filter(|_| is_unknown)?
    );
    Some(command.error(ErrorKind::InvalidSubcommand, message))
}

fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| misspelt_command(&error).unwrap_or(error).exit());
    console::hush_caught_panics();
    bisg_host::exit_when_out_of_memory();
    bisg_session::outlive_file_size_limit();
    match cli.command.map_or_else(|| commands::workbench::run(cli.workbench), commands::Command::run) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::error(&error);
            ExitCode::FAILURE
        }
    }
}
