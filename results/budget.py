"""The mass budget that finite volumes keep."""

from dataclasses import dataclass

import numpy as np

from ..model.checks import Array
from .result import Result
from .text import small, table


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Result):
    """Where the mass is at each time: inflow = outflow + free + adsorbed + decayed."""

    inflow: Array
    outflow: Array
    free: Array
    adsorbed: Array
    decayed: Array
    _times: Array

    @property
    def imbalance(self) -> Array:
        """The mass that is not accounted for."""
        return self.inflow - self.outflow - self.free - self.adsorbed - self.decayed

    def _terms(self) -> dict[str, Array]:
        return {name: values for name, values in vars(self).items() if not name.startswith("_")}

    def _columns(self) -> dict[str, Array]:
        return {"time": self._times, **self._terms(), "imbalance": self.imbalance}

    def _summary(self) -> str:
        last, terms = int(np.argmax(self._times)), self._terms()
        row = [*(values[last] for values in terms.values()), small(self.imbalance[last])]
        return f"Mass budget at t = {self._times[last]:g}\n{table([*terms, 'imbalance'], [row])}"
