"""A solved plume, and what can be read from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.checks import Array
from ..model.errors import InputError
from ..model.plume import Plume, source_density, source_shares
from ..results.budget import Budget
from ..results.canvas import TWO_PHASES, AxesLike, render
from ..results.files import PathLike
from ..results.moments import Moments, PhaseMoments
from ..results.profiles import Profiles
from ..results.result import Result
from ..results.text import counted, describe, small, when
from .reconstruction import point_values

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """Cell averages `free` and `adsorbed`, (times, cells), between `edges`, (cells + 1,).

    `error_estimate` is the estimated L1 error over the source's mass, at the worst of the times.
    A high-order scheme can undershoot zero by about that error; clipping would break the budget.
    """

    plume: Plume
    times: Array
    edges: Array
    free: Array
    adsorbed: Array
    method: str
    error_estimate: float | None
    steps: int
    budget: Budget
    _unmoved: Array
    """The mass that has been adsorbed from the start. It keeps the source's sharp shape."""
    _least: Array
    """The mass below which a phase is too uncertain to have a shape, (times, 2)."""

    @property
    def centers(self) -> Array:
        """The middle of each cell."""
        return (self.edges[:-1] + self.edges[1:]) / 2

    def _smooth(self, rows: slice, x: Array) -> tuple[Array, Array]:
        """Point values of both phases, less whatever still has the source's shape."""
        widths, shape = np.diff(self.edges), source_shares(self.plume.source, self.edges)
        started = self.times[rows, None] > 0
        free = self.free[rows] * widths * started
        adsorbed = (self.adsorbed[rows] * widths - self._unmoved[rows, None] * shape) * started
        return point_values(self.edges, free, x), point_values(self.edges, adsorbed, x)

    def _still_free(self) -> Array:
        return np.where(self.times == 0, self.budget.free, 0.0)

    def at(self, x: ArrayLike) -> Profiles:
        """Smooth point values at x, from the scheme's own polynomials, without the atom."""
        x = checks.vector("x", x)
        checks.output_size(self.times.size, x.size, "points")
        free, adsorbed = self._smooth(slice(None), x)
        density = source_density(self.plume.source, x)
        free += self._still_free()[:, None] * density
        adsorbed += self._unmoved[:, None] * density
        atom = self._unmoved * (not self.plume.source.length)
        return Profiles(self.times, x, free, adsorbed, atom, self.plume, self.method)

    def moments(self, time: float | None = None) -> Moments:
        """Mass, mean and variance of each phase at one of the solved times (default: the last).

        The mean and variance are NaN for a phase whose own relative error is above √tol.
        """
        time = self.times[-1] if time is None else checks.finite("time", time)
        row = int(np.argmin(np.abs(self.times - time)))
        if abs(self.times[row] - time) > 1e-12 * time:
            raise InputError(f"time {time:g} was not solved for; choose from {self.times.tolist()}")
        # Five Gauss points in a cell integrate x² times its polynomial exactly.
        nodes, weights = np.polynomial.legendre.leggauss(5)
        half = np.diff(self.edges)[:, None] / 2
        x = (self.centers[:, None] + half * nodes).ravel()
        smooth = self._smooth(slice(row, row + 1), x)
        sharp = (self._still_free()[row], self._unmoved[row])
        x = np.concatenate([x, self.plume.source.length * (nodes + 1) / 2])
        free, adsorbed = (
            np.concatenate([values[0] * (half * weights).ravel(), mass * weights / 2])
            for values, mass in zip(smooth, sharp, strict=True)
        )
        least = *self._least[row], self._least[row].sum()
        return Moments(*map(PhaseMoments.of, [x] * 3, (free, adsorbed, free + adsorbed), least))

    def _drawn_points(self) -> Array:
        """Points that show every feature, over the part of the grid that holds the plume."""
        held = np.cumsum((self.free + self.adsorbed) * np.diff(self.edges), axis=1)
        inside = (held > 1e-5 * held[:, -1:]) & (held < (1 - 1e-5) * held[:, -1:])
        cells = np.flatnonzero(inside.any(axis=0))
        first, last = (cells[0], cells[-1] + 2) if cells.size else (0, self.edges.size - 1)
        index = np.linspace(first, last, min(4 * (last - first) + 1, 4001))
        return np.asarray(np.interp(index, np.arange(self.edges.size), self.edges))

    def plot(self, path: PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """Draw both phases against x, with a line for each time.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file to save to. Without it the figure shows in a notebook, or
            at `plt.show()`.
        ax : Axes or pair of Axes, optional
            Where to draw, over whatever is there: one Axes for the free phase alone, or
            two for both phases.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(0.33, 100, 2))
        >>> figure = sf.solve(plume, times=[5, 10]).plot("plume.png")
        """
        return render(self._draw, TWO_PHASES, path, ax)

    def _draw(self, axes: Sequence[Axes]) -> None:
        self.at(self._drawn_points())._draw(axes)

    def _summary(self) -> str:
        return (
            f"Solution at {when(self.plume.medium, self.times)}\n{describe(self.plume)}\n"
            f"Method: {self.method}, {counted(self.edges.size - 1, 'cell')}, "
            f"{counted(self.steps, 'step')}; estimated L1 error {small(self.error_estimate)}"
        )

    def _columns(self) -> dict[str, Array]:
        return {
            "time": self.times[:, None],
            "x": self.centers,
            "x_left": self.edges[:-1],
            "x_right": self.edges[1:],
            "free": self.free,
            "adsorbed": self.adsorbed,
        }
