//! The table of runs, which is also the legend.

use bisg_core::run::StopReason;
use bisg_report::numbers::{UNKNOWN, brief, count, seconds, significant};
use bisg_report::plot::{Entry, Measure, Plot, Stroke, tag};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use crate::app::{App, Target};
use crate::screens::widgets::{first_shown, fitted, fitted_right};

pub struct Column {
    pub heading: &'static str,
    width: usize,
    /// The narrower the table, the fewer columns it has, and those of the highest rank go first.
    rank: usize,
    /// What makes it an estimate, if the reference is one.
    measure: Measure,
    value: fn(&Entry) -> Option<f64>,
    text: fn(f64) -> String,
}

fn last(entry: &Entry, measure: Measure) -> Option<f64> {
    entry.last_value(measure)
}

const fn column(
    heading: &'static str,
    width: usize,
    rank: usize,
    measure: Measure,
    value: fn(&Entry) -> Option<f64>,
    text: fn(f64) -> String,
) -> Column {
    Column { heading, width, rank, measure, value, text }
}

fn three_digits(value: f64) -> String {
    significant(value, 3)
}

pub static COLUMNS: [Column; 9] = [
    column("steps", 7, 5, Measure::Iterations, |entry| last(entry, Measure::Iterations), count),
    column("time", 8, 7, Measure::Seconds, |entry| last(entry, Measure::Seconds), seconds),
    column("steps/s", 8, 3, Measure::Seconds, |entry| entry.run.steps_per_second(), count),
    column("Δφ", 10, 0, Measure::InnerGap, |entry| last(entry, Measure::InnerGap), three_digits),
    column("ω", 9, 1, Measure::Omega, |entry| last(entry, Measure::Omega), |value| significant(value, 4)),
    column("ω − ω*", 10, 2, Measure::OuterGap, |entry| entry.trial?.outer_gap(entry.run.last()?), three_digits),
    column("to x′", 10, 6, Measure::Distance, |entry| last(entry, Measure::Distance), three_digits),
    column("nnz", 6, 4, Measure::Nonzeros, |entry| last(entry, Measure::Nonzeros), count),
    column("test", 9, 8, Measure::TestError, |entry| last(entry, Measure::TestError), three_digits),
];

/// `sort` is 0 for the order of the runs, and else 1 more than a column's place.
pub fn sorted(mut entries: Vec<Entry>, sort: usize) -> Vec<Entry> {
    if let Some(column) = sort.checked_sub(1).and_then(|place| COLUMNS.get(place)) {
        let key = |entry: &Entry| (column.value)(entry).filter(|value| !value.is_nan()).unwrap_or(f64::INFINITY);
        entries.sort_by(|a, b| key(a).total_cmp(&key(b)));
    }
    entries
}

/// What the crosshair reads of each curve.
pub struct Readings {
    heading: String,
    values: Vec<(usize, f64)>,
}

impl Readings {
    /// The last sample at or before the crosshair, for each curve that gets as far.
    pub fn at(plot: &Plot, position: f64) -> Self {
        let x = plot.x.value(position);
        let reading = |curve: &bisg_report::plot::Curve| {
            let crossing = curve
                .points
                .windows(2)
                .rev()
                .find(|pair| pair[0].0.min(pair[1].0) <= x && x <= pair[0].0.max(pair[1].0))?;
            Some((curve.style, crossing[0].1))
        };
        let values = plot.curves.iter().filter(|curve| curve.stroke == Stroke::Line).filter_map(reading).collect();
        Self { heading: format!("at {}", significant(x, 3)), values }
    }
}

fn status(app: &App, entry: &Entry) -> (String, ratatui::style::Style) {
    let (theme, run) = (app.theme, entry.run);
    let is_paused = run.is_paused || app.stage.session_of(entry).is_some_and(|session| session.0.is_paused);
    match &run.stop {
        Some(_) if run.is_imported() => ("imported".into(), theme.faint()),
        Some(stop) if matches!(stop.reason, StopReason::Failed | StopReason::Diverged) => {
            (stop.reason.to_string(), theme.error())
        }
        Some(stop) if matches!(stop.reason, StopReason::Seconds) => ("time is up".into(), theme.faint()),
        Some(stop) if matches!(stop.reason, StopReason::Iterations) => ("all steps".into(), theme.faint()),
        Some(stop) => (stop.reason.to_string(), theme.faint()),
        None if is_paused => ("paused".into(), theme.warning()),
        None => (format!("▶ {:.0}%", 100.0 * run.progress()), theme.good()),
    }
}

