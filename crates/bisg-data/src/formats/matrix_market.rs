//! Matrix Market: a banner, a line of sizes, and then entries, of which a symmetric matrix stores one triangle.

use std::fs::File;

use super::lines::{finite_number, for_each_line};
use crate::capacity::{COLUMN_BYTES, MAX_COLUMNS, MAX_ROWS, check_memory};
use crate::error::{invalid, quoted};
use crate::internal::{Journal, Source, Table};
use crate::{Column, Monitor, Result, Values};

pub(super) const NO_BANNER: &str = "It is read as a table, but looks like Matrix Market; if so, start it with \
    `%%MatrixMarket matrix coordinate real general`.";

struct Banner {
    is_coordinate: bool,
    is_pattern: bool,
    /// What an entry is multiplied by across the diagonal, if only one triangle is stored.
    mirror: Option<f64>,
}

struct Entries {
    rows: usize,
    expected: usize,
    seen: usize,
    /// Where the next value of an array goes.
    next: (usize, usize),
    columns: Vec<Vec<(u32, f64)>>,
}

pub(super) fn read(file: File, _: &Source, mut log: Journal, monitor: &Monitor) -> Result<Table> {
    let (mut banner, mut entries) = (None, None::<Entries>);
    for_each_line(file, monitor, |line| {
        match (&banner, &mut entries) {
            _ if line.is_empty() => {}
            (None, _) => banner = Some(Banner::parse(line)?),
            _ if line.starts_with('%') => {}
            (Some(banner), None) => entries = Some(Entries::of_size(line, banner)?),
            (Some(banner), Some(entries)) => entries.add(line, banner)?,
        }
        Ok(())
    })?;
    let Entries { rows, expected, seen, columns, .. } = entries.ok_or_else(|| invalid!("it has no line of sizes"))?;
    if seen < expected {
        return Err(invalid!("it promises {expected} entries but has {seen}, so it is cut short; get the file again"));
    }
    let mut repeats = 0;
    let column = |(position, entries)| {
        let (values, added) = Values::summed(entries);
        repeats += added;
        Column { name: format!("column_{position}"), position: Some(position), values }
    };
    let columns = columns.into_iter().enumerate().map(column).collect();
    if repeats > 0 {
        log.warnings.push(format!("{repeats} entries repeat a position, and were added to the value there."));
    }
    Ok(Table { rows, columns, is_bare_matrix: true, log, ..Table::default() })
}

/// Whether a table is a line of sizes, and then as many entries as that line promises.
pub(super) fn lacks_banner(table: &Table) -> bool {
    let [down, across, values] = &table.columns[..] else { return false };
    let is_index = |column: &Column| {
        let numbers = column.numbers(table.rows).unwrap_or_default();
        !numbers.is_empty() && numbers.iter().all(|index| index.fract() == 0.0 && (1.0..=numbers[0]).contains(index))
    };
    let count = values.entries().next().map(|entry| entry.1);
    table.rows > 2 && count == Some((table.rows - 1) as f64) && is_index(down) && is_index(across)
}

impl Banner {
    fn parse(line: &str) -> Result<Self> {
        let line = line.to_lowercase();
        let ["matrixmarket", "matrix", layout @ ("coordinate" | "array"), field, symmetry] =
            line.trim_start_matches('%').split_whitespace().collect::<Vec<_>>()[..]
        else {
            return Err(invalid!("expected a banner such as `%%MatrixMarket matrix coordinate real general`"));
        };
        let is_real = ["real", "double", "integer", "unsigned-integer"].contains(&field);
        if !is_real && (field, layout) != ("pattern", "coordinate") {
            let field = quoted(field);
            return Err(invalid!("of Matrix Market only real, integer and pattern matrices are read, not {field}"));
        }
        let mirror = match symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            _ => return Err(invalid!("{} is not general, symmetric or skew-symmetric", quoted(symmetry))),
        };
        Ok(Self { is_coordinate: layout == "coordinate", is_pattern: field == "pattern", mirror })
    }

    /// The first row that an array stores of a column.
    fn top_of(&self, column: usize) -> usize {
        self.mirror.map_or(0, |sign| column + usize::from(sign < 0.0))
    }
}

impl Entries {
    fn of_size(line: &str, banner: &Banner) -> Result<Self> {
        let sizes: Option<Vec<usize>> = line.split_whitespace().map(|word| word.parse().ok()).collect();
        let (rows, columns, stated) = match (sizes.as_deref(), banner.is_coordinate) {
            (Some(&[rows, columns, count]), true) => (rows, columns, Some(count)),
            (Some(&[rows, columns]), false) => (rows, columns, None),
            _ => return Err(invalid!("expected the numbers of rows and columns, and for coordinates, of entries")),
        };
        if rows > MAX_ROWS || columns > MAX_COLUMNS {
            return Err(invalid!("{rows} × {columns} is above the limit of {MAX_ROWS} × {MAX_COLUMNS}"));
        } else if banner.mirror.is_some() && rows != columns {
            return Err(invalid!("a symmetric matrix must be square, not {rows} × {columns}"));
        }
        let expected =
            stated.unwrap_or_else(|| (0..columns).map(|column| rows - banner.top_of(column).min(rows)).sum());
        let bytes = 32.0 * (expected as f64 + rows as f64) + COLUMN_BYTES * columns as f64;
        check_memory(bytes, || format!("{rows} × {columns} with {expected} entries"))?;
        Ok(Self { rows, expected, seen: 0, next: (banner.top_of(0), 0), columns: vec![Vec::new(); columns] })
    }

    fn add(&mut self, line: &str, banner: &Banner) -> Result<()> {
        self.seen += 1;
        if self.seen > self.expected {
            return Err(invalid!("there are more than the {} entries that the line of sizes promises", self.expected));
        }
        let mut words = line.split_whitespace();
        let mut index = |bound: usize| match words.next().and_then(|word| word.parse::<usize>().ok()) {
            Some(index) if (1..=bound).contains(&index) => Ok(index - 1),
            _ => Err(invalid!("expected an index from 1 to {bound} in {}", quoted(line))),
        };
        let (row, column) =
            if banner.is_coordinate { (index(self.rows)?, index(self.columns.len())?) } else { self.next };
        self.next = if row + 1 < self.rows { (row + 1, column) } else { (banner.top_of(column + 1), column + 1) };
        let value = if banner.is_pattern { 1.0 } else { finite_number(words.next().unwrap_or_default())? };
        if words.next().is_some() {
            return Err(invalid!("{} has more than one value", quoted(line)));
        }
        self.columns[column].push((row as u32, value));
        if let Some(sign) = banner.mirror.filter(|_| row != column) {
            self.columns[row].push((column as u32, sign * value));
        }
        Ok(())
    }
}
