//! Turns a text file of any encoding into one in UTF-8, so that no parser meets another.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::container::head;
use crate::error::{invalid, quoted};
use crate::internal::Journal;
use crate::{Monitor, Result};

const BLOCK: usize = 1 << 20;

/// How much of a file is searched for bytes that are not UTF-8.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scrutiny {
    Start,
    Whole,
}

pub(crate) fn is_utf8(file: &mut File, monitor: &Monitor) -> Result<bool> {
    Ok(first_invalid_block(file, Scrutiny::Whole, monitor)?.is_none())
}

/// The file as UTF-8, positioned after any byte-order mark.
pub(crate) fn to_utf8(
    mut file: File,
    label: Option<&str>,
    scrutiny: Scrutiny,
    log: &mut Journal,
    monitor: &Monitor,
) -> Result<File> {
    let start = head(&mut file, 4096)?;
    let named = |label: &str| {
        let spelt = label.to_lowercase().replace('_', "-").replace("latin-", "latin").replace("-sig", "");
        Encoding::for_label(spelt.as_bytes())
            .ok_or_else(|| invalid!("the encoding {} is unknown; try utf-8, utf-16le or windows-1252", quoted(label)))
    };
    let mark = Encoding::for_bom(&start);
    let declared = mark.map(|mark| mark.0).or(label.map(named).transpose()?).or_else(|| utf16_without_mark(&start));
    refuse_nul(&declared.unwrap_or(UTF_8).decode(&start).0)?;
    let may_be_utf8 = declared.is_none_or(|encoding| encoding == UTF_8);
    let doubt = if may_be_utf8 { first_invalid_block(&mut file, scrutiny, monitor)? } else { None };
    let encoding = match (declared, &doubt) {
        (Some(encoding), _) => encoding,
        (None, None) => UTF_8,
        (None, Some(block)) => code_page(block),
    };
    if label.is_none() {
        log.guess("encoding", encoding.name().to_lowercase());
    }
    file.seek(SeekFrom::Start(mark.map_or(0, |mark| mark.1 as u64)))?;
    if encoding == UTF_8 && doubt.is_none() { Ok(file) } else { transcode(file, encoding, log, monitor) }
}

/// A binary file shows a NUL at once, while one further down is a flaw in a text.
fn refuse_nul(start: &str) -> Result<()> {
    let Some((before, _)) = start.split_once('\0') else { return Ok(()) };
    Err(match 1 + before.matches('\n').count() {
        1 => invalid!(
            "line 1 has a NUL byte, so it is not text, nor Parquet, Arrow, xlsx, .npy, .npz or .mat; save text as UTF-8, and a .mat of level 4 again with '-v7'"
        ),
        line => invalid!("line {line} has a NUL byte, which is not text; remove it, or get the file again"),
    })
}

/// Text that is mostly ASCII has a zero in every second byte.
fn utf16_without_mark(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first: usize| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let is_pattern = |zero: usize| zeros(zero) > start.len() / 4 && zeros(1 - zero) <= start.len() / 100;
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|pattern| is_pattern(pattern.0)).map(|pattern| pattern.1)
}

fn first_invalid_block(file: &mut File, scrutiny: Scrutiny, monitor: &Monitor) -> Result<Option<Vec<u8>>> {
    let mut block = Vec::with_capacity(BLOCK + 4);
    loop {
        monitor.report("checking the encoding", None)?;
        let count = Read::by_ref(file).take(BLOCK as u64).read_to_end(&mut block)?;
        match std::str::from_utf8(&block) {
            Ok(_) if count == 0 => return Ok(None),
            Ok(_) => block.clear(),
            // A character may straddle two blocks.
            Err(error) if error.error_len().is_none() && count > 0 => drop(block.drain(..error.valid_up_to())),
            Err(_) => return Ok(Some(block)),
        }
        if scrutiny == Scrutiny::Start && count == BLOCK {
            return Ok(None);
        }
    }
}

fn code_page(block: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(block, false);
    detector.guess(None, Utf8Detection::Deny)
}

fn transcode(mut file: File, encoding: &'static Encoding, log: &mut Journal, monitor: &Monitor) -> Result<File> {
    let (mut decoder, mut copy) = (encoding.new_decoder_without_bom_handling(), tempfile::tempfile()?);
    let (mut block, mut text, mut is_lossy) = (vec![0; BLOCK], String::with_capacity(3 * BLOCK + 16), false);
    loop {
        monitor.report_count("decoding", file.stream_position()?, file.metadata()?.len())?;
        let count = file.read(&mut block)?;
        text.clear();
        is_lossy |= decoder.decode_to_string(&block[..count], &mut text, count == 0).2;
        copy.write_all(text.as_bytes())?;
        if count == 0 {
            break;
        }
    }
    if is_lossy {
        let name = encoding.name();
        log.warnings.push(format!("Some bytes are not valid {name} and were replaced; check the setting `encoding`."));
    }
    copy.rewind()?;
    Ok(copy)
}
