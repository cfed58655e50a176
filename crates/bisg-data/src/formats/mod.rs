//! One module for each format. Formats are told apart by content.

pub(crate) mod delimited;
mod libsvm;
mod lines;
mod matrix_market;
mod npy;
mod parquet;
mod xlsx;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use crate::container::head;
use crate::encoding::Scrutiny;
use crate::error::invalid;
use crate::{DataSpec, Format, Log, Monitor, Result, Table, encoding};

pub(crate) fn read(mut file: File, spec: &DataSpec, log: Log, monitor: &Monitor) -> Result<Table> {
    if let Some(format) = spec.format.or(binary_format(&mut file)?).filter(|format| !format.is_text()) {
        return read_as(format, file, spec, log, monitor);
    }
    let read_text = |file: File, scrutiny: Scrutiny| {
        let mut log = log.clone();
        let mut file = encoding::to_utf8(file, spec.encoding.as_deref(), scrutiny, &mut log, monitor)?;
        read_as(spec.format.map_or_else(|| text_format(&mut file), Ok)?, file, spec, log, monitor)
    };
    // A file that starts as UTF-8 is taken to be so throughout, which saves a pass over it. Readers fail if it is not.
    read_text(file.try_clone()?, Scrutiny::Start).or_else(|error| {
        file.rewind()?;
        if encoding::is_utf8(&mut file, monitor)? {
            return Err(error);
        }
        file.rewind()?;
        read_text(file, Scrutiny::Whole)
    })
}

fn read_as(format: Format, file: File, spec: &DataSpec, mut log: Log, monitor: &Monitor) -> Result<Table> {
    if spec.format.is_none() {
        log.guess("format", format.to_string());
        log.guesses.rotate_right(1);
    }
    log.warnings
        .extend(spec.idle_settings(format).map(|key| format!("The setting `{key}` has no effect on {format} files.")));
    let table = match format {
        Format::Csv => delimited::read(file, spec, log, monitor),
        Format::Libsvm => libsvm::read(file, spec, log, monitor),
        Format::Mtx => matrix_market::read(file, log, monitor),
        Format::Npy => npy::read(file, log, monitor),
        Format::Parquet => parquet::read(file, spec, log, monitor),
        Format::Xlsx => xlsx::read(file, spec, log, monitor),
    }?;
    if table.rows == 0 || table.columns.is_empty() {
        return Err(invalid!("it has no rows of data"));
    }
    Ok(table)
}

fn binary_format(file: &mut File) -> Result<Option<Format>> {
    match head(file, 8)?[..] {
        [] => Err(invalid!("it is empty")),
        [b'P', b'A', b'R', b'1', ..] => Ok(Some(Format::Parquet)),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Ok(Some(Format::Npy)),
        [b'P', b'K', 3, 4, ..] => Ok(Some(Format::Xlsx)),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err(invalid!("it is an old or a locked Excel file; save it as xlsx or CSV, with no password"))
        }
        [b'M', b'A', b'T', b'L', b'A', b'B', b' ', b'5' | b'7'] => {
            Err(invalid!("MATLAB files are not read; write a CSV with writematrix"))
        }
        _ => Ok(None),
    }
}

fn text_format(file: &mut File) -> Result<Format> {
    let (position, mut start) = (file.stream_position()?, Vec::new());
    Read::by_ref(file).take(1 << 16).read_to_end(&mut start)?;
    file.seek(SeekFrom::Start(position))?;
    let start = String::from_utf8_lossy(&start).to_lowercase();
    let start = start.trim_start();
    if start.starts_with("%%matrixmarket") {
        Ok(Format::Mtx)
    } else if start.starts_with("<!doctype html") || start.starts_with("<html") {
        Err(invalid!("it is a web page, not data; the download may have needed a login"))
    } else if start.starts_with("version https://git-lfs") {
        Err(invalid!("it is a Git LFS pointer, not the data; run `git lfs pull`"))
    } else {
        Ok(if libsvm::looks_like(start) { Format::Libsvm } else { Format::Csv })
    }
}
