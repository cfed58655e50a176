//! Where b comes from: a column of the table, or a file of its own.

use std::path::Path;

use crate::error::invalid;
use crate::formats::Purpose;
use crate::internal::{Journal, Note, Source, Table};
use crate::precision::Precision;
use crate::read::read_file;
use crate::table::find;
use crate::{Column, Decimal, Error, Monitor, Result, Values, steps};

/// Whether the settings or the format say where b is.
pub(crate) fn is_given(table: &Table, source: &Source) -> bool {
    source.target.is_some() || source.target_path.is_some() || table.own_target.is_some()
}

pub(crate) fn take_or_zeros(table: &mut Table, source: &Source, may_guess: bool, monitor: &Monitor) -> Result<Column> {
    if may_guess || is_given(table, source) {
        return take(table, source, monitor);
    }
    table.log.notes.push(Note::NoTarget);
    Ok(Column::derived("0".into(), Values::Numbers(vec![0.0; table.rows])))
}

/// Takes the target out of the table, or reads it from its file.
pub(crate) fn take(table: &mut Table, source: &Source, monitor: &Monitor) -> Result<Column> {
    if let Some(path) = &source.target_path {
        return from_file(path, source, table, monitor);
    } else if steps::uses(&source.steps, "target_file") {
        table.log.warnings.push("target_file has no effect, as there is no `target_path` (--target-data).".into());
    }
    let place = match (&source.target, table.own_target) {
        // In a file of arrays, the reader has looked for the name already.
        (_, Some(own)) if table.is_bare_matrix => own,
        (Some(wanted), _) => find(&table.columns, wanted).map_err(|error| error.within("the target"))?,
        (None, Some(own)) => own,
        (None, None) => guess(table, steps::uses(&source.steps, "two_classes"))?,
    };
    Ok(table.columns.remove(place))
}

/// `has_classes` is whether a step will turn a target of text into numbers.
fn guess(table: &mut Table, has_classes: bool) -> Result<usize> {
    if table.is_bare_matrix {
        return Err(invalid!(
            "this file has no target; give b's file as `target_path` (--target-data), or a column or an array as `target`"
        ));
    }
    let is_usual = |column: &Column| ["target", "label", "y", "class"].contains(&column.name.to_lowercase().as_str());
    // Files with no header mostly follow LIBSVM and put it first; those with one mostly put it last.
    let place =
        table.columns.iter().position(is_usual).unwrap_or(if table.has_header { table.columns.len() - 1 } else { 0 });
    let name = &table.columns[place].name;
    if table.columns[place].is_text() && !is_usual(&table.columns[place]) && !has_classes {
        return Err(invalid!(
            "no target is chosen; name its column with --target, or mark it on the Data screen and press t"
        ));
    }
    table.log.assume_target(name);
    Ok(place)
}

fn from_file(path: &Path, source: &Source, table: &mut Table, monitor: &Monitor) -> Result<Column> {
    let own = Source { target: source.target.clone(), ..steps::target_settings(&source.steps)? };
    let like_matrix = Source {
        separator: own.separator.clone().or(source.separator.clone()),
        decimal: own.decimal.or(source.decimal),
        encoding: own.encoding.clone().or(source.encoding.clone()),
        ..own.clone()
    };
    let read = |source: &Source| read_column(path, source, table.rows, monitor);
    let outcome = read(&own).or_else(|error| match like_matrix == own {
        true => Err(error),
        false => read(&like_matrix).map_err(|_| error),
    });
    let (column, mut log) = outcome.map_err(|error| match error {
        Error::Cancelled => error,
        _ => invalid!("{error} (for the file of b, a setting goes in --target-read or the step target_file)"),
    })?;
    let mut marked = column.clone();
    for precision in [Precision::Double, Precision::Single] {
        marked.values.mark_missing(source.missing.as_deref().unwrap_or_default(), precision);
    }
    if own.missing.is_none() && marked.missing_rows().count() > column.missing_rows().count() {
        log.warnings
            .push("It holds a code of the matrix's `missing`; --target-read missing=… applies it here too.".into());
    }
    if own.decimal.is_none() && has_decimal_comma(source, &table.log) && !has_decimal_comma(&own, &log) {
        let with_comma = read(&Source { decimal: Some(Decimal::Comma), ..own.clone() });
        if with_comma.is_ok_and(|(other, _)| numbers_differ(&column, &other, table.rows)) {
            log.warnings.push(
                "Its `.` is taken for a decimal point, though the matrix has decimal commas; --target-read decimal=, \
                 takes it to group thousands."
                    .into(),
            );
        }
    }
    table.log.notes.extend(log.notes.into_iter().map(Box::new).map(Note::InTargetFile));
    table.log.warnings.extend(log.warnings.iter().map(|warning| format!("The file of b: {warning}")));
    Ok(column)
}

