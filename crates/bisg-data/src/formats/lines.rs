use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use crate::capacity::{MAX_RECORD_BYTES, check_memory};
use crate::error::invalid;
use crate::{Monitor, Result};

/// Calls `visit` on each line of a UTF-8 file, trimmed, and adds the line's number to any error.
pub(super) fn for_each_line(file: File, monitor: &Monitor, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
    let length = file.metadata()?.len();
    let (mut reader, mut text, mut number, mut done) = (BufReader::with_capacity(1 << 20, file), Vec::new(), 0u64, 0);
    loop {
        text.clear();
        while reader.by_ref().take(1 << 22).read_until(b'\n', &mut text)? == 1 << 22 && !text.ends_with(b"\n") {
            if text.len() >= MAX_RECORD_BYTES {
                return Err(invalid!("line {} is longer than the limit of {} MiB", number + 1, MAX_RECORD_BYTES >> 20));
            }
            check_memory(2.0 * text.len() as f64, || format!("line {}", number + 1))?;
        }
        let count = text.len() as u64;
        if count == 0 {
            return Ok(());
        }
        let text =
            std::str::from_utf8(&text).map_err(|_| invalid!("line {} is not UTF-8; set `encoding`", number + 1))?;
        if done >> 20 != (done + count) >> 20 {
            monitor.report_count("reading", done, length)?;
        }
        done += count;
        // Old Mac files end their lines with a carriage return alone.
        for line in text.trim_end_matches(['\r', '\n']).split('\r') {
            number += 1;
            visit(line.trim()).map_err(|error| error.within(format_args!("line {number}")))?;
        }
    }
}

pub(super) fn finite_number(text: &str) -> Result<f64> {
    let number = crate::number::bare(text, crate::Decimal::Point).filter(|number| number.is_finite());
    number.ok_or_else(|| invalid!("{} is not a finite number", crate::error::quoted(text)))
}
