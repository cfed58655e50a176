//! Files of named arrays, from MATLAB, NumPy and SciPy, and how A and b are found among them.

pub(crate) mod matlab;
pub(super) mod numpy;
pub(super) mod trace;

use crate::capacity::{COLUMN_BYTES, MAX_COLUMNS, MAX_ROWS, check_dense, check_memory};
use crate::error::{invalid, listed, quoted};
use crate::internal::{Journal, Note, Source, Table};
use crate::precision::Precision;
use crate::{ColumnRef, Result, Values};

const MATRIX_NAMES: [&str; 5] = ["A", "X", "X_train", "data", "features"];
const TARGET_NAMES: [&str; 5] = ["b", "y", "target", "labels", "label"];

/// An array that cannot be used keeps the reason, which matters only if it is chosen.
pub(crate) type Variables = Vec<(String, Result<Array>)>;

/// An entry of a sparse matrix is its row, its column and its value.
type Entry = (f64, f64, f64);

pub(crate) struct Array {
    rows: usize,
    columns: usize,
    content: Content,
    precision: Precision,
}

enum Content {
    Dense {
        values: Vec<f64>,
        is_by_rows: bool,
    },
    /// For each column (row, value), in any order. Repeats add up.
    Sparse(Vec<Vec<(u32, f64)>>),
    Texts(Vec<String>),
}

impl Array {
    fn texts(texts: Vec<String>) -> Self {
        Self { rows: texts.len(), columns: 1, content: Content::Texts(texts), precision: Precision::Double }
    }

    /// It fails unless there are `count` entries.
    fn sparse(rows: usize, columns: usize, count: usize, entries: impl Iterator<Item = Entry>) -> Result<Self> {
        if rows > MAX_ROWS || columns > MAX_COLUMNS {
            return Err(invalid!("{rows} × {columns} is above the limit of {MAX_ROWS} × {MAX_COLUMNS}"));
        }
        let bytes = 32.0 * (count as f64 + rows as f64) + COLUMN_BYTES * columns as f64;
        check_memory(bytes, || format!("{rows} × {columns} with {count} entries"))?;
        let (mut stored, mut seen) = (vec![Vec::new(); columns], 0);
        for (row, column, value) in entries.take(count) {
            if !(0.0..rows as f64).contains(&row) || !(0.0..columns as f64).contains(&column) {
                return Err(invalid!("it is damaged, as an entry lies outside the matrix; get the file again"));
            }
            stored[column as usize].push((row as u32, value));
            seen += 1;
        }
        if seen < count {
            return Err(invalid!("it is damaged, as it has {seen} of its {count} entries; get the file again"));
        }
        Ok(Self { rows, columns, content: Content::Sparse(stored), precision: Precision::Double })
    }

    /// A table's columns do not know their precision, so the codes are found here.
    pub(super) fn mark_missing(&mut self, source: &Source) {
        let Some(codes) = &source.missing else { return };
        let mark = self.precision.marker(codes);
        match &mut self.content {
            Content::Dense { values, .. } => values.iter_mut().for_each(mark),
            Content::Sparse(stored) => stored.iter_mut().flatten().for_each(|entry| mark(&mut entry.1)),
            Content::Texts(_) => {}
        }
    }

    fn shape_text(&self) -> String {
        format!("{} × {}", self.rows, self.columns)
    }

    fn vector_length(&self) -> Option<usize> {
        (self.rows == 1 || self.columns == 1).then_some(self.rows * self.columns)
    }

    fn into_columns(self) -> Result<Vec<Values>> {
        let Self { rows, columns, content, .. } = self;
        Ok(match content {
            Content::Texts(texts) => vec![Values::Text(texts.into_iter().map(Some).collect())],
            Content::Sparse(stored) => stored.into_iter().map(|entries| Values::summed(entries).0).collect(),
            Content::Dense { values, is_by_rows } => {
                check_dense(rows.div_ceil(2), columns as f64)?;
                let mut taken: Vec<Vec<f64>> = (0..columns).map(|_| Vec::with_capacity(rows)).collect();
                if is_by_rows {
                    // A few rows at a time stay in the cache.
                    for block in values.chunks(64 * columns.max(1)) {
                        for (place, column) in taken.iter_mut().enumerate() {
                            column.extend(block.chunks_exact(columns).map(|row| row[place]));
                        }
                    }
                } else {
                    taken.iter_mut().zip(values.chunks(rows.max(1))).for_each(|(column, own)| column.extend(own));
                }
                taken.into_iter().map(Values::Numbers).collect()
            }
        })
    }

