"""Least squares without a guess: explore on thinned data, then polish the best point on all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....model.checks import Array
from ....model.errors import AccuracyError
from ..request.space import Values
from .descent import Descent, Precision, descend, linearised
from .effort import FULL, Effort
from .explorer import Explorer
from .fidelity import FAIR, LADDER, ROUGH
from .problem import LONG_RECORD, FitProblem

_QUICK_SAMPLES = 120
_WORTH_REFINING = 3.0
"""A quick search explores on so many samples, and goes on within this factor of its target."""
_USUAL_STEPS = 10
"""A last descent that takes more steps than this is probably creeping towards a bound."""
_CREEPING = 1e-3
"""It then stops at a step that gains this share of the variance of the noise."""
HOPELESS = 0.1
"""A fit that leaves this share of the variation is not worth more steps than those."""
_SAME_SSQ = 1e-7
_MISLEADING = 0.01
"""Rough trials are not believed if they miss a checked one by this share of the variation."""
_AS_GOOD = 1e-5
"""A level that is this close to a checked trial, beside the data's size, serves near it. That is
the usual error of the checked one."""
_CONTENDS = 1.5
"""A quick search on rough trials ends on good ones if it divides its target by this. A rival must
halve it."""


@dataclass(frozen=True)
class Optimum:
    """Where the search ended, on its own scale. `on_bound` holds indices of coordinates."""

    point: Array
    residuals: Array
    jacobian: Array
    bounds: Array
    effort: Effort
    on_bound: tuple[int, ...] = ()
    converged: bool = True

    @property
    def ssq(self) -> float:
        """The sum of squares."""
        return float(self.residuals @ self.residuals)


def search(problem: FitProblem) -> tuple[FitProblem, Optimum]:
    """The least-squares optimum, and the problem in the form that is quickest near it."""
    if not problem.space.coordinates:
        point, curves = np.empty(0), enumerate(problem.records)
        misfit = np.concatenate([record.misfit(problem.fitted(point, i)) for i, record in curves])
        return problem, Optimum(point, misfit, np.empty((misfit.size, 0)), np.empty((2, 0)), FULL)
    explorer = Explorer(problem)
    explorer.explore()
    if explorer.is_rough:
        if near := _vouched_for(problem, explorer.runs[0].point):
            return near, polish(near, explorer.runs[0].point, explorer.bounds, explorer.effort)
        explorer = Explorer(problem, checked=True)
        explorer.explore()
    if np.isinf(explorer.runs[0].ssq):
        raise (problem.failures or [AccuracyError("the model gave no finite concentration")])[0]
    problem, point = _approached(problem, explorer)
    return problem, polish(problem, point, explorer.bounds, explorer.effort)


def _vouched_for(problem: FitProblem, point: Array) -> FitProblem | None:
    """The problem on the cheapest level that is as good as a checked trial at a point.

    It is None if the rough trials that led there were too far from the truth.
    """
    checked = problem.residuals(point[None])[0]

    def miss(other: FitProblem) -> Array:
        return np.asarray(np.abs(other.residuals(point[None])[0] - checked))

    if not np.sum(miss(problem.at(ROUGH)) ** 2) < _MISLEADING * problem.variation:
        return None
    levels = map(problem.at, LADDER)
    return next((one for one in levels if miss(one).max() < _AS_GOOD * problem.scale), problem)


def _corrected(problem: FitProblem, explorer: Explorer, descends: bool) -> tuple[Array, Array]:
    """The explorer's best point and its residuals, from rough trials less their error there."""
    point, rough = explorer.runs[0].point, problem.at(ROUGH)
    here = problem.at(FAIR).residuals(point[None])[0]
    if not descends:
        return point, here
    error = rough.residuals(point[None])[0] - here
    precision = replace(explorer.effort.moderate, step=explorer.effort.rough.step)
    (run,) = descend(lambda p: rough.residuals(p) - error, [point], explorer.bounds, precision)
    return run.point, run.residuals


def _approached(problem: FitProblem, explorer: Explorer) -> tuple[FitProblem, Array]:
    """The explorer's best point. A long record is first fitted in part, and then splined there."""
    point, effort = explorer.runs[0].point, explorer.effort
    if (part := problem.thinned(LONG_RECORD)) is problem:
        return problem, point
    point = part.descend(point, explorer.bounds, effort.moderate).point
    return problem.splined_near(point), point


