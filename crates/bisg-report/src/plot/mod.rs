//! A chart's content, ready to draw: curves, axes, and marks for the values that have no place on them.

mod axis;
mod chart;
mod entry;
mod limits;
mod view;

pub use axis::Axis;
pub(crate) use axis::{multiples, round_step};
use bisg_core::run::Sample;
use bisg_session::Trial;
pub use chart::{Chart, Measure};
pub use entry::Entry;
pub(crate) use entry::{knows, marked, python_mark};
#[doc(hidden)]
pub use view::{Quantity, View};

use crate::numbers::{quantile, rate, significant};

/// Okabe and Ito's colours, which stay apart under colour blindness, with a violet for their black and yellow.
pub const PALETTE: [(u8, u8, u8); 7] =
    [(0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0), (112, 72, 200), (86, 180, 233)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    Line,
    /// A proven rate.
    Guide,
    /// Separate points.
    Dots,
}

#[derive(Debug, Clone)]
pub struct Curve {
    pub label: String,
    pub style: usize,
    pub stroke: Stroke,
    /// Values, not positions.
    pub points: Vec<(f64, f64)>,
    /// The lower and upper quartile at each point, for a median.
    pub band: Vec<(f64, f64)>,
}

/// A value that cannot be drawn, at a position on the x axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Gap {
    NotPositive(f64),
    NotFinite(f64),
}

#[derive(Debug, Clone)]
pub struct Plot {
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
    /// A horizontal line, such as ω*, as a value and a label.
    pub level: Option<(f64, String)>,
    /// Why there is nothing to draw.
    pub absence: Option<&'static str>,
}

impl View {
    /// One curve for each run.
    pub fn of_runs(&self, entries: &[Entry]) -> Plot {
        let curve = |entry: &Entry| median_curve(self, std::slice::from_ref(entry), entry.style);
        Plot::of_view(self, entries, entries.iter().map(curve).collect())
    }

    /// One curve for each method: over several seeds, the median with a band between the quartiles.
    pub fn of_methods(&self, entries: &[Entry]) -> Plot {
        let groups = Entry::by_method(entries);
        let curves = groups.iter().map(|group| median_curve(self, group, group[0].style));
        Plot::of_view(self, entries, curves.collect())
    }

    /// The curve of one method's runs, in their style and under their bare label.
    pub(crate) fn of_method(&self, group: &[Entry]) -> Curve {
        Curve { label: Entry::flagged_label(group), ..median_curve(self, group, group[0].style) }
    }
}

impl Plot {
    fn of_view(view: &View, entries: &[Entry], mut curves: Vec<Curve>) -> Self {
        let trial = entries.first().and_then(|entry| entry.trial);
        let label = |quantity: &Quantity| {
            let is_estimated = |trial| quantity.measure().is_some_and(|measure| measure.is_estimated(trial));
            let mark =
                if entries.iter().filter_map(|entry| entry.trial).any(is_estimated) { " (estimated)" } else { "" };
            format!("{}{mark}", quantity.label())
        };
        if view.y.measure().is_none() {
            curves.retain(|curve| !curve.points.is_empty());
        }
        let optimum = |trial: Option<&Trial>| {
            let reference = trial?.reference.as_ref()?;
            match view.y.measure()? {
                Measure::Omega => Some((reference.omega?, "ω*", Measure::OuterGap.is_estimated(trial?))),
                Measure::Phi => Some((reference.phi, "φ*", !reference.phi_is_exact)),
                _ => None,
            }
        };
        let shared = optimum(trial).filter(|&first| entries.iter().all(|entry| optimum(entry.trial) == Some(first)));
        let level = shared.map(|(value, name, is_estimate)| {
            (value, format!("{name} {} {}", if is_estimate { '≈' } else { '=' }, significant(value, 4)))
        });
        let is_empty = curves.iter().all(|curve| curve.points.is_empty());
        let lacks = |quantity: &Quantity| {
            entries.iter().all(|entry| entry.run.last().is_none_or(|last| entry.quantity(quantity, last).is_none()))
        };
        let has_samples = entries.iter().any(|entry| entry.run.last().is_some());
        let mut lacking = [&view.y, &view.x].into_iter().filter(|quantity| has_samples && lacks(quantity));
        let absence = lacking.find_map(|quantity| quantity.absence(trial));
        let absence = absence.or(has_samples.then_some("No run on show has these values."));
        let (x, y) = (Axis::new(label(&view.x), view.log_x), Axis::new(label(&view.y), view.log_y));
        Self { x, y, curves, level, absence: is_empty.then(|| absence.unwrap_or("No runs to show yet.")) }.fitted()
    }

