//! A line that is being typed.

use crossterm::event::Event;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::widgets::Paragraph;
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

use crate::Theme;

pub fn type_into(input: &mut Input, event: &Event) {
    let Event::Paste(text) = event else {
        input.handle_event(event);
        return;
    };
    for character in bisg_formula::printable(text.trim()).chars() {
        input.handle(InputRequest::InsertChar(character));
    }
}

/// Draws a line of input, scrolled to its cursor, and puts the terminal's cursor there.
pub fn draw_input(theme: Theme, frame: &mut Frame, area: Rect, input: &Input) {
    let before: String = input.value().chars().take(input.cursor()).collect();
    let cursor = theme.span(before, theme.plain()).width().min(u16::MAX.into()) as u16;
    let scroll = cursor.saturating_sub(area.width.saturating_sub(1));
    frame.render_widget(Paragraph::new(theme.line(input.value(), theme.plain())).scroll((0, scroll)), area);
    frame.set_cursor_position((area.x + cursor - scroll, area.y));
}
