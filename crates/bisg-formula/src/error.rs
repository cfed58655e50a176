use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::{Span, printable};

/// A fault at one spot of a formula.
#[derive(Debug, Clone, PartialEq)]
pub struct Error {
    pub message: String,
    pub span: Span,
    formula: Option<String>,
}

impl Error {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span, formula: None }
    }

    /// Attaches the formula, so that the message can point into it.
    pub fn within(mut self, formula: &str) -> Self {
        self.formula.get_or_insert_with(|| formula.to_owned());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CONTEXT: usize = 60;
        f.write_str(&self.message)?;
        let Some(formula) = &self.formula else { return Ok(()) };
        let Span { start, end } = self.span;
        let parts = [formula.get(..start), formula.get(start..end), formula.get(end..)];
        let [Some(before), Some(spot), Some(after)] = parts else { return Ok(()) };
        let before = printable(&before[before.ceil_char_boundary(before.len().saturating_sub(CONTEXT))..]);
        let [spot, after] = [spot, after].map(|text| printable(&text[..text.floor_char_boundary(CONTEXT)]));
        let (indent, marks) = (" ".repeat(before.width()), "^".repeat(spot.width().max(1)));
        write!(f, "\n    {before}{spot}{after}\n    {indent}{marks}")
    }
}

impl std::error::Error for Error {}
