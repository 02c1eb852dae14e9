"""Yields that a chain's curves leave open.

A higher yield and a faster decay give a daughter the same height. Only the shape of its curve tells
them apart, and hardly so if it moves as its parent does.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....model.storage import Decay
from ..request.unknowns import Unknown
from ..search.problem import Request
from .uncertainty import COLLINEAR, LOOSE, Uncertainty

_USUAL = 1.0
"""One mole of a parent mostly gives one of its daughter."""


def with_usual_yields(solved: Uncertainty) -> Request | None:
    """The request with 1 for each yield that nobody spoke of, that is open, and that may be 1."""
    request, coordinates = solved.problem.request, solved.problem.space.coordinates
    if not request.chain or "yields" in request.given:
        return None
    if len({record.unit for record in request.records}) > 1:
        return None
    estimates, found = solved.parameters(), {}
    decays = [i for i, coordinate in enumerate(coordinates) if coordinate.name in Decay._fields]
    for i, own in enumerate(coordinates):
        if own.name == "yields" and solved.quantile * solved.spread[i] > LOOSE:
            low, high = estimates[own.label].interval
            if low <= _USUAL <= high and np.any(np.abs(solved.correlations[i, decays]) > COLLINEAR):
                found[own.curves[0]] = low, high
    return holding_yields(request, found) if found else None


def holding_yields(request: Request, found: Mapping[int, tuple[float, float]]) -> Request:
    """The request with 1 for the yields of these curves, whose ranges were `found`."""
    yields = [_USUAL if curve in found else Unknown() for curve in range(1, len(request.records))]
    return replace(request.changed(yields=yields), open_yields=found)


def fits_as_well(held: Uncertainty, free: Uncertainty) -> bool:
    """Whether a fit with fewer unknowns lies within the 95% region of the `free` one."""
    curves, point = range(len(free.problem.records)), held.optimum.point
    rows = (held.problem.space.values(point, curve) for curve in curves)
    points = free.problem.space.points([{n: np.array([v]) for n, v in r.items()} for r in rows])
    rise = np.sum(free.problem.residuals(points) ** 2) - free.optimum.ssq
    dropped = free.optimum.point.size - point.size
    return bool(rise <= dropped * (free.quantile * free.deviation) ** 2)
