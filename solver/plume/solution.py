"""A solved plume, and what can be read from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...model import checks
from ...model.checks import Array
from ...model.errors import InputError
from ...model.plume import Plume, load_densities
from ...results.budget import Budget
from ...results.moments import Moments, PhaseMoments
from ...results.profiles import Profiles
from ...results.result import TwoPhases
from ...results.text import counted, small
from ...results.wording import describe, when
from ..space.reconstruction import point_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plume_budget(
    times: Array,
    source: float,
    left: Array,
    free: Array,
    adsorbed: Array,
    decayed: Array,
    born: Array | None = None,
) -> Budget:
    """A plume's budget. Its `source` counts as the inflow, and nothing is produced."""
    inflow, (initial, produced, unborn) = np.full(times.size, source), np.zeros((3, times.size))
    born = unborn if born is None else born
    return Budget(inflow, left, free, adsorbed, decayed, initial, produced, times, born)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(TwoPhases):
    """Cell averages `free` and `adsorbed`, (times, cells), between `edges`, (cells + 1,).

    `sites` holds those of each site. `error_estimate` is the estimated L1 error over the source's
    mass, at the worst of the times. A high-order scheme can undershoot zero by about that error;
    clipping would break the budget.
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
    _sites: Array | None
    _unmoved: Array
    """The multiple of each load's profile that has been adsorbed all along, (sites, times, loads).
    It keeps that sharp shape."""
    _least: Array
    """The mass below which a phase is too uncertain to have a shape, (times, 2)."""
    _solute: str = field(default="", kw_only=True)

    @property
    def centers(self) -> Array:
        """The middle of each cell."""
        return (self.edges[:-1] + self.edges[1:]) / 2

    def _still_free(self) -> Array:
        """The multiple of each load's profile that is free and has not spread, (times, loads)."""
        releases = self.plume.releases.items()
        free = [load.free * (name == self._solute) for name, own in releases for load in own.loads]
        return np.outer(self.times == 0, free)

    def _smooth(self, times: Array, averages: Array, sharp: Array, x: Array) -> Array:
        """Point values of cell `averages`, less the multiples of the source that are `sharp`."""
        masses = averages * np.diff(self.edges)
        if sharp.any():
            shapes = [load.profile.integrals(self.edges) for load in self.plume.loads]
            masses -= sharp @ shapes
        masses *= times[:, None] > 0
        values = point_values(self.edges, masses.reshape(-1, masses.shape[-1]), x)
        return values.reshape(*masses.shape[:-1], x.size)

    def at(self, x: ArrayLike) -> Profiles:
        """Smooth point values, from the scheme's own polynomials.

        Parameters
        ----------
        x : float or list of float
            The positions.

        Returns
        -------
        Profiles
            `free` and `adsorbed`, (times, x). Adsorbed mass that has never left a point has no
            density, and is given as `atom`.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(1, 100, 2), sf.Point())
        >>> sf.solve(plume, times=6).at(3).free.round(5).tolist()
        [[0.09848]]
        """
        x, loads = checks.vector("x", x), self.plume.loads
        checks.output_size(self.times.size, x.size, "points", len(self.sites))
        densities = load_densities(self.plume, x)
        free, sites = (
            self._smooth(self.times, averages, sharp, x) + sharp @ densities
            for averages, sharp in ((self.free, self._still_free()), (self.sites, self._unmoved))
        )
        spikes = [sum(spike.amount for spike in load.profile.spikes) for load in loads]
        atom = self._unmoved.sum(axis=0) @ spikes
        values = self.times, x, free, sites.sum(axis=0), atom
        return Profiles(*values, self.plume, self.method, sites, self._solute)

    def moments(self, time: float | None = None) -> Moments:
        """Mass, mean and variance of each phase.

        Parameters
        ----------
        time : float, optional
            One of the solved times; by default the last.

        Returns
        -------
        Moments
            The mean and variance are NaN for a phase whose own relative error is above √tol.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium(1, 0.01, 0, 0), sf.Point())
        >>> round(sf.solve(plume, times=2).moments().free.variance, 6)
        0.04
        """
        time = self.times[-1] if time is None else checks.finite("time", time)
        row = int(np.argmin(np.abs(self.times - time)))
        if abs(self.times[row] - time) > 1e-12 * time:
            raise InputError(f"time {time:g} was not solved for; choose from {self.times.tolist()}")
        # Five Gauss points in a cell integrate x² times its polynomial exactly.
        nodes, weights = np.polynomial.legendre.leggauss(5)
        half = np.diff(self.edges)[:, None] / 2
        x, lengths = (self.centers[:, None] + half * nodes).ravel(), (half * weights).ravel()
        densities = load_densities(self.plume, x)
        spikes = [(i, s) for i, load in enumerate(self.plume.loads) for s in load.profile.spikes]

        sharp = np.array([self._still_free()[[row]], self._unmoved[:, [row]].sum(axis=0)])
        averages = np.array([self.free[[row]], self.adsorbed[[row]]])
        values = self._smooth(self.times[[row]], averages, sharp, x) + sharp @ densities
        free, adsorbed = (
            np.append(value * lengths, [multiple[i] * spike.amount for i, spike in spikes])
            for value, multiple in zip(values[:, 0], sharp[:, 0], strict=True)
        )
        free *= self.plume.releases[self._solute].medium.mobile_fraction
        places = np.append(x, [spike.position for _, spike in spikes])
        least = *self._least[row], self._least[row].sum()
        return Moments(
            *map(PhaseMoments.of, [places] * 3, (free, adsorbed, free + adsorbed), least)
        )

    def _drawn_points(self, *others: Solution) -> Array:
        """Points that show every feature, over the part of the grid that holds the plume.

        They also cover the `others` of its chain.
        """
        totals = np.vstack([one.free + one.adsorbed for one in (self, *others)])
        held = np.cumsum(totals * np.diff(self.edges), axis=1)
        inside = (held > 1e-5 * held[:, -1:]) & (held < (1 - 1e-5) * held[:, -1:])
        cells = np.flatnonzero(inside.any(axis=0))
        first, last = (cells[0], cells[-1] + 2) if cells.size else (0, self.edges.size - 1)
        index = np.linspace(first, last, min(4 * (last - first) + 1, 4001))
        return np.asarray(np.interp(index, np.arange(self.edges.size), self.edges))

    def _draw(self, axes: Sequence[Axes]) -> None:
        self.at(self._drawn_points())._draw(axes)

    def _summary(self) -> str:
        return (
            f"Solution at {when(self.plume.medium, self.times)}\n"
            f"{describe(self.plume, self._solute)}\n"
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
        } | self._site_columns()
