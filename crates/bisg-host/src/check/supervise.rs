//! Runs checks in child processes, so that a crash or a hang is a finding.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bisg_core::internal::parse_methods;
use bisg_formula::{parse_call, unknown_name};

use super::method::{METHOD_PREFIX, check_method};
use super::{Finding, Progress, check_oracle};
use crate::registry::Registry;

/// Sets a child's messages apart from whatever the plugin prints.
const MARKER: &str = "bisg-check ";

/// The child's side: lists the oracles and methods of a library, or checks the one that `formula` names.
pub fn serve(library: &Path, formula: Option<&str>) {
    let mut report =
        |progress: Progress| println!("\n{MARKER}{}", serde_json::to_string(&progress).unwrap_or_default());
    let fail = |reason: String| Progress::found("", "loading", Err(reason));
    report(Progress::Starting("loading".into()));
    let registry = Registry::load(&[library.to_owned()]);
    let oracles: Vec<_> =
        registry.plugins().filter(|plugin| plugin.0.hash.is_some()).flat_map(|plugin| plugin.1).collect();
    let methods: Vec<_> = registry.own_methods().into_iter().map(|own| own.0).collect();
    let Some(formula) = formula else {
        registry.failures().iter().cloned().map(fail).for_each(&mut report);
        let oracles = oracles.iter().map(|oracle| oracle.name.to_string());
        let methods = methods.iter().map(|spec| format!("{METHOD_PREFIX}{}", spec.name));
        return report(Progress::Oracles(oracles.chain(methods).collect()));
    };
    if let Some(formula) = formula.strip_prefix(METHOD_PREFIX) {
        match parse_methods(&methods, formula) {
            Ok(calls) => calls.iter().for_each(|call| check_method(call, &mut report)),
            Err(error) => report(fail(format!("{error}\n--method gives a method's parameters"))),
        }
    } else {
        match parse_call(formula) {
            Ok(call) => match oracles.iter().find(|oracle| oracle.name == call.name) {
                Some(own) => check_oracle(&registry, own, (!call.arguments.is_empty()).then_some(formula), &mut report),
                None => report(fail(unknown_name("oracle", &call.name, oracles.iter().map(|own| &*own.name)))),
            },
            Err(error) => report(fail(error.to_string())),
        }
    }
    report(Progress::Oracles(Vec::new()));
}

/// Checks each of `formulas`, or else every oracle and method of the library, in a child each. `child` must give a command that
/// calls [`serve`] with that formula. A child that is silent for `patience` has hung.
pub fn check_in_children(
    child: &dyn Fn(Option<&str>) -> Command,
    formulas: &[String],
    patience: Duration,
    found: &mut dyn FnMut(Finding),
) -> std::io::Result<()> {
    let listed = watch(child(None), "", patience, found)?;
    for formula in if formulas.is_empty() { &listed } else { formulas } {
        watch(child(Some(formula)), formula, patience, found)?;
    }
    Ok(())
}

/// Returns the list of oracles that ends a child's messages.
fn watch(
    mut command: Command,
    oracle: &str,
    patience: Duration,
    found: &mut dyn FnMut(Finding),
) -> std::io::Result<Vec<String>> {
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let (sender, messages) = mpsc::channel();
    let lines =
        child.stdout.take().into_iter().flat_map(|output| BufReader::new(output).split(b'\n').map_while(Result::ok));
    std::thread::spawn(move || {
        let mut parsed =
            lines.filter_map(|line| serde_json::from_slice::<Progress>(line.strip_prefix(MARKER.as_bytes())?).ok());
        parsed.try_for_each(|message| sender.send(message))
    });
    let mut claim = "loading".to_owned();
    let ending = loop {
        match messages.recv_timeout(patience) {
            Ok(Progress::Starting(next)) => claim = next,
            Ok(Progress::Found(finding)) => found(finding),
            Ok(Progress::Oracles(oracles)) => break Ok(oracles),
            Err(RecvTimeoutError::Timeout) => break Err(format!("it hung: no answer in {} s", patience.as_secs_f64())),
            Err(RecvTimeoutError::Disconnected) => break Err(format!("it crashed ({})", child.wait()?)),
        }
    };
    let _ = child.kill();
    child.wait()?;
    Ok(ending.unwrap_or_else(|failure| {
        found(Finding { oracle: oracle.to_owned(), claim, failure: Some(failure) });
        Vec::new()
    }))
}
