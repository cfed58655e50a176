//! Excel workbooks. A sheet's table is found as a text file's is, but its cells keep their types.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;

use bisg_formula::number_text;
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::grid::{self, Cell, FOOTER_ROWS, Kind, Layout, Row, Rules, Spellings};
use crate::capacity::{check_dense, check_memory};
use crate::error::{invalid, listed, quoted};
use crate::internal::{Journal, Skipped, Source, Table};
use crate::{Decimal, Error, Monitor, Result, Values};

enum Stored {
    Number(f64),
    Flag(bool),
    Text(String),
}

/// The cells that hold something, by row and then by column.
type Cells = BTreeMap<u32, Vec<(u32, Stored)>>;

fn unreadable(error: XlsxError) -> Error {
    invalid!("it is not a workbook that can be read ({error}); save it again, or as CSV")
}

pub(super) fn read(file: File, source: &Source, mut log: Journal, monitor: &Monitor) -> Result<Table> {
    let mut cells = chosen_sheet(file, source, &mut log, monitor)?;
    cells.retain(|&row, _| row as usize >= source.skip_lines.unwrap_or(0));
    // Columns that hold nothing are left out.
    let used: Vec<u32> =
        cells.values().flatten().map(|cell| cell.0).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    check_dense(cells.len(), 3.0 * used.len() as f64)?;
    let place_of = |column: u32| used.partition_point(|other| *other < column);
    let mut rules = Rules::new(source);
    let as_row = |(&row, entries): (&u32, &Vec<(u32, Stored)>)| {
        let mut own = vec![rules.cell(""); used.len()];
        for (column, stored) in entries {
            own[place_of(*column)] = match stored.number() {
                Some(number) => Cell { text: stored.text(), kind: Kind::Number(number) },
                None => rules.cell(&stored.text()),
            };
        }
        let follows_blank = row > 0 && !cells.contains_key(&(row - 1));
        Row { line: row as usize + 1, cells: own, opening: None, follows_blank }
    };
    let top: Vec<Row> = cells.iter().take((200_000 / used.len().max(1)).clamp(30, 1000)).map(as_row).collect();
    let layout = Layout::find(&top, false, source, &mut log)?;
    let data = || cells.iter().skip(layout.first_row);
    let end =
        grid::first_note(&layout.shape, data().skip(1).rev().take(FOOTER_ROWS).map(as_row), source.footer, &mut log);

    let mut columns: Vec<Vec<Option<&Stored>>> = vec![Vec::new(); used.len()];
    let mut repeats = 0;
    for (row, entries) in data().take_while(|(row, _)| end.is_none_or(|line| **row as usize + 1 < line)) {
        let is_text = entries.iter().all(|entry| entry.1.number().is_none());
        if is_text && layout.is_header_again(as_row((row, entries)).cells.iter().map(|cell| cell.text.as_str())) {
            repeats += 1;
            continue;
        }
        columns.iter_mut().for_each(|column| column.push(None));
        for (column, stored) in entries {
            let column = &mut columns[place_of(*column)];
            column.pop();
            column.push(Some(stored));
        }
    }
    log.skipped(Skipped::Headers, repeats);

    rules.settle_decimal(columns.iter().map(|column| column.iter().flatten().filter_map(|stored| stored.as_str())));
    rules.usual_decimal.get_or_insert(Decimal::Point);
    let spelt = |place: usize| (place, spelling(&columns[place], &rules));
    let as_text = grid::places_as_text(&layout, &top[layout.first_row..], source);
    let spellings: Spellings = as_text.into_iter().map(spelt).collect();
    let typed = |(place, column): (usize, &Vec<Option<&Stored>>)| match spellings.get(&place) {
        // What is said of its numbers does not hold for a column that will end as text.
        Some(cells) => values("", column, &rules, &mut Journal::default()).or_else(|_| Ok(Values::Text(cells.clone()))),
        None => values(&layout.name(place), column, &rules, &mut log),
    };
    let columns = columns.iter().enumerate().map(typed).collect::<Result<_>>()?;
    grid::table(&layout, columns, spellings, source, log)
}

fn spelling(column: &[Option<&Stored>], rules: &Rules) -> Vec<Option<String>> {
    let present = |cell: &&Stored| !cell.as_str().is_some_and(|text| rules.is_missing(text));
    column.iter().map(|cell| cell.filter(present).map(Stored::text)).collect()
}

