//! Parquet. Each column is decoded alone, so that one of an odd type cannot block the others.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use bisg_linalg::team;
use polars_core::prelude::{ArrowDataType, ArrowField, DataType, PolarsResult, Series};
use polars_core::utils::arrow::array::{Array, Float16Array, get_value_display};
use polars_io::prelude::_internal::to_deserializer;
use polars_io::prelude::{FileMetadata, ParquetReader, SerReader};

use crate::capacity::{check_dense, check_memory};
use crate::error::{invalid, quoted};
use crate::internal::{Journal, Note, Source, Table, columns_named};
use crate::precision::Precision;
use crate::{Error, Monitor, Result, Values};

fn unreadable(error: impl std::fmt::Display) -> Error {
    invalid!("it is not a Parquet file that can be read ({error}); get it again, or save it as CSV")
}

pub(super) fn read(mut file: File, source: &Source, mut log: Journal, monitor: &Monitor) -> Result<Table> {
    monitor.report("reading", None)?;
    let mut reader = ParquetReader::new(&mut file);
    let (schema, metadata) = (reader.schema().map_err(unreadable)?, reader.get_metadata().map_err(unreadable)?.clone());
    let mut fields: Vec<&ArrowField> = schema.iter_values().collect();
    let index = index_names(&metadata);
    let mut mentioned = columns_named(&source.steps);
    mentioned.extend(source.target.as_ref().map(ToString::to_string));
    // An index that the target or a step asks for is kept.
    let is_index = |(place, field): &(usize, &&ArrowField)| {
        let name = field.name.as_str();
        let is_it = |wanted: &String| wanted.trim().eq_ignore_ascii_case(name) || *wanted == place.to_string();
        (name.starts_with("__index_level_") || index.iter().any(|own| own == name)) && !mentioned.iter().any(is_it)
    };
    let labels = Vec::from_iter(fields.iter().enumerate().filter(is_index).map(|(_, field)| field.name.to_string()));
    if !labels.is_empty() && log.given_or("index_column", source.index_column, true) {
        fields.retain(|field| !labels.contains(&field.name.to_string()));
        log.notes.push(Note::PandasIndex(labels));
    }
    let rows = metadata.num_rows;
    // A text takes about as much as four numbers, beside its bytes.
    let weight = |field: &&ArrowField| if field.dtype().is_numeric() { 1.0 } else { 4.0 };
    check_dense(rows, fields.iter().map(weight).sum::<f64>() + 4.0)?;
    check_memory(3.0 * metadata.row_groups.iter().map(|group| group.total_byte_size() as f64).sum::<f64>(), || {
        "its columns".into()
    })?;

    let (file, mut columns) = (Mutex::new(file), Vec::from_iter(fields.iter().map(|_| Ok(None))));
    let work = || {
        team::for_each(fields.iter().zip(&mut columns), |(field, column)| {
            *column = monitor.report("reading", None).and_then(|()| read_column(&file, &metadata, field));
        })
    };
    team::with_cores(bisg_linalg::internal::all_cores(), work);
    let mut named = Vec::new();
    for (field, column) in fields.iter().zip(columns) {
        let mut values = column?.unwrap_or_else(|| {
            let name = quoted(&field.name);
            log.warnings
                .push(format!("The type of {name} cannot be read, so its cells are missing; drop leaves it out."));
            Values::Text(vec![None; rows])
        });
        if values.stored() != rows {
            return Err(unreadable(format_args!("{} has {} of {rows} rows", quoted(&field.name), values.stored())));
        }
        if let Some(codes) = &source.missing {
            values.mark_missing(codes, precision_of(field));
        }
        named.push((field.name.to_string(), values));
    }
    Ok(Table { has_header: true, ..Table::new(rows, named, log) })
}

fn precision_of(field: &ArrowField) -> Precision {
    match field.dtype() {
        ArrowDataType::Float32 => Precision::Single,
        ArrowDataType::Float16 => Precision::Half,
        _ => Precision::Double,
    }
}

