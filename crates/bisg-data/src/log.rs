//! What a reader guessed, left out and warns of.

use serde::{Deserialize, Serialize};

use crate::Result;

/// What was decided while reading and preparing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Log {
    pub guesses: Vec<Guess>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// A detected value of a `[data]` setting, written as in TOML.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Guess {
    pub setting: String,
    pub value: String,
}

/// Lines of a file that become no row.
#[derive(Clone, Copy)]
pub(crate) enum Skipped {
    Blanks,
    Comments,
    Headers,
    Titles,
    Notes,
    Totals,
}

impl Skipped {
    const ALL: [Self; 6] = [Self::Blanks, Self::Comments, Self::Headers, Self::Titles, Self::Notes, Self::Totals];

    fn name(self) -> &'static str {
        match self {
            Self::Blanks => "Blank rows",
            Self::Comments => "Comments",
            Self::Headers => "Repeats of the header",
            Self::Titles => "Lines of title or comment above the table",
            Self::Notes => "Lines of notes below the table",
            Self::Totals => "Lines of totals below the table",
        }
    }
}

impl Log {
    pub(crate) fn guess(&mut self, setting: &str, value: impl std::fmt::Debug) {
        self.guesses.push(Guess { setting: setting.into(), value: format!("{value:?}") });
    }

    pub(crate) fn has_guessed(&self, setting: &str, value: impl std::fmt::Debug) -> bool {
        self.guesses.iter().any(|guess| guess.setting == setting && guess.value == format!("{value:?}"))
    }

    /// The setting as given, or else as `detect` finds it, which is recorded as a guess.
    pub(crate) fn given_or<T: std::fmt::Debug>(
        &mut self,
        setting: &str,
        given: Option<T>,
        detect: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        given.map_or_else(|| detect().inspect(|value| self.guess(setting, value)), Ok)
    }

    /// Counts what was left out, if anything was.
    pub(crate) fn left_out(&mut self, what: &str, count: usize) {
        if count > 0 {
            self.notes.push(format!("{what} are left out ({count})."));
        }
    }

    pub(crate) fn skipped(&mut self, lines: Skipped, count: usize) {
        self.left_out(lines.name(), count);
    }

    /// The notes that [`Log::skipped`] wrote. The struct is closed, so it cannot list them apart.
    pub(crate) fn notes_on_skipped_lines(&self) -> impl Iterator<Item = &String> {
        self.notes.iter().filter(|note| Skipped::ALL.iter().any(|lines| note.starts_with(lines.name())))
    }

    /// The guesses on one line.
    pub fn guesses_text(&self) -> String {
        self.guesses.iter().map(|guess| format!("{} = {}", guess.setting, guess.value)).collect::<Vec<_>>().join(", ")
    }
}
