"""The one place where a fit asks an engine for concentrations."""

from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from ...model.checks import Array
from ...model.column import Column
from ...model.distributions import Distribution
from ...model.tubes import StreamTubes
from ...stochastic.column import obstacle
from ...stochastic.response import Response
from ..columns import column_profiles
from ..tubes.averages import Averaging
from .models import Part, Setup

_SOLVER_TOL = 1e-6
"""What finite volumes are asked for: far below any noise, and below a search's differences."""
_NONLINEAR_TOL, _NONLINEAR_WORK = 3e-4, 2_000_000
"""With an isotherm, the true error at this tol is typically 1e-5. A trial that would take more
cells × steps, which is a second or so, counts as impossible."""
_TUBES_TOL = 1e-4
"""This bounds the error of a rule with half the tubes. That of the whole rule is usually near its
square, and was at most 4e-6 of the peak over 60 random fields."""
_TUBES_WORK = 1e8
"""A trial of stream tubes that would take more than a few seconds counts as impossible."""
_SPLINE_ERROR = 1e-9
_MANY_PARTS = 10


class Cost(IntEnum):
    """A trial is exact in a tenth of a millisecond, or in ten times that or more,
    or only meets a tolerance."""

    QUICK = auto()
    SLOW = auto()
    APPROXIMATE = auto()


class _Scales(NamedTuple):
    time_unit: float
    depth: float


class Sampler:
    """The readings that a `Setup` gives at fixed times, and at their `depths` if they have any.

    They are exact where that is possible, and by finite volumes elsewhere.
    """

    def __init__(self, times: Array, depths: Array | None, kind: str) -> None:
        self.times, self.depths, self.kind = times, depths, kind
        self._responses: dict[_Scales, Response] = {}
        self._is_exact: bool | None = None

    def _real_times(self, setup: Setup) -> Array:
        return np.maximum(self.times - setup.start, 0) * setup.time_unit

    def _depths(self, depth: float) -> Array:
        return np.array([depth]) if self.depths is None else self.depths

    def cost(self, setup: Setup) -> Cost:
        """What a call for this setup takes."""
        times = self._real_times(setup)
        if setup.tubes or any(obstacle(column, times) for _, column in setup.parts):
            return Cost.APPROXIMATE
        changing = len(setup.column.flow.periods(times.max())) > 1
        sites = (site for stratum in setup.column.strata for site in stratum.medium.further_sites)
        spread = any(isinstance(site, Distribution) for site in sites)
        return Cost.SLOW if changing or spread or len(setup.parts) >= _MANY_PARTS else Cost.QUICK

    def is_exact(self, setup: Setup) -> bool:
        """Whether trials are exact, and so worth taking together. The first speaks for all."""
        if self._is_exact is None:
            self._is_exact = self.cost(setup) < Cost.APPROXIMATE
        return self._is_exact

    def __call__(self, setup: Setup) -> Array:
        return np.asarray(self.each([setup])[0])

    def each(self, setups: Sequence[Setup]) -> Array:
        """The readings of many setups, (setups, times). Exact ones are far quicker together."""
        total = np.empty((len(setups), self.times.size))
        together: dict[tuple[float, float, float], list[tuple[int, Part]]] = defaultdict(list)
        for row, setup in enumerate(setups):
            total[row] = setup.background
            if setup.tubes:
                total[row] += self._of_tubes(setup, setup.tubes)
            else:
                together[setup.time_unit, setup.depth, setup.start] += [
                    (row, p) for p in setup.parts
                ]
        for (time_unit, depth, start), parts in together.items():
            response = self._response(_Scales(time_unit, depth))
            found = response([part.column for _, part in parts], start * time_unit)
            for (row, part), values in zip(parts, found, strict=True):
                total[row] += values if part.weight == 1 else part.weight * values
        return total

    def _response(self, scales: _Scales) -> Response:
        """Only the last is kept, since it can hold large tables."""
        if scales not in self._responses:
            times, x = self.times * scales.time_unit, self._depths(scales.depth)
            self._responses = {scales: Response(times, x, self.kind, self._by_finite_volumes)}
        return self._responses[scales]

    def _of_tubes(self, setup: Setup, tubes: StreamTubes) -> Array:
        mean = Averaging(self.kind, _TUBES_TOL, phases=1, squared=False, max_work=_TUBES_WORK)
        pairs = np.broadcast_arrays(self._real_times(setup), self._depths(setup.depth))
        return np.asarray(mean(tubes, *pairs).mean[0])

    def _by_finite_volumes(self, column: Column, times: Array, x: Array) -> Array:
        (at, rows), (places, columns) = (np.unique(a, return_inverse=True) for a in (times, x))
        if column.nonlinear:
            from ...solver.nonlinear.column import concentrations

            values = concentrations(column, at, places, self.kind, _NONLINEAR_TOL, _NONLINEAR_WORK)
            return values[rows, columns]
        found = column_profiles(column, at, places, _SOLVER_TOL, "high-order", kind=self.kind)
        return found.concentration[rows, columns]


class SplinedSampler(Sampler):
    """For a long record at one depth: exact at some of its times, and a cubic spline between.

    The knots begin as `first_knots`, and are refined until the spline holds for the setup `near`.
    """

    def __init__(self, whole: Sampler, near: Setup, first_knots: Array) -> None:
        super().__init__(whole.times, whole.depths, whole.kind)
        distinct = np.unique(whole.times)
        chosen = np.union1d(np.searchsorted(distinct, first_knots), [0, distinct.size - 1])
        values = self._at(distinct[chosen])(near)
        while (middle := np.setdiff1d((chosen[:-1] + chosen[1:]) // 2, chosen)).size:
            exact = self._at(distinct[middle])(near)
            miss = np.abs(_spline(distinct[chosen], values, distinct[middle]) - exact)
            if not (wrong := miss > _SPLINE_ERROR * np.ptp(values)).any():
                break
            chosen, order = np.unique(np.append(chosen, middle[wrong]), return_index=True)
            values = np.append(values, exact[wrong])[order]
        self._knots = self._at(distinct[chosen])

    def _at(self, times: Array) -> Sampler:
        depths = None if self.depths is None else np.full(times.size, self.depths[0])
        return Sampler(times, depths, self.kind)

    def each(self, setups: Sequence[Setup]) -> Array:
        return _spline(self._knots.times, self._knots.each(setups), self.times)


def _spline(knots: Array, values: Array, times: Array) -> Array:
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(knots, values, axis=-1)(times))
