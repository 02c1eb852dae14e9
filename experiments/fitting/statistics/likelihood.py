"""Profile-likelihood intervals: how far a quantity can go before the best fit is clearly worse.

An end lies where SSQ, minimised over everything else, has risen by t²s². The quantity is held by
one more residual that pulls it to a target. Wherever such a descent ends is a point of the
profile, however weak the pull, so one method serves parameters and derived quantities alike.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....model.checks import Array
from ....model.errors import SorbflowError
from ..search.descent import Descent, descend
from ..search.explorer import Explorer
from .uncertainty import Estimate, Quantities, Uncertainty

Measure = Callable[[Array], float]

_PULL = 10.0
"""Missing the target by one standard error costs as much as a residual of this many s."""
_CLOSE = 0.02
"""An end is interpolated once the root of the rise is this close to t, relative to t."""
_GROWTH = 2.5
"""The most by which one step multiplies the distance, so that it stays in the same valley."""
_STEPS = 14
_FARTHEST = 21.0
"""A logarithm that can move this far, by a factor of a billion, has no end on that side."""
_LONGEST_UNIT = 0.5
"""The first step is t standard errors long, but a standard error counts as no more than this."""
_TOL, _STEP = 1e-3, 1e-6


class _ProfilePoint(NamedTuple):
    """A `point` of a profile, its `distance` from the optimum, and the root of its `rise`."""

    distance: float
    rise: float
    point: Array


class Profiler:
    """Intervals around one optimum. `best` is the lowest point met on the way."""

    def __init__(self, uncertainty: Uncertainty) -> None:
        self.uncertainty, self.optimum = uncertainty, uncertainty.optimum
        self.best = Descent(self.optimum.ssq, self.optimum.point, True, self.optimum.residuals)
        # A descent cannot climb back from the far end of a logarithm, so a loose fit also has
        # each crossing checked from one of the search's starts.
        self._fresh: list[Array] = []
        if self.optimum.on_bound or np.any(uncertainty.spread > _LONGEST_UNIT):
            explorer = Explorer(uncertainty.problem)
            self._fresh = explorer.best_apart(explorer.points, 1)
        self._inside = [(self.optimum.point, 0.0)]
        """Every point met that fits well enough, with the root of its rise."""
        units = np.eye(self.optimum.point.size)
        self._of_coordinates = [self._ends(partial(_coordinate, i), u) for i, u in enumerate(units)]
        # One profile can find a valley that an earlier one could not reach.
        for i, (low, high) in enumerate(self._of_coordinates):
            if any(not low <= point[i] <= high for point, _ in self._inside):
                self._of_coordinates[i] = self._ends(partial(_coordinate, i), units[i])

    def parameters(self) -> dict[str, Estimate]:
        """The fitted parameters."""
        found = self.uncertainty.parameters()
        pairs = zip(self.uncertainty.problem.space.coordinates, self._of_coordinates, strict=True)
        for c, ends in pairs:
            least, most = c.unknown.range
            low = c.parameter.low if math.isinf(ends[0]) else c.parameter.decode(ends[0])
            high = c.parameter.high if math.isinf(ends[1]) else c.parameter.decode(ends[1])
            found[c.label] = replace(found[c.label], interval=(max(low, least), min(high, most)))
        return found

    def derived(self, quantities: Quantities, signed: Collection[str] = ()) -> dict[str, Estimate]:
        """Other quantities. They are profiled as logarithms, unless they are `signed`."""
        found = self.uncertainty.derived(quantities, signed)
        for name, estimate in found.items():
            if not estimate.stderr or not estimate.value:
                continue
            size = None
            if estimate.value < 0 or name.partition("[")[0] in signed:
                size = max(abs(estimate.value), min(estimate.stderr, 1.0))
            ends = self._of_quantity(partial(_quantity, quantities, name, size))
            low, high = (size * end if size else math.exp(end) for end in ends)
            found[name] = replace(estimate, interval=(low, high))
        return found

    def _of_quantity(self, measure: Measure) -> tuple[float, float]:
        point, steps = self.optimum.point, np.eye(self.optimum.point.size)
        changes = [measure(point + _STEP * step) - measure(point) for step in steps]
        gradient = np.nan_to_num(changes) / _STEP
        (moved,) = np.nonzero(np.abs(gradient) > _STEP)
        # One that follows a single coordinate has the same profile, unless that is open.
        if moved.size == 1 and np.isfinite(ends := self._of_coordinates[moved[0]]).all():
            moves = np.array(ends) - point[moved[0]]
            low, high = sorted(measure(point + move * steps[moved[0]]) for move in moves)
            return low, high
        return self._ends(measure, gradient)

    def _ends(self, measure: Measure, gradient: Array) -> tuple[float, float]:
        middle, whitened = measure(self.optimum.point), gradient @ self.uncertainty.root
        if not (stderr := float(np.linalg.norm(whitened))):
            return middle, middle
        # Where the linearised problem would go, for each unit that the measure moves.
        linear = self.uncertainty.root @ whitened / stderr**2
        direction = linear if stderr < _LONGEST_UNIT else np.zeros_like(linear)
        unit = min(stderr, _LONGEST_UNIT)
        low, high = (self._distance(measure, side, unit, side * direction) for side in (-1, 1))
        return middle - low, middle + high

    def _distance(self, measure: Measure, side: int, unit: float, direction: Array) -> float:
        """How far the `measure` can move to one side, in steps that start at t × `unit`."""
        optimum, t = self.optimum, self.uncertainty.quantile
        middle = measure(optimum.point)
        known = (_ProfilePoint(side * (measure(p) - middle), rise, p) for p, rise in self._inside)
        inside, outside = max(known, key=lambda one: one.distance), None
        target = inside.distance + (t - inside.rise) * unit
        for _ in range(_STEPS):
            guess = inside.point + np.clip(direction * (target - inside.distance), -1, 1)
            point, rise = self._pulled(measure, middle + side * target, unit, guess)
            for start in self._fresh if rise > (1 - _CLOSE) * t else ():
                other, lower = self._pulled(measure, middle + side * target, unit, start)
                if lower < rise and abs(measure(other) - measure(point)) < unit:
                    point, rise = other, lower
            here = _ProfilePoint(side * (measure(point) - middle), rise, point)
            if abs(rise - t) < _CLOSE * t:
                return here.distance * t / rise
            stopped = here.distance <= (inside.distance + target) / 2  # by a bound
            if rise < t and outside is None and (stopped or here.distance > _FARTHEST):
                return math.inf
            if not stopped:
                direction = (point - inside.point) / (here.distance - inside.distance)
            inside, outside = (here, outside) if rise < t else (inside, here)
            if outside is not None and outside.distance <= inside.distance:
                # A good fit lies as far out, so the bad one was in another valley and is no end.
                outside, direction = None, np.zeros_like(direction)
            if outside is None:
                target = inside.distance * min(t / max(inside.rise, 1e-9), _GROWTH)
            else:
                share = min(max((t - inside.rise) / (outside.rise - inside.rise), 0.05), 0.95)
                target = inside.distance + share * (outside.distance - inside.distance)
        return math.inf if outside is None else target

    def _pulled(
        self, measure: Measure, target: float, unit: float, start: Array
    ) -> tuple[Array, float]:
        """The best point near the target, and the root of its rise in SSQ over s²."""
        problem, deviation = self.uncertainty.problem, self.uncertainty.deviation
        stiffness = _PULL * deviation / unit

        def residuals(points: Array) -> Array:
            pull = [stiffness * (measure(point) - target) for point in points]
            return np.column_stack([problem.residuals(points), pull])

        precision = replace(
            self.optimum.effort.fine, tol=_TOL / max(self.uncertainty.freedom / 10, 1)
        )
        (run,) = descend(residuals, [start], self.optimum.bounds, precision)
        if math.isinf(run.ssq):  # an impossible point
            return self.optimum.point, 0.0
        ssq = run.ssq - (stiffness * (measure(run.point) - target)) ** 2
        if ssq < self.best.ssq:
            self.best = Descent(ssq, run.point, run.converged, run.residuals[:-1])
        rise = math.sqrt(max(ssq - self.optimum.ssq, 0)) / deviation
        if rise < (1 - _CLOSE) * self.uncertainty.quantile:
            self._inside.append((run.point, rise))
        return run.point, rise


def _coordinate(index: int, point: Array) -> float:
    return float(point[index])


def _quantity(quantities: Quantities, name: str, size: float | None, point: Array) -> float:
    """The quantity over its `size`, or without one its logarithm."""
    try:
        value = quantities(point).get(name, math.nan)
    except SorbflowError:
        return math.nan
    return value / size if size else math.log(value) if value > 0 else math.nan
