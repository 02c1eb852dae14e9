"""A study as it was understood: checked numbers in our units, some of them uncertain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ...model.checks import Array
from .uncertain import Uncertain

if TYPE_CHECKING:
    from ...experiments.fitting.output.spread import FitSpread

Table = dict[str, Any]


class Shown(NamedTuple):
    """A `unit` as the user typed it, and its `size` in ours."""

    unit: str
    size: float


@dataclass(frozen=True, eq=False)
class Fitted:
    """The soil of the saved fit under a `key`, with the `spread` of its estimates."""

    key: str
    spread: FitSpread


@dataclass(frozen=True, eq=False)
class Study:
    """The `tree` has the file's keys. Where a leaf is one of the `inputs`, each run has its own."""

    tree: Table
    inputs: tuple[Uncertain | Fitted, ...]
    document: Table
    """The file as it was typed, with what it left out filled in."""
    files: Mapping[str, Path]
    """Those that it names, by their keys."""
    warnings: tuple[str, ...]
    amount: str
    """What solutes are counted in: "g" or "mol"."""
    time_unit: Shown
    mass_unit: Shown
    concentration_units: Mapping[str, Shown]

    @property
    def is_aquifer(self) -> bool:
        """Whether it has three dimensions, and is not a column."""
        return len(self.tree["water"]["dispersivity"]) == 3

    @property
    def until(self) -> float:
        """The last time."""
        return float(self.tree["report"]["until"])

    @property
    def period_edges(self) -> Array:
        """Those of the periods that the mass is given for."""
        period = self.tree["report"]["period"]
        return np.append(np.arange(0, self.until * (1 - 1e-9), period), self.until)

    @property
    def columns(self) -> list[tuple[str, Shown]]:
        """The name and the unit of each number that differs from run to run."""
        found = []
        for one in self.inputs:
            if isinstance(one, Uncertain):
                found.append((one.key, Shown(one.unit, one.factor)))
            else:
                found += [(f"{one.key}.{name}", Shown("", 1.0)) for name in one.spread.names]
        return found

    def values(self, shares: Array) -> Array:
        """Those numbers, (runs, columns), at points of the unit cube."""
        found, first = np.empty_like(shares), 0
        for one in self.inputs:
            own = slice(first, first := first + _width(one))
            if isinstance(one, Uncertain):
                found[:, own] = one.quantiles(shares[:, own])
            else:
                found[:, own] = one.spread.values(ndtri(shares[:, own]))
        return found

    def run(self, values: Array) -> Table:
        """The tree of the run that has these values."""
        leaves: dict[int, Any] = {}
        first = 0
        for one in self.inputs:
            own = values[first : (first := first + _width(one))]
            leaves[id(one)] = own.item() if isinstance(one, Uncertain) else one.spread.soil(own)

        def filled(part: Any) -> Any:
            if isinstance(part, dict):
                return {key: filled(item) for key, item in part.items()}
            if isinstance(part, list):
                return [filled(item) for item in part]
            return leaves.get(id(part), part)

        found: Table = filled(self.tree)
        return found

    @property
    def central(self) -> Table:
        """The tree with every input at its median."""
        return self.run(self.values(np.full((1, len(self.columns)), 0.5))[0])


def _width(one: Uncertain | Fitted) -> int:
    return 1 if isinstance(one, Uncertain) else len(one.spread.names)
