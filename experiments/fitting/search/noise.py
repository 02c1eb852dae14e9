"""A joint fit in which each curve has a noise of its own, so that its unit does not matter."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from ....model.checks import Array
from .optimum import Optimum, polish, search
from .problem import FitProblem, Request, pose

_OTHER_UNIT = 10.0
"""Curves whose heights differ by this factor are first weighted by those, or one would be lost."""
_CHANCE = 0.01
"""The curves share one noise, as least squares assumes, unless theirs differ beyond this chance."""
_QUIETEST = 1e-6
"""No noise is taken to be less than this share of its curve's height, which made-up data are."""
_SETTLED, _ROUNDS = 0.01, 8


def search_with_own_noise(
    request: Request, advance: Callable[[float], object]
) -> tuple[FitProblem, Optimum]:
    """The optimum, with each curve weighted by the first one's noise over its own."""
    heights = np.array([np.ptp(one.values) or one.values.max() for one in request.records])
    weights = heights[0] / heights if heights.max() > _OTHER_UNIT * heights.min() else heights**0

    def posed() -> FitProblem:
        pairs = zip(request.records, weights.tolist(), strict=True)
        records = tuple(record.with_noise_weight(weight) for record, weight in pairs)
        return pose(replace(request, records=records), advance)

    problem, optimum = search(posed())
    for _ in range(_ROUNDS if optimum.point.size else 0):
        noise = np.maximum(noise_levels(problem, optimum), _QUIETEST * heights)
        is_made_up = (noise == _QUIETEST * heights).all()
        wanted = noise**0 if _are_alike(noise, _freedoms(problem, optimum)) else noise[0] / noise
        if is_made_up or np.allclose(wanted, weights, rtol=_SETTLED, atol=0):
            break
        weights = wanted
        problem = posed().at(problem.fidelity).splined_near(optimum.point)
        optimum = polish(problem, optimum.point, optimum.bounds, optimum.effort)
    return problem, optimum


def _freedoms(problem: FitProblem, optimum: Optimum) -> Array:
    """Each curve's readings, less its share of the unknowns."""
    directions, sizes, _ = np.linalg.svd(optimum.jacobian, full_matrices=False)
    leverage = np.sum(directions[:, sizes > 1e-9 * sizes.max(initial=0)] ** 2, axis=1)
    pairs = zip(problem.records, problem.split(leverage), strict=True)
    return np.maximum([np.sum(~record.censored) - used.sum() for record, used in pairs], 1.0)


def noise_levels(problem: FitProblem, optimum: Optimum) -> Array:
    """The standard deviation of each curve's residuals, in its own unit."""
    pairs = zip(problem.records, problem.split(optimum.residuals), strict=True)
    squares = [misfit @ misfit / record.noise_weight**2 for record, misfit in pairs]
    return np.asarray(np.sqrt(squares / _freedoms(problem, optimum)))


def _are_alike(noise: Array, freedoms: Array) -> bool:
    """Bartlett's test, without importing scipy.stats, which takes a second."""
    whole, others = freedoms.sum(), noise.size - 1
    spread = whole * math.log(freedoms @ noise**2 / whole) - freedoms @ np.log(noise**2)
    correction = 1 + (np.sum(1 / freedoms) - 1 / whole) / (3 * others)
    return bool(chdtrc(others, max(spread, 0) / correction) > _CHANCE)
