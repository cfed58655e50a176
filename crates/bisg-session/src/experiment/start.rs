//! Where every method starts.

use std::str::FromStr;

use bisg_formula::{Arguments, Interval, Param, bind, parse_call, unknown_name};
use bisg_linalg::Random;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// The stream of the seed that a start is drawn from.
const STREAM: u64 = u64::from_be_bytes(*b"   start");

const NORMAL: &[Param] = &[Param::number("scale", 1.0, Interval::at_least(0.0), "The standard deviation.")];
const UNIFORM: &[Param] = &[
    Param::number("lower", 0.0, Interval::FINITE, "The least value."),
    Param::number("upper", 1.0, Interval::FINITE, "The greatest."),
];

/// The `start` of an experiment file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, a list with one for each column, \"normal(scale=1)\" or \"uniform(0, 1)\"")]
pub enum Start {
    Constant(f64),
    Point(Vec<f64>),
    /// The formula of a distribution, from which each entry is drawn.
    Random(String),
}

impl Start {
    pub(crate) fn check(&self) -> Result<()> {
        self.point(0, 0).map(drop)
    }

    pub(crate) fn point(&self, columns: usize, seed: u64) -> Result<Vec<f64>> {
        let formula = match self {
            Self::Constant(value) => return Ok(vec![*value; columns]),
            Self::Point(point) => return Ok(point.clone()),
            Self::Random(formula) => formula,
        };
        let (name, arguments) =
            read(formula).map_err(|error| Error::Setting(format!("start: {}", error.within(formula))))?;
        let mut random = Random::new(seed, STREAM);
        if name == "normal" {
            return Ok(random.normals(columns).iter().map(|draw| arguments.number("scale") * draw).collect());
        }
        let [lower, upper] = ["lower", "upper"].map(|name| arguments.number(name));
        if lower > upper {
            return Err(Error::Setting(format!("start: `lower`, {lower}, is above `upper`, {upper}")));
        }
        Ok((0..columns).map(|_| random.uniform(lower, upper)).collect())
    }

    /// Writes it in the form that [`FromStr`] reads.
    pub fn text(&self) -> String {
        match self {
            Self::Constant(value) => value.to_string(),
            Self::Point(point) => format!("{point:?}"),
            Self::Random(formula) => formula.clone(),
        }
    }
}

fn read(formula: &str) -> Result<(String, Arguments), bisg_formula::Error> {
    let call = parse_call(formula)?;
    let params = match call.name.as_str() {
        "normal" => NORMAL,
        "uniform" => UNIFORM,
        other => return Err(bisg_formula::Error::new(call.span, unknown_name("start", other, ["normal", "uniform"]))),
    };
    Ok((call.name.clone(), bind(&call, params)?))
}

impl FromStr for Start {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let as_toml = text.parse::<toml::Value>().ok().and_then(|value| value.try_into().ok());
        let start = text.parse().map(Self::Constant).ok().or(as_toml).unwrap_or_else(|| Self::Random(text.into()));
        start.check().map(|()| start)
    }
}
