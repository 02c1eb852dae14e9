"""Standard errors, intervals and correlations, from the Jacobian at the optimum."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from ....model.checks import Array
from ....model.errors import SorbflowError
from ..search.descent import slopes
from ..search.optimum import Optimum
from ..search.problem import FitProblem

Quantities = Callable[[Array], Mapping[str, float]]
"""A point of the search → named numbers that follow from it."""

COLLINEAR = 0.99
LOOSE = 0.1
"""Such a correlation does no harm while both intervals are narrower than ±10%."""
_LEAST_SINGULAR_VALUE = 1e-9
"""A direction that the curve does not feel gets a huge variance rather than none."""
_OPEN_RATIO = 1e12
"""An interval that spans a dozen decades says nothing, and is shown as open."""
_STEP = 1e-7


@dataclass(frozen=True)
class Estimate:
    """A `value`, its standard error `stderr` and its 95% `interval`.

    The interval never leaves the possible range, so it need not be symmetric.
    """

    value: float
    stderr: float
    interval: tuple[float, float]


class Uncertainty:
    """The linearised covariance s²(JᵀJ)⁻¹, with s² = SSQ/(readings − unknowns).

    The `frozen` coordinates count as known.
    """

    def __init__(self, problem: FitProblem, optimum: Optimum, frozen: Collection[int] = ()) -> None:
        self.problem, self.optimum = problem, optimum
        self.freedom = problem.count - optimum.point.size
        self.quantile = float(stdtrit(self.freedom, 0.975))
        self.deviation = math.sqrt(optimum.ssq / self.freedom)
        free = [i for i in range(optimum.point.size) if i not in frozen]
        _, singular, directions = np.linalg.svd(optimum.jacobian[:, free], full_matrices=False)
        floor = max(_LEAST_SINGULAR_VALUE * singular.max(initial=0), 1e-100)
        self._shape = np.zeros((optimum.point.size, len(free)))
        self._shape[free] = directions.T / np.maximum(singular, floor)
        self.root = self._shape * self.deviation
        self.spread: Array = np.linalg.norm(self.root, axis=1)

    @cached_property
    def fitted(self) -> list[Array]:
        """The model at each curve's samples."""
        curves = range(len(self.problem.records))
        return [self.problem.fitted(self.optimum.point, i) for i in curves]

    @property
    def correlations(self) -> Array:
        """Between the coordinates."""
        unit = self._shape / np.linalg.norm(self._shape, axis=1, keepdims=True)
        return np.asarray(np.clip(unit @ unit.T, -1, 1))

    def stderr(self, values: Callable[[Array], Array], here: Array, step: float = _STEP) -> Array:
        """The standard errors of a vector of `values`, which is `here` at the optimum."""

        def at(points: Array) -> Array:
            found = np.full((len(points), here.size), np.nan)
            for row, point in zip(found, points, strict=True):
                try:
                    row[:] = values(point)
                except SorbflowError:
                    continue
            return found

        gradient = slopes(at, self.optimum.point, here, self.optimum.bounds, step)
        return np.asarray(np.linalg.norm(gradient @ self.root, axis=1))

    def parameters(self) -> dict[str, Estimate]:
        """The fitted parameters. An interval is symmetric on the scale of the search."""
        found = {}
        places = zip(self.optimum.point.tolist(), self.spread.tolist(), strict=True)
        for coordinate, (place, spread) in zip(self.problem.space.coordinates, places, strict=True):
            parameter, (least, most) = coordinate.parameter, coordinate.unknown.range
            value, low, high = (
                float(parameter.decode(place + side * self.quantile * spread))
                for side in (0, -1, 1)
            )
            is_open = high - parameter.low > _OPEN_RATIO * (low - parameter.low)
            if parameter.size is None and is_open:
                low, high = parameter.low, parameter.high
            interval = max(low, least), min(high, most)
            found[coordinate.label] = Estimate(value, parameter.slope(value) * spread, interval)
        return found

    def derived(self, quantities: Quantities, signed: Collection[str] = ()) -> dict[str, Estimate]:
        """Other quantities. An interval is symmetric in the logarithm, unless they are `signed`."""
        values = quantities(self.optimum.point)

        def vector(point: Array) -> Array:
            found = quantities(point)
            return np.array([found.get(name, np.nan) for name in values])

        errors = self.stderr(vector, np.array(list(values.values()))).tolist()
        found = {}
        for (name, value), stderr in zip(values.items(), errors, strict=True):
            reach = self.quantile * stderr
            interval = value - reach, value + reach
            if value > 0 and name.partition("[")[0] not in signed:
                interval = 0.0, math.inf
                if 2 * reach / value < math.log(_OPEN_RATIO):
                    interval = value * math.exp(-reach / value), value * math.exp(reach / value)
            found[name] = Estimate(value, stderr, interval)
        return found
