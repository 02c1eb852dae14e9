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
from .fidelity import FAIR, LADDER, ROUGH, UNMERGED, Fidelity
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
    for fidelity in ROUGH, UNMERGED, None:
        explorer = Explorer(problem, fidelity=fidelity)
        explorer.explore()
        if not explorer.is_rough:
            break
        if near := _vouched_for(problem, explorer):
            return near, polish(near, explorer.runs[0].point, explorer.bounds, explorer.effort)
    if np.isinf(explorer.runs[0].ssq):
        raise (problem.failures or [AccuracyError("the model gave no finite concentration")])[0]
    problem, point = _approached(problem, explorer)
    return problem, polish(problem, point, explorer.bounds, explorer.effort)


def _vouched_for(problem: FitProblem, explorer: Explorer) -> FitProblem | None:
    """The problem on the cheapest level that is as good as a checked trial at the best point.

    It is None if the rough trials that led there were too far from the truth, or fit poorly under
    a merged inlet: the data may follow just what was merged away.
    """
    point = explorer.runs[0].point[None]

    def at(fidelity: Fidelity | None) -> Array:
        return np.asarray(problem.at(fidelity).residuals(point)[0])

    checked, rough = at(None), at(explorer.effort.fidelity)
    if not np.sum((rough - checked) ** 2) < _MISLEADING * problem.variation:
        return None
    if checked @ checked > HOPELESS * problem.variation and not np.array_equal(rough, at(UNMERGED)):
        return None
    good = (one for one in LADDER if np.abs(at(one) - checked).max() < _AS_GOOD * problem.scale)
    return problem.at(next(good, None))


def _approached(problem: FitProblem, explorer: Explorer) -> tuple[FitProblem, Array]:
    """The explorer's best point. A long record is first fitted in part, and then splined there."""
    point, effort = explorer.runs[0].point, explorer.effort
    if (part := problem.thinned(LONG_RECORD)) is problem:
        return problem, point
    point = part.descend(point, explorer.bounds, effort.moderate).point
    return problem.splined_near(point), point


def quick_search(
    problem: FitProblem, hint: Sequence[Values], beside: Optimum, nearby: bool = False
) -> tuple[Array, Array]:
    """A point and its residuals. It is refined only if it nears the SSQ of the fit `beside` it.

    An optimum that is `nearby` is sought from the `hint` alone.
    """
    point = np.empty(0)
    if not problem.space.coordinates:
        return point, problem.residuals(point[None])[0]
    explorer, target = Explorer(problem, _QUICK_SAMPLES, beside.effort.fidelity), beside.ssq
    explorer.descend_once(hint, nearby)
    if explorer.is_rough:
        run = _corrected(problem, explorer, target)
        return run.point, run.residuals
    best, is_pinned = explorer.runs[0], explorer.is_on_lower_bound()
    if nearby and best.converged and explorer.problem is problem and not is_pinned:
        return best.point, best.residuals
    point, share = best.point, explorer.problem.count / problem.count
    if best.ssq < _WORTH_REFINING * share * target or is_pinned:
        problem, point = _approached(problem, explorer)
        point = problem.descend(point, explorer.bounds, explorer.effort.moderate).point
    return point, problem.residuals(point[None])[0]


def _corrected(problem: FitProblem, explorer: Explorer, target: float) -> Descent:
    """The end of a quick search on rough trials, less their error at the explorer's best point."""
    point, bounds, effort = explorer.runs[0].point, explorer.bounds, explorer.effort
    rough, here = problem.at(effort.fidelity), problem.at(FAIR).residuals(point[None])[0]
    run = Descent(float(here @ here), point, False, here)
    if run.ssq < _WORTH_REFINING * target or explorer.is_on_lower_bound():
        error = rough.residuals(point[None])[0] - here
        precision = replace(effort.moderate, step=effort.rough.step)
        (run,) = descend(lambda points: rough.residuals(points) - error, [point], bounds, precision)
    if _CONTENDS * run.ssq < target:
        run = problem.at(LADDER[-1]).descend(run.point, bounds, effort.moderate)
    return run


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