    /// A row or a column as one column.
    fn into_vector(self) -> Values {
        match self.content {
            Content::Texts(texts) => Values::Text(texts.into_iter().map(Some).collect()),
            Content::Dense { values, .. } => Values::Numbers(values),
            Content::Sparse(stored) => {
                let mut numbers = vec![0.0; self.rows * self.columns];
                for (column, entries) in stored.iter().enumerate() {
                    entries.iter().for_each(|&(row, value)| numbers[row as usize + column] += value);
                }
                Values::Numbers(numbers)
            }
        }
    }

    /// A matrix with nothing beside it.
    pub(super) fn into_table(self, names: Vec<String>, log: Journal) -> Result<Table> {
        let (rows, names) = (self.rows, names.into_iter().chain(std::iter::repeat(String::new())));
        Ok(Table { is_bare_matrix: true, ..Table::new(rows, names.zip(self.into_columns()?), log) })
    }
}

/// For each stored entry of a compressed sparse matrix, the line that `starts` puts it in.
fn lines_of(starts: &[f64]) -> impl Iterator<Item = f64> {
    let lines = starts.windows(2).enumerate();
    lines.flat_map(|(line, pair)| std::iter::repeat_n(line as f64, (pair[1] - pair[0]) as usize))
}

/// The matrix, and after its columns the target, if the file has one.
pub(super) fn table(mut variables: Variables, source: &Source, mut log: Journal) -> Result<Table> {
    let target = match &source.target {
        Some(ColumnRef::Name(name)) if source.target_path.is_none() => find(&variables, name),
        _ => None,
    };
    let target = target.map(|place| variables.remove(place));
    if let (Some((name, array)), false) = (&target, variables.iter().any(|variable| variable.1.is_ok())) {
        let reason = array.as_ref().err().map_or("there is no matrix beside it".into(), ToString::to_string);
        return Err(invalid!("the target is {}, but {reason}", quoted(name)));
    }
    let place = choose_matrix(&variables, source)?;
    let (name, matrix) = variables.remove(place);
    let matrix = matrix.map_err(|error| error.within(quoted(&name)))?;
    if source.entry.is_none() {
        log.guess("entry", &name);
    }
    let column_names = take_names(&mut variables, matrix.columns);
    // The file's own target is listed after the matrix's columns, so that position means it too.
    let is_open = source.target.as_ref().is_none_or(|target| target.to_string() == matrix.columns.to_string());
    let target = match target {
        None if is_open && source.target_path.is_none() => {
            guess_target(&variables, &name, matrix.rows, &mut log).map(|place| variables.remove(place))
        }
        given => given,
    };
    if !variables.is_empty() {
        log.notes.push(Note::OtherArrays(variables.into_iter().map(|variable| variable.0).collect()));
    }
    let (rows, columns) = (matrix.rows, matrix.columns);
    let mut table = matrix.into_table(column_names, log)?;
    if let Some((target_name, target)) = target {
        let target = target.map_err(|error| error.within(quoted(&target_name)))?;
        if target.vector_length() != Some(rows) {
            let advice = match target.vector_length() {
                Some(length) if length == columns => "save the matrix transposed, with a row for each target",
                _ => "choose others with `entry` and `target`",
            };
            let (name, target_name, shape) = (quoted(&name), quoted(&target_name), target.shape_text());
            return Err(invalid!("{name} is {rows} × {columns}, but {target_name} is {shape}; {advice}"));
        }
        table.columns.push(crate::Column { name: target_name, position: Some(columns), values: target.into_vector() });
        table.own_target = Some(columns);
    }
    Ok(table)
}

