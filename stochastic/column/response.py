"""The exact concentrations of many trials, again and again at the same times and depths."""

import math
from collections.abc import Iterator

import numpy as np

from ...model.checks import Array, Indices, Number
from ...model.plain import PlainProblem
from ...results.finish import Folded, finish
from . import routes
from .contour_cache import KEPT, ContourCache

_TOL = 1e-6
"""A trial that cannot reach this is refused."""
_SPARSE = KEPT // 16
"""Pairs that would make a larger grid than this, and do not fill it, are taken depth by depth."""


class _PairGrid:
    """The `pairs` of a response that are read off one grid of times and depths."""

    def __init__(
        self, times: Array, x: Array, pairs: Indices | slice, kind: str, phases: int
    ) -> None:
        self.pairs, self.kind, self.phases = pairs, kind, phases
        self.times, self._time_index = np.unique(times[pairs], return_inverse=True)
        self.x, self._depth_index = np.unique(x[pairs], return_inverse=True)
        sampled, rows = ("resident", 2) if kind == "total" else (kind, phases)
        self._sampled = ContourCache(self.times, self.x, sampled, rows)
        self._resident = ContourCache(self.times, self.x, "resident", 1) if phases > 1 else None

    def query(
        self, problem: PlainProblem, start: Number, cache: ContourCache | None = None
    ) -> routes.Query:
        cache = cache or self._sampled
        return routes.Query(problem, self.times, self.x, cache.kind, cache.rows, start, cache)

    def __call__(self, problem: PlainProblem, start: Number) -> Array:
        query = self.query(problem, start)
        values, resident = routes.solve(query, _TOL).values, None
        if self._resident and self.kind == "flux" and problem.instant:
            resident = routes.solve(self.query(problem, start, self._resident), _TOL).values[0]
        last = slice(-self.x.size, None)
        values, resident = values[..., last], resident if resident is None else resident[..., last]
        folded = Folded(values[0], values[1:] if query.rows > 1 else None, resident)
        found = finish(problem.each[-1], query.lags, self.x, self.kind, folded)
        free = found.concentration
        phases = np.array([free, found.adsorbed]) if self.phases > 1 else free[None]
        return phases[..., self._time_index, self._depth_index]


class Response:
    """Trials → their concentration of one `kind` at the pairs of `times` and depths `x`.

    With two `phases` it gives C_A too. Most of an inversion depends only on the times and the
    inlet, and is kept from call to call. Of a chain it gives the last solute; see `lineage`.
    """

    def __init__(self, times: Array, x: Array | float, kind: str, phases: int = 1) -> None:
        x, self._shape = np.broadcast_to(x, times.shape), (phases, times.size)
        whole = _PairGrid(times, x, slice(None), kind, phases)
        self._grids = [whole]
        if whole.times.size * whole.x.size > max(_SPARSE, times.size):
            depths = (np.flatnonzero(x == depth) for depth in whole.x)
            self._grids = [_PairGrid(times, x, pairs, kind, phases) for pairs in depths]

    def __call__(self, problem: PlainProblem, start: Number = 0.0) -> Array:
        """The phases, (phases, trials, pairs), of trials that begin at the time `start`."""
        found = np.empty((self._shape[0], *problem.trials, self._shape[1]))
        for grid in self._grids:
            size = KEPT // (grid.times.size * grid.x.size)
            for trials, part, since in _parts(problem, start, size):
                found[:, trials, grid.pairs] = grid(part, since)
        return found

    def cost(self, problem: PlainProblem, start: Number = 0.0) -> float:
        """What that takes under a steady flow, in complex exponentials."""
        return math.fsum(routes.cost(grid.query(problem, start)) for grid in self._grids)


def _parts(
    problem: PlainProblem, start: Number, size: int
) -> Iterator[tuple[slice, PlainProblem, Number]]:
    """The trials, so many at a time that their grids fit in memory, with their starts."""
    (count,), size = problem.trials, max(size, 1)
    if count <= size:
        yield slice(None), problem, start
        return
    for trials in (slice(first, first + size) for first in range(0, count, size)):
        yield trials, problem.some(trials), start[trials] if np.ndim(start) else start
