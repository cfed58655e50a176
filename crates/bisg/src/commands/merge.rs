use std::path::PathBuf;

use bisg_session::file::{Writer, is_same_file};
use bisg_session::{Result, SessionState, merge};

use super::follow::print_report;
use crate::console;

#[derive(clap::Args)]
pub struct Flags {
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    /// The merged session
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace it if it exists
    #[arg(long)]
    overwrite: bool,
    /// Print its report as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(flags: Flags) -> Result<()> {
    if flags.shards.iter().any(|shard| is_same_file(shard, &flags.out)) {
        return Err(format!("{} is one of the shards; choose another name for --out", flags.out.display()));
    }
    merge(&flags.shards, Writer::new(&flags.out, flags.overwrite)?)?
        .iter()
        .for_each(|warning| console::warning(warning));
    print_report(&SessionState::read(&flags.out)?, flags.json)
}
