//! What `/` has narrowed a list to.

use crossterm::event::{Event, KeyCode};
use tui_input::Input;

use crate::widgets::type_into;

#[derive(Default)]
pub struct Filter {
    pub input: Input,
    pub is_being_typed: bool,
}

impl Filter {
    pub fn is_set(&self) -> bool {
        !self.input.value().trim().is_empty()
    }

    /// Whether the text has every word, in any case.
    pub fn admits(&self, text: &str) -> bool {
        if !self.is_set() {
            return true;
        }
        let text = text.to_lowercase();
        self.input.value().to_lowercase().split_whitespace().all(|word| text.contains(word))
    }

    /// Returns whether the event was part of typing it. The arrows still move in the list.
    pub fn takes(&mut self, event: &Event) -> bool {
        if !self.is_being_typed {
            return false;
        }
        match event.as_key_event().map(|key| key.code) {
            Some(KeyCode::Esc) => *self = Self::default(),
            Some(KeyCode::Enter) => self.is_being_typed = false,
            Some(KeyCode::Up | KeyCode::Down | KeyCode::PageUp | KeyCode::PageDown) => return false,
            Some(KeyCode::Tab | KeyCode::BackTab) => {
                self.is_being_typed = false;
                return false;
            }
            _ if event.is_mouse() => return false,
            _ => type_into(&mut self.input, event),
        }
        true
    }
}
