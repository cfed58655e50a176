//! Chooses the charts and the runs of a figure.

use std::collections::BTreeSet;
use std::path::Path;

use bisg_core::run::Measures;
use bisg_data::write::ending;
use bisg_formula::unknown_name;
use bisg_session::SessionState;
use bisg_session::figure::{FigureSettings, Size, limits};
use bisg_session::file::Store;

use crate::figure::Sheet;
use crate::plot::{Axis, Chart, Entry, Measure, Plot, Quantity, Stroke, View};
use crate::save::save;
use crate::sweep;

/// What a figure shows.
#[derive(Debug, Clone, Default)]
pub struct Figure {
    /// With none and no profile, the paper's two.
    pub views: Vec<View>,
    /// A performance profile for this measure and target.
    pub profile: Option<(Measure, f64)>,
    /// Adds each run's proven rate and guaranteed points.
    pub shows_theory: bool,
    pub settings: FigureSettings,
}

impl Figure {
    /// The figure that `asked`, or else the experiment's `usual` settings, describe, and those of the runs that it shows.
    pub fn new<'a>(
        asked: FigureSettings,
        mut usual: FigureSettings,
        profile: Option<(Measure, f64)>,
        mut entries: Vec<Entry<'a>>,
    ) -> Result<(Self, Vec<Entry<'a>>), String> {
        let names = |key: &str, entry: &Entry| entry.has_formula(key) || key == entry.run.description.method;
        let is_meant = |key: &str, place: usize, entry: &Entry| names(key, entry) || key.parse() == Ok(place);
        let is_known = |key: &String| entries.iter().enumerate().any(|(place, entry)| is_meant(key, place, entry));
        let is_named = |key: &&String| entries.iter().any(|entry| names(key, entry));
        let unknown = asked.runs.iter().find(|key| !is_known(key)).or(asked.legend.keys().find(|key| !is_named(key)));
        if let Some(key) = unknown {
            let formulas = BTreeSet::from_iter(entries.iter().map(|entry| entry.run.description.label.as_str()));
            return Err(unknown_name("run", key, formulas));
        }
        // Other methods may have raced than the experiment's, and a profile stands in place of its charts.
        usual.runs.retain(is_known);
        if profile.is_some() {
            usual = usual.without_charts();
        }
        let is_own_choice = !asked.charts.is_empty();
        let settings = asked.or(usual);
        settings.check()?;
        let mut places = 0..;
        entries.retain(|entry| match (places.next(), &settings.runs[..]) {
            (Some(place), keys @ [_, ..]) => keys.iter().any(|key| is_meant(key, place, entry)),
            _ => !entry.run.is_hidden,
        });
        let views = settings.charts.iter().map(|chart| chart.parse()).collect::<Result<_, _>>()?;
        let figure = Self { views, profile, shows_theory: false, settings };
        if is_own_choice {
            figure.check(&entries)?;
        }
        Ok((figure, entries))
    }

    /// Fails if a chart is of something that is neither a measure nor a number of one of these runs.
    fn check(&self, entries: &[Entry]) -> Result<(), String> {
        let mut known = Entry::number_names(entries);
        known.extend(Measures::NAMES.map(|measure| measure.0));
        for quantity in self.views.iter().flat_map(|view| [&view.y, &view.x]) {
            if let Quantity::Named(name) = quantity
                && !known.contains(name.as_str())
            {
                let standard = Measure::all().map(|measure| measure.name());
                return Err(unknown_name("measure", name, standard.chain(known)));
            }
        }
        Ok(())
    }

    /// Why some of its charts would be empty.
    pub fn absences(&self, entries: &[Entry]) -> Vec<&'static str> {
        self.views.iter().filter_map(|view| view.of_runs(entries).absence).collect()
    }

    /// The imported runs that lack what one of its charts is of.
    pub fn omissions(&self, entries: &[Entry]) -> Vec<String> {
        let mut omissions = Vec::new();
        for entry in entries.iter().filter(|entry| entry.run.is_imported()) {
            let axes = self.views.iter().flat_map(|view| [view.y.measure(), view.x.measure()]).flatten();
            let mut measures = axes.chain(self.profile.iter().flat_map(|profile| [profile.0, Measure::Seconds]));
            if let Some(lacking) = measures.find(|&measure| entry.last_value(measure).is_none()) {
                omissions.push(format!(
                    "{} is left off the charts of {}, which it lacks.",
                    entry.label,
                    lacking.label()
                ));
            }
        }
        omissions
    }

    /// Figures show `entries`, which may come from several sessions. Everything else is of `state`, from `store`.
    /// Returns warnings.
    pub fn export(
        &self,
        state: &SessionState,
        store: &Store,
        entries: &[Entry],
        path: &Path,
    ) -> Result<Vec<String>, String> {
        let size = if ending(path).starts_with("htm") { Size::SCREEN } else { Size::PRINT };
        save(&|| self.sheet(entries, size), state, store, entries, path)
    }

    pub fn sheet(&self, entries: &[Entry], usual: Size) -> Result<Sheet, String> {
        let entries = Vec::from_iter(entries.iter().map(|entry| entry.titled(&self.settings.legend)));
        let (mut plots, settings) = (self.plots(&entries), &self.settings);
        let lists = [&settings.x_limits, &settings.y_limits, &settings.x_labels, &settings.y_labels];
        if lists.iter().any(|list| list.len() > plots.len()) {
            return Err(format!("there are more limits or labels than the {} charts; give one for each", plots.len()));
        }
        for (place, plot) in plots.iter_mut().enumerate() {
            let [x_limits, y_limits, x_label, y_label] = lists.map(|list| list.get(place).map_or("", String::as_str));
            adjust(&mut plot.x, x_limits, x_label)?;
            if x_limits.is_empty() {
                plot.focus()
            } else {
                plot.fit_y_to_what_shows()
            }
            adjust(&mut plot.y, y_limits, y_label)?;
        }
        Ok(Sheet::of_charts(plots, Entry::notes(&entries), settings.size(usual)?))
    }

    /// Each problem gets panels of its own, since runs on different problems do not compare.
    fn plots(&self, entries: &[Entry]) -> Vec<Plot> {
        let (views, problems) = (self.views_of(entries), Entry::by_problem(entries));
        if problems.len() < 2 {
            return self.plots_of_one_problem(&views, entries);
        }
        let in_session = |problem: &[Entry]| problem[0].trial.map_or(0, |trial| trial.problem_number());
        let is_numbered = problems.windows(2).all(|pair| in_session(&pair[0]) < in_session(&pair[1]));
        let mut plots = Vec::new();
        for (place, problem) in problems.iter().enumerate() {
            for mut plot in self.plots_of_one_problem(&views, problem) {
                plot.y.label += &format!(", problem {}", if is_numbered { in_session(problem) } else { place + 1 });
                plots.push(plot);
            }
        }
        plots
    }

    fn views_of(&self, entries: &[Entry]) -> Vec<View> {
        if !self.views.is_empty() || self.profile.is_some() {
            return self.views.clone();
        }
        let mut views = Chart::PAPER.map(View::from);
        if !entries.iter().all(|entry| entry.knows(Measure::Seconds)) {
            views[0].x = Quantity::Standard(Measure::Iterations);
            views[0].log_x = true;
        }
        views.into()
    }

    fn plots_of_one_problem(&self, views: &[View], entries: &[Entry]) -> Vec<Plot> {
        let plot = |view: &View| {
            let mut plot = view.of_methods(entries);
            for group in Entry::by_method(entries).into_iter().filter(|_| self.shows_theory) {
                let first = plot.curves.len();
                plot.add_theory_in(view, &group[0]);
                for curve in &mut plot.curves[first..] {
                    if curve.stroke == Stroke::Guide {
                        curve.label = format!("{} of {}: {}", view.y.label(), group[0].label, curve.label);
                    }
                    curve.label += if group.len() > 1 { " (first seed)" } else { "" };
                }
            }
            plot
        };
        let profile = self.profile.map(|(measure, target)| sweep::profile(entries, measure, target));
        views.iter().map(plot).chain(profile).collect()
    }
}

fn adjust(axis: &mut Axis, text: &str, label: &str) -> Result<(), String> {
    let unfit =
        || format!("the limits {text} leave nothing of the axis of {}; a log axis needs them above 0", axis.label);
    let position = |value: Option<f64>| value.map(|value| axis.position(value).ok_or_else(unfit)).transpose();
    let [low, high] = limits(text)?.map(position);
    let (min, max) = (low?.unwrap_or(axis.min), high?.unwrap_or(axis.max));
    if min >= max {
        return Err(format!("the limits {text} leave nothing of the curves of {}; give both ends", axis.label));
    }
    (axis.min, axis.max) = (min, max);
    if !label.is_empty() {
        axis.label = label.into();
    }
    Ok(())
}
