//! What about a table stands in the way of a good problem, by the names of its columns.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::internal::{Dataset, PrepareOptions, Source, Table};
use crate::model::{MISSING_CATEGORY, Recipe, Stage};
use crate::steps::{self, Frame, are_too_many_categories};
use crate::{Column, Monitor, Values};

/// Columns this far apart in size put 10⁴ into the condition number, which first-order methods feel.
const BAD_RATIO: f64 = 100.0;
/// Centring would fill in a sparse matrix, so a larger one is left as it is.
const MOST_SPARSE_CELLS: f64 = 1e6;

/// What keeps a table from becoming a matrix.
#[derive(Debug, Clone, PartialEq)]
pub enum Obstacle {
    /// By its place among the steps.
    FailingStep(usize),
    /// With the first of its labels.
    TextTarget {
        name: String,
        label: String,
    },
    MissingTarget(String),
    Empty(Vec<String>),
    Prose(Vec<String>),
    /// Text with too many values to be categories.
    Identifiers(Vec<String>),
    Missing(Vec<String>),
    Categories(Vec<String>),
}

impl Obstacle {
    /// The first that is left after the steps. `None` also if a column may hold mistyped numbers.
    pub fn of(table: Table, source: &Source, seed: u64, monitor: &Monitor) -> Option<Self> {
        let options = PrepareOptions { seed, shape: None, guesses_target: true };
        let mut frame = Frame::of(table, source, options, monitor).ok()?;
        if steps::apply(&mut frame, &source.steps, seed, monitor).is_err() {
            return Some(Self::FailingStep(frame.steps_done));
        }
        let name = frame.target.name.clone();
        if let Values::Text(labels) = &frame.target.values {
            frame.check_stray_text(&frame.target).ok()?;
            let label = labels.iter().flatten().min()?.clone();
            return (!frame.has_target_of_spelt_numbers()).then_some(Self::TextTarget { name, label });
        }
        frame.features.iter().try_for_each(|column| frame.check_stray_text(column)).ok()?;
        let named = |test: &dyn Fn(&Column) -> bool| {
            let names = Vec::from_iter(frame.features.iter().filter(|column| test(column)).map(|own| own.name.clone()));
            Some(names).filter(|names| !names.is_empty())
        };
        // Gaps come before the target's, since drop_missing would drop their rows too, and before categories, since
        // one_hot would make a category of them.
        named(&|column| column.missing_rows().count() == frame.rows)
            .map(Self::Empty)
            .or_else(|| named(&is_prose).map(Self::Prose))
            .or_else(|| named(&is_identifier).map(Self::Identifiers))
            .or_else(|| named(&|column| column.missing_rows().next().is_some()).map(Self::Missing))
            .or_else(|| frame.target.missing_rows().next().map(|_| Self::MissingTarget(name)))
            .or_else(|| named(&|column| column.is_text() && !column.holds_mostly_numbers()).map(Self::Categories))
    }
}

/// Its cells are mostly different, and have more words than a name.
fn is_prose(column: &Column) -> bool {
    let Values::Text(texts) = &column.values else { return false };
    let cells = || texts.iter().flatten().take(1000);
    is_identifier(column) && cells().map(|text| text.split_whitespace().count()).sum::<usize>() > 6 * cells().count()
}

fn is_identifier(column: &Column) -> bool {
    let Values::Text(texts) = &column.values else { return false };
    let distinct = HashSet::<&String>::from_iter(texts.iter().flatten()).len();
    are_too_many_categories(distinct, texts.iter().flatten().count())
}

/// What makes a prepared table hard to solve. It is part of the session format.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Diagnosis {
    pub imbalance: Option<Imbalance>,
    pub telltales: Vec<Telltale>,
}

/// The longest and the shortest column of A.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Imbalance {
    pub largest: String,
    pub smallest: String,
    pub ratio: f64,
}

/// A column of the file with a category whose rows all have one target.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Telltale {
    pub column: String,
    /// The column of A for that category, and how many rows have it.
    pub feature: String,
    pub rows: usize,
    /// How many rows have any such category of this column.
    pub all_rows: usize,
    /// The only such category is that of its missing cells.
    pub is_only_missing: bool,
}

impl Diagnosis {
    pub fn of(dataset: &Dataset, recipe: &Recipe) -> Self {
        let has_categories = recipe.stages.iter().any(|stage| matches!(stage, Stage::OneHot(_)));
        Self {
            // With b in a file of its own, A is a problem as somebody posed it.
            imbalance: recipe.target_position.and_then(|_| imbalance(dataset)),
            telltales: if has_categories { telltales(dataset, recipe) } else { Vec::new() },
        }
    }
}

fn imbalance(dataset: &Dataset) -> Option<Imbalance> {
    let matrix = dataset.training.features.view();
    if matrix.is_sparse() && matrix.rows() as f64 * matrix.columns() as f64 > MOST_SPARSE_CELLS {
        return None;
    }
    let lengths = matrix.column_norms();
    let columns = || lengths.iter().zip(&dataset.names).filter(|column| *column.0 > 0.0);
    let largest = columns().max_by(|one, other| one.0.total_cmp(other.0))?;
    let smallest = columns().min_by(|one, other| one.0.total_cmp(other.0))?;
    let ratio = largest.0 / smallest.0;
    (ratio > BAD_RATIO).then(|| Imbalance { largest: largest.1.clone(), smallest: smallest.1.clone(), ratio })
}

/// The rows at a column's greatest value, which are those of its category however it has been scaled.
#[derive(Clone, Copy)]
struct Members {
    value: f64,
    rows: usize,
    /// `None` once two of them differ.
    target: Option<f64>,
}

fn telltales(dataset: &Dataset, recipe: &Recipe) -> Vec<Telltale> {
    let matrix = dataset.training.features.view();
    let mut members = vec![Members { value: f64::NEG_INFINITY, rows: 0, target: None }; matrix.columns()];
    for (row, &target) in dataset.training.target.iter().enumerate() {
        for (column, value) in matrix.row(row) {
            let own = &mut members[column];
            if value > own.value {
                *own = Members { value, rows: 1, target: Some(target) };
            } else if value == own.value {
                own.rows += 1;
                own.target = own.target.filter(|&shared| shared == target);
            }
        }
    }
    let inputs = HashSet::<&str>::from_iter(recipe.inputs.iter().map(|input| input.name.as_str()));
    let mut found: Vec<Telltale> = Vec::new();
    for (feature, members) in dataset.names.iter().zip(members).filter(|pair| pair.1.target.is_some()) {
        let mut cuts = feature.rmatch_indices('=').map(|(place, _)| (&feature[..place], &feature[place + 1..]));
        let Some((column, category)) = cuts.find(|cut| inputs.contains(cut.0)) else { continue };
        let (feature, rows, is_only_missing) = (feature.clone(), members.rows, category == MISSING_CATEGORY);
        let Some(known) = found.last_mut().filter(|last| last.column == column) else {
            found.push(Telltale { column: column.into(), feature, rows, all_rows: rows, is_only_missing });
            continue;
        };
        known.all_rows += rows;
        known.is_only_missing = false;
        if rows > known.rows {
            (known.feature, known.rows) = (feature, rows);
        }
    }
    found
}
