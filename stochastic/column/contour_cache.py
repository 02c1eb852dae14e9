"""Inversions of many trials at once, along contours that are kept from call to call.

A fit tries hundreds of media on a contour of a hundred nodes, and a field has thousands of tubes.
One at a time, nearly all the time would go to Python and to what depends on the times alone.
"""

import math
from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from ...model.checks import SAME_TIME, Array, ComplexArray, Indices
from ...model.plain import PlainProblem
from ..laplace.contour import Contour
from ..laplace.domain import LayeredDomain
from .cached_contour import CachedContour, Demand, TimeBlocks, Timing
from .inversion import ForcingGroup, Inversion, Phases, plan_inversion

_GONE = 1e-15
"""A contour that was cut short serves a trial whose last term has fallen to this. The numbers
below affect only speed and memory."""
KEPT = 1 << 22
"""The complex values that are kept in contours, and again in their weights: 64 MB each."""
_TIMINGS = 20
"""The inlets and starts that are kept. One step of a fit has a few."""
_PASS, _NEW_CONTOUR, _NEW_WEIGHT = 1000, 1500, 0.05
"""What a pass, a contour and each of its weights cost, in transforms of one trial at one node.
A contour is counted at half its cost, since a descent usually stays where its waste began."""
MAKING, TRANSFORM, SUMMING = 0.3, 6.0, 0.02
"""What a node costs in complex exponentials: to make for one time, to transform for one trial, and
to sum for one value."""
_ALONE = 2e4
"""The same for a trial that is solved on its own, before its first value."""
_PROBED = 16
"""The trials that decide where a new contour may end, and the nodes that show a term's size."""
_BLOCK = 1 << 16
"""The complex values in one array of a pass, which then stays in the processor's cache."""


def _by_demand(domain: LayeredDomain, horizon: float, extent: float) -> dict[Demand, list[int]]:
    """The trials, by powers of 2 in crossover and delay. The horizon goes by powers of √2."""
    delay = np.maximum(domain.delay(horizon, extent), SAME_TIME * horizon)
    horizon = 2 ** (math.ceil(2 * math.log2(horizon)) / 2)
    crossover = np.maximum(domain.crossover, 1 / horizon)
    crossovers, delays = np.exp2(np.ceil(np.log2([crossover, delay])))[..., 0]
    delays[delays >= horizon] = np.inf
    found = defaultdict(list)
    for trial, front in enumerate(zip(crossovers.tolist(), delays.tolist(), strict=True)):
        found[front].append(trial)
    return {Demand(horizon, *front): trials for front, trials in found.items()}


@dataclass(frozen=True)
class _Task:
    """The trials of a `problem` that are still `waiting` for a `group` to be added to `found`."""

    problem: PlainProblem
    factor: float
    domain: LayeredDomain
    timing: Timing
    group: ForcingGroup
    head_starts: Array | None
    waiting: dict[Demand, list[int]]
    found: Phases

    def domain_of(self, trials: list[int]) -> LayeredDomain:
        """That of some trials, given in rising order."""
        if (len(trials),) == self.problem.trials:
            return self.domain
        return LayeredDomain.of(self.problem.some(np.array(trials)), self.factor)


