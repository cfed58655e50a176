//! Decides the separator, and whether quotes enclose fields.

use super::records::Dialect;
use super::sample::Start;
use crate::error::{invalid, quoted};
use crate::formats::grid::{Kind, Row, Rules, usual_width};
use crate::internal::{Journal, Source};
use crate::{Decimal, Result, number};

/// What a separator makes of the first rows.
struct Cut {
    separator: u8,
    /// The rows that it cuts into the usual number of fields.
    rows: Vec<Row>,
    /// How much of their text it leaves as numbers.
    digits: usize,
}

/// Moves `start` past the lines that are to be skipped.
pub(super) fn detect(start: &mut Start, source: &Source, rules: &Rules, log: &mut Journal) -> Result<Dialect> {
    let lines = Dialect { separator: b',', quotes: false };
    for _ in 0..source.skip_lines.unwrap_or(0).min(start.bytes.len()) {
        lines.record(&start.bytes, &mut start.cursor, true);
    }
    // Excel's own way to name the separator.
    let mut declared = None;
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator @ ..0x80, b'\r' | b'\n', ..] =
        start.bytes[start.cursor.offset..]
    {
        declared = Some(separator);
        lines.record(&start.bytes, &mut start.cursor, true);
    }
    let with_quotes = |separator| Dialect {
        separator,
        quotes: source.quotes.unwrap_or_else(|| separator != b'\t' || quotes_enclose(start)),
    };
    let separator = match source.separator.as_deref() {
        Some("tab" | "\\t") => b'\t',
        Some("space") => b' ',
        Some(given) if given.len() == 1 && !given.contains(['"', '\n', '\r']) => given.as_bytes()[0],
        Some(given) => {
            return Err(invalid!("the separator must be one character, \"tab\" or \"space\", not {}", quoted(given)));
        }
        None => {
            let cut = |separator| {
                let mut rows = start.rows(with_quotes(separator), rules, 200);
                let (width, share) = usual_width(&rows);
                rows.retain(|row| row.cells.len() == width && row.cells[0].text != "#");
                let numbers = rows.iter().flat_map(|row| &row.cells).filter(|cell| cell.number().is_some());
                let digits = numbers.map(|cell| cell.text.len()).sum();
                (width > 1 && share >= 0.3).then_some(Cut { separator, rows, digits })
            };
            let separator = declared.unwrap_or_else(|| choose(cut, source, log));
            log.guess("separator", name(separator));
            separator
        }
    };
    let dialect = with_quotes(separator);
    if source.quotes.is_none() && start.bytes.contains(&b'"') {
        log.guess("quotes", dialect.quotes);
    }
    Ok(dialect)
}

/// A sign that is rare in values goes before a common one, unless that cuts as many rows and leaves more numbers whole.
fn choose(cut: impl Fn(u8) -> Option<Cut>, source: &Source, log: &mut Journal) -> u8 {
    let mut cuts = b"\t;|,".iter().filter_map(|&separator| cut(separator));
    let Some(mut best) = cuts.next() else { return if cut(b' ').is_some() { b' ' } else { b',' } };
    for other in cuts {
        let (rows, digits) = (other.rows.len().cmp(&best.rows.len()), other.digits.cmp(&best.digits));
        if rows.is_ge() && digits.is_ge() && (rows.is_gt() || digits.is_gt()) {
            best = other;
        } else if rows.is_gt() || digits.is_gt() {
            report_rival(best.separator, other.separator, log);
        }
    }
    if let Some(blanks) = cut(b' ').filter(|blanks| blanks.digits >= best.digits) {
        // Blanks also part words, so it takes more rows cut evenly, or fields that are runs of numbers.
        let is_run =
            |text: &str| text.contains(' ') && text.split_whitespace().all(|word| number::either(word).is_some());
        let has_runs = 2 * best.rows.iter().filter(|row| words(row).any(is_run)).count() >= best.rows.len();
        let has_more_numbers = blanks.digits > best.digits && (has_runs || best.separator != b'\t');
        let leaves_no_sign = !blanks.rows.iter().flat_map(words).any(|word| word.contains(char::from(best.separator)));
        let margin = if has_more_numbers { 0 } else { best.rows.len() / 4 + 2 };
        let cuts_enough = blanks.rows.len() >= best.rows.len() || best.separator == b',';
        if leaves_no_sign && has_runs && cuts_enough || blanks.rows.len() > best.rows.len() + margin {
            return b' ';
        } else if leaves_no_sign && has_more_numbers && blanks.rows.len() == best.rows.len() {
            report_rival(best.separator, b' ', log);
        }
    }
    let is_one_number = |row: &Row| match &row.cells[..] {
        [whole, part] => whole.text.parse::<i64>().is_ok() && part.text.bytes().all(|byte| byte.is_ascii_digit()),
        _ => false,
    };
    if best.separator == b',' && best.rows.iter().all(is_one_number) {
        match source.decimal {
            Some(Decimal::Comma) => return b';',
            Some(Decimal::Point) => {}
            None => log
                .warnings
                .push("It is read as two columns; if it is one with decimal commas, set decimal = \",\".".into()),
        }
    }
    best.separator
}

fn report_rival(chosen: u8, rival: u8, log: &mut Journal) {
    let (chosen, rival) = (name(chosen), name(rival));
    log.warnings.push(format!(
        "Both {chosen:?} and {rival:?} could part the fields, and {chosen:?} is taken; `separator` decides."
    ));
}

fn words(row: &Row) -> impl Iterator<Item = &str> {
    row.cells.iter().filter(|cell| cell.kind == Kind::Word).map(|cell| cell.text.as_str())
}

fn name(separator: u8) -> String {
    match separator {
        b'\t' => "tab".into(),
        b' ' => "space".into(),
        other => char::from(other).to_string(),
    }
}

/// Many programs write TSV with no quoting at all. Then a quote does not close, or swallows lines that are whole rows.
fn quotes_enclose(start: &Start) -> bool {
    let tabs = |quotes| {
        let records =
            start.records(Dialect { separator: b'\t', quotes }).map(|record| &start.bytes[record.start..record.end]);
        let rows = records.filter(|text| !text.trim_ascii().is_empty() && !text.starts_with(b"#"));
        rows.map(|text| memchr::memchr_iter(b'\t', text).count()).collect::<Vec<_>>()
    };
    let literal = tabs(false);
    let swallows_rows = tabs(true).len() < literal.len() && literal.iter().all(|count| *count == literal[0]);
    !swallows_rows && !start.records(Dialect { separator: b'\t', quotes: true }).any(|record| record.has_stray_quote)
}
