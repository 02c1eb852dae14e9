"""Standard errors, intervals and correlations, from the Jacobian at the optimum."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...model.checks import Array
from .parameters import Unknowns
from .search import Optimum

RATES = ("velocity", "dispersion", "adsorption_rate", "desorption_rate")
_ENTANGLED = 0.99


@dataclass(frozen=True)
class Estimate:
    """A `value`, its standard error and its 95% interval.

    The interval is symmetric on the scale of the search, so it never leaves the possible range.
    """

    value: float
    stderr: float
    interval: tuple[float, float]


class Uncertainty:
    """The linearised covariance s²(JᵀJ)⁻¹, with s² = SSQ/(points − unknowns)."""

    def __init__(self, unknowns: Unknowns, optimum: Optimum, ssq: float) -> None:
        self.unknowns, self.optimum = unknowns, optimum
        points, size = optimum.jacobian.shape
        self.quantile = float(stdtrit(points - size, 0.975))
        _, singular, directions = np.linalg.svd(optimum.jacobian, full_matrices=False)
        # A direction that the curve does not feel gets a huge variance rather than none.
        floor = max(1e-9 * singular.max(initial=0), 1e-100)
        shape = directions.T / np.maximum(singular, floor)
        self.root = shape * math.sqrt(ssq / (points - size))
        self.spread = np.linalg.norm(self.root, axis=1)
        unit = shape / np.linalg.norm(shape, axis=1, keepdims=True)
        self.correlations: Array = np.clip(unit @ unit.T, -1, 1)

    def _stderr(self, values: Callable[[Array], Mapping[str, float]], name: str) -> float:
        point, steps = self.optimum.point, 1e-5 * np.eye(self.spread.size)
        slopes = np.array([values(point + h)[name] - values(point - h)[name] for h in steps]) / 2e-5
        return float(np.linalg.norm(slopes @ self.root))

    def parameters(self) -> dict[str, Estimate]:
        """The fitted parameters."""
        decode, point = self.unknowns.decode, self.optimum.point
        best, low, high = (
            decode(point + side * self.quantile * self.spread) for side in (0, -1, 1)
        )
        return {
            name: Estimate(
                best[name],
                self._stderr(decode, name),
                _interval(low[name], high[name], 1.0 if name == "beta" else math.inf),
            )
            for name in self.unknowns.names
        }

    def rates(self) -> dict[str, Estimate]:
        """The coefficients of the PDE."""

        def values(point: Array) -> dict[str, float]:
            return vars(self.unknowns.medium(point))

        found = {}
        for name in RATES:
            value, stderr = values(self.optimum.point)[name], self._stderr(values, name)
            factor = math.exp(min(self.quantile * stderr / value, 500)) if value else 1.0
            found[name] = Estimate(value, stderr, _interval(value / factor, value * factor))
        return found

    def warnings(self) -> list[str]:
        """What a reader should know before trusting the estimates."""
        names, optimum = self.unknowns.names, self.optimum
        values, found = self.unknowns.decode(optimum.point), []
        if not optimum.moved:
            found.append(
                "the search never moved from its start, so these are not estimates; "
                "check the columns, the units and the inlet"
            )
        elif not optimum.converged:
            found.append(
                "the search stopped before it converged; hold a parameter or use a simpler model"
            )
        for i, name in enumerate(names):
            if name in optimum.on_bound:
                found.append(
                    f"{name} ended on a bound of the search, at {values[name]:.4g}, so the "
                    "intervals do not apply; hold it or use a simpler model"
                )
            elif self.quantile * self.spread[i] > math.log(10):
                found.append(f"the data barely determine {name}; hold it or use a simpler model")
        for i, j in zip(
            *np.nonzero(np.triu(np.abs(self.correlations), 1) > _ENTANGLED), strict=True
        ):
            found.append(
                f"the data cannot tell {names[i]} and {names[j]} apart (correlation "
                f"{self.correlations[i, j]:+.3f}); hold one of them"
            )
        return found


def _interval(low: float, high: float, ceiling: float = math.inf) -> tuple[float, float]:
    """An interval that spans a dozen decades says nothing, and is shown as open."""
    return (low, high) if high <= 1e12 * low or not high else (0.0, ceiling)
