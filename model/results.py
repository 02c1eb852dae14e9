"""Results that the solver and the particle model both return."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from .checks import EMPTY, Array
from .column import Column
from .files import PathLike, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class PhaseMoments:
    """Mass, and the mean and variance of position. An empty phase has neither: both are NaN."""

    mass: float
    mean: float
    variance: float

    @classmethod
    def of(cls, x: Array, masses: Array, least: float = 0.0) -> Self:
        """The moments of point masses, in two passes; less than `least` in all counts as empty."""
        mass = float(masses.sum())
        if mass < max(EMPTY, least):
            return cls(max(mass, 0.0), math.nan, math.nan)
        shares = masses / mass
        mean = float(np.sum(shares * x))
        return cls(mass, mean, float(np.sum(shares * (x - mean) ** 2)))


@dataclass(frozen=True)
class Moments:
    """The moments of each phase and of both together."""

    free: PhaseMoments
    adsorbed: PhaseMoments
    total: PhaseMoments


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


@dataclass(frozen=True, eq=False)
class Profiles:
    """A plume's concentrations `free` and `adsorbed`, (times, x).

    `atom` is the adsorbed mass of a point source that has never left x = 0, (times,). It has no
    density, so it is not in `adsorbed`. At t = 0 the same goes for a point's free mass.
    """

    times: Array
    x: Array = field(repr=False)
    free: Array = field(repr=False)
    adsorbed: Array = field(repr=False)
    atom: Array

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw both phases at every time, and save to `path` (.png, .svg or .pdf) if given."""
        from .figures import FREE_LABEL, draw_profiles

        return draw_profiles(self.times, self.x, self.free, self.adsorbed, FREE_LABEL, path)

    def to_csv(self, path: PathLike) -> None:
        """Write one row for each time and point: time, x, free, adsorbed."""
        write_csv(path, self._columns())

    def _columns(self) -> dict[str, Array]:
        time = self.times[:, None]
        return {"time": time, "x": self.x, "free": self.free, "adsorbed": self.adsorbed}


class ColumnValues(NamedTuple):
    """What either engine computes for a column; the arrays are (times, x)."""

    concentration: Array
    adsorbed: Array
    error_estimate: float | None
    budget: Budget | None = None


@dataclass(frozen=True, eq=False)
class Breakthrough:
    """`concentration` (flux or resident, as `kind` says) and `adsorbed` in a column.

    They are (times,) for a curve at one depth and (times, x) for profiles. `error_estimate` is
    relative to the inlet concentration. `budget` covers 0 ≤ x ≤ length; only finite volumes
    keep one.
    """

    column: Column
    times: Array = field(repr=False)
    x: Array = field(repr=False)
    kind: str
    method: str
    concentration: Array = field(repr=False)
    adsorbed: Array = field(repr=False)
    error_estimate: float | None
    budget: Budget | None = field(repr=False)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw against time or depth, whichever there is more of, and save to `path` if given."""
        from .figures import draw_curves, draw_profiles

        *_, free, adsorbed = self._columns().values()
        draw = draw_profiles if self.x.size > self.times.size else draw_curves
        return draw(self.times, self.x, free, adsorbed, f"{self.kind} concentration", path)

    def to_csv(self, path: PathLike) -> None:
        """Write one row for each time and depth: time, x, concentration, adsorbed."""
        write_csv(path, self._columns())

    def _columns(self) -> dict[str, Array]:
        return {
            "time": self.times[:, None],
            "x": self.x,
            "concentration": np.reshape(self.concentration, (self.times.size, -1)),
            "adsorbed": np.reshape(self.adsorbed, (self.times.size, -1)),
        }
