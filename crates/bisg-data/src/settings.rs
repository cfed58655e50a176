use std::fmt;
use std::path::PathBuf;

use serde::de::value::StrDeserializer;
use serde::{Deserialize, Deserializer, Serialize};

use crate::formats::FileFormat;

/// The `[data]` table of an experiment. Whatever is left out is detected.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DataSpec {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
    /// A data set by name: one inside the program, or one that `bisg data fetch` downloads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dataset: Option<String>,
    /// A generator of synthetic data, as a formula.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub synthetic: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<ColumnRef>,
    /// A second file that holds b.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_path: Option<PathBuf>,
    pub steps: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "any_format")]
    pub format: Option<Format>,
    /// One character, "tab", or "space" for any run of blanks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub separator: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub header: Option<bool>,
    /// Lines to skip before the header or the first row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skip_lines: Option<usize>,
    /// Whether notes and totals below the table are left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub footer: Option<bool>,
    /// Whether `"` encloses a field, or is an ordinary character.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quotes: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    /// The words or numbers for a missing value, in place of the usual ones. An empty cell always is one.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "words_or_numbers")]
    pub missing: Option<Vec<String>>,
    /// Whether the first column only labels the rows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index_column: Option<bool>,
    /// A sheet of a workbook.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// A file inside a zip archive, or the matrix among the arrays of a .mat or .npz.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    /// The index of the first feature of a LIBSVM file: 0 or 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_index: Option<usize>,
    /// The number of features of a LIBSVM file, which may lack the last ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub features: Option<usize>,
}

impl DataSpec {
    pub(crate) const KEYS: [&str; 20] = [
        "path",
        "dataset",
        "synthetic",
        "target",
        "target_path",
        "steps",
        "format",
        "separator",
        "encoding",
        "header",
        "skip_lines",
        "footer",
        "quotes",
        "decimal",
        "missing",
        "index_column",
        "sheet",
        "entry",
        "first_index",
        "features",
    ];

    /// The keys that are set, but mean nothing to a file of this format.
    pub(crate) fn idle_settings(&self, format: FileFormat) -> impl Iterator<Item = &'static str> {
        use FileFormat::{Csv, Libsvm, Mat, Mtx, Npz, Parquet, Xlsx};
        let is_grid = matches!(format, Csv | Xlsx);
        let settings = [
            ("encoding", self.encoding.is_some(), format.is_text()),
            ("separator", self.separator.is_some(), format == Csv),
            ("quotes", self.quotes.is_some(), format == Csv),
            ("decimal", self.decimal.is_some(), is_grid),
            ("header", self.header.is_some(), is_grid),
            ("footer", self.footer.is_some(), is_grid),
            ("skip_lines", self.skip_lines.is_some(), is_grid),
            ("missing", self.missing.is_some(), !matches!(format, Libsvm | Mtx)),
            ("index_column", self.index_column.is_some(), is_grid || format == Parquet),
            ("sheet", self.sheet.is_some(), format == Xlsx),
            ("entry", self.entry.is_some(), matches!(format, Mat | Npz)),
            ("first_index", self.first_index.is_some(), format == Libsvm),
            ("features", self.features.is_some(), format == Libsvm),
        ];
        settings.into_iter().filter_map(|(key, is_set, applies)| (is_set && !applies).then_some(key))
    }

    /// Whether the target or a step asks for this column.
    pub(crate) fn mentions(&self, name: &str, position: usize) -> bool {
        let is_it = |wanted: &str| wanted.trim().eq_ignore_ascii_case(name) || wanted == position.to_string();
        self.target
            .iter()
            .map(ToString::to_string)
            .chain(crate::steps::columns_named(&self.steps))
            .any(|wanted| is_it(&wanted))
    }
}

/// The formats that [`Format`] lacks are always told by their content, so naming one sets nothing.
fn any_format<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Format>, D::Error> {
    let Some(name) = Option::<String>::deserialize(deserializer)? else { return Ok(None) };
    if ["arff", "json", "jsonl", "mat", "npz"].contains(&name.as_str()) {
        return Ok(None);
    }
    Format::deserialize(StrDeserializer::<D::Error>::new(&name)).map(Some).map_err(|_| {
        let known = ["arff", "csv", "json", "libsvm", "mat", "mtx", "npy", "npz", "parquet", "xlsx"];
        serde::de::Error::custom(bisg_formula::unknown_name("format", &name, known))
    })
}

/// Codes may be written as numbers, as in `[-999, "NA"]`.
fn words_or_numbers<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<String>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a word in quotes, or a number")]
    enum Code {
        Word(String),
        Number(f64),
    }
    let text = |code| match code {
        Code::Word(word) => word,
        Code::Number(number) => bisg_formula::number_text(number),
    };
    Ok(Option::<Vec<Code>>::deserialize(deserializer)?.map(|codes| codes.into_iter().map(text).collect()))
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Decimal {
    #[serde(rename = ".", alias = "point")]
    Point,
    #[serde(rename = ",", alias = "comma")]
    Comma,
}

/// A column by name, or by its position from 0 as `bisg data inspect` lists them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a column's name in quotes, or its position from 0")]
pub enum ColumnRef {
    Position(usize),
    Name(String),
}

impl fmt::Display for ColumnRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Position(position) => position.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}
