//! Boxes over the screen. One that refuses its input stays open, with the reason, and loses nothing that was typed.

mod browser;
mod form;
mod params;
mod picker;

pub use browser::{browse, typed_path};
use crossterm::event::{Event, KeyCode, MouseButton, MouseEventKind};
pub use form::{Field, Form};
pub use params::{call_fields, call_text};
pub use picker::Picker;
use ratatui::Frame;
use ratatui::layout::{Constraint, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Padding, Paragraph};
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

use crate::Theme;
use crate::app::{App, Target};
use crate::screens::widgets::wrapped;

pub enum Dialog {
    Text { title: String, lines: Vec<Line<'static>>, scroll: usize },
    Form(Form),
    Picker(Picker),
}

/// What a dialog makes of an event, beyond typing.
enum Intent {
    Move(isize),
    Choose(Option<usize>),
    Complete,
    Type,
}

impl Dialog {
    pub fn text(title: &str, lines: Vec<Line<'static>>) -> Self {
        Self::Text { title: title.into(), lines, scroll: 0 }
    }

    /// A form that opens on a refusal.
    pub fn with_error(mut self, reason: String) -> Self {
        if let Self::Form(form) = &mut self {
            form.error = Some(reason);
        }
        self
    }

    pub fn hints(&self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Text { .. } => &[("Esc", "close"), ("↑↓", "scroll")],
            Self::Picker(_) => &[("Enter", "choose"), ("↑↓", "move"), ("Esc", "cancel"), ("type", "to search")],
            Self::Form(form) if form.completes() => {
                &[("Enter", "accept"), ("Tab", "complete"), ("Ctrl-u", "clear"), ("Esc", "cancel")]
            }
            Self::Form(_) => &[("Enter", "accept"), ("↑↓", "field"), ("Ctrl-u", "clear"), ("Esc", "cancel")],
        }
    }

    /// Passes an event to the open dialog, which is out of `app` meanwhile so that it can act on it.
    pub fn handle(app: &mut App, event: &Event) {
        let Some(mut dialog) = app.dialog.take() else { return };
        let intent = match event {
            Event::Key(key) => match key.code {
                KeyCode::Esc => return,
                KeyCode::Enter => Intent::Choose(None),
                KeyCode::Up | KeyCode::BackTab => Intent::Move(-1),
                KeyCode::Down => Intent::Move(1),
                KeyCode::PageUp => Intent::Move(-10),
                KeyCode::PageDown => Intent::Move(10),
                KeyCode::Tab => Intent::Complete,
                _ => Intent::Type,
            },
            Event::Mouse(mouse) => match (mouse.kind, app.target_at(mouse)) {
                (MouseEventKind::ScrollUp, _) => Intent::Move(-1),
                (MouseEventKind::ScrollDown, _) => Intent::Move(1),
                (MouseEventKind::Down(MouseButton::Left), Some((_, Target::Row(row)))) => Intent::Choose(Some(row)),
                _ => Intent::Move(0),
            },
            _ => Intent::Type,
        };
        let stays = match &mut dialog {
            Self::Form(form) => form.handle(app, intent, event),
            Self::Picker(picker) => picker.handle(app, intent, event),
            Self::Text { scroll, .. } => scroll_text(app, scroll, intent, event),
        };
        if stays {
            app.dialog = Some(dialog);
        }
    }

    pub fn draw(&mut self, theme: Theme, frame: &mut Frame, area: Rect, targets: &mut Vec<(Rect, Target)>) {
        match self {
            Self::Form(form) => form.draw(theme, frame, area, targets),
            Self::Picker(picker) => picker.draw(theme, frame, area, targets),
            Self::Text { title, lines, scroll } => {
                let lines = wrapped(lines, inner_width(area));
                let hidden = lines.len().saturating_sub(usize::from(area.height) - 2);
                *scroll = hidden.min(*scroll);
                let title = if *scroll < hidden { format!("{title} (more below)") } else { title.clone() };
                let inner = frame_box(theme, frame, area, &title, lines.len());
                frame.render_widget(Paragraph::new(lines[*scroll..].to_vec()), inner);
            }
        }
    }
}

fn scroll_text(app: &mut App, scroll: &mut usize, intent: Intent, event: &Event) -> bool {
    let by = match (intent, event.as_key_event().and_then(|key| key.code.as_char())) {
        (Intent::Move(by), _) => by,
        (_, Some('j')) => 1,
        (_, Some('k')) => -1,
        (_, Some(' ')) => 10,
        (Intent::Choose(_), _) | (_, Some('?' | 'i')) => return false,
        // Any other key closes the box and does what it always does.
        _ => {
            app.handle(event.clone());
            return false;
        }
    };
    *scroll = scroll.saturating_add_signed(by);
    true
}

fn inner_width(area: Rect) -> u16 {
    area.width.min(100) - 6
}

/// Clears and frames a box for this many lines, and returns its inside.
fn frame_box(theme: Theme, frame: &mut Frame, area: Rect, title: &str, lines: usize) -> Rect {
    let outer = area.centered(Constraint::Length(inner_width(area) + 4), Constraint::Length(lines.min(500) as u16 + 2));
    let block = Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(theme.accent().not_bold())
        .padding(Padding::horizontal(1));
    let block = block.title(theme.span(format!(" {title} "), theme.accent()));
    let inner = block.inner(outer);
    frame.render_widget(Clear, outer.outer(ratatui::layout::Margin::new(1, 0)).intersection(area));
    frame.render_widget(block, outer);
    inner
}

fn type_into(input: &mut Input, event: &Event) {
    let Event::Paste(text) = event else {
        input.handle_event(event);
        return;
    };
    for character in bisg_formula::printable(text.trim()).chars() {
        input.handle(InputRequest::InsertChar(character));
    }
}

/// Draws a line of input, scrolled to its cursor, and puts the terminal's cursor there.
fn draw_input(theme: Theme, frame: &mut Frame, area: Rect, input: &Input) {
    let before: String = input.value().chars().take(input.cursor()).collect();
    let cursor = theme.span(before, theme.plain()).width().min(u16::MAX.into()) as u16;
    let scroll = cursor.saturating_sub(area.width.saturating_sub(1));
    frame.render_widget(Paragraph::new(theme.line(input.value(), theme.plain())).scroll((0, scroll)), area);
    frame.set_cursor_position((area.x + cursor - scroll, area.y));
}
