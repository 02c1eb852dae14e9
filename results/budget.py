"""The mass budget that finite volumes keep."""

from dataclasses import dataclass, field

import numpy as np

from ..model.checks import Array, store
from .result import Result
from .text import small, table

_OPTIONAL = "initial", "produced"
"""Entries that a table leaves out if they are 0."""


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Result):
    """Where the mass is at each time:

        initial + inflow + produced + born = outflow + free + adsorbed + decayed.

    A plume's source counts as its inflow. A column's masses are for a unit area of the flowing
    water in its first layer. In a chain, `born` is what the solute has gained from its parents.
    """

    inflow: Array
    outflow: Array
    free: Array
    adsorbed: Array
    decayed: Array
    initial: Array
    produced: Array
    _times: Array
    born: Array = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not self.born.size:
            store(self, born=np.zeros(self._times.shape))

    @property
    def imbalance(self) -> Array:
        """The mass that is not accounted for."""
        given = self.initial + self.inflow + self.produced + self.born
        return given - self.outflow - self.free - self.adsorbed - self.decayed

    def _columns(self) -> dict[str, Array]:
        gains = [*_OPTIONAL, "inflow", *(["born"] if self.born.any() else [])]
        names = [*gains, "outflow", "free", "adsorbed", "decayed", "imbalance"]
        return {"time": self._times} | {name: getattr(self, name) for name in names}

    def _summary(self) -> str:
        last = int(np.argmax(self._times))
        row = {k: v[last] for k, v in self._columns().items() if k not in _OPTIONAL or v.any()}
        time, row["imbalance"] = row.pop("time"), small(row["imbalance"])
        return f"Mass budget at t = {time:g}\n{table(list(row), [list(row.values())])}"
