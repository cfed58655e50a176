use bisg_formula::canonical_name;
use bisg_session::Result;
use crossterm::event::Event;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;
use tui_input::Input;

use super::{Dialog, Intent, draw_input, frame_box, inner_width, type_into};
use crate::Theme;
use crate::app::{App, Target};
use crate::screens::widgets::{first_shown, wrapped};

pub struct Field {
    label: String,
    input: Input,
    /// What an empty field stands for.
    placeholder: String,
    help: String,
    /// Names to complete, each with a line about it.
    words: Vec<(String, String)>,
}

impl Field {
    pub fn new(label: &str, value: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            input: Input::new(value.into()),
            placeholder: String::new(),
            help: help.into(),
            words: Vec::new(),
        }
    }

    pub fn or(self, placeholder: impl Into<String>) -> Self {
        Self { placeholder: placeholder.into(), ..self }
    }

    pub fn completing(self, words: Vec<(String, String)>) -> Self {
        Self { words, ..self }
    }

    /// The name being typed at the cursor, and the words that it starts.
    fn completions(&self) -> (usize, Vec<&(String, String)>) {
        let before: Vec<char> = self.input.value().chars().take(self.input.cursor()).collect();
        let length =
            before.iter().rev().take_while(|&&character| character.is_alphanumeric() || character == '_').count();
        let start = canonical_name(&String::from_iter(&before[before.len() - length..]));
        (length, self.words.iter().filter(|word| word.0.starts_with(&start)).collect())
    }

    /// Fills in what all the completions share, or else the first of them.
    fn complete(&mut self) {
        let (typed, words) = self.completions();
        let Some(first) = words.first().map(|word| word.0.clone()) else { return };
        let shared = (typed..=first.len())
            .rev()
            .find(|&length| words.iter().all(|word| word.0.starts_with(&first[..length])))
            .unwrap_or(typed);
        type_into(
            &mut self.input,
            &Event::Paste(first[typed..if shared > typed { shared } else { first.len() }].to_owned()),
        );
    }
}

type Submit = Box<dyn Fn(&mut App, &[String]) -> Result<()>>;

pub struct Form {
    title: String,
    fields: Vec<Field>,
    focus: usize,
    pub(super) error: Option<String>,
    submit: Submit,
}

impl Form {
    pub fn open(
        title: &str,
        fields: Vec<Field>,
        submit: impl Fn(&mut App, &[String]) -> Result<()> + 'static,
    ) -> Dialog {
        Dialog::Form(Self { title: title.into(), fields, focus: 0, error: None, submit: Box::new(submit) })
    }

    pub(super) fn completes(&self) -> bool {
        self.fields.get(self.focus).is_some_and(|field| !field.words.is_empty())
    }

    /// Returns whether the form stays open.
    pub(super) fn handle(&mut self, app: &mut App, intent: Intent, event: &Event) -> bool {
        let count = self.fields.len().max(1) as isize;
        match intent {
            Intent::Choose(None) => {
                let values: Vec<String> =
                    self.fields.iter().map(|field| field.input.value().trim().to_owned()).collect();
                self.error = (self.submit)(app, &values).err();
                return self.error.is_some();
            }
            Intent::Choose(Some(row)) => self.focus = row,
            Intent::Complete if self.completes() => self.fields[self.focus].complete(),
            Intent::Complete => self.focus = (self.focus + 1) % count as usize,
            Intent::Move(by) => self.focus = (self.focus as isize + by).rem_euclid(count) as usize,
            Intent::Type => {
                self.fields.get_mut(self.focus).into_iter().for_each(|field| type_into(&mut field.input, event))
            }
        }
        true
    }

    fn notes(&self, theme: Theme, width: u16) -> Vec<Line<'static>> {
        let mut notes =
            wrapped(&self.error.iter().flat_map(|error| theme.lines(error, theme.error())).collect::<Vec<_>>(), width);
        let Some(field) = self.fields.get(self.focus) else {
            return [notes, theme.lines("It has no parameters. Press Enter.", theme.faint())].concat();
        };
        notes.extend(wrapped(&theme.lines(&field.help, theme.faint()), width));
        // A steady height keeps the box from jumping as one types.
        notes.resize(notes.len().max(2), Line::default());
        let (_, words) = field.completions();
        let word = |word: &&(String, String)| {
            Line::from(vec![theme.span(format!("{:18} ", word.0), theme.accent()), theme.span(&word.1, theme.plain())])
        };
        notes.extend(
            words.iter().map(word).chain(std::iter::repeat(Line::default())).take(if field.words.is_empty() {
                0
            } else {
                6
            }),
        );
        notes
    }

    pub(super) fn draw(&self, theme: Theme, frame: &mut Frame, area: Rect, targets: &mut Vec<(Rect, Target)>) {
        let notes = self.notes(theme, inner_width(area));
        let inner = frame_box(theme, frame, area, &self.title, self.fields.len() + 1 + notes.len());
        let room = usize::from(inner.height).saturating_sub(notes.len() + 1).max(1).min(self.fields.len());
        let label_width =
            (self.fields.iter().map(|field| theme.text(&field.label).chars().count()).max().unwrap_or(0) as u16 + 2)
                .min(inner.width / 2);
        let fields = self.fields.iter().enumerate().skip(first_shown(self.focus, room)).take(room);
        for (row, (place, field)) in inner.rows().zip(fields) {
            let entry = Rect { x: row.x + label_width, width: row.width - label_width, ..row };
            frame.render_widget(
                theme.line(&field.label, if place == self.focus { theme.accent() } else { theme.plain() }),
                Rect { width: label_width, ..row },
            );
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
