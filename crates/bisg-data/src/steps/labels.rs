use std::collections::{BTreeMap, BTreeSet};

use bisg_formula::{Arguments, Fallback, Interval, Param, ParamKind, Value};
use bisg_linalg::Random;

use super::spelling::lookalikes;
use super::{Frame, Step};
use crate::error::{invalid, listed, quoted};
use crate::internal::Note;
use crate::model::TargetStage;
use crate::{Result, Values};

pub(super) static TWO_CLASSES: Step = Step {
    name: "two_classes",
    help: "Makes the target 1 for some labels, or above a threshold, and 0 otherwise.",
    params: &[
        Param::new(
            "positive",
            ParamKind::Names,
            Fallback::Derived("the later of two labels"),
            "The labels that become 1.",
        ),
        Param::derived("above", "none", Interval::FINITE, "Numbers above this become 1."),
    ],
    learns: false,
    apply,
};

fn apply(frame: &mut Frame, arguments: &Arguments, _: &mut Random) -> Result<()> {
    let (target, given) = (&frame.target, arguments.list("positive"));
    let classes: Vec<Option<bool>> = match (arguments.optional_number("above"), target.numbers(frame.rows)) {
        (Some(_), _) if !given.is_empty() => return Err(invalid!("give `positive` or `above`, not both")),
        (Some(_), None) => return Err(invalid!("`above` needs numbers, and the target is text; use `positive`")),
        (Some(threshold), Some(numbers)) => {
            frame.recipe.target_stages.push(TargetStage::Above(threshold));
            numbers.iter().map(|number| (!number.is_nan()).then_some(*number > threshold)).collect()
        }
        (None, numbers) => {
            let cells: Vec<Option<String>> =
                (0..frame.rows).map(|row| target.cell(row).map(|cell| cell.to_lowercase())).collect();
            let labels: BTreeSet<&String> = cells.iter().flatten().collect();
            frame.log.warnings.extend(lookalikes(&target.name, labels.iter().map(|label| label.as_str())));
            let positive: Vec<String> = if given.is_empty() {
                let greatest =
                    numbers.map(|numbers| bisg_formula::number_text(numbers.iter().copied().fold(f64::MIN, f64::max)));
                let later = greatest.or(labels.last().map(|label| label.to_string())).filter(|_| labels.len() == 2);
                let later = later.ok_or_else(|| {
                    invalid!("the target has the labels {}; say which become 1 with positive=[…]", listed(&labels))
                })?;
                frame.log.notes.push(Note::PositiveLabel(later.clone()));
                vec![later]
            } else {
                given.iter().map(|label| spelling(label, target.is_text())).collect()
            };
            if let Some(absent) = positive.iter().find(|label| !labels.contains(label)) {
                return Err(invalid!("no row has the label {}; the labels are {}", quoted(absent), listed(&labels)));
            }
            let mut spellings = [BTreeMap::new(), BTreeMap::new()];
            for (row, cell) in cells.iter().enumerate().filter_map(|(row, cell)| Some((row, cell.as_ref()?))) {
                spellings[usize::from(positive.contains(cell))].entry(cell).or_insert_with(|| target.cell(row));
            }
            let spellings = spellings.map(|own| own.into_values().flatten().map(String::from).collect());
            frame.recipe.target_stages.push(TargetStage::Labels(spellings));
            cells.iter().map(|cell| cell.as_ref().map(|cell| positive.contains(cell))).collect()
        }
    };
    if !classes.contains(&Some(true)) || !classes.contains(&Some(false)) {
        return Err(invalid!("it puts every row in one class; change `positive` or `above`"));
    }
    frame.target.values = Values::Numbers(classes.into_iter().map(|class| class.map_or(f64::NAN, f64::from)).collect());
    Ok(())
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