/// The columns in which pandas says that it stored its index.
fn index_names(metadata: &FileMetadata) -> Vec<String> {
    let entry = metadata.key_value_metadata().iter().flatten().find(|entry| entry.key == "pandas");
    let description = entry.and_then(|entry| serde_json::from_str::<serde_json::Value>(entry.value.as_ref()?).ok());
    let names = description.iter().filter_map(|description| description["index_columns"].as_array()).flatten();
    names.filter_map(|name| name.as_str().map(String::from)).collect()
}

/// `None` for a type that cannot be decoded. A fault in a column of plain numbers or text is damage.
fn read_column(file: &Mutex<File>, metadata: &FileMetadata, field: &ArrowField) -> Result<Option<Values>> {
    let mut arrays = Vec::new();
    for group in &metadata.row_groups {
        let mut chunks = Vec::new();
        for chunk in group.columns_under_root_iter(&field.name).into_iter().flatten() {
            let (range, mut bytes) = (chunk.byte_range(), Vec::new());
            let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start(range.start))?;
            file.by_ref().take(range.end - range.start).read_to_end(&mut bytes)?;
            chunks.push((chunk, bytes.into()));
        }
        let is_plain = field.dtype().is_numeric() || *field.dtype() == ArrowDataType::Utf8View;
        match catch_unwind(AssertUnwindSafe(|| to_deserializer(chunks, field.clone(), None))) {
            Ok(Ok(decoded)) => arrays.extend(decoded.0),
            Ok(Err(error)) if is_plain => return Err(unreadable(error)),
            Err(_) if is_plain => return Err(unreadable(format_args!("{} is damaged", quoted(&field.name)))),
            _ => return Ok(None),
        }
    }
    // polars panics on the types that it was built without.
    let typed = catch_unwind(AssertUnwindSafe(|| typed(field, &arrays))).ok().and_then(PolarsResult::ok);
    Ok(typed.or_else(|| catch_unwind(AssertUnwindSafe(|| as_labels(&arrays))).ok()))
}

fn typed(field: &ArrowField, arrays: &[Box<dyn Array>]) -> PolarsResult<Values> {
    use ArrowDataType::{Duration, Extension, Float16, Time32, Time64};
    match field.dtype() {
        Float16 => {
            let halves = arrays.iter().filter_map(|array| array.as_any().downcast_ref::<Float16Array>()).flatten();
            let numbers = halves.map(|half| half.map_or(f64::NAN, |half| f32::from(*half).into()));
            return Ok(Values::Numbers(numbers.collect()));
        }
        // As counts of days or nanoseconds, these would pass for features.
        Duration(_) | Time32(_) | Time64(_) | Extension(_) => return Ok(as_labels(arrays)),
        _ => {}
    }
    let series = Series::try_from((field, arrays.to_vec()))?;
    let kind = series.dtype();
    if kind.is_primitive_numeric() || kind.is_bool() || kind.is_decimal() || kind.is_null() {
        let mut numbers = Vec::with_capacity(series.len());
        for part in series.cast(&DataType::Float64)?.f64()?.downcast_iter() {
            let start = numbers.len();
            numbers.extend_from_slice(part.values());
            let validity = part.validity().into_iter().flat_map(|valid| valid.iter().enumerate());
            validity.filter(|cell| !cell.1).for_each(|(row, _)| numbers[start + row] = f64::NAN);
        }
        return Ok(Values::Numbers(numbers));
    }
    if kind.is_temporal() {
        let label = |row| series.get(row).map(|value| (!value.is_null()).then(|| value.to_string()));
        return (0..series.len()).map(label).collect::<PolarsResult<_>>().map(Values::Text);
    }
    let texts = series.cast(&DataType::String)?;
    Ok(Values::Text(texts.str()?.downcast_iter().flatten().map(|cell| cell.map(str::to_owned)).collect()))
}

/// Any value as Arrow prints it.
fn as_labels(arrays: &[Box<dyn Array>]) -> Values {
    let mut labels = Vec::new();
    for array in arrays {
        let print = get_value_display::<String>(array.as_ref(), "null");
        for row in 0..array.len() {
            let mut label = String::new();
            labels.push((array.is_valid(row) && print(&mut label, row).is_ok()).then_some(label));
        }
    }
    Values::Text(labels)
}
