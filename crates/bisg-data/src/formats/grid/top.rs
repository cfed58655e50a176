//! Where the table starts, and what its columns are called.

use super::names::{self, Verdict, counts_columns, is_numbered, names_target};
use super::{Cell, Kind, Row, Shape};
use crate::error::invalid;
use crate::internal::{Journal, Skipped, Source};
use crate::{Result, number};

pub(crate) struct Layout {
    pub shape: Shape,
    /// Empty where a column has none.
    pub names: Vec<String>,
    /// The header's fields as written.
    pub header: Option<Vec<String>>,
    /// Where the data starts among the rows that were judged.
    pub first_row: usize,
}

impl Layout {
    pub fn find(rows: &[Row], splits_words: bool, source: &Source, log: &mut Journal) -> Result<Self> {
        let shape = Shape::of(rows, splits_words)?;
        let mut start = start(rows, &shape, source);
        if source.skip_lines.is_some() {
            start = rows[..start].iter().position(|row| !shape.is_comment(row)).unwrap_or(start);
        }
        let (first, line, cells) = (&rows[start], rows[start].line, as_names(&rows[start], &shape));
        let has_header = names::is_header(&rows[start..], cells.as_ref().unwrap_or(&first.cells), &shape, source, log)?;
        log.skipped(Skipped::Titles, start);
        if source.skip_lines.is_none() && start > 0 {
            log.guess("skip_lines", line - 1);
            // A title is beyond doubt only above a header, and if no line of it could be a row.
            let is_doubtful = |row: &&Row| match has_header {
                true => shape.could_be_row(row) && (row.filled().count() >= shape.width.min(2) || shape.fits(first)),
                false => !shape.is_comment(row) || shape.fits(row),
            };
            if let Some(row) = rows[..start].iter().rfind(is_doubtful) {
                row.warn(&format!("is left out as a title; skip_lines = {} confirms that", line - 1), log);
            }
        }
        if !has_header {
            return Ok(Self { names: vec![String::new(); shape.width], header: None, first_row: start, shape });
        }
        let (count, width) = (first.cells.len(), shape.width);
        let Some(cells) = cells else {
            return Err(invalid!(
                "line {line} has {count} names, but the rows have {width} fields; mend it, or set `separator` or `skip_lines`"
            ));
        };
        let mut names: Vec<_> =
            cells.iter().map(|cell| Vec::from_iter(cell.text.split_whitespace()).join(" ")).collect();
        let lacks_first = count < width && names[0].is_empty() && !first.cells[0].text.is_empty();
        if lacks_first && !shape.has_labels {
            names[0] = "column_0".into();
        }
        // Only quoted names above labels are surely R's, and only a separator at the end of each row is no column.
        let is_r = lacks_first && (first.opening == Some('"') && shape.has_labels || source.index_column.is_some());
        let is_short = !is_r && shape.columns.iter().skip(count).any(|column| !column.is_empty);
        let flaw = match &rows[start + 1..] {
            _ if is_short => Some("it lacks a name"),
            _ if source.skip_lines.is_some() => None,
            [next, after, ..] if next.follows_blank && !after.follows_blank => Some("a blank line follows"),
            below if splits_words && has_rival(first, below, &shape) => Some("a line below could be one too"),
            _ => None,
        };
        if let Some(flaw) = flaw {
            first.warn(&format!("is taken for a header, though {flaw}; for a title, set skip_lines = {line}"), log);
        }
        let first_row = start + 1 + further_headers(&rows[start + 1..], &shape, &mut names[0], log);
        let header = first.cells.iter().map(|cell| cell.text.clone()).collect();
        Ok(Self { names, header: Some(header), first_row, shape })
    }

    /// Files that were joined repeat their header. One of numbers alone could as well be a row.
    pub fn is_header_again<'a>(&self, fields: impl Iterator<Item = &'a str>) -> bool {
        let Some(header) = &self.header else { return false };
        fields.map(|field| field.trim_matches(['\u{feff}', '"'])).eq(header)
            && header.iter().any(|name| name.parse::<f64>().is_err())
    }

    pub fn name(&self, place: usize) -> String {
        if self.names[place].is_empty() { format!("column_{place}") } else { self.names[place].clone() }
    }
}

/// What speaks against a line as the header, in the order of weight.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Flaws {
    lacks_target: bool,
    has_numbers: bool,
    /// It is a remark, or a blank line parts it from the data.
    is_like_title: bool,
    is_comment: bool,
    empty_names: usize,
    /// Among equally good candidates for the header, the first line wins, or the last if they are comments.
    order: usize,
}

