//! NumPy's .npy and .npz, and the sparse matrices that SciPy stores in the latter.

use std::fs::File;
use std::io::{BufReader, Read};

use npyz::{DType, NpyFile, Order, TypeChar};

use super::{Array, Content, Variables, lines_of};
use crate::capacity::{MAX_COLUMNS, TEXT_BYTES, check_dense, check_memory};
use crate::error::{damaged, invalid, quoted};
use crate::internal::{Journal, Source, Table};
use crate::precision::Precision;
use crate::{Monitor, Result};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

/// Reads a .npy file, which holds A alone.
pub(crate) fn read_matrix(file: File, source: &Source, log: Journal, monitor: &Monitor) -> Result<Table> {
    let mut array = read(&file, file.metadata()?.len(), monitor)?;
    array.mark_missing(source);
    array.into_table(Vec::new(), log)
}

/// Reads one array from a stream of `length` bytes.
fn read(mut stream: impl Read, length: u64, monitor: &Monitor) -> Result<Array> {
    let mut start = Vec::new();
    stream.by_ref().take(12).read_to_end(&mut start)?;
    if !start.starts_with(MAGIC) {
        return Err(invalid!(
            "it does not start as a .npy file does; leave `format` unset, or save it with numpy.save"
        ));
    }
    // From version 2 on, the header's length has four bytes, and the parser would allocate whatever they say.
    if let [_, _, _, _, _, _, 2..=255, _, _, _, high, higher] = start[..]
        && (high, higher) != (0, 0)
    {
        return Err(invalid!("its header is too long for an array of numbers"));
    }
    let array = NpyFile::new(BufReader::with_capacity(1 << 16, start.chain(stream)))
        .map_err(|error| invalid!("it is not a sound .npy file ({error}); save it with astype(float)"))?;
    let (rows, columns) = match *array.shape() {
        [] => (1, 1),
        [rows] => (rows as usize, 1),
        [rows, columns] => (rows as usize, columns as usize),
        ref shape => return Err(invalid!("it has {} dimensions; reshape it to a vector or a matrix", shape.len())),
    };
    let unusable =
        || invalid!("its type is {}; save it with astype(float), or astype(str) for labels", array.dtype().descr());
    let DType::Plain(kind) = array.dtype() else { return Err(unusable()) };
    let Some(size) = kind.num_bytes() else { return Err(unusable()) };
    if columns > MAX_COLUMNS || rows as f64 * columns as f64 * size.max(1) as f64 > length as f64 {
        return Err(invalid!("it claims {rows} × {columns} numbers, more than it holds; get the file again"));
    }
    if matches!(kind.type_char(), TypeChar::UnicodeStr | TypeChar::ByteStr) {
        if rows.min(columns) != 1 {
            return Err(invalid!("it is a matrix of text; save it as CSV, or with astype(float) if it is all numbers"));
        }
        check_memory(length as f64 + 2.0 * TEXT_BYTES * (rows * columns) as f64, || "its text".into())?;
        let texts = match kind.type_char() {
            TypeChar::UnicodeStr => gather(array, monitor, |text: String| text),
            _ => gather(array, monitor, |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned()),
        };
        return texts.map(Array::texts);
    }
    check_dense(rows, columns as f64)?;
    let is_by_rows = array.order() == Order::C || rows.min(columns) == 1;
    let precision = match (kind.type_char(), size) {
        (TypeChar::Float, 4) => Precision::Single,
        (TypeChar::Float, 2) => Precision::Half,
        (TypeChar::Bool, _) => Precision::Boolean,
        _ => Precision::Double,
    };
    let values = match (kind.type_char(), size) {
        (TypeChar::Float, 8) => gather(array, monitor, |value: f64| value),
        (TypeChar::Float, 4) => gather(array, monitor, |value: f32| value.into()),
        (TypeChar::Float, 2) => gather(array, monitor, |value: npyz::half::f16| value.into()),
        (TypeChar::Int, 8) => gather(array, monitor, |value: i64| value as f64),
        (TypeChar::Int, 4) => gather(array, monitor, |value: i32| value.into()),
        (TypeChar::Int, 2) => gather(array, monitor, |value: i16| value.into()),
        (TypeChar::Int, 1) => gather(array, monitor, |value: i8| value.into()),
        (TypeChar::Uint, 8) => gather(array, monitor, |value: u64| value as f64),
        (TypeChar::Uint, 4) => gather(array, monitor, |value: u32| value.into()),
        (TypeChar::Uint, 2) => gather(array, monitor, |value: u16| value.into()),
        (TypeChar::Uint, 1) => gather(array, monitor, |value: u8| value.into()),
        (TypeChar::Bool, _) => gather(array, monitor, |value: bool| value.into()),
        _ => Err(unusable()),
    }?;
    Ok(Array { rows, columns, content: Content::Dense { values, is_by_rows }, precision })
}