def quick_search(problem: FitProblem, hint: Sequence[Values], target: float) -> tuple[Array, Array]:
    """A point and its residuals. It is refined only if it nears the `target` SSQ."""
    point = np.empty(0)
    if problem.space.coordinates:
        explorer = Explorer(problem, _QUICK_SAMPLES)
        explorer.descend_once(hint)
        best = explorer.runs[0]
        point, share = best.point, explorer.problem.count / problem.count
        is_near = best.ssq < _WORTH_REFINING * share * target or explorer.is_on_lower_bound()
        if explorer.is_rough:
            point, residuals = _corrected(problem, explorer, is_near)
            if not _CONTENDS * (residuals @ residuals) < target:
                return point, residuals
            problem = problem.at(LADDER[-1])
        elif is_near:
            problem, point = _approached(problem, explorer)
        if is_near:
            point = problem.descend(point, explorer.bounds, explorer.effort.moderate).point
    return point, problem.residuals(point[None])[0]


def polish(problem: FitProblem, point: Array, bounds: Array, effort: Effort) -> Optimum:
    """The minimum nearest to a point, on all the data."""
    precision = effort.fine
    precision = replace(precision, tol=max(precision.tol, effort.unfelt / problem.count))
    run = problem.descend(point, bounds, replace(precision, evaluations=_USUAL_STEPS))
    if not run.converged and run.ssq < HOPELESS * problem.variation:
        precision = replace(precision, tol=max(precision.tol, _CREEPING / problem.count))
        bounded = _at_a_bound(problem, point, run, bounds, precision, effort.off_a_bound)
        run = bounded or problem.descend(run.point, bounds, precision)

    def at(point: Array, on_bound: tuple[int, ...] = ()) -> Optimum:
        here, jacobian = linearised(problem.residuals, point, bounds, effort.central_step)
        return Optimum(point, here, jacobian, bounds, effort, on_bound, run.converged)

    optimum = at(run.point)
    point, on_bound = _pushed_to_bounds(problem, optimum)
    return at(point, on_bound) if on_bound else optimum


def _at_a_bound(
    problem: FitProblem,
    start: Array,
    run: Descent,
    bounds: Array,
    precision: Precision,
    worst: float,
) -> Descent | None:
    """The minimum on the bound that a descent was heading for, if that is no worse.

    It is not sought if the leap to the bound multiplies the SSQ by more than the `worst`.
    """
    i = int(np.argmax(np.abs(run.point - start)))
    pinned, rest = run.point.copy(), np.arange(start.size) != i
    pinned[i] = bounds[int(run.point[i] > start[i]), i]

    def whole(points: Array) -> Array:
        return np.insert(points, i, pinned[i], axis=-1)

    def residuals(points: Array) -> Array:
        return problem.residuals(whole(points))

    if not rest.any():
        return None
    if worst < np.inf and not np.sum(problem.residuals(pinned[None]) ** 2) < worst * run.ssq:
        return None
    brief = replace(precision, evaluations=_USUAL_STEPS)
    (found,) = descend(residuals, [pinned[rest]], bounds[:, rest], brief)
    if not found.ssq <= run.ssq:
        return None
    return replace(found, point=whole(found.point), converged=True)


def _pushed_to_bounds(problem: FitProblem, optimum: Optimum) -> tuple[Array, tuple[int, ...]]:
    """A search only creeps towards a bound, so one that is near or makes no difference is tried."""
    point, bounds, least, on_bound = optimum.point, optimum.bounds, optimum.ssq, []
    rounding = 1e-12 * problem.scale**2
    for i, slope in enumerate(optimum.jacobian.T):
        trial = point.copy()
        trial[i] = bounds[int(point[i] > bounds[:, i].mean()), i]
        if slope @ slope <= least + rounding or abs(trial[i] - point[i]) < 1:
            ssq = np.sum(problem.residuals(trial[None]) ** 2)
            if ssq <= least * (1 + _SAME_SSQ) + rounding * _SAME_SSQ:
                point = trial
                on_bound.append(i)
    return point, tuple(on_bound)
