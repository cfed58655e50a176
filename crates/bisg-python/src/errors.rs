//! The library's errors as Python's exceptions, and exceptions as messages.

use bisg::Error;
use pyo3::prelude::*;

/// The exception of this name in `bisg._errors`.
pub fn exception(class: &str, message: &str) -> PyErr {
    let message = bisg_formula::internal::printable_lines(message);
    Python::attach(|py| {
        let made = py.import("bisg._errors").and_then(|errors| errors.call_method1(class, (message,)));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

pub fn raised(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let class = match error {
        Error::Data(_) => "DataError",
        Error::Objective(_) => "ObjectiveError",
        Error::Method(_) => "MethodError",
        Error::NotApplicable(_) => "NotApplicableError",
        Error::Setting(_) => "SettingError",
        Error::Plugin(_) => "PluginError",
        Error::NoAnswer(_) => "NoAnswerError",
        Error::Session(_) => "SessionError",
        Error::Trace(_) => "TraceError",
        Error::Output(_) => "OutputError",
        _ => "Error",
    };
    exception(class, &error.to_string())
}

/// One line that says what and where, and then the traceback.
pub fn described(py: Python, error: PyErr) -> String {
    let brief = error.to_string();
    let describe = || py.import("bisg._errors")?.call_method1("describe", (error.into_value(py),))?.extract::<String>();
    bisg_formula::internal::printable_lines(&describe().unwrap_or(brief))
}

pub fn is_refusal(py: Python, error: &PyErr) -> bool {
    let class = py.import("bisg._errors").and_then(|errors| errors.getattr("NotApplicableError"));
    class.is_ok_and(|class| error.is_instance(py, &class))
}
