use std::path::PathBuf;

use bisg_session::internal::{Writer, merge};

use super::follow::print_report;
use crate::cli::{Result, console};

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
    /// Fail if a shard has work left, where otherwise that is a warning
    #[arg(long)]
    only_finished: bool,
    /// Print its report as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(flags: Flags) -> Result<()> {
    console::warnings(merge(&flags.shards, &Writer::new(&flags.out, flags.overwrite)?, flags.only_finished)?);
    print_report(&crate::Session::open(flags.out)?, flags.json)
}
