//! A chart whose vertical axis may also show a number of a method's own. It succeeds [`Chart`], which is closed.

use std::str::FromStr;

use bisg_formula::canonical_name;

use super::{Chart, Measure};

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    Standard(Measure),
    Own(String),
}

impl Quantity {
    /// Any name that is not a measure's is taken for a run's own.
    pub fn named(name: &str) -> Self {
        name.parse().map_or_else(|_| Self::Own(canonical_name(name)), Self::Standard)
    }

    pub fn measure(&self) -> Option<Measure> {
        match self {
            Self::Standard(measure) => Some(*measure),
            Self::Own(_) => None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct View {
    pub y: Quantity,
    pub x: Measure,
    pub log_y: bool,
    pub log_x: bool,
}

impl From<Chart> for View {
    fn from(Chart { y, x, log_y, log_x }: Chart) -> Self {
        Self { y: Quantity::Standard(y), x, log_y, log_x }
    }
}

/// `Y` or `Y:X`, where either may start with `log-` or `linear-`.
impl FromStr for View {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (y, x) = text.split_once(':').unwrap_or((text, "seconds"));
        let ((y, log_y), (x, log_x)) = (scaled(y), scaled(x));
        let (y, x) = (Quantity::named(y), x.parse::<Measure>()?);
        let log_y = log_y.unwrap_or(y.measure().is_some_and(Measure::is_usually_log));
        Ok(Self { y, x, log_y, log_x: log_x.unwrap_or(x.is_usually_log()) })
    }
}

/// An axis's name, and whether it is logarithmic, if it says so.
fn scaled(axis: &str) -> (&str, Option<bool>) {
    match (axis.strip_prefix("log-"), axis.strip_prefix("linear-")) {
        (Some(name), _) => (name, Some(true)),
        (_, Some(name)) => (name, Some(false)),
        _ => (axis, None),
    }
}