fn gather<T: npyz::Deserialize, U>(
    array: NpyFile<impl Read>,
    monitor: &Monitor,
    convert: impl Fn(T) -> U,
) -> Result<Vec<U>> {
    let count = array.len();
    let mut values = Vec::with_capacity(count as usize);
    for value in array.data::<T>().map_err(|error| invalid!("{error}"))? {
        values.push(convert(value.map_err(damaged)?));
        if values.len().is_multiple_of(1 << 20) {
            monitor.report_count("reading", values.len() as u64, count)?;
        }
    }
    Ok(values)
}

/// The arrays of an .npz. A sparse matrix of SciPy's is called `A`.
pub(crate) fn read_archive(file: File, monitor: &Monitor) -> Result<Variables> {
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let mut variables = Variables::new();
    for index in 0..archive.len() {
        monitor.report("reading", None)?;
        let mut entry = archive.by_index(index).map_err(damaged)?;
        let Some(name) = entry.name().map_err(damaged)?.strip_suffix(".npy").map(String::from) else { continue };
        let length = entry.size();
        let array = read(&mut entry, length, monitor);
        if array.is_ok() {
            // The checksum is only compared at the end of the entry.
            std::io::copy(&mut entry.take(1 << 20), &mut std::io::sink()).map_err(damaged)?;
        }
        variables.push((name, array));
    }
    monitor.report("reading", None)?;
    let named = |wanted: &str| variables.iter().find(|variable| variable.0 == wanted).map(|variable| &variable.1);
    if let (Some(entries), Some(_), Some(_)) = (named("data"), named("shape"), named("format").or(named("indptr"))) {
        let precision = entries.as_ref().map_or(Precision::Double, |entries| entries.precision);
        let mut matrix = sparse(&mut variables).map(|matrix| Array { precision, ..matrix });
        if let Ok(Array { content: Content::Sparse(columns), precision: Precision::Boolean, .. }) = &mut matrix {
            // Repeated entries add up, but true and true is true.
            for entries in columns {
                entries.retain(|entry| entry.1 != 0.0);
                entries.sort_unstable_by_key(|entry| entry.0);
                entries.dedup();
            }
        }
        variables.retain(|variable| variable.0 != "_is_array");
        variables.insert(0, ("A".into(), matrix));
    }
    Ok(variables)
}

/// Takes the parts of a sparse matrix out of `variables`.
fn sparse(variables: &mut Variables) -> Result<Array> {
    let mut take = |wanted: &str| {
        let place = variables.iter().position(|variable| variable.0 == wanted);
        variables.remove(place.ok_or_else(|| invalid!("the sparse matrix lacks its {}", quoted(wanted)))?).1
    };
    let format = match take("format").map(|array| array.content) {
        Ok(Content::Texts(texts)) => texts.concat(),
        // Before SciPy had `save_npz`, people stored the parts of a CSR matrix by hand.
        _ => "csr".into(),
    };
    let mut numbers = |wanted: &str| match take(wanted)?.content {
        Content::Dense { values, is_by_rows: true } => Ok(values),
        _ => Err(invalid!("the {} of the sparse matrix is not numbers in C's order", quoted(wanted))),
    };
    if !["csr", "csc", "coo", "dia"].contains(&format.as_str()) {
        return Err(invalid!("it is a sparse matrix in the format {}; save it after tocsr()", quoted(&format)));
    }
    let [rows, columns] = numbers("shape")?[..] else { return Err(invalid!("it is not a matrix; reshape it to one")) };
    let values = numbers("data")?;
    if format == "dia" {
        let offsets = numbers("offsets")?;
        let length = values.len() / offsets.len().max(1);
        let entries = || {
            let diagonals = offsets.iter().zip(values.chunks(length.max(1)));
            let all = diagonals.flat_map(|(offset, own)| {
                (0..).zip(own).map(move |(column, value)| (f64::from(column) - offset, f64::from(column), *value))
            });
            all.filter(|&(row, column, value)| (0.0..rows).contains(&row) && column < columns && value != 0.0)
        };
        return Array::sparse(rows as usize, columns as usize, entries().count(), entries());
    }
    let (down, across) = if format != "coo" {
        let (lines, indices) = (lines_of(&numbers("indptr")?).take(values.len()).collect(), numbers("indices")?);
        if format == "csr" { (lines, indices) } else { (indices, lines) }
    } else if let Ok(mut both) = numbers("coords") {
        let across = both.split_off(both.len() / 2);
        (both, across)
    } else {
        (numbers("row")?, numbers("col")?)
    };
    let entries = down.into_iter().zip(across).zip(&values).map(|((row, column), value)| (row, column, *value));
    Array::sparse(rows as usize, columns as usize, values.len(), entries)
}
