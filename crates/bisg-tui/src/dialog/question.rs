use crossterm::event::Event;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::widgets::Paragraph;

use super::frame::{frame_box, inner_width};
use super::{Dialog, Hints, Intent, Reply};
use crate::mouse::{Target, Targets};
use crate::theme::{Theme, Tone};
use crate::widgets::{Passage, set};

struct Answer<A> {
    key: &'static str,
    text: String,
    give: Box<dyn Fn() -> A>,
}

/// Each answer has its own key. Enter gives none, so that a key pressed twice destroys nothing.
pub struct Question<A> {
    title: String,
    text: String,
    answers: Vec<Answer<A>>,
    error: Option<String>,
}

impl<A> Question<A> {
    pub fn new(title: &str, text: impl Into<String>) -> Self {
        Self { title: title.into(), text: text.into(), answers: Vec::new(), error: None }
    }

    pub fn answer(mut self, key: &'static str, text: impl Into<String>, give: impl Fn() -> A + 'static) -> Self {
        self.answers.push(Answer { key, text: text.into(), give: Box::new(give) });
        self
    }
}

impl<A> Dialog<A> for Question<A> {
    fn handle(&mut self, intent: Intent, event: &Event) -> Reply<A> {
        let key = event.as_key_event().map(crate::keys::name).unwrap_or_default();
        let answer = match intent {
            Intent::Cancel => return Reply::Close,
            Intent::Choose(Some(row)) => self.answers.get(row),
            _ => self.answers.iter().find(|answer| answer.key.split(' ').any(|own| own == key)),
        };
        answer.map_or(Reply::Stay, |answer| Reply::Answer((answer.give)()))
    }

    fn draw(&mut self, theme: Theme, frame: &mut Frame, area: Rect, targets: &mut Targets) {
        let width = inner_width(area);
        let text = self.error.as_ref().map_or(Passage::plain(&self.text), |error| Passage::new(Tone::Error, error));
        let mut lines = set(theme, &[text, Passage::blank()], width);
        let widest = self.answers.iter().map(|answer| answer.key.len()).max().unwrap_or(0);
        let passage = |answer: &Answer<A>| Passage::defining(format!("{:widest$}", answer.key), &answer.text);
        let answers = Vec::from_iter(self.answers.iter().map(|answer| set(theme, &[passage(answer)], width)));
        let answer_rows: usize = answers.iter().map(Vec::len).sum();
        // On a small screen the answers matter most.
        lines.truncate(usize::from(area.height).saturating_sub(2 + answer_rows));
        let inner = frame_box(theme, frame, area, &self.title, lines.len() + answer_rows);
        for (place, answer) in answers.into_iter().enumerate() {
            let rows = Rect { y: inner.y + lines.len() as u16, height: answer.len() as u16, ..inner };
            targets.push((rows, Target::Row(place)));
            lines.extend(answer);
        }
        frame.render_widget(Paragraph::new(lines), inner);
    }

    fn hints(&self) -> Hints {
        vec![("Esc", "go back")]
    }

    fn refuse(&mut self, reason: String) {
        self.error = Some(reason);
    }
}
