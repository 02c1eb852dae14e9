"""A column's concentrations at times and depths."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.checks import Array, one_of
from ..model.column import Column
from ..model.errors import InputError
from ..model.messages import argument
from .budget import Budget
from .files import PathLike
from .finish import Concentrations
from .plotting.canvas import TWO_PHASES, AxesLike, Drawing, render
from .plotting.style import Units
from .result import TwoPhases
from .text import small, span
from .wording import describe

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .plotting.curves import PhaseCurves


@dataclass(frozen=True, eq=False, repr=False)
class Breakthrough(TwoPhases):
    """`concentration` (of this `kind`) and `adsorbed` in a column.

    They are (times,) for a curve at one depth and (times, x) for profiles. `error_estimate` is
    relative to the inlet concentration. `budget` covers 0 ≤ x ≤ length; only finite volumes
    keep one.
    """

    column: Column
    times: Array
    x: Array
    kind: str
    method: str
    concentration: Array
    adsorbed: Array
    error_estimate: float | None
    budget: Budget | None
    _sites: Array | None = None
    _solute: str = ""

    @classmethod
    def of(
        cls,
        column: Column,
        times: Array,
        x: Array,
        kind: str,
        method: str,
        found: Concentrations,
        error_estimate: float,
        budget: Budget | None = None,
        solute: str = "",
    ) -> Breakthrough:
        """Internal: the result that holds what was `found`."""
        where, phases = (column, times, x, kind), (found.concentration, found.adsorbed)
        return cls(*where, method, *phases, error_estimate, budget, found.sites, solute)

    @property
    def pore_volumes(self) -> Array:
        """The water that has passed at each time, in units of the column's `pore_volume`."""
        return self.column.flow.throughput(self.times) / self.column.pore_volume

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: AxesLike | None = None,
        against: str = "time",
        log: str | None = None,
        units: Units = None,
    ) -> Figure:
        """Draw both phases against time or depth, whichever there is more of.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to. Without it the figure shows in a notebook, or
            at `plt.show()`.
        ax : Axes or pair of Axes, optional
            Where to draw, over whatever is there: one Axes for the concentration alone, or
            two for both phases.
        against : {"time", "pore-volumes"}, optional
            In pore volumes, a stop of the flow takes no room.
        log, units : optional
            Logarithmic axes, and units for the labels, such as `log="y", units={"time": "d"}`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> column = sf.Column(sf.Medium.from_dimensionless(2, 100, 2), length=1)
        >>> figure = sf.breakthrough(column, [1, 2, 3, 4]).plot("curve.png")
        """
        return render(self._drawing(against=against), TWO_PHASES, path, ax, log, units)

    def _drawing(self, against: str = "time", **options: Any) -> Drawing:
        in_time = one_of("against", against, ("time", "pore-volumes")) == "time"
        unit = None if in_time else self.column.pore_volume
        if unit == math.inf:
            raise InputError(
                f"with a {argument('velocity')} of 0 no water passes, so there are no pore "
                f"volumes; leave out {argument('against')}"
            )
        return super()._drawing(pore_volume=unit, **options)

    def _phases(self) -> PhaseCurves:
        from .plotting.curves import PhaseCurves

        columns = self._columns()
        return PhaseCurves(
            self.column,
            self.method,
            self.times,
            self.x,
            columns["concentration"],
            columns["adsorbed"],
            free_label=f"{self.kind} concentration",
            against_time=self.times.size >= self.x.size,
            solute=self._solute,
        )

    def _draw(self, axes: Sequence[Axes], pore_volume: float | None = None) -> None:
        from .plotting.curves import draw_phases

        draw_phases(axes, self._phases()._replace(pore_volume=pore_volume))

    def _summary(self) -> str:
        return (
            f"Breakthrough: {self.kind} concentration at {span(self.x, 'depth', 'x')}; "
            f"{span(self.times, 'time', 't')}\n{describe(self.column, self._solute)}\n"
            f"Method: {self.method}, estimated error {small(self.error_estimate)}; "
            f"highest concentration {self.concentration.max():.6g}"
        )

    def _columns(self) -> dict[str, Array]:
        return {
            "time": self.times[:, None],
            "x": self.x,
            "concentration": np.reshape(self.concentration, (self.times.size, -1)),
            "adsorbed": np.reshape(self.adsorbed, (self.times.size, -1)),
        } | self._site_columns()
