//! What a chart can show.

use std::str::FromStr;

use bisg_core::run::Sample;
use bisg_formula::{canonical_name, unknown_name};
use bisg_session::Trial;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    InnerGap,
    Omega,
    OuterGap,
    Distance,
    TestError,
    Nonzeros,
    Phi,
    Seconds,
    Iterations,
    Calls,
    Accuracy,
}

impl Measure {
    pub const VERTICAL: [Self; 7] =
        [Self::InnerGap, Self::Omega, Self::OuterGap, Self::Distance, Self::TestError, Self::Nonzeros, Self::Phi];
    pub const HORIZONTAL: [Self; 4] = [Self::Seconds, Self::Iterations, Self::Calls, Self::Accuracy];

    /// Its name in flags, and its label on an axis.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::InnerGap => ("inner_gap", "Δφ"),
            Self::Omega => ("omega", "ω"),
            Self::OuterGap => ("outer_gap", "|ω − ω*|"),
            Self::Distance => ("distance", "relative distance to x′"),
            Self::TestError => ("test_error", "test error"),
            Self::Nonzeros => ("nonzeros", "non-zeros"),
            Self::Phi => ("phi", "φ"),
            Self::Seconds => ("seconds", "seconds"),
            Self::Iterations => ("iterations", "iterations"),
            Self::Calls => ("calls", "oracle calls"),
            Self::Accuracy => ("accuracy", "−log₁₀ Δφ"),
        }
    }

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::VERTICAL.into_iter().chain(Self::HORIZONTAL)
    }

    pub(crate) fn name(self) -> &'static str {
        self.names().0
    }

    pub fn label(self) -> &'static str {
        self.names().1
    }

    pub fn is_usually_log(self) -> bool {
        matches!(self, Self::InnerGap | Self::OuterGap | Self::Distance | Self::Iterations | Self::Calls)
    }

    pub fn of(self, sample: &Sample, trial: Option<&Trial>) -> Option<f64> {
        match self {
            Self::InnerGap => trial?.inner_gap(sample),
            Self::Omega => Some(sample.omega),
            Self::OuterGap => trial?.outer_gap(sample).map(f64::abs),
            Self::Distance => sample.distance,
            Self::TestError => sample.test_error,
            Self::Nonzeros => Some(sample.nonzeros as f64),
            Self::Phi => Some(sample.phi),
            Self::Seconds => Some(sample.seconds),
            Self::Iterations => Some(sample.iteration as f64),
            Self::Calls => Some(sample.calls.total() as f64),
            Self::Accuracy => trial?.inner_gap(sample).map(|gap| -gap.log10()),
        }
    }

    /// Whether it is measured against something that is only an estimate.
    pub fn is_estimated(self, trial: &Trial) -> bool {
        trial.reference.as_ref().is_some_and(|reference| match self {
            Self::InnerGap | Self::Accuracy => !reference.phi_is_exact,
            Self::OuterGap | Self::Distance => reference.status == bisg_core::reference::Status::Estimated,
            _ => false,
        })
    }

    /// Why a session may have no values of it.
    pub(super) fn absence(self, trial: Option<&Trial>) -> Option<&'static str> {
        let is_settled = trial.is_some_and(|trial| trial.is_settled);
        match self {
            Self::TestError => Some("No rows are held out: add the data step split(0.2)."),
            Self::InnerGap | Self::Accuracy | Self::OuterGap | Self::Distance if !is_settled => {
                Some("Waiting for the reference…")
            }
            Self::InnerGap | Self::Accuracy => Some("There is no φ* to measure against."),
            Self::OuterGap | Self::Distance => Some("There is no ω* or x′ to measure against."),
            _ => None,
        }
    }
}

impl FromStr for Measure {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::all().find(|measure| measure.name() == canonical_name(name));
        found.ok_or_else(|| unknown_name("measure", name, Self::all().map(Self::name)))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Chart {
    pub y: Measure,
    pub x: Measure,
    pub log_y: bool,
    pub log_x: bool,
}

impl Chart {
    /// The two charts of the Bi-SG paper.
    pub const PAPER: [Self; 2] = [
        Self { y: Measure::InnerGap, x: Measure::Seconds, log_y: true, log_x: false },
        Self { y: Measure::Omega, x: Measure::Accuracy, log_y: false, log_x: false },
    ];
}
