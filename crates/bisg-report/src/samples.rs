//! Every sample of a session, one to a row.

use std::collections::BTreeMap;

use bisg_core::run::{Measures, Occasion, Sample};
use bisg_data::{Column, Values};
use bisg_session::file::Reader;
use bisg_session::{Event, RunId, SessionState};
use serde_json::{Map, Value};

use crate::plot::{Entry, Measure};

pub struct Samples {
    pub columns: Vec<Column>,
    pub rows: usize,
}

impl Samples {
    /// The state thins the samples of a long or large session, so they are taken from its records.
    pub fn new(state: &SessionState, mut reader: Reader) -> Self {
        let mut samples = BTreeMap::<(RunId, u64, bool), Sample>::new();
        let mut own = BTreeMap::<String, BTreeMap<(RunId, u64), f64>>::new();
        while let Some(item) = reader.next_item() {
            if let Some((run, iteration, numbers)) = item.numbers() {
                for (name, value) in numbers {
                    own.entry(name).or_default().insert((run, iteration), value);
                }
            }
            match item.event() {
                Some(&Event::Sample(run, sample)) => {
                    samples
                        .entry((run, sample.iteration, matches!(sample.occasion, Occasion::Guaranteed(_))))
                        .or_insert(sample);
                }
                Some(&Event::Gaps { run, iteration, inner_gap, distance }) => {
                    let same = samples.range_mut((run, iteration, false)..=(run, iteration, true));
                    same.for_each(|(_, sample)| (sample.inner_gap, sample.distance) = (inner_gap, distance));
                }
                _ => {}
            }
        }
        let entries = Entry::all(state);
        let of_run = |entry: &Entry| {
            samples.range((entry.run.id, 0, false)..=(entry.run.id, u64::MAX, true)).map(|found| found.1)
        };
        let rows: Vec<(&Entry, &Sample)> =
            entries.iter().flat_map(|entry| of_run(entry).map(move |sample| (entry, sample))).collect();

        let column = |name: &str, values| Column { name: name.into(), position: None, values };
        let text = |name, cell: fn(&Entry, &Sample) -> Option<String>| {
            column(name, Values::Text(rows.iter().map(|row| cell(row.0, row.1)).collect()))
        };
        let number = |name, cell: fn(&Entry, &Sample) -> Option<f64>| {
            column(name, Values::Numbers(rows.iter().map(|row| cell(row.0, row.1).unwrap_or(f64::NAN)).collect()))
        };
        let mut columns = vec![
            number("run", |entry, _| Some(entry.run.id as f64)),
            text("method", |entry, _| Some(entry.run.description.method.clone())),
            text("label", |entry, _| Some(entry.label.clone())),
            number("seed", |entry, _| Some(entry.trial?.info.seed as f64)),
            text("occasion", |_, sample| {
                Some(
                    match sample.occasion {
                        Occasion::Scheduled => "scheduled",
                        Occasion::Timed => "timed",
                        Occasion::Guaranteed(_) => "guaranteed",
                    }
                    .into(),
                )
            }),
            number("iteration", |_, sample| Some(sample.iteration as f64)),
            number("seconds", |entry, sample| entry.value(Measure::Seconds, sample)),
            number("value_calls", |entry, sample| entry.knows(Measure::Calls).then_some(sample.calls.values as f64)),
            number("gradient_calls", |entry, sample| {
                entry.knows(Measure::Calls).then_some(sample.calls.gradients as f64)
            }),
            number("prox_calls", |entry, sample| entry.knows(Measure::Calls).then_some(sample.calls.proxes as f64)),
            number("phi", |_, sample| Some(sample.phi)),
            number("omega", |_, sample| Some(sample.omega)),
            number("inner_gap", |entry, sample| entry.trial?.inner_gap(sample)),
            number("outer_gap", |entry, sample| entry.trial?.outer_gap(sample)),
            number("distance", |_, sample| sample.distance),
            number("nonzeros", |entry, sample| entry.value(Measure::Nonzeros, sample)),
            number("test_error", |_, sample| sample.test_error),
            text("reference", |entry, _| Some(entry.trial?.reference.as_ref()?.status.to_string())),
        ];
        // The measures come before the methods' own numbers, so that they keep their places.
        let (measures, others): (Vec<&str>, _) = Entry::number_names(&entries)
            .into_iter()
            .partition(|name| Measures::NAMES.iter().any(|known| known.0 == *name));
        for name in [measures, others].concat() {
            let cell = |(entry, sample): &(&Entry, &Sample)| own.get(name)?.get(&(entry.run.id, sample.iteration));
            columns
                .push(column(name, Values::Numbers(rows.iter().map(|row| *cell(row).unwrap_or(&f64::NAN)).collect())));
        }
        if entries.iter().any(|entry| entry.python_mark().is_some()) {
            columns.push(text("seconds_include", |entry, _| entry.python_mark().map(String::from)));
        }
        Self { columns, rows: rows.len() }
    }

    pub fn row_as_json(&self, row: usize) -> Map<String, Value> {
        let cell = |column: &Column| match &column.values {
            Values::Numbers(numbers) if numbers[row].fract() == 0.0 && numbers[row].abs() < 1e15 => {
                Value::from(numbers[row] as i64)
            }
            Values::Numbers(numbers) => Value::from(numbers[row]),
            _ => column.cell(row).map_or(Value::Null, Value::from),
        };
        self.columns.iter().map(|column| (column.name.clone(), cell(column))).collect()
    }
}
