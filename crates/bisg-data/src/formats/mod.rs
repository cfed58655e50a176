//! One module for each format. Formats are told apart by content.

mod arff;
pub(crate) mod arrays;
mod grid;
mod json;
mod libsvm;
mod lines;
mod matrix_market;
mod parquet;
mod text;
mod xlsx;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use arrays::{Array, Variables, matlab, numpy};

use crate::container::head;
use crate::encoding::Scrutiny;
use crate::error::invalid;
use crate::precision::Precision;
use crate::{DataSpec, Format, Log, Monitor, Result, Table, encoding};

/// Every format that is read. The public [`Format`] is closed, and has those that a setting may have to force.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum FileFormat {
    Arff,
    Csv,
    Json,
    Libsvm,
    Mat,
    Mtx,
    Npy,
    Npz,
    Parquet,
    Xlsx,
}

impl FileFormat {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Arff | Self::Csv | Self::Json | Self::Libsvm | Self::Mtx)
    }
}

impl From<Format> for FileFormat {
    fn from(format: Format) -> Self {
        match format {
            Format::Csv => Self::Csv,
            Format::Libsvm => Self::Libsvm,
            Format::Mtx => Self::Mtx,
            Format::Npy => Self::Npy,
            Format::Parquet => Self::Parquet,
            Format::Xlsx => Self::Xlsx,
        }
    }
}

/// What a file is read for, which decides what is taken from a file of several arrays.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Table,
    Target { rows: usize },
    Trace { width: usize },
}

pub(crate) fn read(mut file: File, spec: &DataSpec, purpose: Purpose, log: Log, monitor: &Monitor) -> Result<Table> {
    let given = spec.format.map(FileFormat::from);
    if let Some(format) = given.or(binary_format(&mut file)?).filter(|format| !format.is_text()) {
        return read_as(format, file, spec, purpose, log, monitor);
    }
    let read_text = |file: File, scrutiny: Scrutiny| {
        let mut log = log.clone();
        let mut file = encoding::to_utf8(file, spec.encoding.as_deref(), scrutiny, &mut log, monitor)?;
        let format = given.map_or_else(|| text_format(&mut file, &mut log), Ok)?;
        read_as(format, file, spec, purpose, log, monitor)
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

fn read_as(
    format: FileFormat,
    file: File,
    spec: &DataSpec,
    purpose: Purpose,
    mut log: Log,
    monitor: &Monitor,
) -> Result<Table> {
    let name = format!("{format:?}").to_lowercase();
    if spec.format.is_none() {
        log.guess("format", &name);
        log.guesses.rotate_right(1);
    }
    log.warnings
        .extend(spec.idle_settings(format).map(|key| format!("The setting `{key}` has no effect on {name} files.")));
    let marked = |mut array: Array| {
        if let Some(codes) = &spec.missing {
            array.mark_missing(codes);
        }
        array
    };
    let choose = |variables: Variables, log| {
        let variables = variables.into_iter().map(|(name, array)| (name, array.map(marked))).collect();
        match purpose {
            Purpose::Table => arrays::table(variables, spec, log),
            Purpose::Target { rows } => arrays::target_table(variables, spec, rows, log),
            Purpose::Trace { width } => arrays::trace::table(variables, width, log),
        }
    };
    let mut table = match format {
        FileFormat::Arff => arff::read(file, log, monitor),
        FileFormat::Csv => text::read(file, spec, log, monitor),
        FileFormat::Json => json::read(file, log, monitor),
        FileFormat::Libsvm => libsvm::read(file, spec, log, monitor),
        FileFormat::Mat => choose(matlab::read(file, monitor)?, log),
        FileFormat::Mtx => matrix_market::read(file, log, monitor),
        FileFormat::Npy => marked(numpy::read(&file, file.metadata()?.len(), monitor)?).into_table(Vec::new(), log),
        FileFormat::Npz => choose(numpy::read_archive(file, monitor)?, log),
        FileFormat::Parquet => parquet::read(file, spec, log, monitor),
        FileFormat::Xlsx => xlsx::read(file, spec, log, monitor),
    }?;
    if table.rows == 0 || table.columns.is_empty() {
        return Err(invalid!("it has no rows of data"));
    }
    if format == FileFormat::Csv && spec.format.is_none() && matrix_market::lacks_banner(&table) {
        table.log.warnings.push(
            "It is read as a table, but looks like Matrix Market; if so, start it with `%%MatrixMarket matrix coordinate real general`.".into(),
        );
    }
    if let Some(codes) = spec.missing.as_ref().filter(|_| !spec.idle_settings(format).any(|key| key == "missing")) {
        table.columns.iter_mut().for_each(|column| column.values.mark_missing(codes, Precision::Double));
    }
    Ok(table)
}

fn binary_format(file: &mut File) -> Result<Option<FileFormat>> {
    let start = head(file, 128)?;
    match start[..] {
        [] => Err(invalid!("it is empty")),
        [b'P', b'A', b'R', b'1', ..] => Ok(Some(FileFormat::Parquet)),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Ok(Some(FileFormat::Npy)),
        [b'P', b'K', 3, 4, ..] => {
            let is_workbook = crate::container::is_workbook(file)?;
            Ok(Some(if is_workbook { FileFormat::Xlsx } else { FileFormat::Npz }))
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err(invalid!("it is an old or a locked Excel file; save it as xlsx or CSV, with no password"))
        }
        [.., 0, 1, b'I', b'M'] | [.., 1, 0, b'M', b'I'] if start.len() == 128 => Ok(Some(FileFormat::Mat)),
        _ if start.starts_with(b"MATLAB 7.3") => Err(invalid!(
            "it is a MATLAB 7.3 file, which is HDF5 and is not read; in MATLAB, load it and run save('data.mat', 'A', 'b', '-v7')"
        )),
        [0x89, b'H', b'D', b'F', ..] => {
            Err(invalid!("it is HDF5, which is not read; save its arrays with numpy.savez"))
        }
        _ => Ok(None),
    }
}

fn text_format(file: &mut File, log: &mut Log) -> Result<FileFormat> {
    let (position, mut start) = (file.stream_position()?, Vec::new());
    Read::by_ref(file).take(1 << 18).read_to_end(&mut start)?;
    file.seek(SeekFrom::Start(position))?;
    let start = String::from_utf8_lossy(&start).to_ascii_lowercase();
    let start = start.trim_start();
    if start.trim_start_matches(['%', ' ']).starts_with("matrixmarket") {
        Ok(FileFormat::Mtx)
    } else if start.starts_with("<!doctype html") || start.starts_with("<html") {
        Err(invalid!("it is a web page, not data; the download may have needed a login"))
    } else if start.starts_with("version https://git-lfs") {
        Err(invalid!("it is a Git LFS pointer, not the data; run `git lfs pull`"))
    } else if start.starts_with("# created by octave") && start.matches("\n# name: ").count() > 1 {
        Err(invalid!("it is in Octave's own format; in Octave, load it and run save('-v7', 'data.mat', 'A', 'b')"))
    } else if arff::looks_like(start) {
        Ok(FileFormat::Arff)
    } else if json::looks_like(start) {
        Ok(FileFormat::Json)
    } else {
        Ok(if libsvm::looks_like(start, log) { FileFormat::Libsvm } else { FileFormat::Csv })
    }
}