    /// Adds a run's proven rate, drawn through its sample at a hundredth of its steps, and its guaranteed points.
    #[doc(hidden)]
    pub fn add_theory_in(&mut self, view: &View, entry: &Entry) {
        let (run, rates) = (entry.run, entry.run.description.rates);
        let dots = Curve::line("best ω between k and 2k", entry.style, entry.points(view, &run.guaranteed));
        if !dots.points.is_empty() {
            self.curves.push(Curve { stroke: Stroke::Dots, ..dots });
        }
        let Some(y) = view.y.measure() else { return };
        let (proven, fitted) = match (y, entry.trial) {
            (Measure::InnerGap, Some(trial)) => (rates.inner, run.fitted_inner_rate(trial)),
            (Measure::OuterGap, Some(trial)) => (rates.outer, run.fitted_outer_rate(trial)),
            _ => return,
        };
        let first = run.last().map_or(1, |last| (last.iteration / 100).max(1));
        let recent = &run.samples[run.samples.partition_point(|sample| sample.iteration < first)..];
        let guide = |sample: &Sample| {
            let decay = (sample.iteration as f64 / recent[0].iteration as f64).powf(-proven?);
            Some((entry.quantity(&view.x, sample)?, entry.value(y, &recent[0])? * decay))
        };
        // The outer rates bound ω − ω* from above only, and it is usually negative.
        let side = if y == Measure::OuterGap { " from above" } else { "" };
        let known = proven.map_or("no proven rate".into(), |_| format!("proven {}{side}", rate(proven)));
        let label = format!("{known}, fitted {}", rate(fitted));
        self.curves.push(Curve {
            stroke: Stroke::Guide,
            ..Curve::line(&label, entry.style, recent.iter().filter_map(guide).collect())
        });
    }

    /// The stretches of a curve that can be drawn, as positions. No line crosses a value that has no place.
    pub fn stretches(&self, curve: &Curve) -> Vec<Vec<(f64, f64)>> {
        let placed: Vec<Option<(f64, f64)>> =
            curve.points.iter().map(|point| self.x.position(point.0).zip(self.y.position(point.1))).collect();
        placed
            .split(Option::is_none)
            .filter(|stretch| !stretch.is_empty())
            .map(|stretch| stretch.iter().flatten().copied().collect())
            .collect()
    }

    pub fn gaps(&self, curve: &Curve) -> Vec<Gap> {
        let gap = |&(x, y): &(f64, f64)| match (self.x.position(x), self.y.position(y)) {
            (Some(x), None) if y <= 0.0 && y.is_finite() => Some(Gap::NotPositive(x)),
            (Some(x), None) => Some(Gap::NotFinite(x)),
            // −log Δφ of a gap that is zero or negative lies beyond the right edge, and of an infinite one, the left.
            (None, _) if !x.is_finite() => {
                Some(Gap::NotFinite(if x == f64::NEG_INFINITY { self.x.min } else { self.x.max }))
            }
            _ => None,
        };
        if curve.stroke == Stroke::Line { curve.points.iter().filter_map(gap).collect() } else { Vec::new() }
    }

    /// What the marks stand for, if there are any.
    pub fn gap_note(&self) -> Option<String> {
        let gaps: Vec<Gap> = self.curves.iter().flat_map(|curve| self.gaps(curve)).collect();
        let not_positive = gaps.iter().filter(|gap| matches!(gap, Gap::NotPositive(_))).count();
        let counts = [("▾", not_positive, "at or below 0"), ("×", gaps.len() - not_positive, "off the scale")];
        let parts: Vec<String> = counts
            .iter()
            .filter(|count| count.1 > 0)
            .map(|(mark, count, what)| format!("{mark} {count} {what}"))
            .collect();
        (!parts.is_empty()).then(|| parts.join(", "))
    }
}

impl Curve {
    /// Whether one entry of a legend stands for both.
    pub(crate) fn shares_legend_with(&self, other: &Self) -> bool {
        self.stroke == other.stroke
            && match self.stroke {
                Stroke::Line => self.style == other.style,
                Stroke::Guide => self.style == other.style && self.label == other.label,
                Stroke::Dots => true,
            }
    }

    pub(crate) fn line(label: &str, style: usize, points: Vec<(f64, f64)>) -> Self {
        Self { label: label.into(), style, stroke: Stroke::Line, points, band: Vec::new() }
    }
}

/// Runs are compared at equal numbers of steps, and one that has ended keeps its last value.
fn median_curve(view: &View, group: &[Entry], style: usize) -> Curve {
    let label = Entry::flagged_label(group);
    if let [only] = group {
        return Curve::line(&label, style, only.points(view, &only.run.samples));
    }
    let mut by_length: Vec<&Entry> = group.iter().collect();
    by_length.sort_by_key(|entry| entry.run.last().map(|last| last.iteration));
    let mut curve = Curve::line(&format!("{label} (median of {})", group.len()), style, Vec::new());
    for pace in &by_length[group.len() / 2].run.samples {
        let at_pace = |entry: &Entry| {
            let reached = entry.run.samples.partition_point(|sample| sample.iteration <= pace.iteration);
            entry.points(view, &entry.run.samples[reached.saturating_sub(1)..reached])
        };
        let (mut xs, mut ys): (Vec<f64>, Vec<f64>) = group.iter().flat_map(at_pace).unzip();
        if !xs.is_empty() {
            [&mut xs, &mut ys].into_iter().for_each(|values| values.sort_by(f64::total_cmp));
            curve.points.push((quantile(&xs, 0.5), quantile(&ys, 0.5)));
            curve.band.push((quantile(&ys, 0.25), quantile(&ys, 0.75)));
        }
    }
    curve
}

/// A, B, …, Z, AA, AB, …: what tells curves apart besides colour.
pub fn tag(style: usize) -> String {
    let letter = char::from(b'A' + (style % 26) as u8);
    if style < 26 { letter.into() } else { format!("{}{letter}", tag(style / 26 - 1)) }
}
