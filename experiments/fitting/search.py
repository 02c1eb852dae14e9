"""Least squares without a guess: screen many starts, descend from the best few, polish one.

Two starts far apart that meet, at a point which fits well, are taken to have found the optimum.
Otherwise the search widens. The numbers here trade time against the chance of missing the
optimum, and benchmarks/fits.py measures both.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.checks import Array
from ...model.errors import AccuracyError
from .descent import Precision, Run, central_slopes, descend
from .engine import Cost
from .problem import LONG_RECORD, Problem
from .space import Values


@dataclass(frozen=True)
class Effort:
    """The most starts that are `screened`, and the descents that follow in a wide search.

    Each descent is first a `heat` of a few steps. Only the `finalists` go on to the `rough` end.
    """

    screened: int
    wide_descents: int
    finalists: int
    heat: int
    rough: Precision
    fine: Precision
    central_step: float

    @property
    def middling(self) -> Precision:
        """For a last descent whose sum of squares matters, but not its every digit."""
        return replace(self.fine, tol=self.rough.tol / 10, evaluations=self.heat)


FULL = Effort(400, 10, 3, 6, Precision(1e-3, 25, 1e-6), Precision(1e-8, 40, 1e-6), 1e-4)
THRIFTY = Effort(36, 3, 1, 4, Precision(1e-2, 10, 1e-3), Precision(1e-5, 20, 1e-3), 3e-3)
"""For finite volumes. The steps are long because the grid changes from one trial to the next."""
SPARING = replace(FULL, screened=THRIFTY.screened * 2, wide_descents=4, finalists=1, heat=4)
"""For a model that is exact but slow."""
_EFFORTS = {Cost.QUICK: FULL, Cost.SLOW: SPARING, Cost.APPROXIMATE: THRIFTY}

_ROUGH_SAMPLES, _GLANCED_SAMPLES = 300, 120
"""Until the last descent, each curve is thinned to this many samples; in a refit, to fewer."""
_NEAR_A_RIVAL = 3.0
_SHARPEST = 4.0
"""And until then, a dispersion stays within this logarithm of the narrow grid's least: Pe 8,000."""
_USUAL_STEPS = 10
"""A last descent that takes more steps than this is probably creeping towards a bound."""
HOPELESS = 0.1
"""A fit that leaves this share of the variation is not worth more steps than those."""
_APART = 2.6
"""Starts closer than this, summed over their coordinates, are neighbours on a model's grid."""
_PERFECT = 1e-5
"""Residuals below this share of the data's size are those of made-up data at the optimum."""
_MET = 0.1
"""Descents that end closer than this in every coordinate have found the same minimum."""
_POOR_SHARE, _POOR_OVER_NOISE = 0.01, 25.0
"""A fit is suspect if it leaves this share of the variation, or this many times the noise's."""
_ONE_SAMPLE_SHARE = 0.3
"""It is suspect too if one sample has this share of the misfit: it may be a missed peak."""
_MANY_SAMPLES, _WHITE = 60, 0.15
"""So many residuals, whose neighbours correlate by less than this, are noise."""
_NEAR_A_BOUND = 4.0
"""A fit is also suspect if a logarithm has run this close to a bound that the user did not set."""
_FAIR = 0.05
"""But if the user's start leads to the same point too, it may leave this share of the variation."""
_SECOND_DIFFERENCE = 2.7
"""The median square of the second differences of white noise, over its variance."""
_SAME_SSQ = 1e-7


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


def _distinct(points: Array) -> Array:
    """Each point once. Those with the same inlet, whose coordinates come last, stay together."""
    return np.unique(np.round(points[:, ::-1], 9), axis=0)[:, ::-1]


def candidates(problem: Problem, wide: bool = False) -> Array:
    """The model's starts, as distinct points."""
    pairs = zip(problem.records, problem.space.held, strict=True)
    starts = [problem.model.starts(record, held, wide) for record, held in pairs]
    return _distinct(problem.space.points(starts))


