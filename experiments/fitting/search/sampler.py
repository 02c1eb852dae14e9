"""The one place where a fit asks an engine for concentrations.

It asks exactly where it can, and by finite volumes elsewhere.
"""

from enum import IntEnum, auto

import numpy as np

from ....model.checks import Array
from ....model.column import require_inside
from ....model.distributions import Distribution
from ....model.flow import Flow, period_of
from ....model.plain import PlainProblem, prepare
from ....stochastic.column.exact import obstacle
from ....stochastic.column.response import Response
from ...tubes.averages import Averaging
from ..models.trials import SampleFrame, Setup, Trials, trials_of
from ..request.records import CurveRecord
from .fidelity import Fidelity, nonlinear_concentrations

_SOLVER_TOL = 1e-6
"""What finite volumes are asked for: far below any noise, and below a search's differences."""
_TUBES_TOL = 1e-4
"""This bounds the error of a rule with half the tubes. That of the whole rule is usually near its
square, and was at most 4e-6 of the peak over 60 random fields."""
_TUBES_WORK = 1e8
"""A trial of stream tubes that would take more than a few seconds counts as impossible."""
_SPLINE_ERROR = 1e-9
_NODES_IN_ALL, _NODES_IN_A_SAMPLE = 900, (4, 48)
"""Gauss points for the means over intervals. They resolve a front of 1/300 of the record."""
_MANY_PARTS = 10


class Cost(IntEnum):
    """A trial is exact in a tenth of a millisecond, or in ten times that or more,
    or only meets a tolerance, or also has an isotherm."""

    QUICK = auto()
    SLOW = auto()
    APPROXIMATE = auto()
    NONLINEAR = auto()


class Sampler:
    """The readings that a `Setup` gives at fixed times, and at their `depths` if they have any.

    They are exact where that is possible, and by finite volumes elsewhere. With an isotherm, a
    `fidelity` makes them cheaper.
    """

    def __init__(
        self, times: Array, depths: Array | None, kind: str, fidelity: Fidelity | None = None
    ) -> None:
        self.times, self.depths, self.kind, self.fidelity = times, depths, kind, fidelity
        self._responses: dict[tuple[float, float], Response] = {}

    def _pairs(self, start: float, time_unit: float, depth: float) -> tuple[Array, Array]:
        """The samples' real times since the start, and their depths."""
        times = np.maximum(self.times - start, 0) * time_unit
        return times, np.full(times.size, depth) if self.depths is None else self.depths

    def cost(self, setup: Setup) -> Cost:
        """What a call for this setup takes."""
        times, _ = self._pairs(setup.start, setup.time_unit, setup.depth)
        if setup.tubes:
            return Cost.APPROXIMATE
        problems = [prepare(column) for _, column in setup.parts]
        if any(obstacle(problem, times) for problem in problems):
            return Cost.NONLINEAR if any(one.nonlinear for one in problems) else Cost.APPROXIMATE
        changing = len(setup.column.flow.periods(times.max())) > 1
        sites = (site for medium in setup.column.media for site in medium.further_sites)
        spread = any(isinstance(site, Distribution) for site in sites)
        return Cost.SLOW if changing or spread or len(setup.parts) >= _MANY_PARTS else Cost.QUICK

    def __call__(self, setup: Setup) -> Array:
        if not setup.tubes:
            return np.asarray(self.each(trials_of([setup]))[0])
        mean = Averaging(self.kind, _TUBES_TOL, phases=1, squared=False, max_work=_TUBES_WORK)
        pairs = self._pairs(setup.start, setup.time_unit, setup.depth)
        return np.asarray(setup.baseline(self.times) + mean(setup.tubes, *pairs).mean[0])

    def each(self, trials: Trials) -> Array:
        """The readings of many trials, (trials, times). Exact ones are far quicker together."""
        total = (
            np.zeros((trials.number, self.times.size))
            + trials.backgrounds
            + trials.drifts * self.times
        )
        for problem, sampling, rows, weights in trials.batches:
            found = self._concentrations(problem, sampling) * np.array(weights)[:, None]
            np.add.at(total, rows, found)
        return np.asarray(total)

    def _concentrations(self, problem: PlainProblem, sampling: SampleFrame) -> Array:
        times, x = self._pairs(*sampling)
        require_inside(x, problem.end)
        if obstacle(problem, times):
            each = (problem.trial(number) for number in range(*problem.trials))
            return np.array([self._by_finite_volumes(one, times, x) for one in each])
        start, unit, depth = sampling
        if (unit, depth) not in self._responses:  # only the last is kept: it can hold large tables
            self._responses = {(unit, depth): Response(self.times * unit, x, self.kind)}
        return np.asarray(self._responses[unit, depth](problem, start * unit)[0])

    def _by_finite_volumes(self, problem: PlainProblem, times: Array, x: Array) -> Array:
        (at, rows), (places, columns) = (np.unique(a, return_inverse=True) for a in (times, x))
        if problem.nonlinear:
            values = nonlinear_concentrations(problem, at, places, self.kind, self.fidelity)
            return values[rows, columns]
        from ....solver.column.linear import solve_linear

        found, _, _ = solve_linear(problem, at, places, self.kind, _SOLVER_TOL)
        return found.concentration[rows, columns]


