use ratatui::Frame;
use ratatui::layout::{Constraint, Margin, Rect};
use ratatui::text::Line;
use ratatui::widgets::Clear;

use crate::Theme;
use crate::widgets::border;

pub fn inner_width(area: Rect) -> u16 {
    area.width.min(100) - 6
}

/// Clears and frames a box for this many lines, and returns its inside.
pub fn frame_box(theme: Theme, frame: &mut Frame, area: Rect, title: &str, lines: usize) -> Rect {
    frame_under(theme, frame, area, theme.line(format!(" {title} "), theme.accent()), lines)
}

pub fn frame_under(theme: Theme, frame: &mut Frame, area: Rect, title: Line, lines: usize) -> Rect {
    let outer = area.centered(Constraint::Length(inner_width(area) + 4), Constraint::Length(lines.min(500) as u16 + 2));
    let block = border(theme.accent().not_bold()).title(title);
    let inner = block.inner(outer);
    frame.render_widget(Clear, outer.outer(Margin::new(1, 0)).intersection(area));
    frame.render_widget(block, outer);
    inner
}
