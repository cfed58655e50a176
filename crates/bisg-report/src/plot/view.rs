//! A chart whose axes may also show a run's further measures, or its own numbers. It succeeds [`Chart`], which is closed.

use std::str::FromStr;

use bisg_core::run::Measures;
use bisg_formula::canonical_name;
use bisg_session::{Study, Trial};

use super::{Chart, Measure};

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    Standard(Measure),
    /// One of [`Measures::NAMES`], or a run's own.
    Named(String),
}

impl Quantity {
    pub fn named(name: &str) -> Self {
        name.parse().map_or_else(|_| Self::Named(canonical_name(name)), Self::Standard)
    }

    pub fn measure(&self) -> Option<Measure> {
        match self {
            Self::Standard(measure) => Some(*measure),
            Self::Named(_) => None,
        }
    }

    #[doc(hidden)]
    pub fn name(&self) -> &str {
        match self {
            Self::Standard(measure) => measure.name(),
            Self::Named(name) => name,
        }
    }

    pub fn label(&self) -> &str {
        match self {
            Self::Standard(measure) => measure.label(),
            Self::Named(name) => Measures::NAMES.iter().find(|known| known.0 == name).map_or(name, |known| known.1),
        }
    }

    pub fn is_usually_log(&self) -> bool {
        match self {
            Self::Standard(measure) => measure.is_usually_log(),
            Self::Named(name) => ["residual", "move"].contains(&name.as_str()),
        }
    }

    /// Why a session may have no values of it.
    pub(super) fn absence(&self, trial: Option<&Trial>) -> Option<&'static str> {
        match self {
            Self::Standard(measure) => measure.absence(trial),
            Self::Named(name) if name == "psnr" => Some("PSNR needs the true image, which `image` under [data] gives."),
            Self::Named(_) => None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct View {
    pub y: Quantity,
    pub x: Quantity,
    pub log_y: bool,
    pub log_x: bool,
}

impl From<Chart> for View {
    fn from(Chart { y, x, log_y, log_x }: Chart) -> Self {
        Self { y: Quantity::Standard(y), x: Quantity::Standard(x), log_y, log_x }
    }
}

impl View {
    /// The charts that an experiment asks for.
    pub fn of_experiment(experiment: &Study) -> Vec<Self> {
        experiment.figure.charts.iter().filter_map(|chart| chart.parse().ok()).collect()
    }
}

/// `Y` or `Y:X`, where either may start with `log-` or `linear-`.
impl FromStr for View {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (y, x) = text.split_once(':').unwrap_or((text, "seconds"));
        let ((y, log_y), (x, log_x)) = (scaled(y), scaled(x));
        let (y, x) = (Quantity::named(y), Quantity::named(x));
        Ok(Self { log_y: log_y.unwrap_or(y.is_usually_log()), log_x: log_x.unwrap_or(x.is_usually_log()), y, x })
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
