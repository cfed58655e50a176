//! Prose and definitions, which are laid out only once the width is known.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::text::{fitted, whole_sentences, wrapped};
use crate::theme::{Theme, Tone};

#[derive(Debug, Clone)]
pub struct Passage {
    /// What the text defines, if anything. It hangs to its left.
    pub term: String,
    pub text: String,
    pub tone: Tone,
}

impl Passage {
    pub fn new(tone: Tone, text: impl Into<String>) -> Self {
        Self { term: String::new(), text: text.into(), tone }
    }

    pub fn plain(text: impl Into<String>) -> Self {
        Self::new(Tone::Plain, text)
    }

    pub fn error(reason: impl ToString) -> Self {
        Self::new(Tone::Error, reason.to_string())
    }

    pub fn blank() -> Self {
        Self::plain("")
    }

    pub fn defining(term: impl Into<String>, text: impl Into<String>) -> Self {
        Self { term: term.into(), ..Self::plain(text) }
    }

    pub fn definitions(terms: &[(&str, &str)]) -> Vec<Self> {
        terms.iter().map(|&(term, text)| Self::defining(term, text)).collect()
    }

    /// Under a heading, and with a blank line after them. Nothing if there are none.
    pub fn section(heading: &str, passages: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut section = Vec::from_iter(passages);
        if !section.is_empty() {
            section.insert(0, Self::new(Tone::Strong, heading));
            section.push(Self::blank());
        }
        section
    }

    fn lines(&self, theme: Theme, width: u16, term_width: u16) -> Vec<Line<'static>> {
        let indent = if self.term.is_empty() { 0 } else { term_width };
        let mut lines = wrapped(&theme.lines(&self.text, theme.style(self.tone)), width.saturating_sub(indent));
        lines.resize(lines.len().max(1), Line::default());
        let term = theme.span(&self.term, theme.accent());
        let is_beside = term.width() < indent.into();
        for (place, line) in lines.iter_mut().enumerate().filter(|_| indent > 0) {
            let margin = if place == 0 && is_beside { self.term.as_str() } else { "" };
            line.spans.insert(0, theme.span(fitted(theme, margin, indent.into()), theme.accent()));
        }
        if indent > 0 && !is_beside {
            lines.insert(0, term.into());
        }
        lines
    }
}

fn term_width(theme: Theme, passages: &[Passage], width: u16) -> u16 {
    let widest = passages.iter().map(|passage| theme.span(&passage.term, theme.plain()).width()).max().unwrap_or(0);
    (widest.min(14) as u16 + 2).min(width / 3)
}

pub fn set(theme: Theme, passages: &[Passage], width: u16) -> Vec<Line<'static>> {
    let term_width = term_width(theme, passages, width);
    passages.iter().flat_map(|passage| passage.lines(theme, width, term_width)).collect()
}

/// What does not fit is left to `i`, so that no sentence is cut.
pub fn draw_passages(theme: Theme, frame: &mut Frame, area: Rect, passages: &[Passage]) {
    let mut lines = set(theme, passages, area.width);
    if lines.len() > area.height.into() {
        let term_width = term_width(theme, passages, area.width);
        lines.clear();
        for passage in passages {
            let room = usize::from(area.height).saturating_sub(lines.len() + 1);
            let laid_out =
                |text: &str| Passage { text: text.into(), ..passage.clone() }.lines(theme, area.width, term_width);
            let kept = whole_sentences(&passage.text, "", |text| laid_out(text).len() <= room);
            lines.extend(kept.iter().flat_map(|text| laid_out(text)));
            if kept.as_ref() != Some(&passage.text) {
                break;
            }
        }
        let more = if area.width < 21 { "More: i" } else { "Press i for the rest." };
        match passages.first().filter(|_| lines.is_empty()) {
            Some(first) => lines = opening(theme, first, area),
            None => lines.push(theme.line(more, theme.faint())),
        }
    }
    frame.render_widget(Paragraph::new(lines), area);
}

/// For where not even one sentence fits: its first words, and a mark that there are more.
fn opening(theme: Theme, passage: &Passage, area: Rect) -> Vec<Line<'static>> {
    let text = passage.text.lines().next().unwrap_or_default();
    let laid_out = |text: &str| wrapped(&[theme.line(text, theme.style(passage.tone))], area.width);
    let text = &text[..text.floor_char_boundary(4 * area.area() as usize)];
    let shortened = text.rmatch_indices(' ').map(|(end, _)| format!("{}… (i)", &text[..end]));
    let mut choices = [text.to_owned()].into_iter().chain(shortened).map(|text| laid_out(&text));
    choices.find(|lines| lines.len() <= area.height.into()).unwrap_or_default()
}
