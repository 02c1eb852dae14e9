"""The exact breakthrough curve at the data's times, for many trial parameters at once."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...model.checks import Array
from ...model.column import Column
from ...model.inlets import Inlet, switches
from ...stochastic.free_time import NODES
from ...stochastic.response import Response
from .parameters import Unknowns

_DIRECT = 600
"""Up to this many times are computed one by one; more are interpolated."""


@dataclass(frozen=True)
class Curves:
    """Trial points, (trials, unknowns) → concentrations, (trials, times)."""

    unknowns: Unknowns
    inlet: Inlet
    kernel: str
    times: Array
    order: int = NODES
    knots: Array | None = None
    """If set, the curve is computed at these times and splined to the rest."""

    def exact_at(self, points: Array, times: Array) -> Array:
        """The curves at other times, never splined."""
        unknowns = self.unknowns
        boundary = "first-type" if self.kernel == "flux" else "third-type"
        kind = "resident" if self.kernel == "resident" else "flux"
        response, curves = Response(times, unknowns.length, kind), []
        for point in points:
            # Every coefficient is a rate, so a change of the unit of time multiplies them all.
            medium, unit = unknowns.medium(point), unknowns.time_unit(point)
            rates: dict[str, Any] = {
                k: v * unit for k, v in vars(medium).items() if isinstance(v, float)
            }
            column = Column(
                replace(medium, **rates), unknowns.length, self.inlet, boundary=boundary
            )
            curves.append(response(column))
        return np.array(curves)

    def __call__(self, points: Array) -> Array:
        if self.knots is None:
            return self.exact_at(points, self.times)
        from scipy.interpolate import CubicSpline

        return np.asarray(
            CubicSpline(self.knots, self.exact_at(points, self.knots), axis=1)(self.times)
        )

    def splined_near(self, point: Array) -> Self:
        """For a long record, the same curves through knots that are good to 1e-9 near `point`."""
        distinct = np.unique(self.times)
        if distinct.size <= _DIRECT:
            return self
        from scipy.interpolate import CubicSpline

        chosen = np.linspace(0, distinct.size - 1, _DIRECT // 2).astype(int)
        # A short pulse could fall between the knots, so some are put where each switch arrives.
        medium = self.unknowns.medium(point)
        travel = self.unknowns.length / medium.velocity / self.unknowns.time_unit(point)
        arrivals = switches(self.inlet)[0][:, None] + travel * np.array([1, medium.retardation])
        chosen = np.union1d(chosen, np.searchsorted(distinct[:-1], arrivals))
        values = self.exact_at(point[None], distinct[chosen])[0]
        while (middle := np.setdiff1d((chosen[:-1] + chosen[1:]) // 2, chosen)).size:
            exact = self.exact_at(point[None], distinct[middle])[0]
            miss = np.abs(CubicSpline(distinct[chosen], values)(distinct[middle]) - exact)
            if not (wrong := miss > 1e-9 * np.abs(values).max()).any():
                break
            chosen, order = np.unique(np.concatenate([chosen, middle[wrong]]), return_index=True)
            values = np.concatenate([values, exact[wrong]])[order]
        return replace(self, knots=distinct[chosen])
