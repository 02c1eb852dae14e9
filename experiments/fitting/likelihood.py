"""Profile-likelihood intervals: how far a quantity can go before the best fit is clearly worse.

An end lies where SSQ, minimised over everything else, has risen by t²s². The quantity is held by
one more residual that pulls it to a target. Wherever such a descent ends is a point of the
profile, however weak the pull, so one method serves parameters and derived quantities alike.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np

from ...model.checks import Array
from ...model.errors import SorbflowError
from .descent import Run, descend
from .uncertainty import Estimate, Quantities, Uncertainty

_PULL = 20.0
"""Missing the target by one standard error costs as much as a residual of this many s."""
_CLOSE = 0.02
"""An end is interpolated once the root of the rise is this close to t, relative to t."""
_GROWTH = 2.5
"""The most by which one step multiplies the distance, so that it stays in the same valley."""
_STEPS = 14
_FARTHEST = 14.0
"""A logarithm that can move this far, by a factor of a million, has no end on that side."""
_TOL = 1e-5


class Profiler:
    """Intervals around one optimum. `best` is the lowest point met on the way."""

    def __init__(self, uncertainty: Uncertainty) -> None:
        self.uncertainty, self.optimum = uncertainty, uncertainty.optimum
        self.best = Run(self.optimum.ssq, self.optimum.point, True)

    def parameters(self, estimates: dict[str, Estimate]) -> dict[str, Estimate]:
        """The fitted parameters, with their intervals replaced."""
        found = dict(estimates)
        for i, c in enumerate(self.uncertainty.problem.space.coordinates):
            ends = self._ends(partial(_coordinate, i), float(self.uncertainty.spread[i]))
            least, most = c.unknown.range
            low = c.parameter.low if math.isinf(ends[0]) else c.parameter.decode(ends[0])
            high = c.parameter.high if math.isinf(ends[1]) else c.parameter.decode(ends[1])
            found[c.label] = replace(found[c.label], interval=(max(low, least), min(high, most)))
        return found

    def derived(
        self, estimates: dict[str, Estimate], quantities: Quantities, signed: Collection[str] = ()
    ) -> dict[str, Estimate]:
        """Other quantities, with their intervals replaced."""
        found = dict(estimates)
        for name, estimate in estimates.items():
            if not estimate.stderr or not estimate.value:
                continue
            size = abs(estimate.value)
            linear = estimate.value < 0 or name.partition("[")[0] in signed
            size = max(size, min(estimate.stderr, 1.0)) if linear else size
            measure = partial(_quantity, quantities, name, size if linear else None)
            ends = self._ends(measure, estimate.stderr / size)
            low, high = (size * end if linear else math.exp(end) for end in ends)
            found[name] = replace(estimate, interval=(low, high))
        return found

    def _ends(self, measure: Callable[[Array], float], stderr: float) -> tuple[float, float]:
        middle = measure(self.optimum.point)
        if not stderr:
            return middle, middle
        low, high = (self._distance(measure, side, min(stderr, 0.5)) for side in (-1, 1))
        return middle - low, middle + high

    def _distance(self, measure: Callable[[Array], float], side: int, unit: float) -> float:
        """How far the `measure` can move to one side, in steps that start at t × `unit`."""
        optimum, t = self.optimum, self.uncertainty.quantile
        middle, point = measure(optimum.point), optimum.point
        inside, outside, target = (0.0, 0.0), None, t * unit
        for _ in range(_STEPS):
            reached, rise = self._pulled(measure, middle + side * target, unit, point)
            distance = side * (measure(reached) - middle)
            if abs(rise - t) < _CLOSE * t:
                return distance * t / rise
            if rise > t:
                outside = distance, rise
            elif outside is None and (distance > _FARTHEST or distance < (inside[0] + target) / 2):
                return math.inf  # or it ran into a bound
            else:
                inside, point = (distance, rise), reached
            if outside is None:
                target = distance * min(max(t / max(rise, 1e-9), 1.1), _GROWTH)
            else:
                share = np.clip((t - inside[1]) / (outside[1] - inside[1]), 0.15, 0.85)
                target = inside[0] + float(share) * (outside[0] - inside[0])
        return math.inf if outside is None else target

    def _pulled(
        self, measure: Callable[[Array], float], target: float, unit: float, start: Array
    ) -> tuple[Array, float]:
        """The best point near the target, and the root of its rise in SSQ over s²."""
        problem, deviation = self.uncertainty.problem, self.uncertainty.deviation
        stiffness = _PULL * deviation / unit

        def residuals(points: Array) -> Array:
            pull = [stiffness * (measure(point) - target) for point in points]
            return np.column_stack([problem.residuals(points), pull])

        precision = replace(self.optimum.effort.fine, tol=_TOL)
        run = descend(residuals, problem.scale, start, self.optimum.bounds, precision)
        ssq = run.ssq - (stiffness * (measure(run.point) - target)) ** 2
        if ssq < self.best.ssq:
            self.best = Run(ssq, run.point, run.converged)
        return run.point, math.sqrt(max(ssq - self.optimum.ssq, 0)) / deviation


def _coordinate(index: int, point: Array) -> float:
    return float(point[index])


def _quantity(quantities: Quantities, name: str, size: float | None, point: Array) -> float:
    """The quantity over its `size`, or without one its logarithm."""
    try:
        value = quantities(point).get(name, math.nan)
    except SorbflowError:
        return math.nan
    return value / size if size else math.log(value) if value > 0 else math.nan
