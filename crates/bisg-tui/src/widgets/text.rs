//! Fits text to the cells that there are.

use ratatui::text::{Line, Span};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::Theme;

/// Text cut or padded to exactly this many cells. A cut keeps the end, where parameters differ.
pub fn fitted(theme: Theme, text: &str, width: usize) -> String {
    let text = theme.text(text);
    let part = |characters: &mut dyn Iterator<Item = char>, room: usize| {
        let mut used = 0;
        let fits = |character: &char| {
            used += character.width().unwrap_or(0);
            used <= room
        };
        Vec::from_iter(characters.take_while(fits))
    };
    let shown = if text.width() <= width || width == 0 {
        String::from_iter(part(&mut text.chars(), width))
    } else {
        let (head, tail) = (part(&mut text.chars(), width - 1 - width / 3), part(&mut text.chars().rev(), width / 3));
        head.into_iter().chain([if theme.is_ascii { '~' } else { '…' }]).chain(tail.into_iter().rev()).collect()
    };
    format!("{shown}{}", " ".repeat(width.saturating_sub(shown.width())))
}

/// Like [`fitted`], aligned right.
pub fn fitted_right(theme: Theme, text: &str, width: usize) -> String {
    let text = fitted(theme, text, width);
    format!("{}{}", " ".repeat(text.len() - text.trim_end().len()), text.trim_end())
}

/// Lines broken at spaces to fit a width.
pub fn wrapped(lines: &[Line<'static>], width: u16) -> Vec<Line<'static>> {
    let mut rows = Vec::new();
    for line in lines {
        let mut row = Line::default();
        let words = line.spans.iter().flat_map(|span| span.content.split_inclusive(' ').map(|word| (word, span.style)));
        for (word, style) in words {
            let characters: Vec<char> = word.chars().collect();
            for piece in characters.chunks(usize::from(width.max(1))).map(String::from_iter) {
                if row.width() + piece.trim_end().width() > width.into() {
                    rows.push(std::mem::take(&mut row));
                }
                row.push_span(Span::styled(piece, style));
            }
        }
        rows.push(row);
    }
    rows
}

/// After the last whole word that fits.
pub fn cut_short(sentence: &str, room: usize) -> String {
    let Some((end, _)) = sentence.char_indices().nth(room) else { return sentence.into() };
    format!("{}…", sentence[..end].rsplit_once(' ').map_or(&sentence[..end], |words| words.0))
}

/// All of the text, or else as many sentences as fit with `more` after them. `None` if not even one does.
pub fn whole_sentences(text: &str, more: &str, fits: impl Fn(&str) -> bool) -> Option<String> {
    let shortened = text.rmatch_indices(". ").map(|(end, _)| format!("{}. {more}", &text[..end]));
    [text.to_owned()].into_iter().chain(shortened).find(|text| fits(text))
}
