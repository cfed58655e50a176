pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// Names the cause and the way out.
    #[error("{0}")]
    Invalid(String),
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// Says where the fault is, such as in which file or step.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Invalid(message) => Self::Invalid(format!("{place}: {message}")),
            Self::Cancelled => self,
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl From<bisg_formula::Error> for Error {
    fn from(error: bisg_formula::Error) -> Self {
        Self::Invalid(error.to_string())
    }
}

/// An [`Error::Invalid`] with a formatted message.
macro_rules! invalid {
    ($($message:tt)+) => { $crate::Error::Invalid(format!($($message)+)) };
}
pub(crate) use invalid;

pub(crate) fn damaged(reason: impl std::fmt::Display) -> Error {
    invalid!("it is damaged or cut short ({reason}); get the file again")
}

/// A user's text as a message quotes it: on one line, and short.
pub fn quoted(text: &str) -> String {
    let shown = bisg_formula::printable(&text[..text.floor_char_boundary(48)]);
    format!("`{shown}{}`", if text.len() > 48 { "…" } else { "" })
}

/// The first few of some names, quoted.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(8).map(|name| quoted(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

impl From<Error> for String {
    fn from(error: Error) -> Self {
        error.to_string()
    }
}
