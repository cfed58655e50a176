//! JSON and JSON Lines: records, or the other layouts that pandas writes. Values keep their types.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;

use bisg_formula::number_text;
use serde_json::value::RawValue;
use serde_json::{Deserializer, Value};

use crate::capacity::{Growth, MAX_TABLE_COLUMNS, TEXT_BYTES, check_memory};
use crate::error::{invalid, quoted};
use crate::internal::{Journal, Note, Skipped, Source, Table};
use crate::{Error, Monitor, Result, Values};

/// How many times its text a parsed value may take.
const VALUE_GROWTH: f64 = 40.0;

pub(super) fn looks_like(start: &str) -> bool {
    // JSON below a comment or in a fence is unsound, but should be told so as JSON.
    let is_wrapping = |line: &&str| line.starts_with("//") || line.starts_with("```");
    if start.lines().take(1).any(|line| is_wrapping(&line)) {
        return start.lines().find(|line| !is_wrapping(line)).is_some_and(|line| line.starts_with(['{', '[']));
    }
    let opens_record = start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'));
    if opens_record || !start.starts_with('[') {
        return opens_record;
    }
    // A header such as `[s],[m]` or a title such as `[1] Results` also starts with a bracket.
    let text = without_nan(start.replace("nan", "NaN"));
    let mut values = Deserializer::from_str(&text).into_iter::<serde::de::IgnoredAny>();
    match values.next() {
        Some(Ok(_)) => text[values.byte_offset()..].lines().next().is_none_or(|rest| rest.trim().is_empty()),
        Some(Err(error)) => error.is_eof() || start[1..].trim_start().starts_with('{'),
        None => false,
    }
}

fn unsound(error: serde_json::Error) -> Error {
    invalid!("it is not sound JSON ({error}); mend it, or if it is a plain table, set format = \"csv\"")
}

pub(super) fn read(mut file: File, _: &Source, log: Journal, monitor: &Monitor) -> Result<Table> {
    check_memory(3.0 * file.metadata()?.len() as f64, || "its text".into())?;
    let mut text = String::new();
    file.read_to_string(&mut text)?;
    let text = without_nan(text);
    let mut values = Deserializer::from_str(&text).into_iter::<&RawValue>();
    let first = values.next().ok_or_else(|| invalid!("it has no rows of data"))?.map_err(unsound)?;
    let mut builder = Builder { log, ..Builder::default() };
    let mut add = |record: &RawValue| {
        let offset = record.get().as_ptr().addr() - text.as_ptr().addr();
        monitor.report_count("reading", offset as u64, text.len() as u64)?;
        builder.add_record(parsed(record)?)
    };
    if !text[values.byte_offset()..].trim().is_empty() {
        add(first)?;
        values.try_for_each(|record| add(record.map_err(unsound)?))?;
    } else if first.get().starts_with('[') {
        check_memory(32.0 * memchr::memchr_iter(b',', text.as_bytes()).count() as f64, || "its records".into())?;
        serde_json::from_str::<Vec<&RawValue>>(first.get()).map_err(unsound)?.into_iter().try_for_each(add)?;
    } else {
        builder.add_document(parsed(first)?)?;
    }
    let Builder { rows, mut columns, has_header, log, .. } = builder;
    columns.iter_mut().for_each(|column| pad(&mut column.1, rows));
    Ok(Table { has_header, ..Table::new(rows, columns, log) })
}

fn parsed(value: &RawValue) -> Result<Value> {
    check_memory(VALUE_GROWTH * value.get().len() as f64, || "one JSON value".into())?;
    serde_json::from_str(value.get()).map_err(unsound)
}

/// Python writes NaN for a missing number, which JSON lacks.
fn without_nan(text: String) -> String {
    if !text.contains("NaN") {
        return text;
    }
    let (mut mended, mut is_in_string, mut is_escaped) = (String::with_capacity(text.len()), false, false);
    for character in text.chars() {
        mended.push(character);
        is_in_string ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        if !is_in_string && mended.ends_with("NaN") {
            mended.replace_range(mended.len() - 3.., "null");
        }
    }
    mended
}

#[derive(Default)]
struct Builder {
    rows: usize,
    columns: Vec<(String, Values)>,
    places: HashMap<String, usize>,
    has_header: bool,
    growth: Growth,
    log: Journal,
}

