use std::collections::HashSet;

use serde::Serialize;

use crate::{Column, Values};

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ColumnSummary {
    pub name: String,
    /// "number" or "text".
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub missing: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nonzeros: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distinct: Option<usize>,
}

pub fn summarize(column: &Column, rows: usize) -> ColumnSummary {
    let spread = Spread::of(column, rows).filter(|spread| spread.count > 0);
    let [mean, min, max] = spread.map_or([None; 3], |spread| [spread.mean, spread.min, spread.max].map(Some));
    let (kind, nonzeros, distinct) = match &column.values {
        Values::Text(texts) => ("text", None, Some(texts.iter().flatten().collect::<HashSet<_>>().len())),
        _ => ("number", Some(column.entries().filter(|entry| entry.1 != 0.0 && !entry.1.is_nan()).count()), None),
    };
    let (name, missing) = (column.name.clone(), column.missing_rows().count());
    ColumnSummary { name, kind, missing, mean, min, max, nonzeros, distinct }
}

/// A summary of the numbers that are present in the first rows of a column.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    pub count: usize,
    pub mean: f64,
    pub min: f64,
    pub max: f64,
}

impl Spread {
    /// Returns `None` for a column of text.
    pub fn of(column: &Column, rows: usize) -> Option<Self> {
        let (mut stored, mut count, mut sum, mut min, mut max) = (0, 0, 0.0, f64::INFINITY, f64::NEG_INFINITY);
        column.entries().filter(|entry| entry.0 < rows).for_each(|(_, value)| {
            stored += 1;
            if !value.is_nan() {
                (count, sum) = (count + 1, sum + value);
                (min, max) = (if value < min { value } else { min }, if value > max { value } else { max });
            }
        });
        if stored < rows {
            count += rows - stored;
            min = min.min(0.0);
            max = max.max(0.0);
        }
        (!column.is_text()).then_some(Self { count, mean: sum / count as f64, min, max })
    }
}
