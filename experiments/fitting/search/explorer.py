"""The rough part of a search: screen many starts, and descend from the best few.

Two starts far apart that meet, at a point which fits well, are taken to have found the optimum.
Otherwise more are tried. The numbers here were tuned on the cases of benchmarks/fits.py.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from operator import attrgetter

import numpy as np

from ....model.checks import Array
from ..models.model import FitModel
from ..request.space import Starts, Values
from .descent import Descent, descend
from .effort import EFFORTS, FULL
from .fidelity import ROUGH, Fidelity
from .growth import daughter_starts
from .problem import FitProblem
from .sampler import Cost

_SHARPEST = 4.0
"""A dispersion stays within this logarithm of the narrow grid's least, which is Pe 8,000."""
_APART = 2.6
"""Starts closer than this, summed over their coordinates, are neighbours on a model's grid."""
_MET = 0.1
"""Descents that end closer than this in every coordinate have found the same minimum."""
_PERFECT = 1e-5
"""Residuals below this share of the data's size are those of made-up data at the optimum."""
_POOR_SHARE, _POOR_OVER_NOISE = 0.01, 25.0
"""A fit is suspect if it leaves this share of the variation, or this many times the noise's."""
_FAIR = 0.05
"""But it may leave this share if that is plain noise, or if the user's start leads there too."""
_ONE_SAMPLE_SHARE = 0.3
"""It is suspect if one sample has this share of the misfit, for that may be a missed peak,"""
_PATTERN = 3.0
"""or, where trials are cheap, if neighbouring residuals correlate by this many standard errors,"""
_NEAR_A_BOUND = 4.0
"""or if a logarithm has run this close to a bound that the user did not set."""
_ARRIVED = 0.005
"""Descents that meet and leave less than this share of the variation have found the arrival. A
pattern, which every measured curve leaves, then calls only for other regimes of exchange."""
_MANY_SAMPLES, _WHITE = 60, 0.15
"""So many residuals, whose neighbours correlate by less than this, are noise."""
_AMPLE_SAMPLES = 100
"""With fewer, a peak in another place can still fit clearly better than one that leaves noise."""
_SECOND_DIFFERENCE = 2.7
"""The median square of the second differences of white noise, over its variance."""
_SSQ = attrgetter("ssq")


def _distinct(points: Array) -> Array:
    """Each point once. Those with the same inlet, whose coordinates come last, stay together."""
    return np.unique(np.round(points[:, ::-1], 9), axis=0)[:, ::-1]


def candidates(problem: FitProblem, wide: bool = False) -> Array:
    """The model's starts, as distinct points."""
    if problem.space.is_chain and problem.records[1:]:
        return _distinct(daughter_starts(problem, _ancestors(problem), wide))
    starts: dict[int, Starts] = {}
    space, known = problem.space, dict[str, float]()
    # A curve whose R is held tells the others the velocity, if they share it.
    shared = any(c.name == "velocity" and len(c.curves) > 1 for c in space.coordinates)
    for curve in sorted(range(len(space.held)), key=lambda i: "retardation" not in space.held[i]):
        held = (
            space.held[curve] if "retardation" in space.held[curve] else known | space.held[curve]
        )
        starts[curve] = problem.models[curve].starts(problem.records[curve], held, wide)
        if shared and problem.model.knows_water and "retardation" in held:
            known = {"velocity": float(np.median(starts[curve]["velocity"]))}
    return _distinct(space.points([starts[curve] for curve in sorted(starts)]))


def _ancestors(problem: FitProblem) -> list[Values]:
    """A chain grows curve by curve: the values that best fit all its curves but the last."""
    if (count := len(problem.records) - 1) not in problem.grown:
        shorter, point = problem.first(count), np.empty(0)
        if shorter.space.coordinates:
            explorer = Explorer(shorter)
            explorer.explore()
            point = explorer.runs[0].point
        problem.grown[count] = [shorter.space.values(point, curve) for curve in range(count)]
    return problem.grown[count]


