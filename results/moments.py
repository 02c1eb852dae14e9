"""The spatial moments of a plume, and the temporal ones of a column's curve."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..model.checks import EMPTY, Array
from ..model.plume import PHASES
from .result import Result
from .text import table


@dataclass(frozen=True)
class PhaseMoments:
    """Mass, and the mean and variance of position. An empty phase has neither: both are NaN."""

    mass: float
    mean: float
    variance: float

    @classmethod
    def of(cls, x: Array, masses: Array, least: float = 0.0) -> Self:
        """Internal: those of point masses, in two passes. Less than `least` in all is empty."""
        mass = float(masses.sum())
        if mass < max(EMPTY, least):
            return cls(max(mass, 0.0), math.nan, math.nan)
        shares = masses / mass
        mean = float(np.sum(shares * x))
        return cls(mass, mean, float(np.sum(shares * (x - mean) ** 2)))


@dataclass(frozen=True, repr=False)
class Moments(Result):
    """The moments of each phase and of both together."""

    free: PhaseMoments
    adsorbed: PhaseMoments
    total: PhaseMoments

    def _columns(self) -> dict[str, Any]:
        phases = [getattr(self, phase) for phase in PHASES]
        numbers = {
            name: [getattr(p, name) for p in phases] for name in ("mass", "mean", "variance")
        }
        return {"phase": PHASES, **numbers}

    def _summary(self) -> str:
        columns = self._columns()
        return table(list(columns), zip(*columns.values(), strict=True))


@dataclass(frozen=True, repr=False)
class TemporalMoments(Result):
    """The `recovery` of a breakthrough curve, and the `mean` and `variance` of its arrival time."""

    recovery: float
    mean: float
    variance: float

    def _columns(self) -> dict[str, Any]:
        return {name: [value] for name, value in vars(self).items()}

    def _summary(self) -> str:
        return table(list(vars(self)), [list(vars(self).values())])
