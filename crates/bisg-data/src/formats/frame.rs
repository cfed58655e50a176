//! Turns the typed columns of Parquet and Arrow into a table. Each column is taken alone, so that one of an odd type
//! cannot block the others.

use std::panic::{AssertUnwindSafe, catch_unwind};

use bisg_formula::number_text;
use bisg_linalg::team;
use polars_core::prelude::{ArrowDataType, ArrowField, DataType, Float64Chunked, PolarsResult, Series};
use polars_core::utils::arrow::array::{Array, Float16Array, get_value_display};
use serde_json::Value;

use crate::capacity::check_dense;
use crate::error::{damaged, quoted};
use crate::internal::{Journal, Note, Source, Table, columns_named};
use crate::precision::Precision;
use crate::{Monitor, Result, Values};

pub(super) type Arrays = Vec<Box<dyn Array>>;

/// What a file says of its columns.
pub(super) struct Frame<'a> {
    pub fields: Vec<&'a ArrowField>,
    pub rows: usize,
    /// The description that pandas stores, in JSON.
    pub pandas: Option<&'a str>,
    /// The fields as their writer declared them, which shows the categoricals.
    pub declared: Vec<&'a ArrowField>,
}

impl Frame<'_> {
    /// `decode` gets the place of a field, and gives `None` if its type cannot be decoded.
    pub fn table(
        &self,
        decode: impl Fn(usize) -> Result<Option<Arrays>> + Sync,
        source: &Source,
        mut log: Journal,
        monitor: &Monitor,
    ) -> Result<Table> {
        let (rows, mut fields) = (self.rows, Vec::from_iter(self.fields.iter().copied().enumerate()));
        let index = self.index(source);
        if !index.is_empty() && log.given_or("index_column", source.index_column, true) {
            fields.retain(|(_, field)| !index.contains(&field.name.to_string()));
            log.notes.push(Note::PandasIndex(index));
        }
        // A text takes about as much as four numbers, beside its bytes.
        let weight = |(_, field): &(usize, &ArrowField)| if field.dtype().is_numeric() { 1.0 } else { 4.0 };
        check_dense(rows, fields.iter().map(weight).sum::<f64>() + 4.0)?;

        let mut columns = Vec::from_iter(fields.iter().map(|_| Ok(None)));
        let work = || {
            team::for_each(fields.iter().zip(&mut columns).enumerate(), |(position, (&(place, field), column))| {
                let is_wanted = source.as_text.iter().any(|wanted| means(&wanted.to_string(), &field.name, position));
                let is_id = is_long_integer(field.dtype()) && (is_wanted || self.is_category(field, position, source));
                let arrays = monitor.report("reading", None).and_then(|()| decode(place));
                *column =
                    arrays.map(|arrays| if is_id { arrays.as_ref().map(as_labels) } else { values(field, &arrays?) });
            })
        };
        team::with_cores(bisg_linalg::internal::all_cores(), work);
        let mut named = Vec::new();
        for ((_, field), column) in fields.into_iter().zip(columns) {
            let name = quoted(&field.name);
            let mut values = column?.unwrap_or_else(|| {
                let warning =
                    format!("The type of {name} cannot be read, so its cells are missing; drop leaves it out.");
                log.warnings.push(warning);
                Values::Text(vec![None; rows])
            });
            if values.stored() != rows {
                return Err(damaged(format_args!("{name} has {} of {rows} rows", values.stored())));
            }
            if let Some(codes) = &source.missing {
                values.mark_missing(codes, precision_of(field));
            }
            if let Values::Numbers(numbers) = &values
                && self.is_category(field, named.len(), source)
            {
                let label = |number: &f64| (!number.is_nan()).then(|| number_text(number + 0.0));
                values = Values::Text(numbers.iter().map(label).collect());
            }
            named.push((field.name.to_string(), values));
        }
        Ok(Table { has_header: true, ..Table::new(rows, named, log) })
    }

    /// The columns in which pandas stored its index, unless the target or a step asks for them.
    fn index(&self, source: &Source) -> Vec<String> {
        let description: Value = self.pandas.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        let listed = |name: &str| description["index_columns"].as_array().is_some_and(|own| own.contains(&name.into()));
        let mut mentioned = columns_named(&source.steps);
        mentioned.extend(source.target.as_ref().map(ToString::to_string));
        let is_index = |(place, name): &(usize, &str)| {
            let is_mentioned = mentioned.iter().any(|wanted| means(wanted, name, *place));
            (name.starts_with("__index_level_") || listed(name)) && !is_mentioned
        };
        let names = self.fields.iter().map(|field| field.name.as_str()).enumerate();
        names.filter(is_index).map(|(_, name)| name.to_owned()).collect()
    }

    /// A categorical with numbers for labels is a number, as a target or a rating should be, until `one_hot` is left
    /// to choose its own columns.
    fn is_category(&self, field: &ArrowField, position: usize, source: &Source) -> bool {
        let chooses =
            |step: &String| step.trim().starts_with("one_hot") && columns_named(std::slice::from_ref(step)).is_empty();
        let is_target = source.target.as_ref().is_some_and(|target| means(&target.to_string(), &field.name, position));
        let is_categorical =
            |own: &&ArrowField| own.name == field.name && matches!(own.dtype(), ArrowDataType::Dictionary(..));
        source.steps.iter().any(chooses) && !is_target && self.declared.iter().any(is_categorical)
    }
}