/// For the file of b: the vector that `wanted` or its own name marks, or else the one with a number for each row.
pub(super) fn target_table(mut variables: Variables, source: &Source, rows: usize, mut log: Journal) -> Result<Table> {
    let named = source.target.as_ref().and_then(|wanted| find(&variables, &wanted.to_string()));
    let guessed = || guess_target(&variables, "A", rows, &mut log);
    let place = if source.entry.is_some() { None } else { named.or_else(guessed) };
    let (name, array) = variables.swap_remove(place.map_or_else(|| choose_matrix(&variables, source), Ok)?);
    let array = array.map_err(|error| error.within(quoted(&name)))?;
    match array.vector_length() {
        Some(length) => Ok(Table { has_header: true, ..Table::new(length, [(name, array.into_vector())], log) }),
        None => array.into_table(Vec::new(), log),
    }
}

/// By its exact name, or else in any case, or as the field of a struct.
fn find(variables: &Variables, wanted: &str) -> Option<usize> {
    let place = |is_it: &dyn Fn(&str) -> bool| variables.iter().position(|variable| is_it(&variable.0));
    let wanted = wanted.strip_suffix(".npy").unwrap_or(wanted);
    place(&|name| name == wanted).or_else(|| place(&|name| name.eq_ignore_ascii_case(wanted))).or_else(|| {
        let mut fields = (0..variables.len()).filter(|&place| variables[place].0.ends_with(&format!(".{wanted}")));
        fields.next().filter(|_| fields.next().is_none())
    })
}

fn choose_matrix(variables: &Variables, source: &Source) -> Result<usize> {
    let describe = |(name, array): &(String, Result<Array>)| match array {
        Ok(array) => format!("{name} ({})", array.shape_text()),
        Err(_) => name.clone(),
    };
    let choices = || listed(variables.iter().map(describe));
    if let Some(wanted) = &source.entry {
        return find(variables, wanted)
            .ok_or_else(|| invalid!("it has no array {}; it has {}", quoted(wanted), choices()));
    }
    let is_matrix = |place: &usize| variables[*place].1.as_ref().is_ok_and(|array| array.vector_length().is_none());
    let matrices: Vec<usize> = (0..variables.len()).filter(is_matrix).collect();
    // A vector called x or a is more likely a solution or a constant than the matrix beside it.
    let is_plausible = |place: &usize| matrices.is_empty() || is_matrix(place) || variables[*place].1.is_err();
    let is_usable = |place: &usize| is_plausible(place) || variables[*place].0 == "A";
    let named = MATRIX_NAMES.iter().find_map(|name| find(variables, name).filter(is_usable));
    match (named, &matrices[..], variables.len()) {
        (Some(place), _, _) | (None, &[place], _) => Ok(place),
        (None, _, 0) => Err(invalid!("it holds no array")),
        (None, _, 1) => Ok(0),
        _ => Err(invalid!("it holds {}; choose the matrix with the setting `entry`", choices())),
    }
}

/// The partner of the matrix by name, as `y_train` is of `X_train`, or else the one vector that fits it.
fn guess_target(variables: &Variables, matrix: &str, rows: usize, log: &mut Journal) -> Option<usize> {
    let partners = [matrix.replacen(['X', 'x'], "y", 1), matrix.replacen('A', "b", 1)];
    let fits = |place: &usize| variables[*place].1.as_ref().is_ok_and(|array| array.vector_length() == Some(rows));
    let names = partners.iter().map(String::as_str).chain(TARGET_NAMES);
    let named: Vec<usize> = names.filter_map(|name| find(variables, name)).collect();
    let fitting: Vec<usize> = (0..variables.len()).filter(fits).collect();
    match (named.iter().copied().find(fits).or(named.first().copied()), &fitting[..]) {
        (Some(place), _) => Some(place).inspect(|&place| log.guess("target", &variables[place].0)),
        (None, &[place]) => Some(place).inspect(|&place| log.assume_target(&variables[place].0)),
        (None, _) => None,
    }
}

fn take_names(variables: &mut Variables, count: usize) -> Vec<String> {
    let has_names = |place: &usize| matches!(&variables[*place].1, Ok(Array { content: Content::Texts(texts), .. }) if texts.len() == count);
    let place = ["names", "feature_names"].iter().find_map(|name| find(variables, name).filter(has_names));
    match place.map(|place| variables.remove(place).1) {
        Some(Ok(Array { content: Content::Texts(texts), .. })) => texts,
        _ => Vec::new(),
    }
}
