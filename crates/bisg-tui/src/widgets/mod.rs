//! Pieces that several screens draw with.

mod input;
mod passage;
pub mod picture;
mod text;

use bisg_data::Monitor;
pub use input::{draw_input, type_into};
pub use passage::{Passage, draw_passages, set};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Padding};
pub use text::{cut_short, fitted, fitted_right, whole_sentences, wrapped};

use crate::mouse::{Target, Targets};
use crate::theme::{Theme, Tone};

/// A cursor moved within a list.
pub fn moved(cursor: usize, by: isize, count: usize) -> usize {
    cursor.saturating_add_signed(by).min(count.saturating_sub(1))
}

/// The item `by` places from `current` among those that are shown, or from the first if it is not among them.
pub fn moved_among<T: PartialEq + Clone>(shown: &[T], current: &T, by: isize) -> Option<T> {
    let place = shown.iter().position(|item| item == current).unwrap_or(0);
    shown.get(moved(place, by, shown.len())).cloned()
}

/// The first item to show, so that the cursor is in view.
pub fn first_shown(cursor: usize, room: usize) -> usize {
    (cursor + 1).saturating_sub(room.max(1))
}

pub fn border(style: Style) -> Block<'static> {
    Block::bordered().border_type(BorderType::Rounded).border_style(style).padding(Padding::horizontal(1))
}

/// Draws a titled frame, and returns its inside.
pub fn panel(theme: Theme, frame: &mut Frame, area: Rect, title: &str, has_focus: bool) -> Rect {
    let block = border(if has_focus { theme.style(Tone::Accent) } else { theme.faint() });
    let heading = if has_focus { theme.accent() } else { theme.strong().fg(Color::Reset) };
    let room = usize::from(area.width).saturating_sub(if has_focus { 6 } else { 4 });
    let title = if title.chars().count() > room { cut_short(title, room.saturating_sub(1)) } else { title.into() };
    let block = block.title(theme.span(format!(" {}{title} ", if has_focus { "▸ " } else { "" }), heading));
    let inner = block.inner(area);
    frame.render_widget(block, area);
    inner
}

/// Draws the rows of a list that fit, given its length and its cursor.
pub fn draw_list(
    theme: Theme,
    frame: &mut Frame,
    area: Rect,
    (count, cursor): (usize, Option<usize>),
    row: impl Fn(usize) -> Line<'static>,
    targets: &mut Targets,
) {
    for (area, place) in area.rows().zip(first_shown(cursor.unwrap_or(0), area.height.into())..count) {
        frame.render_widget(row(place), area);
        if Some(place) == cursor {
            frame.buffer_mut().set_style(area, theme.selected().fg(Color::Reset));
        }
        targets.push((area, Target::Row(place)));
    }
}

pub fn progress_text(monitor: &Monitor) -> String {
    let (activity, share) = monitor.progress();
    let filled = share.map(|share| (20.0 * share) as usize);
    let bar =
        filled.map(|filled| format!(" {}{} {}%", "━".repeat(filled), "·".repeat(20 - filled.min(20)), 5 * filled));
    format!("{}…{}  Esc cancels", if activity.is_empty() { "loading" } else { &activity }, bar.unwrap_or_default())
}
