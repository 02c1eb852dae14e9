"""A column's concentrations at times and depths."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..model.checks import Array
from ..model.column import Column
from .budget import Budget
from .files import PathLike, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
