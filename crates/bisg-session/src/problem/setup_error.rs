use crate::error::Error;
use crate::experiment::about_data_set;

/// Why a problem could not be set up.
pub(crate) enum SetupError {
    ForAnySeed(Error),
    /// The data was read, so another seed may fare better with the steps and the oracles.
    ForThisSeed(Error),
}

impl From<bisg_data::Error> for SetupError {
    fn from(error: bisg_data::Error) -> Self {
        match error.into() {
            Error::Cancelled => Self::ForAnySeed(Error::Cancelled),
            other => Self::ForThisSeed(other),
        }
    }
}

impl From<SetupError> for Error {
    fn from(failure: SetupError) -> Self {
        let (SetupError::ForAnySeed(error) | SetupError::ForThisSeed(error)) = failure;
        error
    }
}

impl SetupError {
    pub fn about_data_set(self, name: &str) -> Self {
        match self {
            Self::ForAnySeed(error) => Self::ForAnySeed(about_data_set(name, error)),
            Self::ForThisSeed(error) => Self::ForThisSeed(about_data_set(name, error)),
        }
    }
}
