use std::path::PathBuf;

use bisg_core::reference::Cancel;
use bisg_data::{Column, Values, write};
use bisg_report::numbers::significant;
use bisg_report::{json, summary};
use bisg_session::{Prepared, Result, Trial};

use crate::console;
use crate::flags::{MachineFlags, ProblemFlags, amount};
use crate::inputs::Inputs;

const SHOWN_COEFFICIENTS: usize = 25;

#[derive(clap::Args)]
pub struct Flags {
    /// An experiment file, a preset's name, or a data file
    #[arg(required_unless_present = "data")]
    experiment: Option<PathBuf>,
    /// Print the answer as JSON
    #[arg(long)]
    json: bool,
    /// Save x′ as CSV, with each column's name
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The time for a certificate [default: 60], and as much again for an estimate if there is none [default: 10]
    #[arg(long, value_parser = amount)]
    seconds: Option<f64>,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

pub fn run(flags: Flags) -> Result<()> {
    let (mut experiment, options) = (flags.problem.experiment(flags.experiment.as_deref())?, flags.machine.options());
    // The runs' budget has no bearing here.
    (experiment.stop, experiment.reference.seconds) =
        (Default::default(), flags.seconds.or(experiment.reference.seconds));
    let inputs =
        Inputs { experiment: &experiment, source: flags.experiment.as_deref(), registry: Some(&options.registry) };
    flags.out.iter().try_for_each(|path| inputs.check_table(path))?;
    let name = experiment.data_name();
    let (trial, test_error) = console::with_progress(move |monitor| {
        let solve = || -> Result<_> {
            let prepare = || Prepared::new(&experiment, experiment.seed, &options.registry, monitor);
            let prepared = bisg_linalg::with_quicker_bounds(prepare)?;
            monitor.report("solving", None).map_err(|error| error.to_string())?;
            Ok((prepared.reference(&experiment, &Cancel::default(), &mut |_| {})?.reference, prepared))
        };
        let (reference, prepared) = bisg_linalg::team::with_cores(options.jobs, solve).0?;
        let test_error = prepared.test_error.zip(reference.x.as_ref()).map(|(error, x)| (error.name(), error.at(x)));
        Ok((Trial::settled(prepared.info, reference), test_error))
    })?;
    console::how_it_was_read(&trial.info.log);
    trial.warnings().iter().for_each(|warning| console::warning(warning));
    let x = trial.reference.as_ref().and_then(|reference| reference.x.as_ref());

    if flags.json {
        let mut report = json::trial(&trial);
        report["reference"]["test_error"] = test_error.map(|error| error.1).into();
        report["warnings"] = trial.warnings().into();
        console::json(&report)?;
    } else {
        let info = &trial.info;
        console::lines(&[
            format!("{name}: {}", summary::shape(info)),
            format!("φ = {}, ω = {}", info.inner, info.outer),
            summary::reference_line(&trial, 10),
        ])?;
        console::lines(&summary::reference_details(&trial))?;
        console::lines(&Vec::from_iter(
            test_error.map(|(name, error)| format!("On the test rows, the {name} is {}.", significant(error, 4))),
        ))?;
        if let Some(x) = x {
            let unshown = x.iter().filter(|&&value| value != 0.0).count().saturating_sub(SHOWN_COEFFICIENTS);
            console::text(&format!("\n{}", summary::coefficients(&info.names, x, SHOWN_COEFFICIENTS).to_text()))?;
            console::lines(&Vec::from_iter(
                (unshown > 0).then(|| format!("and {unshown} smaller ones; --out FILE saves them all")),
            ))?;
        }
    }
    let Some(path) = flags.out else { return Ok(()) };
    let x = x.ok_or("there is no x′ to save")?;
    let names = Values::Text(trial.info.names.iter().cloned().map(Some).collect());
    let columns = [("name", names), ("value", Values::Numbers(x.clone()))].map(|(name, values)| Column {
        name: name.into(),
        position: None,
        values,
    });
    write::atomically(&path, |out| write::csv(&columns, x.len(), out)).map_err(|error| error.to_string())
}
