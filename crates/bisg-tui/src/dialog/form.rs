use crossterm::event::Event;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::frame::{frame_box, inner_width};
use super::{Dialog, Field, Hints, Intent, Reply};
use crate::Theme;
use crate::mouse::{Target, Targets};
use crate::widgets::{draw_input, first_shown, wrapped};

const COMPLETION_ROWS: usize = 5;

pub struct Form<A> {
    title: String,
    fields: Vec<Field>,
    focus: usize,
    error: Option<String>,
    submit: Box<dyn Fn(Vec<String>) -> A>,
}

impl<A> Form<A> {
    /// `fields` must not be empty.
    pub fn new(title: &str, fields: Vec<Field>, submit: impl Fn(Vec<String>) -> A + 'static) -> Self {
        Self { title: title.into(), fields, focus: 0, error: None, submit: Box::new(submit) }
    }

    fn move_focus(&mut self, by: isize) {
        self.focus = (self.focus as isize + by).rem_euclid(self.fields.len() as isize) as usize;
    }

    fn notes(&self, theme: Theme, width: u16) -> Vec<Line<'static>> {
        let field = &self.fields[self.focus];
        let mut notes = wrapped(&theme.lines(self.error.as_deref().unwrap_or_default(), theme.error()), width);
        notes.extend(wrapped(&theme.lines(&field.help, theme.faint()), width));
        // A steady height keeps the box from jumping as one types.
        notes.resize(notes.len().max(2), Line::default());
        if field.completes() {
            let height = notes.len() + COMPLETION_ROWS;
            for (word, about) in field.completions.iter().take(COMPLETION_ROWS) {
                let word = theme.span(format!("{word:18} "), theme.accent());
                notes.push(Line::from(vec![word, theme.span(about, theme.plain())]));
            }
            notes.resize(height, Line::default());
        }
        notes
    }
}

impl<A> Dialog<A> for Form<A> {
    fn handle(&mut self, intent: Intent, event: &Event) -> Reply<A> {
        match intent {
            Intent::Cancel => return Reply::Close,
            Intent::Choose(None) => {
                let values = self.fields.iter().map(|field| field.input.value().trim().to_owned());
                return Reply::Answer((self.submit)(values.collect()));
            }
            Intent::Choose(Some(row)) => self.focus = row,
            Intent::Complete if self.fields[self.focus].complete() => {}
            Intent::Complete => self.move_focus(1),
            Intent::Move(by) => self.move_focus(by),
            Intent::Type => self.fields[self.focus].type_in(event),
        }
        Reply::Stay
    }

    fn hints(&self) -> Hints {
        let mut hints = vec![("Enter", "accept"), ("Esc", "cancel")];
        if self.fields[self.focus].completes() {
            hints.push(("Tab", "complete"));
        }
        if self.fields.len() > 1 {
            hints.push(("↑↓", "field"));
        }
        hints.push(("Ctrl-u", "clear"));
        hints
    }

    fn refuse(&mut self, reason: String) {
        self.error = Some(reason);
    }

    fn draw(&mut self, theme: Theme, frame: &mut Frame, area: Rect, targets: &mut Targets) {
        let notes = self.notes(theme, inner_width(area));
        let inner = frame_box(theme, frame, area, &self.title, self.fields.len() + 1 + notes.len());
        // Completions give way to the fields.
        let unneeded = if self.fields[self.focus].completes() { COMPLETION_ROWS - 2 } else { 0 };
        let room = usize::from(inner.height).saturating_sub(notes.len() + 1 - unneeded).clamp(1, self.fields.len());
        let longest = self.fields.iter().map(|field| theme.text(&field.label).chars().count()).max().unwrap_or(0);
        let label_width = (longest as u16 + 2).min(inner.width / 2);
        let fields = self.fields.iter().enumerate().skip(first_shown(self.focus, room)).take(room);
        for (row, (place, field)) in inner.rows().zip(fields) {
            let entry = Rect { x: row.x + label_width, width: row.width - label_width, ..row };
            let style = if place == self.focus { theme.accent() } else { theme.plain() };
            frame.render_widget(theme.line(&field.label, style), Rect { width: label_width, ..row });
            if field.input.value().is_empty() {
                frame.render_widget(theme.line(&field.placeholder, theme.faint()), entry);
            }
            if place == self.focus {
                draw_input(theme, frame, entry, &field.input);
            } else {
                frame.render_widget(theme.line(field.input.value(), theme.plain()), entry);
            }
            targets.push((row, Target::Row(place)));
        }
        let used = (room as u16 + 1).min(inner.height);
        frame.render_widget(Paragraph::new(notes), Rect { y: inner.y + used, height: inner.height - used, ..inner });
    }
}
