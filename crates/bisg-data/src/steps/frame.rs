use std::collections::HashSet;

use bisg_formula::{Arguments, Value};
use bisg_linalg::internal::Shape;

use super::spell_categories;
use crate::error::{invalid, quoted};
use crate::internal::{Journal, PrepareOptions, Source, Table};
use crate::model::{INHERITED_GUESSES, Input, Recipe, Stage, TargetStage, Unseen};
use crate::table::find;
use crate::{Column, ColumnRef, Monitor, Result, Values, target};

/// The data between steps. Its rows are those for training, for validation, and then for testing.
pub(crate) struct Frame {
    pub features: Vec<Column>,
    pub target: Column,
    pub rows: usize,
    pub training_rows: usize,
    pub validation_rows: usize,
    /// The shape of x is the experiment's, until `ratings` settles it.
    pub shape: Option<Shape>,
    /// After `ratings`, the names of the entries of x. The one feature is then the place of each row's entry.
    pub sampled: Option<Vec<String>>,
    /// Where each row was in the file, for messages, unless they are still in place.
    origins: Option<Vec<usize>>,
    /// The names of the columns that `intercept` and `collinear` added.
    pub appended: HashSet<String>,
    /// What has been done so far.
    pub recipe: Recipe,
    pub steps_done: usize,
    pub log: Journal,
}

impl Frame {
    /// Takes the target out of a table, and leaves both as the steps of its source are to find them.
    pub fn of(mut table: Table, source: &Source, options: PrepareOptions, monitor: &Monitor) -> Result<Self> {
        let mut target = target::take_or_zeros(&mut table, source, options.guesses_target, monitor)?;
        let mut codes = spell_categories(&mut table, Some(&mut target), source, options.shape, monitor)?;
        let mut frame = Self::new(table, target, options.shape);
        frame.recipe.inputs.iter_mut().for_each(|input| input.codes = codes.remove(&input.name).unwrap_or_default());
        Ok(frame)
    }

    pub fn new(table: Table, target: Column, shape: Option<Shape>) -> Self {
        let Table { rows, columns, has_header, log, .. } = table;
        let input =
            |column: &Column| Input { name: column.name.clone(), is_text: column.is_text(), ..Input::default() };
        let recipe = Recipe {
            inputs: columns.iter().map(input).collect(),
            has_header,
            first_index: log.guessed("first_index").and_then(|value| value.parse().ok()),
            target: target.name.clone(),
            target_position: target.position,
            guesses: log.guesses.iter().filter(|guess| INHERITED_GUESSES.contains(&&*guess.setting)).cloned().collect(),
            ..Recipe::default()
        };
        Self {
            recipe,
            steps_done: 0,
            features: columns,
            target,
            rows,
            training_rows: rows,
            validation_rows: 0,
            shape,
            sampled: None,
            origins: None,
            appended: HashSet::new(),
            log,
        }
    }

    /// The number of a row among the file's rows of data, from 1.
    pub fn row_number(&self, row: usize) -> usize {
        1 + self.origins.as_ref().map_or(row, |origins| origins[row])
    }

    /// Keeps these rows, each at most once.
    pub fn keep_rows(&mut self, training: Vec<usize>, held_out: Vec<usize>) {
        let validation = self.training_rows..self.training_rows + self.validation_rows;
        self.validation_rows = held_out.iter().filter(|row| validation.contains(row)).count();
        self.training_rows = training.len();
        let kept = [training, held_out].concat();
        let mut new_place = vec![u32::MAX; self.rows];
        kept.iter().enumerate().for_each(|(place, &row)| new_place[row] = place as u32);
        for column in self.features.iter_mut().chain([&mut self.target]) {
            match &mut column.values {
                Values::Numbers(numbers) => *numbers = kept.iter().map(|&row| numbers[row]).collect(),
                Values::Text(texts) => *texts = kept.iter().map(|&row| texts[row].take()).collect(),
                Values::Sparse(entries) => {
                    entries.iter_mut().for_each(|entry| entry.0 = new_place[entry.0 as usize]);
                    entries.retain(|entry| entry.0 != u32::MAX);
                    entries.sort_unstable_by_key(|entry| entry.0);
                }
            }
        }
        self.origins = Some(kept.iter().map(|&row| self.row_number(row) - 1).collect());
        self.rows = kept.len();
    }

    /// Leaves out the rows in which the target or one of these features is missing.
    pub fn drop_missing(&mut self, places: &[usize]) {
        let mut is_complete = vec![true; self.rows];
        let columns = places.iter().map(|&place| &self.features[place]);
        columns.chain([&self.target]).flat_map(Column::missing_rows).for_each(|row| is_complete[row] = false);
        let complete = (0..self.rows).filter(|&row| is_complete[row]);
        let (training, held_out) = complete.partition(|&row| row < self.training_rows);
        self.keep_rows(training, held_out);
    }

    /// The places of the features that the argument `columns` names, or of those that pass `default` without it.
    pub fn chosen(&self, arguments: &Arguments, default: impl Fn(&Column) -> bool) -> Result<Vec<usize>> {
        if arguments.get("columns").is_none() {
            return Ok((0..self.features.len()).filter(|&place| default(&self.features[place])).collect());
        }
        let mut places = Vec::new();
        for value in arguments.list("columns") {
            let wanted = column_ref(value)?;
            let is_target = self.target.position.map(ColumnRef::Position) == Some(wanted.clone())
                || wanted.to_string().eq_ignore_ascii_case(&self.target.name);
            let found = find(&self.features, &wanted);
            if is_target && found.is_err() {
                let name = quoted(&self.target.name);
                return Err(invalid!("{name} is the target, and this step takes features; leave it out"));
            }
            let place = found?;
            if !places.contains(&place) {
                places.push(place);
            }
        }
        Ok(places)
    }

    /// Applies a fitted step to all its rows, and keeps it for others.
    pub fn apply(&mut self, stage: Stage) {
        stage.apply(&mut self.features, self.rows, &mut Unseen::new());
        self.recipe.stages.push(stage);
    }

    pub fn apply_to_target(&mut self, stage: TargetStage) {
        stage.apply(&mut self.target, self.rows);
        self.recipe.target_stages.push(stage);
    }

    /// The name for a column that is to be appended, changed if it is taken.
    pub fn free_name(&mut self, mut name: String) -> String {
        while self.appended.contains(&name) || self.features.iter().take(10_000).any(|column| column.name == name) {
            name.push('\'');
        }
        self.appended.insert(name.clone());
        name
    }
}

pub(super) fn column_ref(value: &Value) -> Result<ColumnRef> {
    match value {
        Value::Text(name) => Ok(ColumnRef::Name(name.clone())),
        Value::Number(number) if *number >= 0.0 && number.fract() == 0.0 => Ok(ColumnRef::Position(*number as usize)),
        other => Err(invalid!("{other} is neither a name nor a position")),
    }
}