pub fn draw(
    app: &App,
    frame: &mut Frame,
    area: Rect,
    entries: &[Entry],
    readings: Option<Readings>,
    targets: &mut Vec<(Rect, Target)>,
) {
    const STATUS_WIDTH: usize = 11;
    const READING_WIDTH: usize = 12;
    const PYTHON_MARK: &str = " py ";
    let (theme, state) = (app.theme, &app.screens.look);
    let has_python = entries.iter().any(|entry| entry.python_mark().is_some());
    let width_of = |column: &Column| {
        let mark = if has_python && column.measure == Measure::Seconds { PYTHON_MARK.len() } else { 0 };
        (column.width + mark).max(theme.text(column.heading).chars().count() + 2)
    };
    let mut room =
        usize::from(area.width).saturating_sub(6 + STATUS_WIDTH + if readings.is_some() { READING_WIDTH } else { 0 });
    let longest = entries.iter().map(|entry| entry.label.len() + 1).max().unwrap_or(0).max(12);
    let mut shown: Vec<usize> = (0..COLUMNS.len())
        .filter(|&place| entries.iter().any(|entry| (COLUMNS[place].value)(entry).is_some()))
        .collect();
    let is_plotted =
        |place: usize| state.panes.iter().any(|pane| pane.chart.y.measure() == Some(COLUMNS[place].measure));
    shown.sort_by_key(|&place| (place + 1 != state.sort, !is_plotted(place), COLUMNS[place].rank));
    shown.retain(|&place| {
        let fits = room >= width_of(&COLUMNS[place]) + longest.min(19);
        room -= if fits { width_of(&COLUMNS[place]) } else { 0 };
        fits
    });
    shown.sort_unstable();
    let label_width = room.min(longest + 4);

    let cursor = state
        .selected_of(entries)
        .and_then(|selected| entries.iter().position(|entry| entry.style == selected.style))
        .unwrap_or(0);
    let (mut rows, visible) = (area.rows(), usize::from(area.height).saturating_sub(1));
    let Some(top) = rows.next() else { return };
    let title = if entries.len() > visible { format!("run {} of {}", cursor + 1, entries.len()) } else { "run".into() };
    let mut header = Line::from(theme.span(
        format!("     {}{}", fitted(theme, &title, label_width), fitted(theme, "state", STATUS_WIDTH)),
        theme.strong(),
    ));
    for &place in &shown {
        let column = &COLUMNS[place];
        let is_estimated =
            entries.iter().filter_map(|entry| entry.trial).any(|trial| column.measure.is_estimated(trial));
        let heading = format!(
            "{}{}{}",
            if place + 1 == state.sort { "▴" } else { "" },
            if is_estimated { "≈" } else { "" },
            column.heading
        );
        targets.push((
            Rect { x: top.x + header.width() as u16, width: width_of(column) as u16, ..top },
            Target::Column(place),
        ));
        header.push_span(theme.span(fitted_right(theme, &heading, width_of(column)), theme.strong()));
    }
    header.extend(
        readings
            .as_ref()
            .map(|readings| theme.span(fitted_right(theme, &readings.heading, READING_WIDTH), theme.accent())),
    );
    frame.render_widget(header, top);

    for (row, (place, entry)) in rows.zip(entries.iter().enumerate().skip(first_shown(cursor, visible))) {
        let (is_hidden, (status, status_style)) = (state.is_hidden(entry), status(app, entry));
        let text_style = if is_hidden {
            theme.faint()
        } else if place == cursor {
            theme.strong()
        } else {
            theme.plain()
        };
        let mut line = Line::from(vec![
            theme.span(if place == cursor { "▸" } else { " " }, theme.accent()),
            theme.span(
                format!("{:<2}{} ", tag(entry.style), if is_hidden { ' ' } else { '━' }),
                theme.curve(entry.style).bold(),
            ),
            theme.span(fitted(theme, &entry.label, label_width.saturating_sub(1)) + " ", text_style),
            theme.span(fitted(theme, if is_hidden { "hidden" } else { &status }, STATUS_WIDTH), status_style),
        ]);
        let cell = |column: &Column| {
            let mut text = (column.value)(entry).map_or(UNKNOWN.into(), column.text);
            if column.measure == Measure::Seconds && entry.python_mark().is_some() {
                text.insert_str(0, PYTHON_MARK.trim_start());
            }
            if column.measure == Measure::Seconds && entry.is_time_in_doubt() {
                return theme.span(fitted_right(theme, &format!("!{text}"), width_of(column)), theme.warning());
            }
            theme.span(fitted_right(theme, &text, width_of(column)), text_style)
        };
        line.extend(shown.iter().map(|&place| cell(&COLUMNS[place])));
        let reading = |readings: &Readings| {
            brief(readings.values.iter().find(|value| value.0 == entry.style).map(|value| value.1))
        };
        line.extend(
            readings
                .as_ref()
                .map(|readings| theme.span(fitted_right(theme, &reading(readings), READING_WIDTH), theme.accent())),
        );
        frame.render_widget(line, row);
        targets.push((row, Target::Row(entry.style)));
    }
}