class ContourCache:
    """Inversions at rising `times` and at depths `x`: of C_F of one `kind`, or of both phases."""

    def __init__(self, times: Array, x: Array, kind: str, rows: int) -> None:
        self.blocks, self.x, self.kind, self.rows = TimeBlocks.of(times), x, kind, rows
        self._timings: dict[Hashable, Timing] = {}
        self._contours: dict[float, list[CachedContour]] = defaultdict(list)
        self._weights: dict[tuple[CachedContour, ForcingGroup], ComplexArray] = {}
        self._sizes: dict[Demand, int] = {}
        self._wasted: Counter[Demand] = Counter()
        self._asked: Counter[Demand] = Counter()

    def invert(
        self,
        problem: PlainProblem,
        factor: float,
        start: float,
        alone: Callable[[int], float],
        head_starts: Array | None = None,
    ) -> Phases:
        """The trials of a problem that begins at `start`, under a steady flow `factor`.

        A trial is left out, with an infinite error, if its contour is too large to keep or has
        not yet paid, beside what it would cost `alone`. With `head_starts`, (trials, 1), each
        began so much sooner; the inlet must then be a step, and no time may lie in between.
        """
        timing = self._timing(start, problem)
        shape, places = (self.rows, *problem.trials), len(problem.solutes) * self.x.size
        found = Phases(np.zeros((*shape, timing.lags.size, places)), np.zeros(shape))
        domain = LayeredDomain.of(problem, factor)
        longest = 0 if head_starts is None else head_starts.max()
        extent = domain.extent(self.x, problem.loads)
        for group in timing.groups:
            waiting = _by_demand(domain, group.history.horizon + float(longest), extent)
            task = _Task(problem, factor, domain, timing, group, head_starts, waiting, found)
            while task.waiting:
                self._serve_the_sharpest(task, alone)
        return found

    def _timing(self, start: float, problem: PlainProblem) -> Timing:
        key = start, problem.supplies, problem.loads
        if not (timing := self._timings.get(key)):
            if len(self._timings) >= _TIMINGS:
                self._timings, self._weights = {}, {}
            timing = self._timings[key] = Timing(self.blocks, *key)
        return timing

    def _serve_the_sharpest(self, task: _Task, alone: Callable[[int], float]) -> None:
        """By the shortest kept contour that will do, or a new one. It serves other trials too."""
        demand = max(task.waiting)
        for kept in self._contours[demand.horizon]:
            if demand.is_met_by(kept.serves) and not self._has_wasted_enough(kept, demand, task):
                self._serve(kept, task, demand)
                if demand not in task.waiting:
                    return
        trials = task.waiting[demand]
        probed = trials[:: 1 + len(trials) // _PROBED]
        domain, contour = task.domain_of(probed), Contour(*demand)
        wanted = plan_inversion(task.group, contour, domain, self.x, self.kind, self.rows)
        if not self._pays(task, demand, wanted, alone):
            task.found.errors[:, task.waiting.pop(demand)] = math.inf
            return
        if sum(one.advances.size for each in self._contours.values() for one in each) > KEPT:
            self._contours, self._weights = defaultdict(list), {}
        kept = CachedContour(demand, wanted.top, self.blocks)
        insort(self._contours[demand.horizon], kept, key=lambda one: one.s.size)
        self._serve(kept, task, demand, made_for=probed)

    def _pays(
        self, task: _Task, demand: Demand, wanted: Inversion, alone: Callable[[int], float]
    ) -> bool:
        """Whether the trials that asked for a contour would have saved the cost of making it."""
        rows, trials = self.blocks.offsets.size + task.group.history.rows, task.waiting[demand]
        if wanted.size * (rows + self.x.size + task.domain.rows(task.problem.loads)) > KEPT:
            return False
        if (making := wanted.size * rows * MAKING) < _ALONE:
            return True
        self._asked[demand] += len(trials)
        each = wanted.size * (TRANSFORM + SUMMING * self.blocks.times.size * self.x.size)
        return self._asked[demand] * (_ALONE + alone(trials[0]) - each) >= making

    def _surplus(self, kept: CachedContour, demand: Demand, group: ForcingGroup) -> int:
        """The nodes that a contour has beyond those of a trial's own contour."""
        if kept.serves == demand:
            return 0
        if demand not in self._sizes:
            least = Contour(*demand)
            self._sizes[demand] = least.size(least.reach(group.history.soonest))
        return max(kept.s.size - self._sizes[demand], 0)

    def _has_wasted_enough(self, kept: CachedContour, demand: Demand, task: _Task) -> bool:
        """Whether surplus nodes have by now cost such trials as much as a new contour."""
        if not (surplus := self._surplus(kept, demand, task.group)):
            return False
        self._wasted[demand] += surplus * sum(map(len, task.waiting.values()))
        weights = self._sizes[demand] * (self.blocks.offsets.size + task.group.history.rows)
        return self._wasted[demand] > _NEW_CONTOUR + _NEW_WEIGHT * weights

    def _serve(
        self, kept: CachedContour, task: _Task, leading: Demand, made_for: list[int] | None = None
    ) -> None:
        """Sum the waiting trials that a contour suits, and whose terms have faded by its end."""
        group, fading = task.group, kept.fading(task.group.history)
        served = {
            demand: trials
            for demand, trials in task.waiting.items()
            if demand == leading
            or (
                demand.is_met_by(kept.serves)
                and self._surplus(kept, demand, group) * len(trials) < _PASS
            )
        }
        suited, unfaded = sorted(t for trials in served.values() for t in trials), set[int]()
        rows = task.domain.rows(()) + task.found.values[:, 0, 0].size * self.blocks.length
        count = _BLOCK // (kept.s.size * rows) + 1
        for first in range(0, len(suited), count):
            trials = np.array(chosen := suited[first : first + count])
            terms = group.transform(task.domain_of(chosen).at(kept.s), self.x, self.kind, self.rows)
            if task.head_starts is not None:
                terms *= np.exp(kept.s * task.head_starts[trials])
            if fading > _GONE:
                size = np.abs(terms[..., :: 1 + kept.s.size // _PROBED]).max(axis=3)
                faded = (np.abs(terms[..., -1]) * fading <= _GONE * size).all(axis=(0, 1))
                if made_for:
                    faded |= np.isin(trials, made_for)
                unfaded.update(trials[~faded].tolist())
                trials, terms = trials[faded], terms[:, :, faded]
            self._add(kept, task, trials, terms)
        for demand, members in served.items():
            del task.waiting[demand]
            if unfaded and (left := [trial for trial in members if trial in unfaded]):
                task.waiting[demand] = left

    def _add(self, kept: CachedContour, task: _Task, trials: Indices, terms: ComplexArray) -> None:
        """Add the inverse of `terms`, (rows, x, trials, s)."""
        if not trials.size:
            return
        if (weights := self._weights.get((kept, task.group))) is None:
            if sum(table.size for table in self._weights.values()) > KEPT:
                self._weights = {}
            weights = self._weights[kept, task.group] = kept.weights(task.group.history)
        found = kept.summed(weights, task.timing.cut, terms.reshape(-1, kept.s.size))
        which = slice(None) if trials.shape == task.problem.trials else trials
        task.found.values[:, which] += found.reshape(-1, *terms.shape[:3]).transpose(1, 3, 0, 2)
