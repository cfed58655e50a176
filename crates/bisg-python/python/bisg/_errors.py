"""One exception for each kind of fault. The messages are the command line's."""

import os
import sys
import warnings

_PACKAGE = os.path.dirname(__file__) + os.sep


class Error(Exception):
    """Any error of bisg's. Where its message names a flag, such as --overwrite, pass the keyword of that name."""


class DataError(Error, ValueError):
    """The data cannot be read, or is not fit for use."""


class ObjectiveError(Error, ValueError):
    """The formula of φ or ω is wrong, or its oracles refuse the data."""


class MethodError(Error, ValueError):
    """A method's formula is wrong."""


class NotApplicableError(Error):
    """The problem lacks something that a method needs."""


class SettingError(Error, ValueError):
    """An experiment file, a budget, a start or another setting is wrong."""


class PluginError(Error):
    """A plugin cannot be loaded, or is not the one that a session was made with."""


class NoAnswerError(Error):
    """No reference could be found."""


class SessionError(Error):
    """A session cannot be read, or cannot go on."""


class TraceError(Error, ValueError):
    """Another program's run cannot be imported."""


class OutputError(Error):
    """A session, a figure or a table cannot be written."""


class RunError(Error):
    """Raised inside a method or an oracle that bisg cannot go on with. It fails that run."""


class BisgWarning(UserWarning):
    """Something about the data, the problem or a result that should be known before it is trusted."""


# Tracebacks and pickles then name them as users do.
for _kind in (Error, BisgWarning, *Error.__subclasses__()):
    _kind.__module__ = "bisg"


def warn(messages: list[str]) -> None:
    """Points at the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(printable(message), BisgWarning, stacklevel=level)


def printable(text: str) -> str:
    """With nothing in it that a terminal would obey."""
    return "".join(character if character.isprintable() or character in "\n\xa0" else "\ufffd" for character in text)


def describe(error: BaseException) -> str:
    """One line that says what went wrong and where, and then the traceback without this package's frames."""
    import traceback

    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(_PACKAGE)]
    if isinstance(error, SyntaxError):
        words, place = error.msg, (error.filename, error.lineno)
    else:
        words, place = (
            str(error),
            ((report.stack[-1].filename, report.stack[-1].lineno) if report.stack else (None, None)),
        )
    gist = words.partition("\n")[0]
    if not isinstance(error, Error):
        gist = f"{type(error).__name__}: {gist}" if gist else type(error).__name__
    if place[0] is None:
        return gist
    # An oracle's failure inside a method has been placed already.
    where = "" if "\nTraceback" in words else f" ({os.path.basename(place[0])}, line {place[1]})"
    return f"{gist}{where}\n{''.join(report.format()).rstrip()}"


def require(module: str, purpose: str) -> None:
    import importlib.util

    if importlib.util.find_spec(module) is None:
        raise ImportError(f"{purpose} needs {module}; run `pip install {module}`", name=module)
