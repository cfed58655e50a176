//! Joins the shards of a sweep into one session.

mod gaps;
mod survey;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;

use bisg_core::run::Limits;
use gaps::Remeasurer;
use survey::Survey;

use crate::file::{Reader, Writer, frame, is_same_file, preamble};
use crate::item::{Content, Item, Note};
use crate::{Action, Event, Header, Result};

/// Writes the shards one after another, and returns warnings. The file appears whole or not at all.
pub fn merge(paths: &[PathBuf], writer: Writer) -> Result<Vec<String>> {
    write(&Survey::of(paths)?, &writer)
}

/// Like [`merge`], but fails if a shard has work left.
pub fn merge_finished(paths: &[PathBuf], writer: Writer) -> Result<Vec<String>> {
    let survey = Survey::of(paths)?;
    if !survey.unfinished.is_empty() {
        return Err(format!(
            "these shards are unfinished, so nothing is merged: {}; resume them, or submit the sweep again",
            Vec::from_iter(survey.unfinished.iter().map(ToString::to_string)).join(", ")
        ));
    }
    write(&survey, &writer)
}

fn write(survey: &Survey, writer: &Writer) -> Result<Vec<String>> {
    let path = writer.path();
    if survey.shards.iter().any(|shard| is_same_file(&shard.path, path)) {
        return Err(format!("{} is one of the shards; choose another name for --out", path.display()));
    }
    let experiment = survey.header.study()?;
    experiment.check_output(path)?;
    writer.write_whole(|out| copy_shards(survey, experiment.stop, out))?;
    Ok(survey.warnings.clone())
}

fn copy_shards(survey: &Survey, usual_budget: Limits, out: &mut dyn Write) -> bisg_data::Result<()> {
    out.write_all(&preamble())?;
    let mut bytes = Vec::new();
    let mut put = |at: f64, content: Content| {
        bytes.clear();
        frame::encode(&Item { at, content }, &mut bytes)?;
        out.write_all(&bytes)
    };
    put(0.0, Event::Opened(Box::new(Header { shard: None, ..survey.header.clone() })).into())?;
    put(0.0, Note::Planned(survey.plan.clone()).into())?;
    for warning in &survey.warnings {
        put(0.0, Event::Warning(warning.clone()).into())?;
    }
    let (mut described, mut listed, mut elapsed) = (BTreeSet::new(), BTreeSet::new(), 0.0);
    for (place, shard) in survey.shards.iter().enumerate() {
        let mut reader = Reader::open(&shard.path).map_err(bisg_data::Error::Invalid)?;
        let (mut remeasurer, began) = (Remeasurer::new(survey.foreign_answers(place)), elapsed);
        while let Some(Item { at, mut content }) = reader.next_item() {
            shard.renumber(&mut content, &survey.plan);
            // A shard's budget is not that of the others, so it goes only to its own runs, below.
            if let Content::Event(Event::Action(Action::Resume { limits, .. })) = &mut content {
                *limits = usual_budget;
            }
            let is_repeated = match &content {
                Content::Note(Note::Planned(batch)) => batch.first_run == 0,
                Content::Event(Event::Opened(_)) => true,
                Content::Event(Event::Problem { trial, .. }) => !described.insert(*trial),
                Content::Note(Note::Inventory { trial, .. }) => !listed.insert((*trial, "inventory")),
                Content::Note(Note::Model { trial, .. }) => !listed.insert((*trial, "model")),
                Content::Note(Note::Diagnosis { trial, .. }) => !listed.insert((*trial, "diagnosis")),
                Content::Note(Note::Start { trial, .. }) => !listed.insert((*trial, "start")),
                Content::Event(Event::Reference { trial, .. } | Event::NoReference { trial, .. }) => {
                    survey.speaker_for(*trial).is_some_and(|speaker| speaker != place)
                }
                _ => false,
            };
            elapsed = f64::max(elapsed, began + at);
            if !is_repeated {
                let gaps = remeasurer.correct(&mut content);
                put(elapsed, content)?;
                gaps.into_iter().try_for_each(|gaps| put(elapsed, gaps.into()))?;
            }
        }
        for &(run, limits) in &shard.due {
            let mut owed = Note::Owed { run, limits }.into();
            shard.renumber(&mut owed, &survey.plan);
            put(elapsed, owed)?;
        }
        if !reader.is_finished() {
            let failure = format!("{}: {}", shard.path.display(), reader.warnings().join(" "));
            return Err(bisg_data::Error::Invalid(failure));
        }
    }
    Ok(())
}
