//! Categories are compared by their spelling, also where they look like numbers.

use std::collections::{BTreeMap, HashMap};

use bisg_linalg::internal::Shape;
use unicode_normalization::UnicodeNormalization;

use super::frame::column_ref;
use super::{parse, uses};
use crate::error::quoted;
use crate::internal::{Source, Table};
use crate::model::Codes;
use crate::table::find;
use crate::{Column, Monitor, Result, Values};

/// Gives the steps' categories back their spelling where two codes were read as one number. Any other column of codes
/// stays numbers, which keeps the names and the order of its indicators, and its codes are returned under its name.
pub(crate) fn spell_categories(
    table: &mut Table,
    target: Option<&mut Column>,
    source: &Source,
    shape: Option<Shape>,
    monitor: &Monitor,
) -> Result<HashMap<String, Codes>> {
    let (places, mut columns) = (category_places(table, source, shape), std::mem::take(&mut table.columns));
    let categories = columns.iter_mut().enumerate().filter(|(place, _)| places.contains(place));
    let categories = categories.map(|(_, column)| column).chain(target.filter(|_| names_labels(source)));
    let mut codes = HashMap::new();
    for (column, texts) in table.spellings(categories.collect(), monitor)? {
        let numbers = column.numbers(table.rows).unwrap_or_default();
        let cells = texts.iter().zip(numbers.iter());
        let mut own = BTreeMap::new();
        own.extend(cells.filter_map(|(text, &number)| Some((text.as_deref()?, number + 0.0))));
        let (mut seen, mut present) = (HashMap::new(), own.iter().filter(|(_, number)| !number.is_nan()));
        let twins = present.find_map(|(text, number)| Some((seen.insert(number.to_bits(), text)?, text)));
        if let Some((other, text)) = twins {
            table.log.warnings.push(two_values(&column.name, other, text));
            column.values = Values::Text(texts);
        } else {
            let code = |(text, number): (&str, f64)| (text.to_owned(), (!number.is_nan()).then_some(number));
            codes.insert(column.name.clone(), own.into_iter().map(code).collect());
        }
    }
    let is_rounded = |column: &&Column| column.has_long_integers() && !codes.contains_key(&column.name);
    for column in places.iter().map(|&place| &columns[place]).filter(is_rounded) {
        let name = quoted(&column.name);
        let warning = format!("{name} has codes too long for a float, so two may count as one; save it as text.");
        table.log.warnings.push(warning);
    }
    table.columns = columns;
    Ok(codes)
}

fn names_labels(source: &Source) -> bool {
    let mut steps = source.steps.iter().filter_map(|formula| parse(formula).ok());
    steps.any(|(step, arguments)| step.name == "two_classes" && !arguments.list("positive").is_empty())
}

/// The columns that `one_hot` is given, and those of `ratings`, unless a shape makes them positions.
fn category_places(table: &Table, source: &Source, shape: Option<Shape>) -> Vec<usize> {
    let mut places = Vec::new();
    for (step, arguments) in source.steps.iter().filter_map(|formula| parse(formula).ok()) {
        if step.name == "one_hot" || step.name == "ratings" && shape.is_none() {
            let named = arguments.list("columns").iter().filter_map(|value| column_ref(value).ok());
            places.extend(named.filter_map(|wanted| find(&table.columns, &wanted).ok()));
        }
        if step.name == "ratings" && shape.is_none() && arguments.get("columns").is_none() {
            // It takes the first two that are left, which could be any once a step has chosen columns.
            let count = if uses(&source.steps, "select") || uses(&source.steps, "drop") { usize::MAX } else { 2 };
            let target = source.target.as_ref().and_then(|target| find(&table.columns, target).ok());
            places.extend((0..table.columns.len()).filter(|&place| Some(place) != target).take(count));
        }
    }
    places
}

/// A warning about the first two of these distinct values that differ only in case, spacing, a closing full stop or
/// the encoding of a letter. They stay apart, since such a difference can be meant.
pub(super) fn lookalikes<'a>(column: &str, values: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let mut seen = HashMap::new();
    values.into_iter().find_map(|value| {
        let plain: String = value.trim_end_matches('.').nfkc().filter(|letter| !letter.is_whitespace()).collect();
        Some(two_values(column, seen.insert(plain.to_lowercase(), value)?, value))
    })
}

fn two_values(column: &str, one: &str, other: &str) -> String {
    let (column, one, other) = (quoted(column), quoted(one), quoted(other));
    format!("{column} has {one} and {other}, which count as two values; if they are one, mend the file.")
}