/// The best header above the first line that is surely part of the table, or else the first row.
fn start(rows: &[Row], shape: &Shape, source: &Source) -> usize {
    // A line of numbers alone is never a title. If it is short, that is a fault to report.
    let is_numbers = |row: &Row| row.cells.len() > 1 && row.cells.iter().all(|cell| cell.number().is_some());
    let has_numbers =
        |row: &Row| is_numbers(row) || is_numbered(&row.cells) || shape.fits(row) && !shape.is_comment(row);
    let is_lone = |row: &Row| row.filled().count() < shape.usually_filled().min(2) && !row.cells[0].text.is_empty();
    let has_words = |row: &Row| !shape.is_comment(row) && as_names(row, shape).is_some() && !is_lone(row);
    let with_numbers = rows.iter().position(has_numbers);
    let data = with_numbers.or(rows.iter().position(has_words)).unwrap_or(0);
    if counts_columns(&rows[data].cells, shape)
        || matches!(names::judge(&rows[data..], &rows[data].cells, shape), Verdict::Header)
    {
        return data;
    }
    let flaws = |place: usize| {
        let (row, names) = (&rows[place], as_names(&rows[place], shape)?);
        let (tally, is_comment) = (shape.tally(&names), shape.is_comment(row));
        let filled = names.iter().filter(|name| !name.text.is_empty()).count();
        let is_full = 2 * filled > shape.usually_filled() || shape.width == 2 && names[0].text.is_empty();
        let could_be_names = match shape.could_be_row(row) {
            true => tally.words > 0,
            false => source.header != Some(false) && !(is_comment && tally.numbers > 0),
        };
        (is_full && could_be_names).then(|| Flaws {
            lacks_target: !names_target(&names, source),
            has_numbers: tally.numbers > 0,
            is_like_title: shape.is_remark(row) || rows[place + 1..=data].iter().any(|row| row.follows_blank),
            is_comment,
            empty_names: shape.width - filled,
            order: if is_comment { data - place } else { place },
        })
    };
    // Any sentence may have as many words as there are columns, so there no title may stand below the header.
    let is_title =
        |row: &Row| shape.splits_words && row.cells.len() != shape.width || shape.width == 1 && shape.is_remark(row);
    let top = rows[..data].iter().rposition(|row| !shape.is_comment(row) && is_title(row)).unwrap_or(0);
    if let Some((_, header)) = (top..data).filter_map(|place| Some((flaws(place)?, place))).min() {
        return header;
    } else if with_numbers.is_none() {
        return data;
    }
    // Rows may lack their numbers, and a long line of the wrong length is a fault to report.
    let is_row = |row: &Row| match shape.could_be_row(row) {
        // One word is no header for a whole table, so where there is to be one, it is the line below.
        true if source.header == Some(true) && is_lone(row) => false,
        true => shape.tally(&row.cells).words == 0 && !shape.is_remark(row),
        false => !shape.splits_words && row.filled().count() > 2.max(shape.width / 2),
    };
    let above = (0..data).rev().filter(|&place| !shape.is_comment(&rows[place]));
    above.take_while(|&place| is_row(&rows[place])).last().unwrap_or(data)
}

/// A sentence may fit the columns by chance: a title above names in a comment, or a comment above numbered columns.
fn has_rival(header: &Row, below: &[Row], shape: &Shape) -> bool {
    let is_names = |row: &Row| as_names(row, shape).is_some_and(|names| shape.tally(&names).numbers == 0);
    match shape.is_comment(header) {
        true => below.iter().find(|row| !shape.is_comment(row)).is_some_and(|row| is_numbered(&row.cells)),
        false => below.first().is_some_and(|row| shape.is_comment(row) && is_names(row)),
    }
}

/// A line as one name for each column, if its length allows.
fn as_names(row: &Row, shape: &Shape) -> Option<Vec<Cell>> {
    let (mut names, is_comment) = (row.cells.clone(), shape.is_comment(row));
    // NumPy writes its header as a comment. A `#` alone before a separator is a name.
    if is_comment && names[0].text == "#" && shape.splits_words {
        names.remove(0);
    } else if is_comment && names[0].text != "#" {
        names[0].text = names[0].text.trim_start_matches(['#', ' ']).to_owned();
        names[0].kind = number::either(&names[0].text).map_or(names[0].kind, Kind::Number);
    }
    while names.len() > shape.width && names.pop_if(|name| name.text.is_empty()).is_some() {}
    let unnamed = shape.columns.get(names.len()..)?;
    let (empty, is_quoted) = (Cell { text: String::new(), kind: Kind::Missing }, row.opening == Some('"'));
    // R gives its row labels no name. Columns at the end may lack one because they are spare.
    let are_names = is_quoted || is_numbered(&names) || names.iter().all(|cell| cell.kind == Kind::Word);
    let may_be_r = are_names && (shape.has_labels || !shape.splits_words);
    match unnamed {
        [_, ..] if names.len() < 2 && !is_quoted => return None,
        _ if is_comment && unnamed.iter().any(|column| !column.is_empty) => return None,
        [last] if may_be_r && !last.is_empty && (shape.has_labels || !last.is_mostly_empty) => names.insert(0, empty),
        _ if unnamed.iter().all(|column| column.is_mostly_empty) => names.resize(shape.width, empty),
        _ => return None,
    }
    Some(names)
}

/// Counts lines of units, and pandas' further levels of names, the last of which may name its index.
fn further_headers(rows: &[Row], shape: &Shape, first_name: &mut String, log: &mut Journal) -> usize {
    let mut count = 0;
    for row in rows.iter().take(rows.len().saturating_sub(1).min(4)) {
        let tally = shape.tally(&row.cells);
        let texts = || shape.above_numbers(&row.cells).map(|(_, cell)| cell.text.as_str());
        let is_sign = |text: &str| text.starts_with(['(', '[']) || !text.contains(char::is_alphanumeric);
        let is_units = match tally.words {
            0 => row.filled().count() > 1 && row.filled().all(|(_, cell)| cell.text == "-"),
            1 => texts().all(is_sign) || texts().any(|text| text == "-"),
            _ => true,
        };
        if tally.numbers > 0 || shape.is_comment(row) {
            break;
        } else if count > 0 && row.filled().map(|(place, cell)| (place, cell.kind)).eq([(0, Kind::Word)]) {
            first_name.clone_from(&row.cells[0].text);
        } else if !is_units {
            if tally.words > 0 {
                row.warn(&format!("is kept as a row; if it is the header, set skip_lines = {}", row.line - 1), log);
            }
            break;
        }
        row.warn("is left out as a second header; `skip_lines` chooses the line of names", log);
        count += 1;
    }
    count
}
