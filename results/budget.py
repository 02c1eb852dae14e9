"""The mass budget that finite volumes keep."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..model.checks import Array

if TYPE_CHECKING:
    pass


@dataclass(frozen=True, eq=False)
class Budget:
    """Where the mass is at each time: inflow = outflow + free + adsorbed + decayed."""

    inflow: Array
    outflow: Array
    free: Array
    adsorbed: Array
    decayed: Array

    @property
    def imbalance(self) -> Array:
        """The mass that is not accounted for."""
        return self.inflow - self.outflow - self.free - self.adsorbed - self.decayed
