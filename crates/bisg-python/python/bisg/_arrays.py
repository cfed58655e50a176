"""From whatever NumPy can convert to the doubles that bisg computes with.

NumPy is imported where it is used, here and in the other files, so that the `bisg` command starts without it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

from bisg._errors import Error, RunError, require

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Vector: TypeAlias = NDArray[np.float64]
else:
    Vector = Any

Matrix: TypeAlias = Any
"""A NumPy array, or a SciPy CSR array if the data is sparse."""


def as_reals(given: Any, what: str, error: type[Error]) -> Vector:
    """`what` begins the message, as "A has" does. A masked entry becomes NaN."""
    import numpy as np

    if given is None:
        raise error(f"{what} None in place of numbers")
    try:
        array = np.asarray(given)
        if array.dtype.kind == "O" and not any(isinstance(entry, str | bytes | complex) for entry in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError) as failure:
        raise error(f"{what} a {type(given).__name__} that is no array of numbers ({failure})") from None
    if array.dtype.kind not in "biuf":
        kind = {"c": "complex numbers", "U": "text", "S": "text", "O": "text or other objects"}.get(array.dtype.kind)
        raise error(f"{what} {kind or f'values of the type {array.dtype}'} in place of real numbers")
    with np.errstate(over="ignore"):
        reals: Vector = np.require(array, np.float64, ["C", "A"])
    return np.where(np.ma.getmaskarray(given), np.nan, reals) if np.ma.isMaskedArray(given) else reals


def as_vector(given: Any, length: int, what: str) -> Vector:
    vector = as_reals(given, what, RunError)
    if vector.shape != (length,):
        found = "a single number" if vector.ndim == 0 else f"an array of shape {vector.shape}"
        raise RunError(f"{what} {found} in place of a vector of shape ({length},)")
    return vector


def as_number(given: Any, what: str) -> float:
    number = as_reals(given, what, RunError)
    if number.ndim != 0:
        raise RunError(f"{what} an array of shape {number.shape} in place of one number")
    return float(number)


def as_system(columns: int, values: Any, places: tuple[Any, Any] | None, target: Any) -> tuple[Matrix, Vector]:
    """A and b over bisg's own memory, which cannot be written to."""
    import numpy as np

    b = np.asarray(target)
    if places is None:
        return np.asarray(values).reshape(len(b), columns), b
    require("scipy", "a Python loss on sparse data")
    from scipy import sparse

    indices, starts = map(np.asarray, places)
    # SciPy wants one type for both, and would widen the long one.
    starts = starts.astype(indices.dtype) if starts[-1] < 2**31 else starts
    return sparse.csr_array((np.asarray(values), indices, starts), shape=(len(b), columns)), b