class Explorer:
    """Rough descents on thinned data. `runs` is sorted, the best first."""

    def __init__(self, problem: Problem, samples: int = _ROUGH_SAMPLES) -> None:
        self.problem, self.runs = problem.thinned(samples), list[Run]()
        points = candidates(self.problem)
        self._least = points.min(axis=0) - _SHARPEST
        self._lay_out(points)
        self.effort = _EFFORTS[self.problem.cost(np.clip(self.points, *self.bounds))]

    def _lay_out(self, points: Array) -> None:
        space = self.problem.space
        self.points, self.bounds = points, space.bounds(points)
        least = np.vstack([points, space.with_guesses(points), self._least]).min(axis=0)
        floor = np.clip(
            least, self.bounds[0], np.maximum(self.bounds[1] - _SHARPEST, self.bounds[0])
        )
        sharpens = [c.parameter.sharpens for c in space.coordinates]
        self.rough_bounds = np.array([np.where(sharpens, floor, self.bounds[0]), self.bounds[1]])

    def _best_apart(self, points: Array, count: int) -> list[Array]:
        """The `count` best of some points that are not each other's neighbours."""
        points = _distinct(np.clip(points, *self.rough_bounds))
        if len(points) > self.effort.screened:
            chosen = np.random.default_rng(0).choice(len(points), self.effort.screened, False)
            points = points[np.sort(chosen)]
        if len(points) <= 1:
            return list(points)
        starts: list[Array] = []
        for point in points[np.argsort(np.sum(self.problem.residuals(points) ** 2, axis=1))]:
            if len(starts) < count and all(np.abs(point - p).sum() > _APART for p in starts):
                starts.append(point)
        return starts

    def _race(self, starts: Sequence[Array], finalists: int) -> None:
        """Descend from the starts: a few steps from each, and to the end from the best."""
        problem, rough, bounds = self.problem, self.effort.rough, self.rough_bounds
        runs = [Run(np.inf, start, False) for start in starts]
        if len(starts) > finalists:
            heat = replace(rough, evaluations=self.effort.heat)
            runs = sorted((_descend(problem, s, bounds, heat) for s in starts), key=_ssq)
        going = [run for run in runs if not run.converged][:finalists]
        self.runs += (run for run in runs if run.converged)
        self.runs += (_descend(problem, run.point, bounds, rough) for run in going)
        self.runs.sort(key=_ssq)

    def _start_at(self, values: Sequence[Values], base: Array) -> Array:
        """The point with these values for each curve, and otherwise those of `base`."""
        space = self.problem.space
        merged = (space.values(base, curve) | own for curve, own in enumerate(values))
        point: Array = space.points([{k: np.array([v]) for k, v in m.items()} for m in merged])[0]
        return point

    def narrow(self) -> None:
        """Descend from the model's two best starts, and from the user's."""
        starts = self._best_apart(self.points, 2)
        starts += self._best_apart(self.problem.space.with_guesses(self.points), 1)
        self._race(starts, len(starts))

    def glance(self, hint: Sequence[Values]) -> None:
        """One whole descent only: from the best starts, or a `hint` of values for every curve."""
        starts = self._best_apart(self.points, 2)
        self._race([*starts, self._start_at(hint, starts[0])], 1)

    def widen(self) -> None:
        """Try more arrival times and many more starts."""
        wide, effort = candidates(self.problem, wide=True), self.effort
        self._lay_out(np.vstack([self.points, wide]))
        self._race(self._best_apart(wide, effort.wide_descents), effort.finalists)

    def _around_the_best(self, others: Callable[[Values, Collection[str]], list[Values]]) -> Array:
        space, point = self.problem.space, self.runs[0].point
        each = (others(space.values(point, i), space.names) for i in range(len(space.held)))
        starts = [self._start_at(values, point) for values in zip(*each, strict=True)]
        return _distinct(np.clip(np.reshape(starts, (-1, point.size)), *self.rough_bounds))

    def try_other_regimes(self) -> None:
        """The data fix the travel time best. Keep it, and try slower and faster exchange."""
        starts = self._around_the_best(self.problem.model.other_regimes)
        self._race(list(starts)[: self.effort.wide_descents], 1)

    def try_shifts(self) -> None:
        """If the samples barely resolve the curve, try its peak in other places between them."""
        records, best = self.problem.records, self.runs[0]
        if not any(record.is_coarse for record in records) and not self._is_spiked(best):
            return
        if len(starts := self._around_the_best(self.problem.model.shifted)):
            order = np.argsort(np.sum(self.problem.residuals(starts) ** 2, axis=1))
            self._race(list(starts[order[: self.effort.wide_descents]]), self.effort.finalists)

    def _is_spiked(self, run: Run) -> bool:
        squares = self.problem.residuals(run.point[None])[0] ** 2
        return bool(squares.max() > _ONE_SAMPLE_SHARE * run.ssq)

    def leaves_only_noise(self) -> bool:
        """Whether many residuals are small and patternless, so that no curve does much better."""
        problem, best = self.problem, self.runs[0]
        if problem.count < _MANY_SAMPLES or not best.ssq < _POOR_SHARE * problem.variation:
            return False
        correlation = problem.correlation(problem.residuals(best.point[None])[0])
        return correlation < _WHITE and not self._is_spiked(best)

    def in_doubt(self) -> bool:
        """Whether the descents disagree, or the best fits poorly or has run off."""
        problem, best = self.problem, self.runs[0]
        if best.ssq < problem.count * (_PERFECT * problem.scale) ** 2:
            return False
        ends = [run.point for run in self.runs[:2]]
        if len(ends) < 2 or np.isinf(best.ssq) or np.ptp(ends, axis=0).max() > _MET:
            return True
        inside = np.all(best.point >= self.rough_bounds[0] + _MET)
        unanimous = np.ptp([run.point for run in self.runs], axis=0).max() <= _MET
        if len(self.runs) > 2 and unanimous and inside and best.ssq < _FAIR * problem.variation:
            return False
        residuals = problem.residuals(best.point[None])[0]
        noise = np.median(np.diff(residuals, 2) ** 2) if residuals.size > 2 else 0.0
        tolerable = _POOR_OVER_NOISE * noise / _SECOND_DIFFERENCE * residuals.size
        ran_off = [
            c.parameter.size is None
            and c.unknown.range == (-np.inf, np.inf)
            and gap < _NEAR_A_BOUND
            for c, gap in zip(
                problem.space.coordinates, np.abs(best.point - self.bounds).min(axis=0), strict=True
            )
        ]
        return bool(
            best.ssq > min(_POOR_SHARE * problem.variation, tolerable)
            or np.max(residuals**2) > _ONE_SAMPLE_SHARE * best.ssq
            or any(ran_off)
            or any(record.is_coarse for record in problem.records)
            or not inside
        )


