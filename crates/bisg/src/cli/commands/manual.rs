//! Completions and the man page, both made from the flags themselves.

use clap::CommandFactory;
use clap_mangen::Man;

use crate::cli::{Cli, Result, console};

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "bisg", &mut script);
    console::raw(&script)
}

const ENVIRONMENT: &str = ".SH ENVIRONMENT\n\
.TP\nBISG_SESSIONS\nThe folder in which sessions are saved.\n\
.TP\nBISG_PLUGIN_PATH\nAbsolute paths of plugins, separated as in PATH.\n\
.TP\nBISG_CACHE\nThe folder for downloads.\n\
.TP\nNO_COLOR\nTurns colour off.\n\
.SH EXIT STATUS\n0 for success, 1 for a failure, and 2 for bad usage.\n";

/// One page, with a section for each command.
pub fn man_page() -> Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let man = Man::new(command.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_description_section(&mut page)?;
    man.render_options_section(&mut page)?;
    command.get_subcommands().try_for_each(|inner| add_sections(inner, &mut page))?;
    page.extend(ENVIRONMENT.bytes());
    console::raw(&page)
}

fn add_sections(command: &clap::Command, page: &mut Vec<u8>) -> Result<()> {
    if command.has_subcommands() {
        let mut shown = command.get_subcommands().filter(|inner| !inner.is_hide_set());
        return shown.try_for_each(|inner| add_sections(inner, page));
    }
    let (man, mut section) = (Man::new(command.clone()), Vec::new());
    let parts = [Man::render_description_section, Man::render_synopsis_section, Man::render_options_section];
    parts.iter().try_for_each(|render| render(&man, &mut section))?;
    let title = format!(".SH \"{}\"", command.get_bin_name().unwrap_or_default().to_uppercase());
    page.extend(String::from_utf8_lossy(&section).replace(".SH ", ".SS ").replace(".SS DESCRIPTION", &title).bytes());
    Ok(())
}