class Explorer:
    """Rough descents on thinned data. `runs` is sorted, the best first.

    Trials with an isotherm have this `fidelity`, except under log residuals, which would magnify
    their errors in a tail.
    """

    def __init__(
        self, problem: FitProblem, samples: int = FULL.samples, fidelity: Fidelity | None = ROUGH
    ) -> None:
        self.problem, self.runs = problem.thinned(samples), list[Descent]()
        points = candidates(self.problem)
        self._least = points.min(axis=0) - _SHARPEST
        self._lay_out(points)
        cost = self.problem.cost(np.clip(self.points, *self.bounds))
        fidelity = None if problem.records[0].log_offset else fidelity
        self.effort = replace(EFFORTS[cost], fidelity=fidelity)
        self.problem = self.problem.thinned(self.effort.samples)
        self.is_rough = cost is Cost.NONLINEAR and fidelity is not None
        if self.is_rough:
            self.problem = self.problem.at(fidelity)

    def _lay_out(self, points: Array) -> None:
        space = self.problem.space
        self.points, self.bounds = points, space.bounds(points)
        least = np.vstack([points, space.with_guesses(points), self._least]).min(axis=0)
        low, high = self.bounds
        floor = np.clip(least, low, np.maximum(high - _SHARPEST, low))
        sharpens = [c.parameter.sharpens for c in space.coordinates]
        self.rough_bounds = np.array([np.where(sharpens, floor, low), high])

    def best_apart(self, points: Array, count: int) -> list[Array]:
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

    def _descend_from(self, starts: Sequence[Array], continued: int) -> None:
        """Descend from the starts: a few steps from each, and to the end from the best."""
        problem, rough, bounds = self.problem, self.effort.rough, self.rough_bounds
        minima = [run for run in self.runs if run.converged]

        def is_known(at: Descent) -> bool:
            return any(
                at.ssq >= run.ssq and np.abs(at.point - run.point).max() < _MET for run in minima
            )

        if len(starts) > continued:
            brief = replace(rough, evaluations=self.effort.first_steps)
            runs = sorted(descend(problem.residuals, starts, bounds, brief, is_known), key=_SSQ)
            self.runs += (run for run in runs if run.converged)
            starts = [run.point for run in runs if not run.converged][:continued]
        self.runs += descend(problem.residuals, starts, bounds, rough, is_known)
        self.runs.sort(key=_SSQ)

    def _start_at(self, values: Sequence[Values], base: Array) -> Array:
        """The point with these values for each curve, and otherwise those of `base`."""
        space = self.problem.space
        merged = (space.values(base, curve) | own for curve, own in enumerate(values))
        point: Array = space.points([{k: np.array([v]) for k, v in m.items()} for m in merged])[0]
        return point

    def narrow(self) -> bool:
        """Descend from the model's two best starts and the user's. Is the outcome beyond doubt?"""
        starts = self.best_apart(self.points, 2)
        starts += self.best_apart(self.problem.space.with_guesses(self.points), 1)
        if self.effort.stops_at_noise:
            self._descend_from([starts.pop(0)], 1)
            if self.leaves_only_noise() and not (self.is_on_lower_bound() or self._has_diverged()):
                return True
        self._descend_from(starts, len(starts))
        return not self.in_doubt()

    def descend_once(self, hint: Sequence[Values], nearby: bool) -> None:
        """One whole descent only: from the best starts, or a `hint` of values for every curve.

        If the optimum is known to be `nearby`, it is from the hint.
        """
        if nearby:
            self._descend_from([self._start_at(hint, self.points[0])], 1)
            return
        starts = self.best_apart(self.points, 2)
        self._descend_from([*starts, self._start_at(hint, starts[0])], 1)

    def widen(self) -> None:
        """Try more arrival times and many more starts."""
        wide, effort = candidates(self.problem, wide=True), self.effort
        self._lay_out(np.vstack([self.points, wide]))
        self._descend_from(self.best_apart(wide, effort.wide_descents), effort.continued)

    def _around_the_best(self, others: Callable[[FitModel, Values], list[Values]]) -> Array:
        space, point = self.problem.space, self.runs[0].point
        each = (
            others(model, space.values(point, i)) for i, model in enumerate(self.problem.models)
        )
        starts = [
            self._start_at(one, point)
            for one in zip_longest(*each, fillvalue=dict[str, float]())
            if any(one)
        ]
        return _distinct(np.clip(np.reshape(starts, (-1, point.size)), *self.rough_bounds))

    def try_other_regimes(self) -> None:
        """The data fix the travel time best. Keep it, and try slower and faster exchange."""
        starts = self._around_the_best(
            lambda model, at: model.other_regimes(at, self.problem.space.names)
        )
        self._descend_from(list(starts)[: self.effort.wide_descents], 1)

    def try_shifts(self) -> None:
        """If the samples may barely resolve a peak, try it in other places between them."""
        if not (self.effort.always_shifts and self.problem.count < _AMPLE_SAMPLES):
            coarse = any(record.is_coarse for record in self.problem.records)
            if self.leaves_only_noise() or not (coarse or self._is_spiked(self.runs[0])):
                return
        if len(
            starts := self._around_the_best(
                lambda model, at: model.shifted(at, self.problem.space.names)
            )
        ):
            order = np.argsort(np.sum(self.problem.residuals(starts) ** 2, axis=1))
            best = starts[order[: self.effort.wide_descents]]
            self._descend_from(list(best), self.effort.continued)

    def _is_spiked(self, run: Descent) -> bool:
        return bool(np.max(run.residuals**2) > _ONE_SAMPLE_SHARE * run.ssq)

    def leaves_only_noise(self) -> bool:
        """Whether many residuals are small and patternless, so that no curve does much better."""
        problem, best = self.problem, self.runs[0]
        if problem.count < _MANY_SAMPLES or not best.ssq < _FAIR * problem.variation:
            return False
        correlation = problem.correlation(best.residuals)
        return correlation < _WHITE and not self._is_spiked(best)

    def in_doubt(self) -> bool:
        """Whether the descents disagree, or the best fits poorly or has diverged."""
        problem, best = self.problem, self.runs[0]
        if best.ssq < problem.count * (_PERFECT * problem.scale) ** 2:
            return False
        if not self._have_met():
            return True
        unanimous = np.ptp([run.point for run in self.runs], axis=0).max() <= _MET
        if len(self.runs) > 2 and unanimous and best.ssq < _FAIR * problem.variation:
            return self.is_on_lower_bound()
        residuals = best.residuals
        noise = np.median(np.diff(residuals, 2) ** 2) if residuals.size > 2 else 0.0
        tolerable = _POOR_OVER_NOISE * noise / _SECOND_DIFFERENCE * residuals.size
        patterned = _PATTERN / math.sqrt(problem.count)
        return bool(
            best.ssq > min(_POOR_SHARE * problem.variation, tolerable)
            or (self.effort.exact and problem.correlation(residuals) > patterned)
            or self._may_be_misplaced()
        )

    def _have_met(self) -> bool:
        ends = [run.point for run in self.runs[:2]]
        return len(ends) > 1 and self.runs[0].ssq < np.inf and np.ptp(ends, axis=0).max() <= _MET

    def _may_be_misplaced(self) -> bool:
        """Whether a peak may lie between the samples, or the best point has run off."""
        return (
            self._is_spiked(self.runs[0])
            or any(record.is_coarse for record in self.problem.records)
            or self.is_on_lower_bound()
            or self._has_diverged()
        )

    def _has_arrived(self) -> bool:
        is_close = self.runs[0].ssq < _ARRIVED * self.problem.variation
        return is_close and self._have_met() and not self._may_be_misplaced()

    def is_on_lower_bound(self) -> bool:
        """Whether the best point lies on a lower bound, as it does if it wants to be sharper."""
        return bool(np.any(self.runs[0].point < self.rough_bounds[0] + _MET))

    def _has_diverged(self) -> bool:
        gaps = np.abs(self.runs[0].point - self.bounds).min(axis=0)
        return any(
            gap < _NEAR_A_BOUND and c.parameter.size is None and np.isinf(c.unknown.range).all()
            for c, gap in zip(self.problem.space.coordinates, gaps, strict=True)
        )

    def explore(self) -> None:
        """The narrow search, and whichever of the others its outcome calls for."""
        if self.narrow():
            if self._is_ambiguous():
                self.try_other_regimes()
        elif self._has_arrived():
            self.try_other_regimes()
        else:
            if not self.leaves_only_noise():
                self.widen()
            self.try_other_regimes()
            self.try_shifts()

    def _is_ambiguous(self) -> bool:
        problem = self.problem
        each = (problem.space.values(self.runs[0].point, i) for i in range(len(problem.records)))
        return self.effort.exact and any(
            model.is_ambiguous(at) for model, at in zip(problem.models, each, strict=True)
        )
