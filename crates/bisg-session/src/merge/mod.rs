//! Joins the shards of a sweep into one session.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bisg_core::run::StopReason;

use crate::file::{Reader, Writer, read_header};
use crate::{Event, Header, Record, Result, SessionState};

/// Writes the shards one after another, and returns warnings. Nothing is written unless they make a whole.
pub fn merge(paths: &[PathBuf], mut writer: Writer) -> Result<Vec<String>> {
    let (header, mut warnings) = check(paths)?;
    writer.push(&Record { at: 0.0, event: Event::Opened(Box::new(header)) });
    warnings.iter().for_each(|warning| writer.push(&Record { at: 0.0, event: Event::Warning(warning.clone()) }));
    // The first shard that has a trial speaks for its problem and its reference.
    let (mut speakers, mut offset) = (BTreeMap::new(), 0.0);
    for path in paths {
        let (mut reader, mut end) = (Reader::open(path)?, offset);
        for (count, Record { at, event }) in reader.by_ref().enumerate() {
            let is_repeated = match &event {
                Event::Opened(_) => true,
                Event::Problem { trial, .. } | Event::Reference { trial, .. } | Event::NoReference { trial, .. } => {
                    *speakers.entry(*trial).or_insert(path) != path
                }
                _ => false,
            };
            end = offset + at;
            if !is_repeated {
                writer.push(&Record { at: end, event });
            }
            if count % 4096 == 0 {
                flush(&mut writer)?;
            }
        }
        warnings.extend(reader.warnings().into_iter().map(|warning| format!("{}: {warning}", path.display())));
        offset = end;
    }
    flush(&mut writer).map(|()| warnings)
}

fn flush(writer: &mut Writer) -> Result<()> {
    writer.flush().map_err(|error| format!("cannot write {}: {error}", writer.path().display()))
}

fn check(paths: &[PathBuf]) -> Result<(Header, Vec<String>)> {
    let first = read_header(paths.first().ok_or("there are no shards to merge")?)?;
    // Machines may keep the same data in different places, so fingerprints are compared and paths are not.
    let portable = |header: &Header| {
        header.experiment().map(|mut experiment| {
            (experiment.data.path.take().is_some(), experiment.data.target_path.take().is_some(), experiment)
        })
    };
    let (mut seen, mut problems, mut warnings) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
    let count = first.shard.map_or(1, |shard| shard.count.max(1));
    for path in paths {
        let (header, state, name) = (read_header(path)?, SessionState::read(path)?, path.display());
        let shard = header.shard.ok_or_else(|| {
            format!("{name} is a whole session, not a shard; shards come from `bisg run --shard i/n`")
        })?;
        if shard.count != count || portable(&header)? != portable(&first)? {
            return Err(format!(
                "{name} is of another experiment, or of another number of shards, than {}",
                paths[0].display()
            ));
        } else if let Some(other) = seen.insert(shard.index % count, path) {
            return Err(format!("shard {shard} is repeated: {name} and {}; give it once", other.display()));
        }
        for (index, trial) in &state.trials {
            if let Some(change) =
                crate::verify::changed_input(problems.entry(*index).or_insert_with(|| trial.info.clone()), &trial.info)
            {
                return Err(format!("{name} does not match the shards before it: {change}"));
            }
        }
        let experiment = header.experiment()?;
        let planned =
            (0..experiment.calls()?.len() * experiment.seeds().count()).filter(|&run| shard.holds(run)).count();
        let finished = state
            .runs
            .values()
            .filter(|run| run.stop.as_ref().is_some_and(|stop| stop.reason != StopReason::Cancelled))
            .count();
        if finished + state.skipped.len() < planned {
            warnings.push(format!(
                "Shard {shard} is unfinished; `bisg resume` on the merged session makes what is missing."
            ));
        }
        if header.build != first.build {
            let build = |header: &Header| {
                format!(
                    "bisg {} on {} with {}",
                    header.build.version,
                    header.build.platform,
                    header.build.cpu_features.join(" ")
                )
            };
            warnings.push(format!("Shard {shard} ran on another CPU or build ({}) than the first ({}), so times do not compare and last bits may differ.", build(&header), build(&first)));
        }
    }
    let missing: Vec<String> = (1..=count)
        .filter(|index| !seen.contains_key(&(index % count)))
        .take(20)
        .map(|index| format!("{index}/{count}"))
        .collect();
    if !missing.is_empty() {
        return Err(format!(
            "these shards are missing: {}; run them with --shard, and merge again",
            missing.join(", ")
        ));
    }
    Ok((Header { shard: None, ..first }, warnings))
}
