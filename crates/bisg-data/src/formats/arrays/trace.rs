//! The arrays in which another program recorded its run, as a table with a row for each iteration.

use super::{Array, Variables, find};
use crate::error::{invalid, listed, quoted};
use crate::internal::{Journal, Note, Table};
use crate::{Result, Values};

pub(in crate::formats) fn table(mut variables: Variables, width: usize, mut log: Journal) -> Result<Table> {
    let Some(iterations) = find(&variables, "iteration") else {
        let names = listed(variables.iter().map(|variable| &variable.0));
        return Err(invalid!("it has no array `iteration`, only {names}; save one with the number of each step"));
    };
    let (name, iterations) = variables.remove(iterations);
    let iterations = iterations.map_err(|error| error.within(quoted(&name)))?;
    let rows = iterations.vector_length().ok_or_else(|| invalid!("{} must be a vector", quoted(&name)))?;
    let mut columns = vec![("iteration".to_owned(), iterations.into_vector())];

    // A workspace may hold the last point as x, and all of them as X.
    let is_matrix = |place: &usize| variables[*place].1.as_ref().is_ok_and(|array| array.vector_length().is_none());
    let candidates: Vec<usize> = ["x", "X"].iter().filter_map(|name| find(&variables, name)).collect();
    let has_values = find(&variables, "phi").is_some() && find(&variables, "omega").is_some();
    let lone = candidates.first().copied().filter(|_| !has_values);
    let matrix = candidates.iter().copied().find(is_matrix).or(lone);
    let has_matrix = matrix.is_some();
    if let Some(place) = matrix {
        let (name, iterates) = variables.remove(place);
        let entries = iterates.and_then(|iterates| entries_of(iterates, rows, width));
        let entries = entries.map_err(|error| error.within(quoted(&name)))?;
        columns.extend(entries.into_iter().enumerate().map(|(entry, values)| (format!("x{entry}"), values)));
    }

    let mut others = Vec::new();
    for (name, array) in variables {
        let field = name.rsplit('.').next().unwrap_or_default().to_owned();
        let is_needed = ["seconds", "phi", "omega"].iter().any(|needed| field.eq_ignore_ascii_case(needed));
        match array {
            Ok(array) if array.vector_length() == Some(rows) => columns.push((field, array.into_vector())),
            Ok(array) if is_needed => {
                let (name, shape) = (quoted(&name), array.shape_text());
                return Err(invalid!(
                    "{name} is {shape}, but there are {rows} iterations; give it one number for each"
                ));
            }
            Err(error) if is_needed => return Err(error.within(quoted(&name))),
            _ => others.push(name),
        }
    }
    if !others.is_empty() {
        log.notes.push(Note::OtherArrays(others));
    }
    Ok(Table { is_bare_matrix: has_matrix, ..Table::new(rows, columns, log) })
}

/// The course of each entry of x, whether the iterates are the matrix's rows or its columns.
fn entries_of(iterates: Array, rows: usize, width: usize) -> Result<Vec<Values>> {
    let shape = (iterates.rows, iterates.columns);
    if shape == (rows, width) && (rows != width || rows == 1) {
        return iterates.into_columns();
    }
    if shape != (width, rows) {
        let own = iterates.shape_text();
        return Err(invalid!(
            "it is {own}, but there are {rows} iterations, and the session's x has {width} entries; save it as {rows} × {width}"
        ));
    }
    if rows == width && rows > 1 {
        return Err(invalid!(
            "it is square, so its rows or its columns could be the iterates; leave out one iteration"
        ));
    }
    let mut entries = vec![vec![0.0; rows]; width];
    for (row, values) in iterates.into_columns()?.into_iter().enumerate() {
        if matches!(values, Values::Text(_)) {
            return Err(invalid!("it holds text; save the iterates as numbers"));
        }
        crate::Column::derived(String::new(), values).entries().for_each(|(entry, value)| entries[entry][row] = value);
    }
    Ok(entries.into_iter().map(Values::Numbers).collect())
}
