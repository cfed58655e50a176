//! Steps that choose columns.

use super::{COLUMNS, Step, parse, plain_text};
use crate::model::Stage;

pub(super) static SELECT: Step = Step {
    name: "select",
    help: "Keeps only these features, in this order. The target always stays.",
    params: &[COLUMNS],
    learns: false,
    apply: |frame, arguments, _| {
        frame.apply(Stage::Keep(frame.chosen(arguments, |_| true)?));
        Ok(())
    },
};

pub(super) static DROP: Step = Step {
    name: "drop",
    help: "Leaves out these features.",
    params: &[COLUMNS],
    learns: false,
    apply: |frame, arguments, _| {
        let places = frame.chosen(arguments, |_| false)?;
        frame.apply(Stage::Keep((0..frame.features.len()).filter(|place| !places.contains(place)).collect()));
        Ok(())
    },
};

/// The names and positions that the steps give as `columns`.
pub fn columns_named(formulas: &[String]) -> Vec<String> {
    let mut named = Vec::new();
    for (step, arguments) in formulas.iter().filter_map(|formula| parse(formula).ok()) {
        if step.params.iter().any(|param| param.name == "columns") {
            named.extend(arguments.list("columns").iter().map(plain_text));
        }
    }
    named
}
