"""Data sets: arrays, sparse matrices, frames, files and images."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from bisg import _copying, _frames
from bisg._arrays import as_reals
from bisg._errors import DataError
from bisg._native import IN_MEMORY, Held


class Data:
    """A matrix A with its target b: the `[data]` of an experiment file, or one of its `[datasets]`.

    A is an array, a SciPy sparse matrix or a pandas or polars frame, which is copied now, or the path of a file. b is a
    vector, or in a frame or a file a column's name or position. `steps` prepare the columns, and `like` takes those of
    another data set, as they were fitted there. `settings` are the other keys of such a table, such as `missing=["?"]`,
    `separator=";"`, or with no A `dataset="wine"`.
    """

    def __init__(
        self,
        A: Any = None,
        b: Any = None,
        *,
        steps: Sequence[str] = (),
        names: Sequence[str] | None = None,
        like: str | None = None,
        **settings: Any,
    ) -> None:
        steps = [steps] if isinstance(steps, str) else list(steps)
        self._keys: dict[str, Any] = {"steps": steps, "like": like, **settings}
        self._held: Held | None = None
        self._lacks_target = False
        b = self._keys.pop("target", b)
        is_column = _copying.names_a_column(b)
        if A is None or is_path(A):
            if names is not None or not (b is None or is_column):
                raise DataError("with a file, b must be the name or the position of a column, and `names` are its own")
            self._keys.update(target=b, path=A or settings.get("path"))
            return
        missing = self._keys.pop("missing", ())
        if idle := set(settings) - {"target", "missing"}:
            raise DataError(
                f"`{min(idle)}` is not for data in memory, which takes `steps`, `names`, `like` and `missing`"
            )
        self._keys["dataset"] = IN_MEMORY
        A = _copying.as_matrix(A)
        names = _copying.column_names(A, names)
        if is_column and not isinstance(b, str):
            _copying.check_position(A, int(b))
        self._lacks_target = b is None and not _frames.is_frame(A)
        if not steps and like is None and not missing:
            self._held = _copying.plain_matrix(A, b, names, is_column)
        if self._held is None:
            self._keys["target"] = b if is_column else None
            self._held = _copying.table_of(A, names, b, [missing] if isinstance(missing, str) else missing)


class Image(Data):
    """An image that is seen through an operator: b = operator · image + noise. It also gives x its shape.

    The image is an array of greys from 0 to 1 (or of 8-bit or 16-bit ones), a file, or "camera" or "phantom". `size`
    shrinks its longer side to that many pixels.
    """

    def __init__(
        self, image: Any, operator: str | None = None, *, noise: float | None = None, size: int | None = None
    ) -> None:
        self._keys = {
            "image": image if is_path(image) else IN_MEMORY,
            "operator": operator,
            "noise": noise,
            "size": size,
        }
        self._held, self._lacks_target = None, False
        if is_path(image):
            return
        pixels = as_reals(image, "the image has", DataError)
        if pixels.ndim != 2:
            raise DataError(f"the image has the shape {pixels.shape}, but must be grey, with rows and columns")
        white = {"uint8": 255, "uint16": 65535}.get(str(getattr(image, "dtype", "")), 1)
        self._held = Held.image(pixels / white)


def is_path(thing: Any) -> bool:
    return isinstance(thing, str | os.PathLike)
