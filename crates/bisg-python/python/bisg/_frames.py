"""The little that bisg needs of a pandas or a polars frame. Neither package is imported unless the caller has."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from typing import Any

from bisg._arrays import Vector, as_reals
from bisg._errors import DataError

Column = Any
"""Numbers with NaN for a gap, text with None for one, or the rows and the values of a sparse column."""


def _is_of(package: str, kind: str, thing: Any) -> bool:
    return package in sys.modules and isinstance(thing, getattr(sys.modules[package], kind, ()))


def is_frame(thing: Any) -> bool:
    return _is_of("pandas", "DataFrame", thing) or _is_of("polars", "DataFrame", thing)


def is_lazy(thing: Any) -> bool:
    return _is_of("polars", "LazyFrame", thing)


def is_series(thing: Any) -> bool:
    return _is_of("pandas", "Series", thing) or _is_of("polars", "Series", thing)


def names_of(frame: Any) -> list[str]:
    return [str(name) for name in frame.columns]


def series_at(frame: Any, place: int) -> Any:
    return frame.iloc[:, place] if _is_of("pandas", "DataFrame", frame) else frame.to_series(place)


def holds_numbers(series: Any) -> bool:
    if _is_of("pandas", "Series", series):
        return getattr(series.dtype, "kind", "O") in "biuf"
    return bool(series.dtype.is_numeric() or series.dtype == sys.modules["polars"].Boolean)


def block_of(frame: Any, rows: slice, places: list[int]) -> Vector:
    """Of columns that hold numbers."""
    if _is_of("pandas", "DataFrame", frame):
        block = frame.iloc[rows].iloc[:, places].astype(float).to_numpy()
    else:
        block = frame[rows][:, places].cast(sys.modules["polars"].Float64).to_numpy()
    return as_reals(block, "A has", DataError)


def check_target(frame: Any, series: Any) -> None:
    """Refuses a b that is still among the features, or that pandas would match with other rows than bisg does."""
    if not is_frame(frame) or len(frame) != len(series):
        return
    if str(series.name) in names_of(frame) and series.equals(series_at(frame, names_of(frame).index(str(series.name)))):
        raise DataError(f"b is also A's column {series.name!r}, which would fit it alone; give that name as b")
    is_pandas = _is_of("pandas", "DataFrame", frame) and _is_of("pandas", "Series", series)
    if is_pandas and not frame.index.equals(series.index):
        raise DataError("b has another index than A; reindex it, or give b.to_numpy() to match them by position")


def feature_of(series: Any) -> Column:
    """A category is text, even if its labels are numbers."""
    if _is_of("pandas", "Series", series) and series.dtype == "category":
        # Rows with gaps come as floats, and must get the same labels.
        labels = [str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell) for cell in series]
        return [None if is_gap else label for label, is_gap in zip(labels, series.isna(), strict=True)]
    return column_of(series)


def with_gaps(column: Column, missing: Sequence[Any]) -> Column:
    """These words or numbers become gaps. Text becomes numbers if it holds nothing else."""
    import numpy as np

    words = {str(code) for code in missing}
    if isinstance(column, list):
        cells = [None if cell is None or cell.strip() in words else cell for cell in column]
        try:
            return np.array([np.nan if cell is None else float(cell) for cell in cells]) if cells != column else cells
        except ValueError:
            return cells
    codes = [float(word) for word in words if re.fullmatch(r"[-+]?(inf|[0-9]+\.?[0-9]*)", word)]
    return column if isinstance(column, tuple) else np.where(np.isin(column, codes), np.nan, column)


def column_of(series: Any) -> Column:
    if _is_of("pandas", "Series", series):
        if holds_numbers(series):
            return series.astype(float).to_numpy()
        return cells_as_column([None if is_gap else cell for cell, is_gap in zip(series, series.isna(), strict=True)])
    if holds_numbers(series):
        return series.cast(sys.modules["polars"].Float64).to_numpy()
    return cells_as_column(series.to_list())


def cells_as_column(cells: list[Any]) -> Column:
    """Numbers if every cell is one or is missing, and otherwise text."""
    import numbers

    import numpy as np

    def is_real(cell: Any) -> bool:
        return isinstance(cell, numbers.Number | np.bool_) and not isinstance(cell, complex)

    if all(cell is None or is_real(cell) for cell in cells):
        return np.array([np.nan if cell is None else float(cell) for cell in cells], dtype=float)
    return [None if cell is None or (is_real(cell) and np.isnan(float(cell))) else str(cell) for cell in cells]
