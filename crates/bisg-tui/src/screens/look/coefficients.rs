//! A run's coefficients by name, beside those of x′.

use bisg_report::numbers::{brief, count};
use bisg_report::plot::{Entry, Measure, tag};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use crate::Theme;
use crate::screens::widgets::{fitted, fitted_right};

const NUMBER_WIDTH: usize = 10;

pub fn draw(theme: Theme, frame: &mut Frame, area: Rect, entry: &Entry, first: usize) {
    let (Some(trial), Some((iteration, x))) = (entry.trial, &entry.run.point) else {
        let absence =
            if entry.run.is_imported() { "Its trace has no iterates." } else { "No point is stored for this run yet." };
        return frame.render_widget(theme.line(absence, theme.faint()), area);
    };
    let answer = trial.reference.as_ref().and_then(|reference| reference.x.as_deref()).unwrap_or_default();
    let size = |values: &[f64], place: usize| values.get(place).map_or(0.0, |value| value.abs());
    let mut order: Vec<usize> =
        (0..x.len().min(trial.info.names.len())).filter(|&place| size(x, place) + size(answer, place) > 0.0).collect();
    order.sort_by(|&a, &b| size(answer, b).total_cmp(&size(answer, a)).then(size(x, b).total_cmp(&size(x, a))));

    let name_width = usize::from(area.width).saturating_sub(2 * NUMBER_WIDTH + 1).min(32);
    let bar_width = usize::from(area.width).saturating_sub(name_width + 2 * NUMBER_WIDTH + 3);
    let cells = |name: &str, own: &str, exact: &str| {
        fitted(theme, name, name_width)
            + &fitted_right(theme, own, NUMBER_WIDTH)
            + &fitted_right(theme, exact, NUMBER_WIDTH)
    };
    let mut lines = vec![
        theme.line(format!("Coefficients at step {} (PgDn)", count(*iteration as f64)), theme.strong()),
        theme.line(
            cells(
                "column",
                &format!("run {}", tag(entry.style)),
                if Measure::Distance.is_estimated(trial) { "≈x′" } else { "x′" },
            ),
            theme.faint(),
        ),
    ];
    let largest = order.iter().fold(f64::MIN_POSITIVE, |largest, &place| size(x, place).max(largest));
    for &place in order.iter().skip(first.min(order.len().saturating_sub(1))).take(area.height.into()) {
        let bar = "━".repeat(((bar_width as f64 * size(x, place) / largest).round() as usize).min(bar_width));
        let text = cells(&trial.info.names[place], &brief(Some(x[place])), &brief(answer.get(place).copied()));
        lines.push(Line::from(vec![theme.span(text + " ", theme.plain()), theme.span(bar, theme.curve(entry.style))]));
    }
    frame.render_widget(Paragraph::new(lines), area);
}