fn means(wanted: &str, name: &str, position: usize) -> bool {
    wanted.trim().eq_ignore_ascii_case(name) || wanted == position.to_string()
}

/// As floats, two different ones could become the same category.
fn is_long_integer(kind: &ArrowDataType) -> bool {
    match kind {
        ArrowDataType::Dictionary(_, labels, _) => is_long_integer(labels),
        _ => matches!(kind, ArrowDataType::Int64 | ArrowDataType::UInt64),
    }
}

fn precision_of(field: &ArrowField) -> Precision {
    match field.dtype() {
        ArrowDataType::Float32 => Precision::Single,
        ArrowDataType::Float16 => Precision::Half,
        _ => Precision::Double,
    }
}

/// Appends the numbers, with NaN for those that are missing.
pub(super) fn append_floats(floats: &Float64Chunked, numbers: &mut Vec<f64>) {
    for part in floats.downcast_iter() {
        let start = numbers.len();
        numbers.extend_from_slice(part.values());
        let validity = part.validity().into_iter().flat_map(|valid| valid.iter().enumerate());
        validity.filter(|cell| !cell.1).for_each(|(row, _)| numbers[start + row] = f64::NAN);
    }
}

fn values(field: &ArrowField, arrays: &Arrays) -> Option<Values> {
    // polars panics on the few types that it has no code for, such as decimals of 256 bits.
    let typed = catch_unwind(AssertUnwindSafe(|| typed(field, arrays))).ok().and_then(PolarsResult::ok);
    typed.or_else(|| catch_unwind(AssertUnwindSafe(|| as_labels(arrays))).ok())
}

/// These would pass for features as counts of days or nanoseconds, or polars is built without them and would panic.
fn is_label(kind: &ArrowDataType) -> bool {
    use ArrowDataType::{Dictionary, Duration, Extension, Time32, Time64, Timestamp};
    match kind {
        Dictionary(_, labels, _) => is_label(labels),
        Duration(_) | Time32(_) | Time64(_) | Timestamp(_, Some(_)) | Extension(_) => true,
        _ => kind.is_nested(),
    }
}

fn typed(field: &ArrowField, arrays: &Arrays) -> PolarsResult<Values> {
    if is_label(field.dtype()) {
        return Ok(as_labels(arrays));
    } else if *field.dtype() == ArrowDataType::Float16 {
        let halves = arrays.iter().filter_map(|array| array.as_any().downcast_ref::<Float16Array>()).flatten();
        return Ok(Values::Numbers(halves.map(|half| half.map_or(f64::NAN, |half| f32::from(*half).into())).collect()));
    }
    let series = Series::try_from((field, arrays.clone()))?;
    let kind = series.dtype();
    if kind.is_primitive_numeric() || kind.is_bool() || kind.is_decimal() || kind.is_null() {
        let mut numbers = Vec::with_capacity(series.len());
        append_floats(series.cast(&DataType::Float64)?.f64()?, &mut numbers);
        return Ok(Values::Numbers(numbers));
    }
    if kind.is_temporal() {
        let label = |row| series.get(row).map(|value| (!value.is_null()).then(|| value.to_string()));
        return (0..series.len()).map(label).collect::<PolarsResult<_>>().map(Values::Text);
    }
    let texts = series.cast(&DataType::String)?;
    Ok(Values::Text(texts.str()?.downcast_iter().flatten().map(|cell| cell.map(str::to_owned)).collect()))
}

/// Any value as Arrow prints it.
fn as_labels(arrays: &Arrays) -> Values {
    let mut labels = Vec::new();
    for array in arrays {
        let print = get_value_display::<String>(array.as_ref(), "null");
        for row in 0..array.len() {
            let mut label = String::new();
            labels.push((array.is_valid(row) && print(&mut label, row).is_ok()).then_some(label));
        }
    }
    Values::Text(labels)
}