/// Numbers are taken as they are. Only text is parsed, since sheets often store numbers as text.
fn values(name: &str, column: &[Option<&Stored>], rules: &Rules, log: &mut Journal) -> Result<Values> {
    let present = |text: &&str| !rules.is_missing(text);
    let texts: Vec<Option<String>> =
        column.iter().map(|cell| (*cell)?.as_str().filter(present).map(String::from)).collect();
    // Text such as 007 is text on purpose.
    let is_code =
        |text: &String| text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit());
    let holds_codes =
        texts.iter().flatten().any(is_code) && column.iter().flatten().all(|cell| cell.number().is_none());
    let parsed = if holds_codes { None } else { rules.numbers(name, &texts, log)? };
    let Some((parsed, decimal)) = parsed else { return Ok(Values::Text(spelling(column, rules))) };
    if parsed.iter().any(|number| !number.is_nan()) {
        let (name, mark) = (quoted(name), decimal.mark());
        log.warnings.push(format!("{name} stores numbers as text, which is read with decimal = \"{mark}\"."));
    }
    let numbers = column.iter().zip(parsed).map(|(cell, parsed)| cell.and_then(Stored::number).unwrap_or(parsed));
    Ok(Values::Numbers(numbers.collect()))
}

impl Stored {
    fn number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Flag(flag) => Some(flag.into()),
            Self::Text(_) => None,
        }
    }

    fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    fn text(&self) -> String {
        match self {
            Self::Number(number) if number.fract() == 0.0 => number.to_string(),
            Self::Number(number) => number_text(*number),
            Self::Flag(flag) => flag.to_string(),
            Self::Text(text) => text.clone(),
        }
    }
}

fn chosen_sheet(file: File, source: &Source, log: &mut Journal, monitor: &Monitor) -> Result<Cells> {
    let mut workbook = Xlsx::new(BufReader::new(file)).map_err(unreadable)?;
    let sheets: Vec<_> =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect();
    let is_candidate = |sheet: &&calamine::Sheet| match &source.sheet {
        Some(wanted) => sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase(),
        None => sheet.visible == SheetVisible::Visible,
    };
    let candidates =
        sheets.iter().filter(is_candidate).map(|sheet| Ok((&sheet.name, cells(&mut workbook, &sheet.name, monitor)?)));
    let mut candidates: Vec<(&String, Cells)> = candidates.collect::<Result<_>>()?;

    // The first sheet is the one meant, unless it is a cover beside a real table.
    let size = |cells: &Cells| cells.values().map(Vec::len).filter(|&count| count > 1).sum::<usize>();
    let largest = candidates.iter().map(|candidate| size(&candidate.1)).max().unwrap_or(0);
    let Some(place) = candidates.iter().position(|(_, cells)| 10 * size(cells) >= largest && !cells.is_empty()) else {
        let wanted = source.sheet.as_deref().map_or("with data".into(), quoted);
        let names = listed(sheets.iter().map(|sheet| &sheet.name));
        return Err(invalid!("it has no sheet {wanted}; set `sheet` to one of {names}"));
    };
    if source.sheet.is_none() {
        log.guess("sheet", candidates[place].0);
        if candidates.iter().filter(|candidate| size(&candidate.1) > 0).count() > 1 {
            let (names, chosen) = (listed(candidates.iter().map(|sheet| sheet.0)), quoted(candidates[place].0));
            log.warnings.push(format!("Of the sheets {names}, only {chosen} is read; the setting `sheet` chooses."));
        }
    }
    Ok(candidates.swap_remove(place).1)
}

fn cells(workbook: &mut Xlsx<BufReader<File>>, sheet: &str, monitor: &Monitor) -> Result<Cells> {
    let (mut reader, mut cells) = (workbook.worksheet_cells_reader(sheet).map_err(unreadable)?, Cells::new());
    let mut unchecked_bytes = 0;
    while let Some(cell) = reader.next_cell().map_err(unreadable)? {
        let text = |text: &str| Stored::Text(text.trim().replace("\r\n", "\n"));
        let stored = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(integer) => Stored::Number(*integer as f64),
            DataRef::Float(number) => Stored::Number(*number),
            DataRef::Bool(flag) => Stored::Flag(*flag),
            DataRef::Error(error) => text(&error.to_string()),
            DataRef::SharedString(shared) => text(shared),
            DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => text(own),
            DataRef::DateTime(date) => {
                let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
                let stamp = format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
                text(&stamp.replace(" 00:00:00", ""))
            }
        };
        unchecked_bytes += 128 + stored.as_str().map_or(0, str::len);
        if unchecked_bytes > 1 << 23 {
            check_memory(2.0 * std::mem::take(&mut unchecked_bytes) as f64, || "more of its cells".into())?;
            monitor.report("reading", None)?;
        }
        if stored.as_str() != Some("") {
            let (row, column) = cell.get_position();
            cells.entry(row).or_default().push((column, stored));
        }
    }
    Ok(cells)
}
