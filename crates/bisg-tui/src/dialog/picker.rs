use crossterm::event::Event;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Paragraph;
use tui_input::Input;

use super::frame::{frame_box, inner_width};
use super::{Dialog, Hints, Intent, Reply};
use crate::Theme;
use crate::mouse::Targets;
use crate::widgets::{cut_short, draw_input, draw_list, fitted, moved, type_into, whole_sentences, wrapped};

/// A list under a line to search it by. Each item is a name and some lines about it, of which the list shows the first.
#[derive(Default)]
pub(super) struct Choices {
    pub title: String,
    /// What an empty query shows.
    pub hint: &'static str,
    pub rows: usize,
    pub items: Vec<(String, String)>,
    pub query: Input,
    /// The places of the items that fit the query, the best first.
    pub matches: Vec<usize>,
    pub cursor: usize,
    pub error: Option<String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Name,
    StartOfName,
    PartOfName,
    Words,
}

impl Choices {
    pub fn search(&mut self, query: &str, reads_about: bool) {
        let query = query.trim().to_lowercase();
        let fit = |(name, about): &(String, String)| {
            let (name, about) = (name.to_lowercase(), about.to_lowercase());
            let has = |word| name.contains(word) || reads_about && about.contains(word);
            match name.find(&query) {
                Some(0) if name == query => Some(Fit::Name),
                Some(0) => Some(Fit::StartOfName),
                Some(_) => Some(Fit::PartOfName),
                None => query.split(' ').all(has).then_some(Fit::Words),
            }
        };
        let mut fits =
            Vec::from_iter(self.items.iter().enumerate().filter_map(|(place, item)| Some((fit(item)?, place))));
        fits.sort_unstable();
        self.matches = fits.into_iter().map(|fit| fit.1).collect();
        self.cursor = 0;
        self.error = None;
    }

    pub fn move_cursor(&mut self, by: isize) {
        self.cursor = moved(self.cursor, by, self.matches.len());
    }

    /// The place of the item that was clicked, or else of the one at the cursor.
    pub fn chosen(&self, row: Option<usize>) -> Option<usize> {
        self.matches.get(row.unwrap_or(self.cursor)).copied()
    }

    pub fn draw(&self, theme: Theme, frame: &mut Frame, area: Rect, targets: &mut Targets) {
        let width = inner_width(area);
        let note_rows = match self.items.iter().map(|item| item.1.len()).max().unwrap_or(0) {
            200.. => 7,
            ..=30 if self.error.is_none() => 0,
            _ => 4,
        };
        let inner = frame_box(theme, frame, area, &self.title, 1 + self.rows.clamp(1, 24) + usize::from(note_rows));
        let note_rows = Constraint::Length(note_rows.min(inner.height * 2 / 5));
        let [search, list, note] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1), note_rows]).areas(inner);
        let hint = if self.query.value().is_empty() { self.hint } else { "" };
        frame.render_widget(theme.line(format!("▸ {hint}"), theme.faint()), search);
        draw_input(theme, frame, Rect { x: search.x + 2, width: search.width - 2, ..search }, &self.query);

        let longest = self.items.iter().map(|item| item.0.chars().count()).max().unwrap_or(0);
        let name_width = longest.min(usize::from(width) * 3 / 4) + 2;
        let room = usize::from(list.width).saturating_sub(name_width + 2);
        let row = |row: usize| {
            let (name, about) = &self.items[self.matches[row]];
            Line::from(vec![
                theme.span(fitted(theme, name, name_width), theme.plain()),
                theme.span(cut_short(about.lines().next().unwrap_or_default(), room), theme.faint()),
            ])
        };
        draw_list(theme, frame, list, (self.matches.len(), Some(self.cursor)), row, targets);
        let about = self.chosen(None).map_or("", |place| &self.items[place].1);
        let fits = |text: &str| wrapped(&theme.lines(text, theme.plain()), width).len() < note.height.into();
        let lines = match &self.error {
            Some(error) => theme.lines(error, theme.error()),
            None => theme.lines(&whole_sentences(about, "", fits).unwrap_or(about.into()), theme.plain()),
        };
        frame.render_widget(Paragraph::new([vec![Line::default()], wrapped(&lines, width)].concat()), note);
    }
}

pub struct Picker<A> {
    choices: Choices,
    choose: Box<dyn Fn(usize) -> A>,
}

impl<A> Picker<A> {
    pub fn new(title: &str, items: Vec<(String, String)>, choose: impl Fn(usize) -> A + 'static) -> Self {
        let mut choices =
            Choices { title: title.into(), hint: "search", rows: items.len(), items, ..Choices::default() };
        choices.search("", true);
        Self { choices, choose: Box::new(choose) }
    }
}

impl<A> Dialog<A> for Picker<A> {
    fn handle(&mut self, intent: Intent, event: &Event) -> Reply<A> {
        let choices = &mut self.choices;
        match intent {
            Intent::Cancel => return Reply::Close,
            Intent::Choose(row) => match choices.chosen(row) {
                Some(place) => return Reply::Answer((self.choose)(place)),
                None => choices.error = Some("Nothing matches.".into()),
            },
            Intent::Move(by) => choices.move_cursor(by),
            Intent::Complete => choices.move_cursor(1),
            Intent::Type => {
                type_into(&mut choices.query, event);
                // The slash that filters other lists is not needed here, and does no harm.
                let query = choices.query.value().trim_start_matches('/').to_owned();
                choices.search(&query, true);
            }
        }
        Reply::Stay
    }

    fn draw(&mut self, theme: Theme, frame: &mut Frame, area: Rect, targets: &mut Targets) {
        self.choices.draw(theme, frame, area, targets);
    }

    fn hints(&self) -> Hints {
        vec![("Enter", "choose"), ("Esc", "cancel"), ("↑↓", "move"), ("type", "to search")]
    }

    fn refuse(&mut self, reason: String) {
        self.choices.error = Some(reason);
    }
}
