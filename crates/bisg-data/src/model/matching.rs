//! Finds a recipe's columns, and perhaps its target, in another table.

use std::collections::HashMap;

use super::Recipe;
use crate::error::{invalid, listed, quoted};
use crate::internal::Table;
use crate::{Column, Result, Values, number};

pub(super) struct Matched {
    /// One for each input. Those that nothing depends on are all zeros.
    pub features: Vec<Column>,
    pub target: Option<Column>,
    pub rows: usize,
    pub warnings: Vec<String>,
}

pub(super) fn matched(recipe: &Recipe, is_used: &[bool], table: Table) -> Result<Matched> {
    let Table { rows, mut columns, own_target, has_header, log, .. } = table;
    let mut target = own_target.map(|place| columns.remove(place));
    let (mut warnings, skipped_lines) = (log.warnings, log.notes.iter().filter(|note| note.counts_lines()));
    warnings.extend(skipped_lines.map(|note| format!("{note} They get no row of predictions.")));
    let place_of = places_by_name(&columns);
    let find = |name: &String| place_of.get(name).or_else(|| place_of.get(&name.to_lowercase())).copied();
    let has_made_up_names = || recipe.inputs.iter().all(|input| find(&input.name).is_some());
    let places: Vec<Option<usize>> = if has_header && (recipe.has_header || has_made_up_names()) {
        let places = Vec::from_iter(recipe.inputs.iter().map(|input| find(&input.name)));
        let lacking = (0..places.len()).filter(|&input| is_used[input] && places[input].is_none());
        let lacking = Vec::from_iter(lacking.map(|input| &recipe.inputs[input].name));
        if !lacking.is_empty() {
            return Err(invalid!("it lacks the columns {} of the training data; add or rename them", listed(lacking)));
        }
        let own_target = find(&recipe.target).filter(|place| !places.contains(&Some(*place)));
        target = target.or(own_target.map(|place| columns[place].clone()));
        places
    } else {
        if let Some(position) = recipe.target_position.filter(|&at| target.is_none() && at < columns.len())
            && columns.len() == recipe.inputs.len() + 1
        {
            target = Some(columns.remove(position));
        }
        warnings.extend(by_order(recipe, &columns)?);
        if target.is_none() && recipe.target_position.is_some_and(|position| position < recipe.inputs.len()) {
            warnings
                .push("Its columns go by order, and as there is one fewer, the target is taken to be absent.".into());
        }
        (0..recipe.inputs.len()).map(|place| (place < columns.len()).then_some(place)).collect()
    };

    let mut features = Vec::new();
    for ((input, place), &is_used) in recipe.inputs.iter().zip(places).zip(is_used) {
        let mut column = Column::derived(input.name.clone(), Values::Sparse(Vec::new()));
        if let Some(place) = place.filter(|_| is_used) {
            std::mem::swap(&mut column.values, &mut columns[place].values);
        }
        if let (Values::Text(texts), false) = (&column.values, input.is_text) {
            column.values = Values::Numbers(as_numbers(&input.name, texts)?);
        }
        features.push(column);
    }
    Ok(Matched { features, target, rows, warnings })
}

/// Also in lower case, where that is no other column's name.
fn places_by_name(columns: &[Column]) -> HashMap<String, usize> {
    let mut places = HashMap::from_iter(columns.iter().map(|column| column.name.clone()).zip(0..));
    for (place, column) in columns.iter().enumerate() {
        places.entry(column.name.to_lowercase()).or_insert(place);
    }
    places
}

/// Fails unless the count fits. A sparse file may lack its last columns, or have more. Returns any warning.
fn by_order(recipe: &Recipe, columns: &[Column]) -> Result<Option<String>> {
    let (own, wanted) = (columns.len(), recipe.inputs.len());
    let is_sparse = columns.iter().all(|column| matches!(column.values, Values::Sparse(_)));
    match own.cmp(&wanted) {
        std::cmp::Ordering::Greater if is_sparse => {
            Ok(Some(format!("Its last {} columns are not in the training data, and are left out.", own - wanted)))
        }
        _ if own == wanted || is_sparse => Ok(None),
        _ => Err(invalid!(
            "its {own} columns cannot be matched by name, and the training data has {wanted} beside its target"
        )),
    }
}

/// A column with no value at all may have been read as text.
fn as_numbers(name: &str, texts: &[Option<String>]) -> Result<Vec<f64>> {
    let number = |(row, text): (usize, &Option<String>)| match text {
        None => Ok(f64::NAN),
        Some(text) => number::either(text).ok_or_else(|| {
            let (name, cell) = (quoted(name), quoted(text));
            invalid!("{name} must hold numbers, but row {} has {cell}; mend it, or set missing = [{text:?}]", row + 1)
        }),
    };
    texts.iter().enumerate().map(number).collect()
}
