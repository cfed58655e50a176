use std::path::{Path, PathBuf};
use std::time::Duration;

use bisg_host::check::{Finding, check_in_children, serve};
use bisg_host::internal::script::{is_script, own_command};
use bisg_host::internal::{METHOD_PREFIX, Template};

use crate::cli::flags::amount;
use crate::cli::{Result, console};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a Rust crate with a working oracle or method, or a Python file if the name ends in .py
    New {
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        #[arg(long, value_enum, default_value = "penalty")]
        kind: Kind,
    },
    /// Test each claim of a plugin, and print a counterexample where one fails
    Check {
        /// A library, a .py file, or the folder of a built crate
        library: PathBuf,
        /// Check only this oracle, with these parameters (repeatable)
        #[arg(long = "oracle", value_name = "FORMULA")]
        oracles: Vec<String>,
        /// Likewise a method
        #[arg(long = "method", value_name = "FORMULA")]
        methods: Vec<String>,
        /// How long one claim of an oracle, or one step of a method, may take before it counts as hung
        #[arg(long, default_value = "10", value_name = "SECONDS", value_parser = amount)]
        timeout: f64,
        #[arg(long)]
        json: bool,
    },
    /// The child process of `check`
    #[command(hide = true)]
    CheckHere { library: PathBuf, oracle: Option<String> },
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    Penalty,
    Loss,
    Method,
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::New { folder, kind } => new(&folder, kind),
        Command::Check { library, oracles, methods, timeout, json } => {
            let methods = methods.iter().map(|formula| format!("{METHOD_PREFIX}{formula}"));
            let formulas: Vec<String> = oracles.into_iter().chain(methods).collect();
            check(library, &formulas, Duration::from_secs_f64(timeout.min(1e6)), json)
        }
        Command::CheckHere { library, oracle } => {
            std::panic::set_hook(Box::new(|_| {}));
            serve(&library, oracle.as_deref());
            Ok(())
        }
    }
}

fn new(folder: &Path, kind: Kind) -> Result<()> {
    let (template, noun, flags) = match kind {
        Kind::Penalty => (Template::Penalty, "oracle", "--outer \"NAME + 0.05*squared_l2\""),
        Kind::Loss => (Template::Loss, "loss", "--inner NAME"),
        Kind::Method => (Template::Method, "method", "--method NAME --method bi_sg"),
    };
    let made = bisg_host::internal::scaffold(template, folder)?;
    let (place, flags) = (folder.display(), flags.replace("NAME", &made.name));
    let steps = if is_script(folder) {
        vec![format!("bisg plugin check {place}"), format!("bisg demo --plugin {place} {flags}")]
    } else {
        let (build, check) = ("cargo build --release".into(), "bisg plugin check .".into());
        vec![format!("cd {place}"), build, check, format!("bisg demo --plugin . {flags}")]
    };
    console::lines([format!("Wrote the {noun} `{}` in {}. Next:", made.name, made.source.display()), String::new()])?;
    console::lines(steps.iter().map(|step| format!("    {step}")))
}

fn check(library: PathBuf, oracles: &[String], patience: Duration, as_json: bool) -> Result<()> {
    let program = own_command()?;
    let child = |oracle: Option<&str>| {
        let mut command = std::process::Command::new(&program[0]);
        command.args(&program[1..]).args(["plugin", "check-here", "--"]).arg(&library).args(oracle);
        command
    };
    console::warnings(bisg_host::unbuilt_changes(&library));
    let mut findings: Vec<Finding> = Vec::new();
    let mut found = |finding: Finding| {
        let is_first = findings.last().is_none_or(|last| last.oracle != finding.oracle);
        let heading = (is_first && !finding.oracle.is_empty()).then(|| finding.oracle.clone());
        let verdict = match &finding.failure {
            None => format!("  ok    {}", finding.claim),
            Some(failure) => format!("  FAIL  {}: {failure}", finding.claim),
        };
        if !as_json {
            let _ = console::lines(heading.into_iter().chain([verdict]));
        }
        findings.push(finding);
    };
    check_in_children(&child, oracles, patience, &mut found)
        .map_err(|error| format!("cannot run the check: {error}"))?;
    let failures: Vec<&Finding> = findings.iter().filter(|finding| finding.failure.is_some()).collect();
    if as_json {
        console::json(&serde_json::json!(findings))?;
    }
    if findings.is_empty() {
        return Err("the library holds no oracle and no method; name one in bisg_plugin::export!".into());
    }
    match failures[..] {
        [] => {
            console::note(&format!("all {} claims hold", findings.len()));
            Ok(())
        }
        [Finding { claim, failure: Some(reason), .. }, ..] if claim == "loading" => Err(reason.as_str().into()),
        _ => Err(format!("{} of {} claims fail", failures.len(), findings.len()).into()),
    }
}
