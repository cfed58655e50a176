//! The settings of a table and the names of formats, which [`Source`] and the table of formats have replaced.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Deserializer, Serialize};

use crate::source::Source;
use crate::{ColumnRef, Decimal, formats};

/// The `[data]` table of an experiment. Whatever is left out is detected.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, into = "Source")]
pub struct DataSpec {
    pub path: Option<PathBuf>,
    /// A data set by name: one inside the program, or one that `bisg data fetch` downloads.
    pub dataset: Option<String>,
    /// A generator of synthetic data, as a formula.
    pub synthetic: Option<String>,
    pub target: Option<ColumnRef>,
    /// A second file that holds b.
    pub target_path: Option<PathBuf>,
    pub steps: Vec<String>,
    #[serde(deserialize_with = "any_format")]
    pub format: Option<Format>,
    /// One character, "tab", or "space" for any run of blanks.
    pub separator: Option<String>,
    pub encoding: Option<String>,
    pub header: Option<bool>,
    /// Lines to skip before the header or the first row.
    pub skip_lines: Option<usize>,
    /// Whether notes and totals below the table are left out.
    pub footer: Option<bool>,
    /// Whether `"` encloses a field, or is an ordinary character.
    pub quotes: Option<bool>,
    pub decimal: Option<Decimal>,
    /// The words or numbers for a missing value, in place of the usual ones. An empty cell always is one.
    #[serde(deserialize_with = "crate::source::codes")]
    pub missing: Option<Vec<String>>,
    /// Whether the first column only labels the rows.
    pub index_column: Option<bool>,
    /// A sheet of a workbook.
    pub sheet: Option<String>,
    /// A file inside a zip archive, or the matrix among the arrays of a .mat or .npz.
    pub entry: Option<String>,
    /// The index of the first feature of a LIBSVM file: 0 or 1.
    pub first_index: Option<usize>,
    /// The number of features of a LIBSVM file, which may lack the last ones.
    pub features: Option<usize>,
}

/// Writes both conversions from one list of the fields that they copy. A [`DataSpec`] drops what it cannot hold.
macro_rules! conversions {
    ($($field:ident)+) => {
        impl From<DataSpec> for Source {
            fn from(spec: DataSpec) -> Self {
                let format = spec.format.and_then(|format| formats::Format::named(&format.to_string()));
                Self { format, $($field: spec.$field,)+ ..Self::default() }
            }
        }

        impl From<Source> for DataSpec {
            fn from(source: Source) -> Self {
                Self { format: source.format.and_then(released), $($field: source.$field,)+ }
            }
        }
    };
}

conversions! {
    path dataset synthetic target target_path steps separator encoding header skip_lines footer quotes decimal missing
    index_column sheet entry first_index features
}

fn released(format: &formats::Format) -> Option<Format> {
    serde_json::from_value(format.name().into()).ok()
}

/// The name of a format that [`Format`] lacks is accepted, and leaves the format to be detected.
fn any_format<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Format>, D::Error> {
    Ok(Option::deserialize(deserializer)?.and_then(released))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    /// Any delimited text.
    #[serde(alias = "tsv", alias = "text")]
    Csv,
    #[serde(alias = "svm")]
    Libsvm,
    #[serde(alias = "matrix_market")]
    Mtx,
    Npy,
    Parquet,
    Xlsx,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
