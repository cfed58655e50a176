//! Parquet, decoded one column at a time.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use base64::prelude::{BASE64_STANDARD, Engine};
use polars_core::prelude::{ArrowDataType, ArrowField};
use polars_core::utils::arrow::io::ipc::read::read_stream_metadata;
use polars_io::prelude::_internal::to_deserializer;
use polars_io::prelude::{FileMetadata, ParquetReader, SerReader};

use super::frame::{Arrays, Frame};
use crate::capacity::check_memory;
use crate::error::{invalid, quoted};
use crate::internal::{Journal, Source, Table};
use crate::{Error, Monitor, Result};

fn unreadable(error: impl std::fmt::Display) -> Error {
    invalid!("it is not a Parquet file that can be read ({error}); get it again, or save it as CSV")
}

pub(super) fn read(mut file: File, source: &Source, log: Journal, monitor: &Monitor) -> Result<Table> {
    monitor.report("reading", None)?;
    let mut reader = ParquetReader::new(&mut file);
    let (schema, metadata) = (reader.schema().map_err(unreadable)?, reader.get_metadata().map_err(unreadable)?.clone());
    let bytes: f64 = metadata.row_groups.iter().map(|group| group.total_byte_size() as f64).sum();
    check_memory(3.0 * bytes, || "its columns".into())?;
    let entry = |key| metadata.key_value_metadata().iter().flatten().find(|entry| entry.key == key)?.value.as_deref();
    // polars' schema has plain numbers for a categorical of numbers, so the writer's own is read too.
    let declared = entry("ARROW:schema").and_then(|text| BASE64_STANDARD.decode(text).ok());
    let declared = declared.and_then(|bytes| read_stream_metadata(&mut &bytes[..]).ok());
    let frame = Frame {
        fields: schema.iter_values().collect(),
        rows: metadata.num_rows,
        pandas: entry("pandas"),
        declared: declared.iter().flat_map(|declared| declared.schema.iter_values()).collect(),
    };
    let file = Mutex::new(file);
    frame.table(|place| decode(&file, &metadata, frame.fields[place]), source, log, monitor)
}

/// `None` for a type that cannot be decoded. A fault in a column of plain numbers or text is damage.
fn decode(file: &Mutex<File>, metadata: &FileMetadata, field: &ArrowField) -> Result<Option<Arrays>> {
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
    Ok(Some(arrays))
}
