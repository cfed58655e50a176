//! Opens a file, and unpacks it if it is compressed or archived. Both are told by content, not by name.

use std::fs::File;
use std::io::{BufReader, Read, Seek, Write};
use std::path::Path;

use crate::error::{invalid, listed, quoted};
use crate::{DataSpec, Log, Monitor, Result, limits};

const MAX_LAYERS: usize = 3;
/// A pipe has no size, so it is held to the limit for a packed file of this one: 8 GiB.
const PIPE_ALLOWANCE: u64 = (8 << 30) / 200;

/// The first bytes of a file, which is left at its start.
pub(crate) fn head(file: &mut File, length: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    Read::by_ref(file).take(length as u64).read_to_end(&mut bytes)?;
    file.rewind()?;
    Ok(bytes)
}

pub(crate) fn temporary_with(bytes: &[u8]) -> Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(bytes)?;
    file.rewind()?;
    Ok(file)
}

/// The innermost file. What had to be unpacked is in a temporary one, so that readers can pass over it twice.
pub(crate) fn open(path: &Path, spec: &DataSpec, log: &mut Log, monitor: &Monitor) -> Result<File> {
    let mut file = File::open(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => invalid!("there is no such file; check the path"),
        _ => error.into(),
    })?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(invalid!("it is a folder; name a file in it"));
    } else if !metadata.is_file() {
        file = spool(file, PIPE_ALLOWANCE, None, monitor)?;
    }
    let (packed, mut idle_entry) = (file.metadata()?.len(), spec.entry.is_some());
    let innermost = |file, idle_entry: bool, log: &mut Log| {
        log.warnings.extend(idle_entry.then(|| "The setting `entry` has no effect, as this is no zip archive.".into()));
        Ok(file)
    };
    for _ in 0..=MAX_LAYERS {
        let start = head(&mut file, 10)?;
        let reader = BufReader::new(&file);
        let unpacked: Box<dyn Read> = match start[..] {
            [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(reader)),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
                Box::new(bzip2::bufread::MultiBzDecoder::new(reader))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                Box::new(lzma_rust2::XzReader::new_mem_limit(reader, true, 1 << 20))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Box::new(zstd::Decoder::with_buffer(reader)?),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => match unzip(&file, packed, spec, log, monitor)? {
                Some(entry) => {
                    (file, idle_entry) = (entry, false);
                    continue;
                }
                None => return innermost(file, idle_entry, log),
            },
            _ => return innermost(file, idle_entry, log),
        };
        file = spool(unpacked, packed, Some(&file), monitor)?;
    }
    Err(invalid!("it is packed more than {MAX_LAYERS} times over; unpack it first"))
}

/// Copies a stream to a temporary file. Progress is how far `source` has been read.
fn spool(mut stream: impl Read, packed: u64, source: Option<&File>, monitor: &Monitor) -> Result<File> {
    let (mut copy, mut buffer, mut total) = (tempfile::tempfile()?, vec![0; 1 << 20], 0);
    loop {
        let count = stream
            .read(&mut buffer)
            .map_err(|error| invalid!("it is damaged or cut short ({error}); get the file again"))?;
        if count == 0 {
            copy.rewind()?;
            return Ok(copy);
        }
        total += count as u64;
        limits::check_unpacked(total, packed)?;
        copy.write_all(&buffer[..count])
            .map_err(|error| invalid!("it cannot be unpacked in the temporary folder ({error}); set TMPDIR"))?;
        let (read, length) = source.map_or(Ok((0, 0)), |mut file| {
            Ok::<_, std::io::Error>((file.stream_position()?, file.metadata()?.len()))
        })?;
        monitor.report_count("unpacking", read, length)?;
    }
}

/// The data file inside an archive, or `None` if the archive is a workbook.
fn unzip(file: &File, packed: u64, spec: &DataSpec, log: &mut Log, monitor: &Monitor) -> Result<Option<File>> {
    let damaged = |error: zip::result::ZipError| {
        invalid!("the zip archive cannot be read ({error}); get it again, or unpack it first")
    };
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let names: Vec<String> = archive
        .file_names()
        .map(|name| name.map(String::from))
        .collect::<std::result::Result<_, _>>()
        .map_err(damaged)?;
    if names.iter().any(|name| name.eq_ignore_ascii_case("xl/workbook.xml")) {
        limits::check_unpacked(archive.decompressed_size().map_or(0, |size| size.min(u64::MAX.into()) as u64), packed)?;
        return Ok(None);
    } else if names.iter().any(|name| name == "content.xml" || name == "xl/workbook.bin") {
        return Err(invalid!("this kind of workbook is not read; save it as xlsx or CSV"));
    }
    let index = choose_entry(&names, spec.entry.as_deref())?;
    if spec.entry.is_none() {
        log.guess("entry", &names[index]);
    }
    let entry = archive.by_index(index).map_err(damaged)?;
    limits::check_unpacked(entry.size(), packed)?;
    spool(entry, packed, Some(file), monitor).map(Some)
}

fn choose_entry(names: &[String], wanted: Option<&str>) -> Result<usize> {
    let base = |index: usize| names[index].rsplit('/').next().unwrap_or_default().to_lowercase();
    let is_clutter = |index: &usize| {
        let base = base(*index);
        base.is_empty()
            || [".", "readme", "licen"].iter().any(|start| base.starts_with(start))
            || base.ends_with(".names")
    };
    let files: Vec<usize> = (0..names.len()).filter(|index| !is_clutter(index)).collect();
    let choices = || listed(files.iter().map(|&index| &names[index]));
    if let Some(wanted) = wanted {
        let exact = names.iter().position(|name| name == wanted);
        let found = exact.or_else(|| files.iter().copied().find(|&index| base(index) == wanted.to_lowercase()));
        return found.ok_or_else(|| invalid!("the archive has no {}; it has {}", quoted(wanted), choices()));
    }
    let training: Vec<usize> = files.iter().copied().filter(|&index| base(index).starts_with("train.")).collect();
    match (&files[..], &training[..]) {
        (&[only], _) | (_, &[only]) => Ok(only),
        ([], _) => Err(invalid!("the archive holds no data file")),
        _ => Err(invalid!("the archive holds {}; choose one with the setting `entry`", choices())),
    }
}
