//! A problem as MATLAB's .mat of level 5.

use std::io::Write;

use bisg_linalg::View;

use super::ExportedProblem;
use crate::Result;
use crate::capacity::check_memory;
use crate::error::invalid;
use crate::formats::arrays::matlab::{class, element};

pub(super) fn write(problem: &ExportedProblem, out: &mut dyn Write) -> Result<()> {
    write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by bisg")?;
    out.write_all(b"\0\0\0\0\0\0\0\0\0\x01IM")?;
    let column =
        |name, values: &[f64]| array(name, class::DOUBLE, 0, [values.len(), 1], &[doubles(values.iter().copied())]);
    let names: Vec<Vec<u8>> = problem.names.iter().map(|name| text(name)).collect();
    out.write_all(&matrix(problem.data.features.view())?)?;
    out.write_all(&column("b", &problem.data.target))?;
    out.write_all(&array("names", class::CELL, 0, [1, names.len()], &names))?;
    out.write_all(&column("L", &[problem.lipschitz]))?;
    Ok(out.write_all(&column("start", problem.start))?)
}

fn matrix(matrix: View) -> Result<Vec<u8>> {
    let (rows, columns, count) = (matrix.rows(), matrix.columns(), matrix.stored_values().len());
    let bytes = if matrix.is_sparse() { 12 * count + 4 * columns } else { 8 * count };
    if bytes > i32::MAX as usize - 1024 {
        return Err(invalid!("A is above the 2 GiB that a variable of a .mat file may take; write .npz"));
    }
    check_memory(4.0 * bytes as f64, || "the file".into())?;
    if !matrix.is_sparse() {
        let by_columns =
            (0..columns).flat_map(|column| matrix.stored_values()[column..].iter().step_by(columns).copied());
        return Ok(array("A", class::DOUBLE, 0, [rows, columns], &[doubles(by_columns)]));
    }
    let entries = || (0..rows).flat_map(|row| matrix.row(row).map(move |(column, value)| (row, column, value)));
    let mut starts = vec![0; columns + 1];
    entries().for_each(|(_, column, _)| starts[column + 1] += 1);
    (0..columns).for_each(|column| starts[column + 1] += starts[column]);
    // MATLAB wants room for at least one entry.
    let (mut next, mut down, mut values) = (starts.clone(), vec![0; count.max(1)], vec![0.0; count.max(1)]);
    for (row, column, value) in entries() {
        (down[next[column]], values[next[column]]) = (row, value);
        next[column] += 1;
    }
    let parts = [words(element::INT32, &down), words(element::INT32, &starts), doubles(values.into_iter())];
    Ok(array("A", class::SPARSE, down.len(), [rows, columns], &parts))
}

fn text(text: &str) -> Vec<u8> {
    // MATLAB counts a character beyond the first plane as two and SciPy as one, so none is written.
    let units: Vec<u16> = text.chars().map(|character| u16::try_from(u32::from(character)).unwrap_or(0xfffd)).collect();
    let bytes: Vec<u8> = units.iter().flat_map(|unit| unit.to_le_bytes()).collect();
    array("", class::CHAR, 0, [1, units.len()], &[tagged(element::UTF16, &[bytes])])
}

/// `room` is how many entries a sparse matrix has room for.
fn array(name: &str, class: u32, room: usize, sizes: [usize; 2], parts: &[Vec<u8>]) -> Vec<u8> {
    let flags = words(element::UINT32, &[class as usize, room]);
    let header = [flags, words(element::INT32, &sizes), tagged(element::INT8, &[name])].concat();
    tagged(element::MATRIX, &Vec::from_iter([&header].into_iter().chain(parts)))
}

fn words(kind: u32, values: &[usize]) -> Vec<u8> {
    tagged(kind, &Vec::from_iter(values.iter().map(|value| (*value as u32).to_le_bytes())))
}

fn doubles(values: impl Iterator<Item = f64>) -> Vec<u8> {
    tagged(element::DOUBLE, &Vec::from_iter(values.map(f64::to_le_bytes)))
}

fn tagged(kind: u32, parts: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let size: usize = parts.iter().map(|part| part.as_ref().len()).sum();
    let mut bytes = Vec::with_capacity(size + 16);
    bytes.extend([kind, size as u32].map(u32::to_le_bytes).as_flattened());
    parts.iter().for_each(|part| bytes.extend(part.as_ref()));
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}
