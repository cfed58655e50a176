"""Convex bi-level optimization: among the minimisers of φ, find the one with the least ω.

State a `Problem`, and `solve` it or `race` methods on it. `method` and `oracle` bring your own.
"""

import atexit

from bisg import _native
from bisg._arrays import Matrix, Vector
from bisg._data import Data, Image
from bisg._errors import (
    BisgWarning,
    DataError,
    Error,
    MethodError,
    NoAnswerError,
    NotApplicableError,
    ObjectiveError,
    OutputError,
    PluginError,
    RunError,
    SessionError,
    SettingError,
    TraceError,
)
from bisg._method import Method, MethodCall, Steps, method
from bisg._oracle import oracle
from bisg._oracles import Oracles
from bisg._parameters import param
from bisg._problem import Problem, load, open
from bisg._race import Race
from bisg._results import Answer, Run

__version__: str = _native.VERSION
__all__ = [
    "Answer",
    "BisgWarning",
    "Data",
    "DataError",
    "Error",
    "Image",
    "Matrix",
    "Method",
    "MethodCall",
    "MethodError",
    "NoAnswerError",
    "NotApplicableError",
    "ObjectiveError",
    "Oracles",
    "OutputError",
    "PluginError",
    "Problem",
    "Race",
    "Run",
    "RunError",
    "SessionError",
    "SettingError",
    "Steps",
    "TraceError",
    "Vector",
    "load",
    "method",
    "open",
    "oracle",
    "param",
]

atexit.register(_native.close)
