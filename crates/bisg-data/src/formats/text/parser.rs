//! The calls of polars' CSV reader, which parses every field.
//!
//! `read_chunk` is that reader without its search for a header and without its pool of threads, which would hang in a
//! forked Python process.

use polars_core::prelude::{DataFrame, DataType, Field, PolarsResult, Schema};
use polars_io::csv::read::_csv_read_internal::read_chunk;
use polars_io::csv::read::CsvParseOptions;

use super::records::Dialect;
use crate::Decimal;
use crate::capacity::MAX_TABLE_COLUMNS;

/// Parses rewritten records that have a field for each column.
pub(super) struct Parser {
    dialect: Dialect,
    /// The columns of plain numbers as floats, once for each decimal mark, since polars takes one mark at a time.
    with_points: Schema,
    with_commas: Option<Schema>,
    as_text: Schema,
}

impl Parser {
    pub fn new(dialect: Dialect, decimals: &[Option<Decimal>]) -> Self {
        let floats = |mark| schema(decimals.iter().map(|decimal| *decimal == Some(mark)));
        let with_commas = decimals.contains(&Some(Decimal::Comma)).then(|| floats(Decimal::Comma));
        let as_text = schema(decimals.iter().map(|_| false));
        Self { dialect, with_points: floats(Decimal::Point), with_commas, as_text }
    }

    /// If any number is spelt in a way that polars does not know, such as `NA`, all the columns come as text.
    pub fn frame(&self, lines: &str, rows: usize) -> DataFrame {
        // With decimal commas polars also takes a point for one, where it may group thousands.
        let with_commas = self.with_commas.as_ref().filter(|_| !lines.contains('.'));
        let options = CsvParseOptions { decimal_comma: with_commas.is_some(), ..options(self.dialect) };
        parse(lines, rows, &options, with_commas.unwrap_or(&self.with_points))
            .or_else(|_| parse(lines, rows, &options, &self.as_text))
            .expect("rewritten records can be read as text")
    }
}

/// The fields of one record of any width.
pub(super) fn fields(dialect: Dialect, record: &str) -> Vec<String> {
    let mut line = String::new();
    let width = dialect.rewrite(record, &mut line);
    if width > MAX_TABLE_COLUMNS {
        // Such a record can only be refused or left out, so its cells are not worth their memory.
        return vec!["0".into(); MAX_TABLE_COLUMNS + 1];
    }
    // Each field is read as a row of one column, which costs far less than a column for each. UTF-8 has no byte 0xff.
    line.push(dialect.delimiter().into());
    let options = CsvParseOptions { eol_char: dialect.delimiter(), separator: 0xff, ..options(dialect) };
    let frame = parse(&line, width, &options, &schema([false])).expect("a rewritten record can be read as text");
    let cells = frame.columns()[0].str().into_iter().flat_map(|cells| cells.downcast_iter().flatten());
    cells.map(cell_text).collect()
}

/// A field with no blanks around it, and with the same line breaks on every system.
pub(super) fn cell_text(field: Option<&str>) -> String {
    let text = field.unwrap_or_default().trim();
    if text.contains('\r') { text.replace("\r\n", "\n") } else { text.to_owned() }
}

fn options(dialect: Dialect) -> CsvParseOptions {
    CsvParseOptions {
        separator: dialect.delimiter(),
        quote_char: dialect.quotes.then_some(b'"'),
        // A row gets here with spare fields only if they are empty.
        truncate_ragged_lines: true,
        ..CsvParseOptions::default()
    }
}

fn schema(are_floats: impl IntoIterator<Item = bool>) -> Schema {
    let field = |(place, is_float): (usize, bool)| {
        Field::new(place.to_string().into(), if is_float { DataType::Float64 } else { DataType::String })
    };
    are_floats.into_iter().enumerate().map(field).collect()
}

fn parse(lines: &str, rows: usize, options: &CsvParseOptions, schema: &Schema) -> PolarsResult<DataFrame> {
    let places = Vec::from_iter(0..schema.len());
    read_chunk(lines.as_bytes(), options, schema, false, &places, 0, rows, None, usize::MAX, lines.len(), Some(0))
}