fn has_decimal_comma(source: &Source, log: &Journal) -> bool {
    source.decimal == Some(Decimal::Comma) || log.guessed("decimal") == Some(r#"",""#)
}

fn numbers_differ(one: &Column, other: &Column, rows: usize) -> bool {
    let (Some(one), Some(other)) = (one.numbers(rows), other.numbers(rows)) else { return false };
    one.iter().zip(other.iter()).any(|(one, other)| (one - other).abs() > 0.0)
}

/// The number of rows is known, which settles a header that is in doubt.
fn read_column(path: &Path, source: &Source, rows: usize, monitor: &Monitor) -> Result<(Column, Journal)> {
    let with_header = |header| read_file(path, &Source { header, ..source.clone() }, Purpose::Target { rows }, monitor);
    let mut file = with_header(source.header)?;
    if file.log.guessed("header").is_some() {
        // pandas numbers the columns that have no names. Any other number on top is more likely a row too many.
        let is_name =
            |(place, column): (usize, &Column)| column.is_text() || column.cell(0) == Some(place.to_string().into());
        let is_label = |column: &Column| column.is_text() && !column.holds_mostly_numbers();
        if !file.has_header && file.rows == rows + 1 && file.columns.iter().enumerate().all(is_name) {
            file = with_header(Some(true))?;
            file.log.notes.push(Note::HeaderByLength);
        } else if file.has_header && file.rows + 1 == rows && file.columns.iter().all(is_label) {
            file = with_header(Some(false))?;
            file.log.warnings.push("Its first line is taken for a row, which gives one value for each.".into());
        } else if file.rows == rows && !file.log.warnings.is_empty() {
            file = with_header(Some(file.has_header))?;
        }
    }
    let column = column_of(&mut file, source, rows).map_err(|error| error.within(path.display()))?;
    Ok((column, file.log))
}

/// One column, one row, or the column that `target` names.
fn column_of(file: &mut Table, source: &Source, rows: usize) -> Result<Column> {
    let in_row = || file.columns.iter().map(|column| Some(column.numbers(1)?[0])).collect::<Option<Vec<f64>>>();
    if let Some(numbers) = (file.rows == 1 && file.columns.len() == rows).then(in_row).flatten() {
        return Ok(Column::derived("b".into(), Values::Numbers(numbers)));
    }
    let place = match (&source.target, file.own_target, file.columns.len()) {
        _ if file.rows != rows => Err(invalid!("it has {} rows, but the matrix has {rows}; check `header`", file.rows)),
        (_, _, 1) => Ok(0),
        (Some(wanted), _, _) => find(&file.columns, wanted),
        (None, Some(own), _) => Ok(own),
        (None, None, count) => Err(invalid!("it has {count} columns; choose one with `target`, or set `decimal`")),
    }?;
    let column = file.columns.swap_remove(place);
    Ok(Column::derived(if file.has_header { column.name } else { "b".into() }, column.values))
}