def _ssq(run: Run) -> float:
    return run.ssq


def _descend(problem: Problem, start: Array, bounds: Array, precision: Precision) -> Run:
    return descend(problem.residuals, problem.scale, start, bounds, precision)


def search(problem: Problem) -> tuple[Problem, Optimum]:
    """The least-squares optimum, and the problem in the form that is quickest near it."""
    if not problem.space.coordinates:
        point, curves = np.empty(0), enumerate(problem.records)
        misfit = np.concatenate([record.misfit(problem.fitted(point, i)) for i, record in curves])
        return problem, Optimum(point, misfit, np.empty((misfit.size, 0)), np.empty((2, 0)), FULL)
    explorer = Explorer(problem)
    explorer.narrow()
    if explorer.in_doubt():
        if not explorer.leaves_only_noise():
            explorer.widen()
        explorer.try_other_regimes()
        explorer.try_shifts()
    if np.isinf(explorer.runs[0].ssq):
        raise (problem.failures or [AccuracyError("the model gave no finite concentration")])[0]
    problem, point = _approached(problem, explorer)
    return problem, polish(problem, point, explorer.bounds, explorer.effort)


def _approached(problem: Problem, explorer: Explorer) -> tuple[Problem, Array]:
    """The explorer's best point. A long record is first fitted in part, and then splined there."""
    point, effort = explorer.runs[0].point, explorer.effort
    if (part := problem.thinned(LONG_RECORD)) is problem:
        return problem, point
    point = _descend(part, point, explorer.bounds, effort.middling).point
    return problem.splined_near(point), point


def quick_search(problem: Problem, hint: Sequence[Values], rival: float) -> tuple[Array, Array]:
    """A point and its residuals. It is refined only if it nears the SSQ of a `rival`."""
    point = np.empty(0)
    if problem.space.coordinates:
        explorer = Explorer(problem, _GLANCED_SAMPLES)
        explorer.glance(hint)
        best = explorer.runs[0]
        point, share = best.point, explorer.problem.count / problem.count
        if best.ssq < _NEAR_A_RIVAL * share * rival or np.any(
            point < explorer.rough_bounds[0] + _MET
        ):
            problem, point = _approached(problem, explorer)
            point = _descend(problem, point, explorer.bounds, explorer.effort.middling).point
    return point, problem.residuals(point[None])[0]


def polish(problem: Problem, point: Array, bounds: Array, effort: Effort) -> Optimum:
    """The minimum nearest to a point, on all the data."""
    precision = effort.fine
    run = _descend(problem, point, bounds, replace(precision, evaluations=_USUAL_STEPS))
    if not run.converged and run.ssq < HOPELESS * problem.variation:
        run = _at_a_bound(problem, point, run, bounds, precision) or _descend(
            problem, run.point, bounds, precision
        )

    def linearised(point: Array, on_bound: tuple[int, ...] = ()) -> Optimum:
        here = problem.residuals(point[None])[0]
        jacobian = central_slopes(problem.residuals, point, here, bounds, effort.central_step)
        return Optimum(point, here, jacobian, bounds, effort, on_bound, run.converged)

    optimum = linearised(run.point)
    point, on_bound = _pushed_to_bounds(problem, optimum)
    return linearised(point, on_bound) if on_bound else optimum


def _at_a_bound(
    problem: Problem, start: Array, run: Run, bounds: Array, precision: Precision
) -> Run | None:
    """The minimum on the bound that a descent was heading for, if that is no worse."""
    i = int(np.argmax(np.abs(run.point - start)))
    pinned, rest = run.point.copy(), np.arange(start.size) != i
    pinned[i] = bounds[int(run.point[i] > start[i]), i]

    def whole(points: Array) -> Array:
        return np.insert(points, i, pinned[i], axis=-1)

    def residuals(points: Array) -> Array:
        return problem.residuals(whole(points))

    if not rest.any():
        return None
    brief = replace(precision, evaluations=_USUAL_STEPS)
    found = descend(residuals, problem.scale, pinned[rest], bounds[:, rest], brief)
    if not found.ssq <= run.ssq:
        return None
    return Run(found.ssq, whole(found.point), True)


def _pushed_to_bounds(problem: Problem, optimum: Optimum) -> tuple[Array, tuple[int, ...]]:
    """A search only creeps towards a bound, so one that is near or makes no odds is tried."""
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
