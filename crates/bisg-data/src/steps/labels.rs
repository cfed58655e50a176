use std::collections::BTreeMap;

use bisg_formula::{Arguments, Interval, Param, Value, number_text};
use bisg_linalg::Random;

use super::spelling::lookalikes;
use super::{Frame, Step, names_or};
use crate::Result;
use crate::error::{invalid, listed, quoted};
use crate::internal::Note;
use crate::model::TargetStage;

pub(super) static TWO_CLASSES: Step = Step {
    name: "two_classes",
    help: "Makes the target 1 for some labels, or above a threshold, and 0 otherwise.",
    params: &[
        names_or("positive", "the later of two labels", "The labels that become 1."),
        Param::derived("above", "none", Interval::FINITE, "Numbers above this become 1."),
    ],
    learns: false,
    apply,
};

fn apply(frame: &mut Frame, arguments: &Arguments, _: &mut Random) -> Result<()> {
    let given = arguments.list("positive");
    let stage = match (arguments.optional_number("above"), frame.target.is_text()) {
        (Some(_), _) if !given.is_empty() => return Err(invalid!("give `positive` or `above`, not both")),
        (Some(_), true) => return Err(invalid!("`above` needs numbers, and the target is text; use `positive`")),
        (Some(threshold), false) => TargetStage::Above(threshold),
        (None, _) => TargetStage::Labels(labels_by_class(frame, given)?),
    };
    frame.apply_to_target(stage);
    let classes = frame.target.numbers(frame.rows).unwrap_or_default();
    if !classes.contains(&1.0) || !classes.contains(&0.0) {
        return Err(invalid!("it puts every row in one class; change `positive` or `above`"));
    }
    Ok(())
}

/// Labels that differ only in case are one label, which keeps its first spelling.
fn labels_by_class(frame: &mut Frame, given: &[Value]) -> Result<[Vec<String>; 2]> {
    let (target, mut labels) = (&frame.target, BTreeMap::new());
    for cell in (0..frame.rows).filter_map(|row| target.cell(row)) {
        labels.entry(cell.to_lowercase()).or_insert(cell);
    }
    frame.log.warnings.extend(lookalikes(&target.name, labels.keys().map(String::as_str)));
    let all = listed(labels.keys());
    let mut positive = Vec::from_iter(given.iter().map(|label| spelling(label, target.is_text())));
    if given.is_empty() {
        let greatest = target.numbers(frame.rows).map(|numbers| numbers.iter().copied().fold(f64::MIN, f64::max));
        let later = greatest.map(number_text).or(labels.keys().last().cloned()).filter(|_| labels.len() == 2);
        let later =
            later.ok_or_else(|| invalid!("the target has the labels {all}; say which become 1 with positive=[…]"))?;
        frame.log.notes.push(Note::PositiveLabel(later.clone()));
        positive.push(later);
    }
    if let Some(absent) = positive.iter().find(|label| !labels.contains_key(*label)) {
        return Err(invalid!("no row has the label {}; the labels are {all}", quoted(absent)));
    }
    let mut classes = [Vec::new(), Vec::new()];
    labels.into_iter().for_each(|(label, spelt)| classes[usize::from(positive.contains(&label))].push(spelt.into()));
    Ok(classes)
}

/// A label as a cell spells it. A column of true and false was read as 1 and 0.
fn spelling(label: &Value, is_text: bool) -> String {
    let word = if let Value::Text(word) = label { word.trim().to_lowercase() } else { label.to_string() };
    match word.as_str() {
        "true" if !is_text => "1".into(),
        "false" if !is_text => "0".into(),
        _ => word,
    }
}
