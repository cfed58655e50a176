//! The runs that a chart or a table shows, and how they are grouped.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bisg_core::methods::Description;
use bisg_core::run::Sample;
use bisg_session::{RunState, Scripted, SessionState, Trial};

use super::{Measure, Quantity, View};
use crate::figure::legend_name;

/// A run to show. `style` picks its colour and its tag.
#[derive(Clone)]
pub struct Entry<'a> {
    pub run: &'a RunState,
    pub trial: Option<&'a Trial>,
    pub label: String,
    pub style: usize,
}

impl<'a> Entry<'a> {
    /// The runs of a session that are not removed.
    pub fn all(state: &'a SessionState) -> Vec<Self> {
        let entry = |(style, run): (usize, &'a RunState)| Self {
            run,
            trial: state.trial_of(run),
            label: match run.cores {
                ..=1 => state.label(run),
                cores => format!("{} on {cores} cores", state.label(run)),
            },
            style,
        };
        state.runs.values().enumerate().filter(|(_, run)| !run.is_removed).map(entry).collect()
    }

    /// The runs of several sessions, whose labels then start with the number of their session.
    pub fn overlaid(states: impl ExactSizeIterator<Item = &'a SessionState>) -> Vec<Self> {
        let (is_overlay, mut entries, mut styles_used) = (states.len() > 1, Vec::new(), 0);
        for (number, state) in (1..).zip(states) {
            let label =
                |entry: &Self| if is_overlay { format!("{number}: {}", entry.label) } else { entry.label.clone() };
            entries.extend(Self::all(state).into_iter().map(|entry| Self {
                label: label(&entry),
                style: styles_used + entry.style,
                ..entry
            }));
            styles_used += state.runs.len();
        }
        entries
    }

    /// Each method with its runs, one for each seed.
    pub fn by_method(entries: &[Self]) -> Vec<Vec<Self>> {
        let mut groups: Vec<Vec<Self>> = Vec::new();
        // A label that comes twice for one seed is of two methods, which are told apart by their order.
        let (mut repeats, mut places) = (HashMap::new(), HashMap::new());
        for entry in entries {
            let repeat = repeats.entry((&entry.label, entry.trial.map(|trial| trial.info.seed))).or_insert(0);
            let place = *places.entry((&entry.label, *repeat)).or_insert(groups.len());
            *repeat += 1;
            groups.resize_with(groups.len().max(place + 1), Vec::new);
            groups[place].push(entry.clone());
        }
        groups
    }

    /// The runs that can be compared with each other.
    pub fn by_problem(entries: &[Self]) -> Vec<Vec<Self>> {
        let mut groups: Vec<Vec<Self>> = Vec::new();
        for entry in entries {
            match groups.iter_mut().find(|group| group[0].is_comparable_with(entry)) {
                Some(group) => group.push(entry.clone()),
                None => groups.push(vec![entry.clone()]),
            }
        }
        groups
    }

    pub fn is_comparable_with(&self, other: &Self) -> bool {
        self.trial.zip(other.trial).is_none_or(|(own, other)| own.is_comparable_with(other))
    }

    /// Whether it has this measure at all. Another program's trace lacks some.
    pub fn knows(&self, measure: Measure) -> bool {
        knows(self.run, self.trial, measure)
    }

    pub fn value(&self, measure: Measure, sample: &Sample) -> Option<f64> {
        measure.of(sample, self.trial).filter(|_| self.knows(measure))
    }

    pub fn last_value(&self, measure: Measure) -> Option<f64> {
        self.value(measure, self.run.last()?)
    }

    #[doc(hidden)]
    pub fn quantity(&self, quantity: &Quantity, sample: &Sample) -> Option<f64> {
        match quantity {
            Quantity::Standard(measure) => self.value(*measure, sample),
            Quantity::Named(name) => self.trial?.number(self.run.id, name, sample.iteration),
        }
    }

    /// What these runs have as a [`Quantity::Named`].
    #[doc(hidden)]
    pub fn number_names(entries: &[Self]) -> BTreeSet<&'a str> {
        entries
            .iter()
            .flat_map(|entry| entry.trial.into_iter().flat_map(|trial| trial.number_names(entry.run.id)))
            .collect()
    }

    /// What a figure of these runs must say of them, such as that one ran outside its theory.
    #[doc(hidden)]
    pub fn notes(entries: &[Self]) -> Vec<String> {
        let mut notes = Vec::new();
        for entry in entries {
            for note in entry.run.caveats().map(|warning| format!("{}: {warning}", entry.label)) {
                if !notes.contains(&note) {
                    notes.push(note);
                }
            }
        }
        notes
    }

    /// Whether this is its formula, however that is spaced.
    pub(crate) fn has_formula(&self, text: &str) -> bool {
        text.replace(' ', "") == self.run.description.label.replace(' ', "")
    }

    /// With the label that a legend gives it. `names` are the user's, for a formula or for a method.
    #[doc(hidden)]
    pub fn titled(&self, names: &BTreeMap<String, String>) -> Self {
        let Description { label: formula, method, .. } = &self.run.description;
        let name = match names.iter().find(|name| self.has_formula(name.0)) {
            Some((_, name)) => name.clone(),
            None if self.run.is_imported() => formula.clone(),
            None => legend_name(formula, names.get(method).map(String::as_str)),
        };
        Self { label: self.label.replacen(formula, &name, 1), ..self.clone() }
    }

    pub fn is_time_in_doubt(&self) -> bool {
        self.trial.is_some_and(|trial| trial.doubt_about_time(self.run).is_some())
    }

    /// What stands beside the time of a run with Python in it.
    #[doc(hidden)]
    pub fn python_mark(&self) -> Option<&'static str> {
        python_mark(self.run, self.trial)
    }

    /// The label of one method's runs, which says so if the time of any is Python's, or in doubt.
    pub(crate) fn flagged_label(group: &[Self]) -> String {
        let doubt = group.iter().any(Self::is_time_in_doubt).then_some("time in doubt");
        marked(group[0].label.clone(), [group[0].python_mark(), doubt])
    }

    pub(super) fn points(&self, view: &View, samples: &[Sample]) -> Vec<(f64, f64)> {
        samples.iter().filter_map(|sample| self.quantity(&view.x, sample).zip(self.quantity(&view.y, sample))).collect()
    }
}

/// The text, and in brackets those of the marks that apply.
pub(crate) fn marked(text: String, marks: [Option<&str>; 2]) -> String {
    let marks = Vec::from_iter(marks.into_iter().flatten());
    if marks.is_empty() { text } else { format!("{text} ({})", marks.join(", ")) }
}

pub(crate) fn python_mark(run: &RunState, trial: Option<&Trial>) -> Option<&'static str> {
    Some(match trial?.scripted(run.id)? {
        Scripted::Method => "Python",
        Scripted::Oracle => "Python oracle",
    })
}

pub(crate) fn knows(run: &RunState, trial: Option<&Trial>, measure: Measure) -> bool {
    if !run.is_imported() {
        return true;
    }
    let provenance = trial.and_then(|trial| trial.provenance(run.id));
    match measure {
        Measure::Calls => false,
        Measure::Seconds => provenance.is_some_and(|provenance| provenance.has_seconds),
        Measure::Nonzeros => provenance.is_some_and(|provenance| provenance.has_iterates),
        _ => true,
    }
}