impl Builder {
    /// One object for the whole table: records under one key, names beside rows, or a column under each key.
    fn add_document(&mut self, document: Value) -> Result<()> {
        let Value::Object(mut fields) = document else { return self.add_record(document) };
        let holds = |value: &Value, is_row: fn(&Value) -> bool| {
            value.as_array().and_then(|rows| rows.first()).is_some_and(is_row)
        };
        let lists: Vec<String> =
            fields.iter().filter(|field| holds(field.1, Value::is_object)).map(|field| field.0.clone()).collect();
        if let (Some(Value::Array(names)), Some(Value::Array(rows))) = (fields.get("columns"), fields.get("data"))
            && rows.iter().all(|row| row.as_array().is_some_and(|cells| cells.len() == names.len()))
        {
            let mut keys = serde_json::Map::new();
            for (place, name) in names.iter().enumerate() {
                let mut name = name.as_str().map_or(name.to_string(), String::from);
                while keys.contains_key(&name) {
                    name = format!("{name}_{place}");
                    self.log.warnings.push(format!("A name repeats; the later column is called {}.", quoted(&name)));
                }
                keys.insert(name, Value::Null);
            }
            let record =
                |row: &Value| keys.keys().cloned().zip(row.as_array().into_iter().flatten().cloned()).collect();
            rows.iter().try_for_each(|row| self.add_record(record(row)))
        } else if let [key] = &lists[..]
            && let Some(Value::Array(records)) = fields.remove(key)
        {
            self.log.notes.push(Note::RecordsUnder(key.clone()));
            self.log.skipped(Skipped::JsonKeys, fields.len());
            records.into_iter().try_for_each(|record| self.add_record(record))
        } else if fields.values().all(Value::is_object) {
            self.add_keyed(fields)
        } else if fields.values().all(Value::is_array) {
            let count = |column: &Value| column.as_array().map_or(0, Vec::len);
            let rows = fields.values().next().map_or(0, count);
            if let Some((name, column)) = fields.iter().find(|field| count(field.1) != rows) {
                let (name, own) = (quoted(name), count(column));
                return Err(invalid!("the JSON list {name} has {own} values, but the first has {rows}"));
            }
            (0..rows).try_for_each(|row| {
                let cells = fields.iter_mut().map(|(name, column)| (name.clone(), column[row].take()));
                self.add_record(Value::Object(cells.collect()))
            })
        } else {
            self.add_record(Value::Object(fields))
        }
    }

    /// Objects in an object. pandas puts its columns outside, unless it was asked for `orient="index"`.
    fn add_keyed(&mut self, fields: serde_json::Map<String, Value>) -> Result<()> {
        let is_count = |key: &String| key.parse::<i64>().is_ok();
        let inner = || fields.values().filter_map(Value::as_object).flat_map(|cells| cells.keys());
        let (outer_counts, inner_counts) = (fields.keys().all(is_count), inner().all(is_count));
        if outer_counts && !inner_counts {
            return fields.into_values().try_for_each(|record| self.add_record(record));
        } else if outer_counts == inner_counts {
            let warning = "The outer keys of the JSON are taken for columns; if they are rows, save it as records.";
            self.log.warnings.push(warning.into());
        }
        let mut records = serde_json::Map::new();
        for (name, column) in fields {
            let Value::Object(cells) = column else { continue };
            for (label, cell) in cells {
                records.entry(label).or_insert(Value::Null)[&name] = cell;
            }
        }
        records.into_values().try_for_each(|record| self.add_record(record))
    }

    fn add_record(&mut self, record: Value) -> Result<()> {
        self.has_header |= record.is_object();
        match record {
            Value::Object(fields) => fields.into_iter().try_for_each(|(name, value)| self.add(name, value))?,
            Value::Array(cells) => {
                let (row, own, width) = (self.rows + 1, cells.len(), self.columns.len());
                if row > 1 && own != width && !cells.iter().any(|cell| cell.is_array() || cell.is_object()) {
                    return Err(invalid!("row {row} of the JSON has {own} values, but the table has {width}; mend it"));
                }
                cells.into_iter().enumerate().try_for_each(|(place, cell)| self.add(format!("column_{place}"), cell))?
            }
            cell => self.add("column_0".into(), cell)?,
        }
        self.rows += 1;
        self.growth.add(TEXT_BYTES * self.columns.len() as f64)
    }

    /// What is nested gets columns of its own, as `size.width` and `scores.0`.
    fn add(&mut self, name: String, value: Value) -> Result<()> {
        let number = match value {
            Value::Object(fields) => {
                return fields.into_iter().try_for_each(|(key, value)| self.add(format!("{name}.{key}"), value));
            }
            Value::Array(items) => {
                return (0..).zip(items).try_for_each(|(place, item)| self.add(format!("{name}.{place}"), item));
            }
            Value::Bool(flag) => f64::from(flag),
            _ => value.as_f64().unwrap_or(f64::NAN),
        };
        let place = match self.places.get(&name) {
            Some(&place) => place,
            None if self.columns.len() == MAX_TABLE_COLUMNS => {
                return Err(invalid!("it has more than the limit of {MAX_TABLE_COLUMNS} columns"));
            }
            None => {
                self.growth.add(TEXT_BYTES * self.rows as f64)?;
                self.places.insert(name.clone(), self.columns.len());
                self.columns.push((name, Values::Numbers(Vec::new())));
                self.columns.len() - 1
            }
        };
        let as_text = |number: &f64| (!number.is_nan()).then(|| number_text(*number));
        let column = &mut self.columns[place].1;
        if let (Value::String(_), Values::Numbers(numbers)) = (&value, &*column) {
            *column = Values::Text(numbers.iter().map(as_text).collect());
        }
        pad(column, self.rows);
        match (column, value) {
            (Values::Text(texts), Value::String(text)) => {
                self.growth.add(TEXT_BYTES + text.len() as f64)?;
                texts.push(Some(text).filter(|text| !text.is_empty()));
            }
            (Values::Text(texts), _) => texts.push(as_text(&number)),
            (Values::Numbers(numbers), _) => numbers.push(number),
            (Values::Sparse(_), _) => {}
        }
        Ok(())
    }
}

/// A record that lacks a key has a missing value there.
fn pad(column: &mut Values, rows: usize) {
    match column {
        Values::Numbers(numbers) => numbers.resize(rows, f64::NAN),
        Values::Text(texts) => texts.resize(rows, None),
        Values::Sparse(_) => {}
    }
}
