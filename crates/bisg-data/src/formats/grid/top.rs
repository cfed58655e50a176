//! Where the table starts, and whether it has a header.

use std::collections::HashSet;

use super::names::{Verdict, is_numbered, judge_numbers, judge_words};
use super::{Cell, Kind, Row, Shape};
use crate::error::invalid;
use crate::{ColumnRef, DataSpec, Log, Result};

pub(crate) struct Layout {
    pub shape: Shape,
    /// Empty where a column has none.
    pub names: Vec<String>,
    /// The header's fields as written.
    pub header: Option<Vec<String>>,
    /// Where the data starts among the rows that were judged.
    pub first_row: usize,
}

/// The first rows of a file, with what they are judged by.
struct Top<'a> {
    rows: &'a [Row],
    shape: &'a Shape,
    spec: &'a DataSpec,
    /// The first row that is surely data.
    anchor: Option<usize>,
    /// The first column could be labels: it has words or whole numbers, none of them twice.
    has_labels: bool,
}

impl Layout {
    pub fn find(rows: &[Row], splits_words: bool, spec: &DataSpec, log: &mut Log) -> Result<Self> {
        let shape = Shape::of(rows, splits_words)?;
        let top = Top::new(rows, &shape, spec);
        let start = top.start();
        let first = &rows[start];
        let cells = top.as_names(first);
        let has_header = match spec.header {
            Some(given) => given,
            None => top.is_header(start, cells.as_deref().unwrap_or(&first.cells), log)?,
        };
        if spec.header.is_none() {
            log.guess("header", has_header);
        }
        top.report_title(start, has_header, log);
        if !has_header {
            return Ok(Self { names: vec![String::new(); shape.width], header: None, first_row: start, shape });
        }
        let Some(cells) = cells else {
            return Err(invalid!(
                "line {} has {} names, but the rows have {} fields; mend it, or set `separator` or `skip_lines`",
                first.line,
                first.cells.len(),
                shape.width
            ));
        };
        let mut names: Vec<String> =
            cells.iter().map(|cell| cell.text.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
        if first.cells.len() < shape.width {
            top.judge_short_header(first, &mut names, log);
        }
        let first_row = top.after_further_headers(start, &mut names[0], log);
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

impl<'a> Top<'a> {
    fn new(rows: &'a [Row], shape: &'a Shape, spec: &'a DataSpec) -> Self {
        let anchor = rows.iter().position(|row| shape.fits(row) && !shape.is_comment(row));
        let data = rows[rows.len() / 3..].iter().filter(|row| shape.could_be_row(row) && !shape.is_remark(row));
        let mut seen = HashSet::new();
        let has_labels = data.map(|row| &row.cells[0]).all(|first| {
            let is_label = first.kind == Kind::Word || first.text.parse::<u64>().is_ok();
            is_label && seen.insert(&first.text)
        });
        Self { rows, shape, spec, anchor, has_labels }
    }

    fn usually_filled(&self) -> usize {
        self.shape.columns.iter().filter(|column| !column.is_mostly_empty).count()
    }

    /// The header, or else the first row of data.
    fn start(&self) -> usize {
        let (rows, shape) = (self.rows, self.shape);
        let found = self.anchor.map_or_else(|| self.start_of_words(), |anchor| self.start_above(anchor));
        match self.spec.skip_lines {
            Some(_) => rows[..found].iter().position(|row| !shape.is_comment(row)).unwrap_or(found),
            None => found,
        }
    }

    /// With no numbers to go by, only a line of another width or with a single cell is a title.
    fn start_of_words(&self) -> usize {
        let (rows, shape) = (self.rows, self.shape);
        let is_full = |row: &Row| row.filled().count() >= self.usually_filled().min(2) || row.cells[0].text.is_empty();
        let first = rows.iter().position(|row| !shape.is_comment(row) && self.as_names(row).is_some() && is_full(row));
        let Some(first) = first.filter(|&first| first > 0) else { return 0 };
        let is_named_above = shape.is_comment(&rows[first - 1])
            && self.as_names(&rows[first - 1]).is_some_and(|names| names.iter().all(|name| !name.text.is_empty()))
            && !matches!(judge_words(&rows[first].cells, &self.rows_below(first)), Verdict::Header);
        first - usize::from(is_named_above)
    }

    fn rows_below(&self, place: usize) -> Vec<&'a Row> {
        self.rows[place + 1..].iter().filter(|row| self.shape.could_be_row(row)).collect()
    }

    fn start_above(&self, anchor: usize) -> usize {
        let (rows, shape) = (self.rows, self.shape);
        // A line of numbers alone is never a title. If it is short, that is a fault to report.
        let is_numbers =
            |row: &Row| row.cells.len() > 1 && row.cells.iter().all(|cell| matches!(cell.kind, Kind::Number(_)));
        let end = rows[..anchor].iter().position(|row| is_numbers(row) || is_numbered(&row.cells)).unwrap_or(anchor);
        if self.counts_columns(&rows[end].cells) {
            return end;
        }
        let mut header: Option<(usize, Rank)> = None;
        for (place, rank) in (0..end).filter_map(|place| Some((place, self.rank(place, end)?))) {
            // Of equals the first line names the columns, but the last comment.
            if header.is_none_or(|(_, best)| rank > best || rank == best && !rank.is_no_comment) {
                header = Some((place, rank));
            }
        }
        if let Some((place, _)) = header {
            return place;
        }
        // Rows may lack their numbers, and a line of the wrong length just above them is a fault to report.
        let mut start = end;
        for place in (0..end).rev().filter(|&place| !shape.is_comment(&rows[place])) {
            let (row, filled) = (&rows[place], rows[place].filled().count());
            let is_title = shape.is_remark(row) || filled == 1 && rows[place + 1].follows_blank;
            let is_row = shape.could_be_row(row) && shape.tally(&row.cells).words == 0 && !is_title;
            if !is_row && (shape.splits_words || start < end || filled <= 2.max(shape.width / 2)) {
                break;
            }
            start = place;
        }
        start
    }

    /// How good a header a line would make for the data that starts at `end`.
    fn rank(&self, place: usize, end: usize) -> Option<Rank> {
        let (row, shape) = (&self.rows[place], self.shape);
        let (names, is_comment) = (self.as_names(row)?, shape.is_comment(row));
        let (tally, filled) = (shape.tally(&names), names.iter().filter(|name| !name.text.is_empty()).count());
        let is_full = 2 * filled > self.usually_filled() || shape.width == 2 && names[0].text.is_empty();
        // Any sentence may have as many words as there are columns, so there it must also stand by the data.
        let is_title = |row: &Row| {
            shape.splits_words && row.cells.len() != shape.width || shape.width == 1 && shape.is_remark(row)
        };
        let is_cut_off = self.rows[place + 1..end].iter().any(|row| !shape.is_comment(row) && is_title(row));
        let cannot_be_row = is_comment || row.cells.len() < shape.width;
        let is_refused = self.spec.header == Some(false) && cannot_be_row;
        if !is_full || is_cut_off || is_refused || is_comment && tally.numbers > 0 || tally.words == 0 && !cannot_be_row
        {
            return None;
        }
        Some(Rank {
            names_target: self.names_target(&names),
            has_no_numbers: tally.numbers == 0,
            is_no_title: !shape.is_remark(row) && !self.stands_apart(place),
            is_no_comment: !is_comment,
            filled,
        })
    }

    /// Numbers that count the columns are surely their names above text, or after the empty cell of the row labels.
    fn counts_columns(&self, cells: &[Cell]) -> bool {
        let has_text = self.shape.columns.iter().any(|column| column.holds_words);
        is_numbered(cells) && (has_text || cells[0].text.is_empty() && self.has_labels)
    }

    /// A blank line follows it, and not every line.
    fn stands_apart(&self, place: usize) -> bool {
        matches!(&self.rows[place + 1..], [next, after, ..] if next.follows_blank && !after.follows_blank)
    }

    /// A line as one name for each column, if its length allows.
    fn as_names(&self, row: &Row) -> Option<Vec<Cell>> {
        let (shape, mut names) = (self.shape, row.cells.clone());
        let is_comment = shape.is_comment(row);
        // NumPy writes its header as a comment. A `#` alone before a separator is a name.
        if is_comment && names[0].text == "#" && shape.splits_words {
            names.remove(0);
        } else if is_comment && names[0].text != "#" {
            names[0].text = names[0].text.trim_start_matches(['#', ' ']).to_owned();
            names[0].kind = crate::number::either(&names[0].text).map_or(names[0].kind, Kind::Number);
        }
        while names.len() > shape.width && names.pop_if(|name| name.text.is_empty()).is_some() {}
        let unnamed = shape.columns.get(names.len()..)?;
        let (empty, is_quoted) = (Cell { text: String::new(), kind: Kind::Missing }, row.opening == Some('"'));
        if !unnamed.is_empty() && (is_comment || names.len() < 2 && !is_quoted) {
            return None;
        }
        // R gives its row labels no name. Columns at the end may lack one because they are spare.
        let are_names = is_quoted || is_numbered(&names) || names.iter().all(|cell| cell.kind == Kind::Word);
        let may_be_r = are_names && (self.has_labels || !shape.splits_words);
        match unnamed {
            [last] if may_be_r && (!last.is_mostly_empty || self.has_labels && !last.is_empty) => {
                names.insert(0, empty)
            }
            _ if unnamed.iter().all(|column| column.is_mostly_empty) => names.resize(shape.width, empty),
            _ => return None,
        }
        Some(names)
    }

    fn names_target(&self, cells: &[Cell]) -> bool {
        let Some(ColumnRef::Name(target)) = &self.spec.target else { return false };
        cells.iter().any(|cell| cell.kind == Kind::Word && cell.text.to_lowercase() == target.trim().to_lowercase())
    }

    fn is_header(&self, start: usize, cells: &[Cell], log: &mut Log) -> Result<bool> {
        let (row, tally) = (&self.rows[start], self.shape.tally(cells));
        let (below, is_row) = (self.rows_below(start), self.shape.could_be_row(row));
        let is_spare = |(place, _): (usize, &Cell)| self.shape.columns[place].is_mostly_empty;
        let verdict = if self.names_target(cells) || tally.numbers == 0 && tally.words > 0 {
            Verdict::Header
        } else if self.counts_columns(cells) {
            Verdict::LikelyHeader("it counts the columns")
        } else if tally.numbers > 0 {
            judge_numbers(self.shape, cells, &below)
        } else if !is_row {
            Verdict::LikelyHeader("it has a word for each column")
        } else if row.filled().count() == 1 && self.usually_filled() > 1 && !cells[0].text.is_empty() {
            Verdict::LikelyRow("it has only one cell")
        } else if self.shape.above_numbers(cells).all(|above| is_spare(above) || above.0 == 0 && self.has_labels) {
            // Spare columns and row labels have no names, so only its words can tell.
            judge_words(cells, &below)
        } else {
            Verdict::Row
        };
        let line = row.line;
        match verdict {
            Verdict::Header | Verdict::Row => {}
            Verdict::LikelyHeader(why) => log
                .warnings
                .push(format!("Line {line} is taken for a header, since {why}; header = false keeps it as a row.")),
            Verdict::LikelyRow(why) => log
                .warnings
                .push(format!("Line {line} is kept as a row, though {why}; header = true takes it for names, and skip_lines = {line} for a title.")),
            Verdict::Open(why) => {
                return Err(invalid!(
                    "line {line} could be a header or a row, since {why}; set header = true or header = false, or for a title `skip_lines`"
                ));
            }
        }
        Ok(matches!(verdict, Verdict::Header | Verdict::LikelyHeader(_)))
    }

    /// A title is beyond doubt only above a header that stands by the data, and if no line of it could be a row.
    fn report_title(&self, start: usize, has_header: bool, log: &mut Log) {
        let (shape, above, line) = (self.shape, &self.rows[..start], self.rows[start].line);
        log.left_out("Lines of title or comment above the table", start);
        if self.spec.skip_lines.is_some() {
            return;
        } else if start > 0 {
            log.guess("skip_lines", line - 1);
        }
        let is_doubtful = |row: &&Row| match has_header {
            true => shape.could_be_row(row) && row.filled().count() >= shape.width.min(2),
            false => !shape.is_comment(row) || shape.fits(row),
        };
        if let Some(row) = above.iter().rfind(is_doubtful) {
            log.warnings.push(format!(
                "Line {} ({}) is left out as a title; skip_lines = {} confirms that, or else check `separator` and the header.",
                row.line,
                row.excerpt(),
                line - 1
            ));
        }
        if has_header && self.stands_apart(start) {
            log.warnings.push(format!("Line {line} is taken for a header; if it is a title, set skip_lines = {line}."));
        }
    }

    /// Only quoted names above distinct labels are surely R's, and only a separator at the end of each row is no column.
    fn judge_short_header(&self, header: &Row, names: &mut [String], log: &mut Log) {
        let is_sure = if names[0].is_empty() && !header.cells[0].text.is_empty() {
            if !self.has_labels {
                names[0] = "column_0".into();
            }
            self.has_labels && header.opening == Some('"') || self.spec.index_column.is_some()
        } else {
            self.shape.columns[header.cells.len()..].iter().all(|column| column.is_empty)
        };
        if !is_sure {
            let (line, side) = (header.line, if names[names.len() - 1].is_empty() { "last" } else { "first" });
            log.warnings.push(format!(
                "Line {line} is taken for a header that lacks its {side} name; if it is a title, set skip_lines = {line}."
            ));
        }
    }

    /// Passes lines of units, and pandas' further levels of names, the last of which may name its index.
    fn after_further_headers(&self, header: usize, first_name: &mut String, log: &mut Log) -> usize {
        let mut place = header + 1;
        while place < header + 5 && place + 1 < self.rows.len() && !self.shape.is_comment(&self.rows[place]) {
            let row = &self.rows[place];
            let tally = self.shape.tally(&row.cells);
            let texts = || self.shape.above_numbers(&row.cells).map(|cell| cell.1.text.as_str());
            let is_sign = |text: &str| text.starts_with(['(', '[']) || !text.contains(char::is_alphanumeric);
            let is_units = match tally.words {
                0 => row.filled().count() > 1 && row.filled().all(|(_, cell)| cell.text == "-"),
                1 => texts().all(is_sign) || texts().any(|text| text == "-"),
                _ => true,
            };
            let names_index =
                place > header + 1 && row.filled().map(|cell| (cell.0, cell.1.kind)).eq([(0, Kind::Word)]);
            if tally.numbers > 0 || !is_units && !names_index {
                if tally.numbers == 0 && tally.words > 0 {
                    let line = row.line;
                    log.warnings.push(format!(
                        "Line {line} is kept as a row; if it is the header, set skip_lines = {}.",
                        line - 1
                    ));
                }
                break;
            } else if names_index {
                first_name.clone_from(&row.cells[0].text);
            }
            log.warnings.push(format!(
                "Line {} has no numbers, so it is taken for a second header and left out; `skip_lines` chooses the line of names.",
                row.line
            ));
            place += 1;
        }
        place
    }
}

/// The fields are in the order of their weight.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Rank {
    names_target: bool,
    has_no_numbers: bool,
    is_no_title: bool,
    is_no_comment: bool,
    filled: usize,
}
