"""Cell masses that are smooth between the breaks of a source, where the sites keep a jump."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...model.checks import Array, Indices
from ...results.profiles import Profiles
from ..plume.solution import Solution
from ..space.reconstruction import Stencil, around


def _breaks(solution: Solution) -> Array:
    return np.unique(np.concatenate([load.profile.breaks for load in solution.plume.loads]))


def _polynomials(edges: Array, x: Array, breaks: Array) -> tuple[Indices, Array]:
    """`around`, within the piece of each x."""
    bounds = np.concatenate([[0], edges.searchsorted(breaks), [edges.size - 1]])
    piece = breaks.searchsorted(x, side="right")
    return around(edges, np.clip(x, edges[0], edges[-1]), bounds[piece], bounds[piece + 1])


def _applied(cells: Indices, weights: Array, masses: Array) -> Array:
    rows = masses.reshape(-1, masses.shape[-1])
    found = Stencil(cells, weights).matrix(rows.shape[1]) @ rows.T
    return np.asarray(found.T.reshape(*masses.shape[:-1], -1))


def remapped(edges: Array, masses: Array, new_edges: Array, breaks: Array) -> Array:
    """Masses, (…, cells), moved conservatively to other cells. Both grids have the `breaks`."""
    cells, weights = _polynomials(edges, new_edges, breaks)
    before = np.cumsum(masses, axis=-1) - masses
    return np.diff(before[..., cells[:, 0]] + _applied(cells, weights[0], masses))


def without_undershoot(masses: Array) -> Array:
    """Masses, (…, cells), with each negative one filled from its neighbours. The sum stays."""
    passed = np.cumsum(masses, axis=-1)
    moved = np.clip(np.maximum.accumulate(passed, axis=-1), 0, passed[..., -1:].clip(0)) - passed
    return np.asarray(np.maximum(masses + np.diff(moved, prepend=0), 0))


def l1_differences(solution: Solution, other: Solution) -> Array:
    """Between each phase's averages over the `other`'s cells, over the mass, (2, times)."""
    ours, theirs = (np.array([s.free, s.adsorbed]) * np.diff(s.edges) for s in (solution, other))
    moved = remapped(solution.edges, ours, other.edges, _breaks(solution))
    return np.asarray(np.abs(moved - theirs).sum(axis=2) / solution.plume.mass)


@dataclass(frozen=True, eq=False, repr=False)
class PiecewiseSolution(Solution):
    """A `Solution` for nonlinear sorption. Its concentrations are nowhere negative."""

    def _still_free(self) -> Array:
        return np.asarray(self._unmoved[0])

    def _smooth(self, times: Array, averages: Array, sharp: Array, x: Array) -> Array:
        cells, (_, value, _) = _polynomials(self.edges, x, _breaks(self))
        inside = (x >= self.edges[0]) & (x <= self.edges[-1])
        masses = averages * np.diff(self.edges)
        return _applied(cells, value * inside[:, None], masses)

    def at(self, x: ArrayLike) -> Profiles:
        found = super().at(x)
        free, sites = found.free.clip(0), found.sites.clip(0)
        return replace(found, free=free, adsorbed=sites.sum(axis=0), _sites=sites)

    at.__doc__ = Solution.at.__doc__
