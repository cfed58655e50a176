/// What went wrong. Each message names the cause and the way out, and is for people: match on the variant.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data cannot be read, or is not fit for use.
    #[error("{0}")]
    Data(String),
    /// The formula of φ or ω is wrong, or its oracles refuse the data.
    #[error("{0}")]
    Objective(String),
    /// A method's formula is wrong.
    #[error("{0}")]
    Method(String),
    /// The problem lacks something that a method needs.
    #[error("{0}")]
    NotApplicable(String),
    /// An experiment file, a budget, a start or another setting is wrong.
    #[error("{0}")]
    Setting(String),
    /// A plugin cannot be loaded, or is not the one that a session was made with.
    #[error("{0}")]
    Plugin(String),
    /// No reference could be found.
    #[error("{0}")]
    NoAnswer(String),
    /// A session cannot be read, or cannot go on.
    #[error("{0}")]
    Session(String),
    /// A trace from another program cannot be imported.
    #[error("{0}")]
    Trace(String),
    /// A session, a figure or a table cannot be written.
    #[error("{0}")]
    Output(String),
    #[error("cancelled")]
    Cancelled,
    /// A fault in bisg.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    /// The same kind of error, in other words.
    pub(crate) fn reworded(mut self, words: String) -> Self {
        match &mut self {
            Self::Data(message)
            | Self::Objective(message)
            | Self::Method(message)
            | Self::NotApplicable(message)
            | Self::Setting(message)
            | Self::Plugin(message)
            | Self::NoAnswer(message)
            | Self::Session(message)
            | Self::Trace(message)
            | Self::Output(message)
            | Self::Internal(message) => *message = words,
            Self::Cancelled => {}
        }
        self
    }
}

impl From<Error> for String {
    fn from(error: Error) -> Self {
        error.to_string()
    }
}

impl From<bisg_data::Error> for Error {
    fn from(error: bisg_data::Error) -> Self {
        match error {
            bisg_data::Error::Invalid(reason) => Self::Data(reason),
            bisg_data::Error::Cancelled => Self::Cancelled,
        }
    }
}
