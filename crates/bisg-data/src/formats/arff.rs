//! Weka's ARFF: declared attributes, and then a row on each line, whole or as `{index value, …}`.
//!
//! The crate for it reads neither sparse rows nor dates.

use std::fs::File;

use super::lines::for_each_line;
use crate::capacity::{Growth, MAX_COLUMNS, MAX_ROWS, TEXT_BYTES};
use crate::error::{invalid, listed, quoted};
use crate::internal::{Journal, Source, Table};
use crate::{ColumnRef, Decimal, Error, Monitor, Result, Values, number};

struct Attribute {
    name: String,
    values: Values,
    /// What a sparse row means by leaving it out: 0, or the first of its labels.
    omitted: String,
}

pub(super) fn looks_like(start: &str) -> bool {
    let first = start.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('%'));
    first.is_some_and(|line| line.starts_with("@relation") || line.starts_with("@attribute"))
}

pub(super) fn read(file: File, source: &Source, mut log: Journal, monitor: &Monitor) -> Result<Table> {
    let (mut attributes, mut coded, mut rows, mut growth) = (Vec::new(), Vec::new(), None, Growth::default());
    for_each_line(file, monitor, |line| {
        let (keyword, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        match &mut rows {
            _ if line.is_empty() || line.starts_with('%') => {}
            Some(MAX_ROWS) => return Err(invalid!("there are too many rows")),
            Some(row) => {
                growth.add(add_row(&mut attributes, line, *row)?)?;
                *row += 1;
            }
            None if keyword.eq_ignore_ascii_case("@data") => rows = Some(0),
            None if keyword.eq_ignore_ascii_case("@attribute") && attributes.len() < MAX_COLUMNS => {
                growth.add(256.0)?;
                let is_spelt = source.as_text.contains(&ColumnRef::Position(attributes.len()));
                attributes.push(Attribute::parse(rest, is_spelt, &mut coded)?);
            }
            None if keyword.eq_ignore_ascii_case("@relation") => {}
            None => return Err(invalid!("expected @attribute or @data in an ARFF file, not {}", quoted(line))),
        }
        Ok(())
    })?;
    if !coded.is_empty() {
        log.warnings.push(format!(
            "The labels of {} are numbers, and are read as such; one_hot([…]) treats them as categories.",
            listed(&coded)
        ));
    }
    let rows = rows.ok_or_else(|| invalid!("it is ARFF, but has no line @data"))?;
    let named = attributes.into_iter().map(|attribute| (attribute.name, attribute.values));
    Ok(Table { has_header: true, ..Table::new(rows, named, log) })
}

impl Attribute {
    /// Adds its name to `coded` if it has more than two labels, all of them numbers.
    fn parse(mut declaration: &str, is_spelt: bool, coded: &mut Vec<String>) -> Result<Self> {
        let name = word(&mut declaration, &[' ', '\t', '{'])?.unwrap_or_default();
        let (kind, numbers) = (declaration.trim().to_lowercase(), Values::Numbers(Vec::new()));
        let (values, omitted) = if let Some(mut list) = declaration.trim().strip_prefix('{') {
            let mut labels = Vec::new();
            while !list.is_empty() && !list.starts_with('}') {
                labels.push(word(&mut list, &[',', '}'])?.unwrap_or_default());
                list = list.strip_prefix(',').unwrap_or(list);
            }
            let are_numbers = !is_spelt && labels.iter().all(|label| number::bare(label, Decimal::Point).is_some());
            if are_numbers && labels.len() > 2 {
                coded.push(name.clone());
            }
            let values = if are_numbers { numbers } else { Values::Text(Vec::new()) };
            (values, labels.into_iter().next().unwrap_or_default())
        } else if ["numeric", "real", "integer"].iter().any(|start| kind.starts_with(start)) {
            (numbers, "0".into())
        } else if kind.starts_with("string") || kind.starts_with("date") {
            (Values::Text(Vec::new()), String::new())
        } else {
            return Err(invalid!("the ARFF type {} is not read; use numeric, string, date or {{…}}", quoted(&kind)));
        };
        Ok(Self { name, values, omitted })
    }

    /// Returns about how many bytes that took.
    fn push(&mut self, row: usize, cell: Option<String>) -> Result<f64> {
        let number = || match &cell {
            Some(text) => number::bare(text, Decimal::Point)
                .ok_or_else(|| invalid!("{} is declared as numbers, but has {}", quoted(&self.name), quoted(text))),
            None => Ok(f64::NAN),
        };
        match &mut self.values {
            Values::Numbers(numbers) => numbers.push(number()?),
            Values::Sparse(entries) => entries.push((row as u32, number()?)),
            Values::Text(texts) => {
                let length = cell.as_ref().map_or(0, String::len);
                texts.push(cell.filter(|text| !text.is_empty()));
                return Ok(2.0 * TEXT_BYTES + length as f64);
            }
        }
        Ok(16.0)
    }
}

/// Returns about how many bytes the row took.
fn add_row(attributes: &mut [Attribute], line: &str, row: usize) -> Result<f64> {
    let (count, mut bytes) = (attributes.len(), 0.0);
    let Some(mut rest) = line.strip_prefix('{').map(str::trim_start) else {
        let (mut rest, ends): (_, &[char]) = (line, if line.contains(',') { &[',', '%'] } else { &[' ', '\t', '%'] });
        for (place, attribute) in attributes.iter_mut().enumerate() {
            if rest.is_empty() || rest.starts_with('%') {
                return Err(invalid!("it has {place} values, but {count} attributes are declared"));
            }
            bytes += attribute.push(row, word(&mut rest, ends)?)?;
            rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
        }
        return match rest.chars().next() {
            None | Some('%') => Ok(bytes),
            Some('{') => Err(weighted()),
            Some(_) => Err(invalid!("it has more values than the {count} attributes that are declared")),
        };
    };
    if row == 0 {
        let zeros = attributes.iter_mut().filter(|own| own.omitted == "0" && matches!(own.values, Values::Numbers(_)));
        zeros.for_each(|attribute| attribute.values = Values::Sparse(Vec::new()));
    }
    let mut next = 0;
    loop {
        let is_end = rest.starts_with('}');
        let index =
            if is_end { Some(count) } else { word(&mut rest, &[' ', '\t'])?.and_then(|index| index.parse().ok()) };
        let index = index.filter(|index| *index >= next && *index < count + usize::from(is_end)).ok_or_else(|| {
            invalid!("expected {{index value, …}} with rising indices below {count} in {}", quoted(line))
        })?;
        for attribute in attributes[next..index].iter_mut().filter(|own| !matches!(own.values, Values::Sparse(_))) {
            bytes += attribute.push(row, Some(attribute.omitted.clone()))?;
        }
        if is_end {
            let is_weighted = rest[1..].trim_start_matches([',', ' ', '\t']).starts_with('{');
            return if is_weighted { Err(weighted()) } else { Ok(bytes) };
        }
        bytes += attributes[index].push(row, word(&mut rest, &[',', '}'])?)?;
        rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
        next = index + 1;
    }
}

fn weighted() -> Error {
    invalid!("it has a weight, which no loss here takes; remove the weights")
}

/// Takes a word off `rest`: one in either kind of quotes, or else up to one of `ends`. A bare `?` is `None`.
fn word(rest: &mut &str, ends: &[char]) -> Result<Option<String>> {
    let text = rest.trim_start();
    let Some(quote) = text.chars().next().filter(|first| matches!(first, '\'' | '"')) else {
        let (word, after) = text.split_at(text.find(ends).unwrap_or(text.len()));
        *rest = after.trim_start();
        return Ok((word.trim() != "?").then(|| word.trim().to_owned()));
    };
    let (mut word, mut characters) = (String::new(), text[1..].chars());
    loop {
        match characters.next() {
            Some('\\') => word.extend(characters.next().map(|escaped| match escaped {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                other => other,
            })),
            Some(character) if character == quote => break,
            Some(character) => word.push(character),
            None => return Err(invalid!("a quote is never closed in {}", quoted(text))),
        }
    }
    *rest = characters.as_str().trim_start();
    Ok(Some(word))
}
