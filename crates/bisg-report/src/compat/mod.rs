//! The released types and functions that the main path has replaced. Each converts its arguments and forwards the call.

use std::path::Path;
use std::str::FromStr;

use bisg_core::methods::{SPECS, Spec};
use bisg_core::run::Sample;
use bisg_session::internal::Store;
use bisg_session::{SessionState, Trial};

use crate::Table;
use crate::chart::{self, Entry, Plot, Quantity};
use crate::export::FigureSpec;
use crate::text::catalog::{self, Item};
use crate::text::{summary, sweep};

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

    fn quantity(self) -> &'static Quantity {
        use Quantity::*;
        static IN_ORDER: [Quantity; 11] =
            [InnerGap, Omega, OuterGap, Distance, TestError, Nonzeros, Phi, Seconds, Iterations, Calls, Accuracy];
        &IN_ORDER[self as usize]
    }

    pub fn label(self) -> &'static str {
        self.quantity().label()
    }

    pub fn is_usually_log(self) -> bool {
        self.quantity().is_usually_log()
    }

    pub fn of(self, sample: &Sample, trial: Option<&Trial>) -> Option<f64> {
        self.quantity().in_sample(sample, trial)
    }

    /// Says whether it is measured against something that is only an estimate.
    pub fn is_estimated(self, trial: &Trial) -> bool {
        self.quantity().is_estimated(trial)
    }
}

impl FromStr for Measure {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let all = || Self::VERTICAL.into_iter().chain(Self::HORIZONTAL);
        let found = all().find(|measure| *measure.quantity() == Quantity::named(name));
        found.ok_or_else(|| bisg_formula::unknown_name("measure", name, all().map(|own| own.quantity().name())))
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
    /// These are the two charts of the Bi-SG paper.
    pub const PAPER: [Self; 2] = [
        Self { y: Measure::InnerGap, x: Measure::Seconds, log_y: true, log_x: false },
        Self { y: Measure::Omega, x: Measure::Accuracy, log_y: false, log_x: false },
    ];

    fn converted(self) -> chart::Chart {
        let Self { y, x, log_y, log_x } = self;
        chart::Chart { y: y.quantity().clone(), x: x.quantity().clone(), log_y, log_x }
    }
}

/// Reads `Y` or `Y:X`, where either may start with `log-` or `linear-`.
impl FromStr for Chart {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let chart::Chart { y, x, log_y, log_x } = chart::Chart::parse(text);
        Ok(Self { y: y.name().parse()?, x: x.name().parse()?, log_y, log_x })
    }
}

impl Entry<'_> {
    /// Says whether the run has this measure at all. Another program's trace lacks some.
    pub fn knows(&self, measure: Measure) -> bool {
        measure.quantity().is_recorded(self)
    }

    pub fn value(&self, measure: Measure, sample: &Sample) -> Option<f64> {
        measure.quantity().at(self, sample)
    }

    pub fn last_value(&self, measure: Measure) -> Option<f64> {
        measure.quantity().at_end(self)
    }
}

impl Plot {
    /// Plots one curve for each run.
    pub fn of_runs(chart: Chart, entries: &[Entry]) -> Self {
        chart.converted().of_runs(entries)
    }

    /// Plots one curve for each method. Over several seeds, that is the median with a band between the quartiles.
    pub fn of_methods(chart: Chart, entries: &[Entry]) -> Self {
        chart.converted().of_methods(entries)
    }

    /// Adds a run's proven rate and its guaranteed points.
    pub fn add_theory(&mut self, chart: Chart, entry: &Entry) {
        self.curves.extend(chart.converted().theory(entry));
    }
}

/// Says which charts a figure shows.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// With no charts and no profile, a figure has the paper's two charts.
    pub charts: Vec<Chart>,
    /// Adds a performance profile for this measure and target.
    pub profile: Option<(Measure, f64)>,
    /// Adds each run's proven rate and guaranteed points.
    pub shows_theory: bool,
}

impl Selection {
    /// Says why some of its charts would be empty.
    pub fn absences(&self, entries: &[Entry]) -> Vec<&'static str> {
        self.converted().absences(entries)
    }

    fn converted(&self) -> FigureSpec {
        let charts = self.charts.iter().map(|chart| chart.converted()).collect();
        let profile = self.profile.map(|(measure, target)| (measure.quantity().clone(), target));
        FigureSpec { charts, profile, shows_theory: self.shows_theory, ..FigureSpec::default() }
    }
}

/// Figures show `entries`, which may come from several sessions. Everything else is of `state`, whose file is `session`.
pub fn export(
    state: &SessionState,
    session: &Path,
    entries: &[Entry],
    selection: &Selection,
    path: &Path,
) -> Result<(), String> {
    let store = Store::File(session.to_owned());
    selection.converted().export(state, &store, entries, path).map(drop).map_err(|error| error.to_string())
}

/// Release 1 wrote these kinds of file. The length is part of the type, so the list cannot name the later ones.
pub const EXPORT_EXTENSIONS: [&str; 7] = ["svg", "png", "html", "tex", "csv", "parquet", "json"];

pub fn method(spec: &Spec) -> Item {
    catalog::method(spec, None)
}

pub fn methods() -> Vec<Item> {
    SPECS.iter().map(|spec| method(spec)).collect()
}

/// Describes the problem and its answer, for the first seed.
pub fn headline(state: &SessionState) -> Vec<String> {
    summary::headline(state, state.first_trial())
}

/// Returns a column's heading, with ≈ if it is measured against an estimate.
pub fn heading(state: &SessionState, name: &str, measure: Measure) -> String {
    measure.quantity().heading(name, state.trials.values())
}

/// Returns when a run's measure first fell to `target` times its value at the start, or infinity if it never did.
pub fn time_to_target(entry: &Entry, measure: Measure, target: f64) -> f64 {
    sweep::time_to_target(entry, measure.quantity(), target)
}

/// Tabulates the median time to each target and, over several seeds, how many reached it.
pub fn times_to_targets(entries: &[Entry], measure: Measure, targets: &[f64]) -> Table {
    sweep::times_to_targets(entries, measure.quantity(), targets)
}

/// Returns each method with its time on each seed, as a multiple of the best method's there, in increasing order.
pub fn ratios_to_best(entries: &[Entry], measure: Measure, target: f64) -> Vec<(String, Vec<f64>)> {
    sweep::ratios_to_best(entries, measure.quantity(), target)
}

/// Tabulates the share of seeds on which each method is within some factors of the best.
pub fn profile_table(entries: &[Entry], measure: Measure, target: f64) -> Table {
    sweep::profile_table(entries, measure.quantity(), target)
}

/// Plots Dolan and Moré's performance profile, with the seeds as the problems.
pub fn profile(entries: &[Entry], measure: Measure, target: f64) -> Plot {
    sweep::profile(entries, measure.quantity(), target)
}
