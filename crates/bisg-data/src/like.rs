//! A table prepared by the steps as they were fitted on another.
//!
//! Steps learn from the training rows alone, so its rows go through them below the other's, like held-out ones.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use bisg_linalg::Observations;

use crate::error::{invalid, listed, quoted};
use crate::steps::Frame;
use crate::{Column, ColumnRef, DataSpec, Log, Monitor, Result, Table, Terms, Values, target};

/// `model` is the other table with its settings. Also returns what was decided about this one.
pub fn prepare_like(
    (mut model, model_spec): (Table, &DataSpec),
    (mut table, spec): (Table, &DataSpec),
    terms: Terms,
    monitor: &Monitor,
) -> Result<(Arc<Observations>, Log)> {
    let mut target = target::take_or_zeros(&mut model, model_spec, terms.guesses_target, monitor)?;
    let has_namesake =
        model_spec.target_path.is_none() && table.columns.iter().any(|column| column.name == target.name);
    let has_target = target::is_given(&table, spec) || has_namesake;
    let own_target = if has_target {
        let namesake = ColumnRef::Name(target.name.clone());
        let spec = DataSpec { target: spec.target.clone().or(has_namesake.then_some(namesake)), ..spec.clone() };
        target::take(&mut table, &spec, monitor)?.values
    } else {
        table.log.notes.push("It has no `target`, so b is 0.".into());
        any_value_of(&target, table.rows)
    };
    append(&mut target, model.rows, own_target, table.rows)?;

    let features = matching_columns(&model, &mut table)?;
    for (column, values) in model.columns.iter_mut().zip(features) {
        append(column, model.rows, values, table.rows)?;
    }
    let frame = Frame::new(model, target, terms.shape).with_guests(table.rows);
    let guests = frame.prepared(&model_spec.steps, terms.seed, monitor)?.guests;
    let mut guests = guests.ok_or_else(|| invalid!("the steps leave none of its rows; fill in its missing values"))?;
    if !has_target {
        Arc::make_mut(&mut guests).target.fill(0.0);
    }
    Ok((guests, table.log))
}

/// Something that every step on the target accepts.
fn any_value_of(target: &Column, rows: usize) -> Values {
    match &target.values {
        Values::Text(labels) => Values::Text(vec![labels.iter().flatten().next().cloned(); rows]),
        Values::Numbers(numbers) => {
            Values::Numbers(vec![numbers.iter().copied().find(|number| number.is_finite()).unwrap_or(0.0); rows])
        }
        Values::Sparse(_) => Values::Sparse(Vec::new()),
    }
}

/// By name where both have names, or the table has all those that the model was given, and else by order.
/// A sparse file may lack its last columns.
fn matching_columns(model: &Table, table: &mut Table) -> Result<Vec<Values>> {
    let (wanted, columns) = (model.columns.len(), std::mem::take(&mut table.columns));
    let has_made_up_names = || {
        let names = HashSet::<&String>::from_iter(columns.iter().map(|column| &column.name));
        model.columns.iter().all(|column| names.contains(&column.name))
    };
    if table.has_header && (model.has_header || has_made_up_names()) {
        let mut by_name: HashMap<String, Values> =
            columns.into_iter().map(|column| (column.name, column.values)).collect();
        let lacking =
            Vec::from_iter(model.columns.iter().map(|column| &column.name).filter(|name| !by_name.contains_key(*name)));
        if !lacking.is_empty() {
            return Err(invalid!("it lacks the columns {} of the data that it is like", listed(lacking)));
        }
        table.log.left_out("Columns that the data it is like lacks", by_name.len() - wanted);
        return Ok(model.columns.iter().filter_map(|column| by_name.remove(&column.name)).collect());
    }
    let is_sparse = columns.iter().all(|column| matches!(column.values, Values::Sparse(_)));
    if columns.len() > wanted || columns.len() < wanted && !is_sparse {
        let own = columns.len();
        return Err(invalid!("it has {own} columns beside its target, but the data that it is like has {wanted}"));
    }
    let mut values = Vec::from_iter(columns.into_iter().map(|column| column.values));
    values.resize(wanted, Values::Sparse(Vec::new()));
    Ok(values)
}

/// The column keeps its kind, so that the steps treat it as they did.
fn append(column: &mut Column, rows: usize, values: Values, more_rows: usize) -> Result<()> {
    let more = Column::derived(column.name.clone(), values);
    match (&mut column.values, more.numbers(more_rows)) {
        (Values::Text(texts), _) => texts.extend((0..more_rows).map(|row| more.cell(row).map(String::from))),
        (Values::Numbers(numbers), Some(more)) => numbers.extend_from_slice(&more),
        (Values::Sparse(entries), Some(_)) => {
            entries.extend(more.entries().map(|(row, value)| ((rows + row) as u32, value)));
        }
        (_, None) => {
            let name = quoted(&more.name);
            return Err(invalid!(
                "{name} holds text, but numbers in the data that it is like; mend it, or set `missing`"
            ));
        }
    }
    Ok(())
}
