//! Steps for missing values.

use std::collections::BTreeMap;

use bisg_formula::Param;

use super::{Step, columns_or};
use crate::error::{invalid, quoted};
use crate::internal::Note;
use crate::model::{Filler, Gate, Stage};
use crate::{Column, Values};

pub(super) static DROP_MISSING: Step = Step {
    name: "drop_missing",
    help: "Leaves out the rows in which the target or one of these features is missing.",
    params: &[columns_or("all")],
    learns: false,
    apply: |frame, arguments, _| {
        let (features, rows) = (frame.chosen(arguments, |_| true)?, frame.rows);
        frame.drop_missing(&features);
        if frame.training_rows == 0 {
            return Err(invalid!("every row has a missing value; drop the emptiest columns first, or use impute"));
        }
        frame.log.notes.push(Note::DroppedRows { count: rows - frame.rows, rows });
        frame.recipe.gates.push(Gate { stage: frame.recipe.stages.len(), features });
        Ok(())
    },
};

pub(super) static IMPUTE: Step = Step {
    name: "impute",
    help: "Fills in missing features. Text gets its most frequent value.",
    params: &[Param::choice("with", "mean", "mean|median|zero", "What a missing number becomes."), columns_or("all")],
    learns: true,
    apply: |frame, arguments, _| {
        let (mut filled, mut fillers) = (0, Vec::new());
        for place in frame.chosen(arguments, |_| true)? {
            let column = &frame.features[place];
            filled += column.missing_rows().count();
            // A column with no gap gets its filler too, for new rows.
            match filler(column, frame.training_rows, arguments.word("with").unwrap_or_default()) {
                Some(filler) => fillers.push((place, filler)),
                None if matches!(column.values, Values::Sparse(_)) => {}
                None => {
                    return Err(invalid!("{} has no values to go by; leave it out with drop", quoted(&column.name)));
                }
            }
        }
        frame.apply(Stage::Fill(fillers));
        frame.log.notes.push(Note::Imputed(filled));
        Ok(())
    },
};

fn filler(column: &Column, training_rows: usize, rule: &str) -> Option<Filler> {
    match &column.values {
        Values::Numbers(numbers) => {
            let mut present: Vec<f64> =
                numbers[..training_rows].iter().copied().filter(|number| !number.is_nan()).collect();
            Some(Filler::Number(match (rule, present.len()) {
                ("zero", _) => 0.0,
                (_, 0) => return None,
                ("mean", count) => present.iter().sum::<f64>() / count as f64,
                (_, count) => {
                    present.sort_unstable_by(f64::total_cmp);
                    present[(count - 1) / 2].midpoint(present[count / 2])
                }
            }))
        }
        Values::Text(texts) => {
            let mut counts = BTreeMap::new();
            texts[..training_rows].iter().flatten().for_each(|text| *counts.entry(text).or_insert(0) += 1);
            Some(Filler::Text(counts.into_iter().rev().max_by_key(|entry| entry.1)?.0.clone()))
        }
        Values::Sparse(_) => None,
    }
}
