//! From a table to a data set, by its own steps or by those that were fitted on another table.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use bisg_linalg::Observations;
use bisg_linalg::internal::Shape;

use crate::error::{invalid, listed, quoted};
use crate::internal::{Dataset, Note, Skipped, Source, Table};
use crate::steps::Frame;
use crate::{Column, ColumnRef, Log, Monitor, Result, Values, target};

/// What the experiment decides about the preparation of a table, beside the table's own settings.
#[derive(Clone, Copy)]
pub struct PrepareOptions {
    /// The seed drives every random choice.
    pub seed: u64,
    /// The shape of x, if the experiment gives one.
    pub shape: Option<Shape>,
    /// Whether a target that is not named is guessed. Otherwise b is 0.
    pub guesses_target: bool,
}

/// Takes the target out of a table and runs the steps.
pub fn prepare(mut table: Table, source: &Source, options: PrepareOptions, monitor: &Monitor) -> Result<Dataset> {
    let target = target::take_or_zeros(&mut table, source, options.guesses_target, monitor)?;
    let is_suspect = |column: &&Column| source.index_column != Some(false) && looks_like_index(column);
    let suspects: Vec<String> = table.columns.iter().filter(is_suspect).map(|column| column.name.clone()).collect();
    let (mut dataset, _) = Frame::new(table, target, options.shape).prepared(&source.steps, options.seed, monitor)?;
    for name in suspects.iter().filter(|name| dataset.names.contains(name)) {
        let name = quoted(name);
        dataset.log.warnings.push(format!(
            "{name} looks like an index that only labels the rows, but is a feature; the step drop leaves it out."
        ));
    }
    Ok(dataset)
}

/// Row labels get these names when pandas, R or readr read a file and write it again.
fn looks_like_index(column: &Column) -> bool {
    let Values::Numbers(numbers) = &column.values else { return false };
    let name = column.name.to_lowercase();
    let is_made_up = ["unnamed: ", "...", "level_", "__index"].iter().any(|start| name.starts_with(start));
    let counts = || numbers.len() > 2 && numbers[0] <= 1.0 && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    match name.as_str() {
        "index" | "id" | "row" | "rownames" | "row.names" => counts(),
        _ if ["X", "X.1", "X1"].contains(&column.name.as_str()) => counts(),
        _ => is_made_up && numbers.iter().all(|number| number.fract() == 0.0),
    }
}

/// Prepares a table by the steps as they are fitted on `model`, and also returns what was decided about it.
/// Steps learn from the training rows alone, so its rows go through them below the model's, like held-out ones.
pub fn prepare_like(
    (mut model, model_source): (Table, &Source),
    (mut table, source): (Table, &Source),
    options: PrepareOptions,
    monitor: &Monitor,
) -> Result<(Arc<Observations>, Log)> {
    let mut target = target::take_or_zeros(&mut model, model_source, options.guesses_target, monitor)?;
    let has_namesake =
        model_source.target_path.is_none() && table.columns.iter().any(|column| column.name == target.name);
    let has_target = target::is_given(&table, source) || has_namesake;
    let own_target = if has_target {
        let namesake = ColumnRef::Name(target.name.clone());
        let source = Source { target: source.target.clone().or(has_namesake.then_some(namesake)), ..source.clone() };
        target::take(&mut table, &source, monitor)?.values
    } else {
        table.log.notes.push(Note::NoTarget);
        any_value_of(&target, table.rows)
    };
    append(&mut target, model.rows, own_target, table.rows)?;

    let features = matching_columns(&model, &mut table)?;
    for (column, values) in model.columns.iter_mut().zip(features) {
        append(column, model.rows, values, table.rows)?;
    }
    let frame = Frame::new(model, target, options.shape).with_guests(table.rows);
    let (_, guests) = frame.prepared(&model_source.steps, options.seed, monitor)?;
    let mut guests = guests.ok_or_else(|| invalid!("the steps leave none of its rows; fill in its missing values"))?;
    if !has_target {
        Arc::make_mut(&mut guests).target.fill(0.0);
    }
    Ok((guests, table.log.into()))
}

/// Fills a column with a value that every step on the target accepts.
fn any_value_of(target: &Column, rows: usize) -> Values {
    match &target.values {
        Values::Text(labels) => Values::Text(vec![labels.iter().flatten().next().cloned(); rows]),
        Values::Numbers(numbers) => {
            Values::Numbers(vec![numbers.iter().copied().find(|number| number.is_finite()).unwrap_or(0.0); rows])
        }
        Values::Sparse(_) => Values::Sparse(Vec::new()),
    }
}

/// Columns are matched by name if both tables have names, or if the table has all those that were made up for the
/// model. Otherwise they are matched by order, and a sparse file may lack its last columns.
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
        table.log.skipped(Skipped::ExtraColumns, by_name.len() - wanted);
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
