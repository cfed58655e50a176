//! Watches a race from the command line, and prints its result.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use bisg_core::run::StopReason;
use bisg_report::plot::Entry;
use bisg_report::{json, summary, sweep};
use bisg_session::race::Race;
use bisg_session::{Interrupt, Result, SessionState};

use crate::console::{self, Progress};

/// Brings `state` up to the end of the race. Returns whether a signal cut it short, and fails if it is not saved.
pub fn follow(race: &Race, state: &mut SessionState, interrupt: &Interrupt) -> Result<bool> {
    let outcome = watch(race, state, interrupt);
    confirm_saved(race, outcome)
}

/// A failure to save is told beside any other.
fn confirm_saved<T>(race: &Race, outcome: Result<T>) -> Result<T> {
    match (race.confirm_saved(), outcome) {
        (Ok(()), outcome) => outcome,
        (Err(loss), Ok(_)) => Err(loss),
        (Err(loss), Err(failure)) => Err(format!("{failure}\n{loss}")),
    }
}

fn watch(race: &Race, state: &mut SessionState, interrupt: &Interrupt) -> Result<bool> {
    bisg_host::on_crash(format!(
        "\nerror: native code crashed, most likely a plugin; `bisg plugin check` may show where. The session so far is in {}\n",
        bisg_formula::printable(&race.path.to_string_lossy())
    ));
    let (mut progress, mut warned, mut last_look) = (Progress::new(), HashSet::new(), Instant::now());
    let ended_before = state.runs.values().filter(|run| run.stop.is_some()).count();
    let mut has_data = !state.trials.is_empty();
    let outcome = loop {
        let tidings = race.follow(state, Duration::from_millis(50));
        tidings.refusals.into_iter().for_each(|refusal| warn_once(refusal, &mut warned, &mut progress));
        if let Some(trial) = state.first_trial().filter(|_| !has_data) {
            has_data = true;
            progress.clear();
            console::how_it_was_read(&trial.info.log);
        }
        if let Some(outcome) = tidings.ending {
            break outcome.map(|()| false);
        }
        if interrupt.is_set() {
            race.quit(state);
            break Ok(true);
        } else if last_look.elapsed() > Duration::from_millis(200) {
            last_look = Instant::now();
            warn_anew(state, &mut warned, &mut progress);
            let total = race.planned_runs.saturating_sub(state.skipped.len()).max(state.runs.len());
            let done: f64 = state.runs.values().map(|run| run.progress()).sum();
            let (activity, share) = match state.runs.values().filter(|run| run.stop.is_some()).count() {
                _ if state.trials.is_empty() => race.monitor.progress(),
                ended if ended >= total && ended > ended_before => ("finding the reference".into(), None),
                ended => (format!("racing ({ended} of {total} ended)"), Some(done / total.max(1) as f64)),
            };
            progress.show(&activity, share);
        }
    };
    warn_anew(state, &mut warned, &mut progress);
    outcome
}

fn warn_anew(state: &SessionState, warned: &mut HashSet<String>, progress: &mut Progress) {
    state.all_warnings().into_iter().for_each(|warning| warn_once(warning, warned, progress));
}

fn warn_once(warning: String, warned: &mut HashSet<String>, progress: &mut Progress) {
    if !warned.contains(&warning) {
        progress.clear();
        console::warning(&warning);
        warned.insert(warning);
    }
}

pub fn print_report(state: &SessionState, as_json: bool) -> Result<()> {
    if as_json {
        return console::json(&json::report(state));
    }
    let table = if state.trials.len() > 1 { sweep::medians(&Entry::all(state)) } else { summary::runs_table(state) };
    console::lines(&summary::headline(state))?;
    console::text(&format!("\n{}\n", table.to_text()))?;
    console::lines(&summary::footnotes(state))
}

/// Follows a race to its end and prints the report. It fails if it was interrupted or not saved, or if no run came
/// to anything.
pub fn follow_and_report(race: &Race, mut state: SessionState, interrupt: &Interrupt, as_json: bool) -> Result<()> {
    let outcome = watch(race, &mut state, interrupt).and_then(|was_interrupted| {
        if was_interrupted && state.trials.is_empty() {
            return Err("cancelled".into());
        }
        print_report(&state, as_json).map(|()| was_interrupted)
    });
    let was_interrupted = confirm_saved(race, outcome)?;
    let path = race.path.display();
    if was_interrupted {
        return Err(format!("interrupted; continue with: bisg resume {path}"));
    } else if race.path.is_file() {
        console::note(&format!("session: {path}"));
    }
    let failures =
        state.runs.values().filter_map(|run| run.stop.as_ref().filter(|stop| stop.reason == StopReason::Failed));
    match failures.map(|stop| stop.message.as_deref().unwrap_or_default()).collect::<Vec<_>>()[..] {
        [first, ref others @ ..] if others.len() + 1 == state.runs.len() => Err(format!("every run failed: {first}")),
        _ => Ok(()),
    }
}
