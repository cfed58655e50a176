//! Arrow IPC, as a file (which Feather is) or as a stream.

use std::fs::File;
use std::io::BufReader;
use std::sync::Arc;

use polars_core::utils::arrow::io::ipc::read::{self as ipc, FileReader, StreamReader, StreamState};

use super::frame::Frame;
use crate::capacity::check_dense;
use crate::container::head;
use crate::error::invalid;
use crate::internal::{Journal, Source, Table};
use crate::{Error, Monitor, Result};

const STREAM_START: &[u8] = b"\xff\xff\xff\xff";

pub(super) fn looks_like(start: &[u8]) -> bool {
    start.starts_with(b"ARROW1\0\0") || start.starts_with(STREAM_START)
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    invalid!("it is not an Arrow file that can be read ({error}); get it again, or save it as Parquet or CSV")
}

pub(super) fn read(mut file: File, source: &Source, log: Journal, monitor: &Monitor) -> Result<Table> {
    let is_stream = head(&mut file, 4)? == STREAM_START;
    let mut file = BufReader::new(file);
    let (schema, width, entries, batches): (Arc<_>, _, Option<Arc<_>>, Box<dyn Iterator<Item = _>>) = if is_stream {
        let own = ipc::read_stream_metadata(&mut file).map_err(unreadable)?;
        let batches = StreamReader::new(file, own.clone(), None).map(|state| match state.map_err(unreadable)? {
            StreamState::Some(batch) => Ok(batch),
            StreamState::Waiting => Err(unreadable("it is cut short")),
        });
        (own.schema.into(), own.ipc_schema.fields.len(), own.custom_schema_metadata.map(Into::into), Box::new(batches))
    } else {
        let own = ipc::read_file_metadata(&mut file).map_err(unreadable)?;
        check_dense(ipc::get_row_count(&mut file).map_err(unreadable)? as usize, own.schema.len() as f64)?;
        let batches = FileReader::new(file, own.clone(), None, None).map(|batch| batch.map_err(unreadable));
        (own.schema, own.ipc_schema.fields.len(), own.custom_schema_metadata, Box::new(batches))
    };
    if schema.len() < width {
        return Err(invalid!("some of its columns have the same name; rename them, or save it as CSV"));
    }
    let batches: Vec<_> = batches.map(|batch| monitor.report("reading", None).and(batch)).collect::<Result<_>>()?;
    let frame = Frame {
        fields: schema.iter_values().collect(),
        rows: batches.iter().map(|batch| batch.len()).sum(),
        pandas: entries.as_ref().and_then(|entries| Some(entries.get("pandas")?.as_str())),
        declared: schema.iter_values().collect(),
    };
    let column = |place: usize| Ok(Some(batches.iter().map(|batch| batch.arrays()[place].clone()).collect()));
    frame.table(column, source, log, monitor)
}