class IntervalSampler(Sampler):
    """For samples that were collected over intervals: the mean of each, weighted by the flow."""

    def __init__(
        self,
        times: Array,
        depths: Array | None,
        kind: str,
        widths: Array,
        fidelity: Fidelity | None = None,
    ) -> None:
        super().__init__(times, depths, kind, fidelity)
        count = int(np.clip(_NODES_IN_ALL // times.size, *_NODES_IN_A_SAMPLE))
        places, self._weights = np.polynomial.legendre.leggauss(count)
        nodes = (times[:, None] + widths[:, None] * places / 2).ravel()
        at_depths = None if depths is None else depths.repeat(count)
        self._nodes = Sampler(nodes, at_depths, kind, fidelity)

    def _means(self, values: Array, flow: Flow, start: float) -> Array:
        periods = flow.periods()
        factors = np.array([period.factor for period in periods])
        water = factors[period_of(periods, self._nodes.times - start)].reshape(self.times.size, -1)
        weights = self._weights * np.where(water.any(axis=1, keepdims=True), water, 1.0)
        sums = (values.reshape(*values.shape[:-1], *weights.shape) * weights).sum(axis=-1)
        return np.asarray(sums / weights.sum(axis=1))

    def __call__(self, setup: Setup) -> Array:
        return self._means(self._nodes(setup), setup.column.flow, setup.start)

    def each(self, trials: Trials) -> Array:
        values, found = self._nodes.each(trials), np.empty((trials.number, self.times.size))
        for problem, sampling, rows, _ in trials.batches:
            found[rows] = self._means(values[rows], problem.flow, sampling.start)
        return found


def sampler_of(record: CurveRecord, kind: str, fidelity: Fidelity | None = None) -> Sampler:
    """The sampler of a record's own samples."""
    if record.widths is None:
        return Sampler(record.times, record.depths, kind, fidelity)
    return IntervalSampler(record.times, record.depths, kind, record.widths, fidelity)


class SplinedSampler(Sampler):
    """For a long record at one depth: exact at some of its times, and a cubic spline between.

    The knots begin as `first_knots`, and are refined until the spline holds for the setup `near`.
    """

    def __init__(self, whole: Sampler, near: Setup, first_knots: Array) -> None:
        super().__init__(whole.times, whole.depths, whole.kind)
        distinct = np.unique(whole.times)
        chosen = np.union1d(np.searchsorted(distinct, first_knots), [0, distinct.size - 1])
        values = self._at(distinct[chosen])(near)
        while (middle := np.setdiff1d((chosen[:-1] + chosen[1:]) // 2, chosen)).size:
            exact = self._at(distinct[middle])(near)
            miss = np.abs(_spline(distinct[chosen], values, distinct[middle]) - exact)
            if not (wrong := miss > _SPLINE_ERROR * np.ptp(values)).any():
                break
            chosen, order = np.unique(np.append(chosen, middle[wrong]), return_index=True)
            values = np.append(values, exact[wrong])[order]
        self._knots = self._at(distinct[chosen])

    def _at(self, times: Array) -> Sampler:
        depths = None if self.depths is None else np.full(times.size, self.depths[0])
        return Sampler(times, depths, self.kind)

    def each(self, trials: Trials) -> Array:
        return _spline(self._knots.times, self._knots.each(trials), self.times)


def _spline(knots: Array, values: Array, times: Array) -> Array:
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(knots, values, axis=-1)(times))
