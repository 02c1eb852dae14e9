"""The one place where a fit asks an engine for concentrations."""

from enum import IntEnum, auto

import numpy as np

from ...model.checks import Array
from ...model.column import Column, depths
from ...stochastic.column import obstacle
from ...stochastic.response import Response
from ..columns import column_profiles
from ..tubes.averages import Averaging
from .models import Setup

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
    """A trial is exact in under a millisecond, or in several, or only meets a tolerance."""

    QUICK = auto()
    SLOW = auto()
    APPROXIMATE = auto()


class Sampler:
    """The readings that a `Setup` gives at fixed times, and at their `depths` if they have any.

    They are exact where that is possible, and by finite volumes elsewhere.
    """

    def __init__(self, times: Array, depths: Array | None, kind: str) -> None:
        self.times, self.depths, self.kind = times, depths, kind
        self._clock: tuple[float, float, float] | None = None
        self._responses: dict[bool, Response] = {}

    def _real_times(self, setup: Setup) -> Array:
        return np.maximum(self.times - setup.start, 0) * setup.time_unit

    def cost(self, setup: Setup) -> Cost:
        """What a call for this setup takes."""
        times = self._real_times(setup)
        if setup.tubes or any(obstacle(column, times) for _, column in setup.parts):
            return Cost.APPROXIMATE
        changing = len(setup.column.flow.periods(times.max())) > 1
        return Cost.SLOW if changing or len(setup.parts) >= _MANY_PARTS else Cost.QUICK

    def __call__(self, setup: Setup) -> Array:
        times, total = self._real_times(setup), np.full(self.times.size, setup.background)
        x = np.array([setup.depth]) if self.depths is None else self.depths
        if setup.tubes:
            mean = Averaging(self.kind, _TUBES_TOL, phases=1, squared=False, max_work=_TUBES_WORK)
            total += mean(setup.tubes, *np.broadcast_arrays(times, x)).mean[0]
            return total
        if (clock := (setup.start, setup.time_unit, setup.depth)) != self._clock:
            self._clock, self._responses = clock, {}
        for weight, column in setup.parts:
            if x.max() > column.end:
                depths(column, x)  # refuses them
            if obstacle(column, times):
                total += weight * self._by_finite_volumes(column, times, x)
                continue
            # A response keeps what it has worked out for one inlet, so each sign has its own.
            if (positive := weight > 0) not in self._responses:
                self._responses[positive] = Response(times, x, self.kind)
            total += weight * self._responses[positive](column)
        return total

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

    def __call__(self, setup: Setup) -> Array:
        return _spline(self._knots.times, self._knots(setup), self.times)


def _spline(knots: Array, values: Array, times: Array) -> Array:
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(knots, values)(times))
