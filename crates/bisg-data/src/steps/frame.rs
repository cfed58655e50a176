use std::collections::HashSet;

use bisg_formula::{Arguments, Value};
use bisg_linalg::internal::Shape;

use crate::error::{invalid, quoted};
use crate::internal::{Journal, Table};
use crate::model::{Input, Recipe, Stage, Unseen};
use crate::table::find;
use crate::{Column, ColumnRef, Result, Values};

/// The data between steps. Its rows are those for training, for validation, for testing, and then the guests.
pub(crate) struct Frame {
    pub features: Vec<Column>,
    pub target: Column,
    pub rows: usize,
    pub training_rows: usize,
    pub validation_rows: usize,
    /// The guests are the rows of another table, which is prepared like this one.
    pub guest_rows: usize,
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
    pub fn new(table: Table, target: Column, shape: Option<Shape>) -> Self {
        let Table { rows, columns, has_header, log, .. } = table;
        let input = |column: &Column| Input { name: column.name.clone(), is_text: column.is_text() };
        let recipe = Recipe {
            inputs: columns.iter().map(input).collect(),
            has_header,
            first_index: log.guessed("first_index").and_then(|value| value.parse().ok()),
            target: target.name.clone(),
            target_position: target.position,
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
            guest_rows: 0,
            shape,
            sampled: None,
            origins: None,
            appended: HashSet::new(),
            log,
        }
    }

    /// For columns that go on below the table's own rows.
    pub fn with_guests(self, guest_rows: usize) -> Self {
        let origins = Some((0..self.rows).chain(0..guest_rows).collect());
        Self { rows: self.rows + guest_rows, guest_rows, origins, ..self }
    }

    /// The number of a row among the file's rows of data, from 1.
    pub fn row_number(&self, row: usize) -> usize {
        1 + self.origins.as_ref().map_or(row, |origins| origins[row])
    }

    pub fn held_out_rows(&self) -> Vec<usize> {
        (self.training_rows..self.rows).collect()
    }

    /// Keeps these rows, each at most once.
    pub fn keep_rows(&mut self, training: Vec<usize>, held_out: Vec<usize>) {
        let validation = self.training_rows..self.training_rows + self.validation_rows;
        self.validation_rows = held_out.iter().filter(|row| validation.contains(row)).count();
        self.guest_rows = held_out.iter().filter(|&&row| row >= self.rows - self.guest_rows).count();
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

    /// The places of the features that the argument `columns` names, or of those that pass `default` without it.
    pub fn chosen(&self, arguments: &Arguments, default: impl Fn(&Column) -> bool) -> Result<Vec<usize>> {
        if arguments.get("columns").is_none() {
            return Ok((0..self.features.len()).filter(|&place| default(&self.features[place])).collect());
        }
        let mut places = Vec::new();
        for value in arguments.list("columns") {
            let wanted = match value {
                Value::Text(name) => ColumnRef::Name(name.clone()),
                Value::Number(number) if *number >= 0.0 && number.fract() == 0.0 => {
                    ColumnRef::Position(*number as usize)
                }
                other => return Err(invalid!("{other} is neither a name nor a position")),
            };
            let is_target = self.target.position.map(ColumnRef::Position) == Some(wanted.clone())
                || wanted.to_string().eq_ignore_ascii_case(&self.target.name);
            let place = find(&self.features, &wanted).map_err(|error| match is_target {
                true => {
                    invalid!("{} is the target, and this step takes features; leave it out", quoted(&self.target.name))
                }
                false => error,
            })?;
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

    /// The name for a column that is to be appended, changed if it is taken.
    pub fn free_name(&mut self, mut name: String) -> String {
        while self.appended.contains(&name) || self.features.iter().take(10_000).any(|column| column.name == name) {
            name.push('\'');
        }
        self.appended.insert(name.clone());
        name
    }
}
