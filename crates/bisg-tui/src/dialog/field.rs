//! One line of a form, and what Tab can make of it.

use bisg_formula::canonical_name;
use crossterm::event::Event;
use tui_input::Input;

use crate::paths::{children, split_typed};
use crate::widgets::type_into;

#[derive(Default)]
pub struct Field {
    pub(super) label: String,
    pub(super) input: Input,
    /// What an empty field stands for.
    pub(super) placeholder: String,
    pub(super) help: String,
    /// Names to complete, each with a line about it.
    words: Vec<(String, String)>,
    is_path: bool,
    /// These complete what is before the cursor. They are kept, since a folder may be slow to list.
    pub(super) completions: Vec<(String, String)>,
    /// How many characters of a completion are typed already.
    typed: usize,
}

impl Field {
    pub fn new(label: &str, value: impl Into<String>, help: impl Into<String>) -> Self {
        Self { label: label.into(), input: Input::new(value.into()), help: help.into(), ..Self::default() }
    }

    pub fn or(self, placeholder: impl Into<String>) -> Self {
        Self { placeholder: placeholder.into(), ..self }
    }

    pub fn completing(mut self, words: Vec<(String, String)>) -> Self {
        self.words = words;
        self.find_completions();
        self
    }

    pub fn of_path(mut self) -> Self {
        self.is_path = true;
        self.find_completions();
        self
    }

    pub(super) fn completes(&self) -> bool {
        self.is_path || !self.words.is_empty()
    }

    pub(super) fn type_in(&mut self, event: &Event) {
        type_into(&mut self.input, event);
        self.find_completions();
    }

    fn find_completions(&mut self) {
        let before: String = self.input.value().chars().take(self.input.cursor()).collect();
        let (folder, start) = if self.is_path {
            split_typed(&before)
        } else {
            ("", before.rsplit(|sign: char| !sign.is_alphanumeric() && sign != '_').next().unwrap_or_default())
        };
        self.typed = start.chars().count();
        let words = self.words.iter().filter(|word| folder.is_empty() && word.0.starts_with(&canonical_name(start)));
        self.completions = words.cloned().collect();
        if self.is_path {
            self.completions.extend(children(folder, start).into_iter().filter(|(name, _)| name.starts_with(start)));
        }
    }

    /// Fills in what all the completions share, or else the first of them. Returns whether that added anything.
    pub(super) fn complete(&mut self) -> bool {
        let Some((first, _)) = self.completions.first() else { return false };
        let shared_with = |other: &str| first.chars().zip(other.chars()).take_while(|pair| pair.0 == pair.1).count();
        let shared = self.completions.iter().map(|other| shared_with(&other.0)).min().unwrap_or(0);
        let end = if shared > self.typed { shared } else { usize::MAX };
        let rest = Vec::from_iter(first.chars().take(end).skip(self.typed));
        for &character in &rest {
            self.input.handle(tui_input::InputRequest::InsertChar(character));
        }
        self.find_completions();
        !rest.is_empty()
    }
}
