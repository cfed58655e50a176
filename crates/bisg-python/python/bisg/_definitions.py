"""What `method` and `oracle` make, and how a name in a formula finds it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from bisg import _native
from bisg._parameters import Parameter

PLUGIN_MODULE = "bisg_plugin_"
"""How the name of a plugin file's module begins."""

_latest: dict[tuple[bool, str], Definition] = {}


class Definition:
    name: str
    help: str
    detail: str
    parameters: list[Parameter]
    kind: int | None
    """The ABI's kind of an oracle, and None for a method."""

    @property
    def key(self) -> tuple[bool, str]:
        """Methods and oracles have names apart."""
        return self.kind is None, self.name

    def _register(self, module: str) -> None:
        _native.Catalog.check(self)
        # A file's definitions count only where that file is named.
        if not module.startswith(PLUGIN_MODULE):
            _latest[self.key] = self


def mentioned(objectives: Iterable[str], methods: Iterable[str]) -> list[Definition]:
    """The latest definition of each name in these formulas."""
    keys = [(False, name) for formula in objectives for name in _names(formula)]
    keys += [(True, name) for formula in methods for name in _names(formula)[:1]]
    return [_latest[key] for key in keys if key in _latest]


def _names(formula: str) -> list[str]:
    return re.findall(r"[a-z]\w*", formula.lower())


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower().strip("_")


def first_paragraph(text: str | None) -> str:
    return " ".join((text or "").strip().split("\n\n")[0].split())
