"""Inversions of many trials at once, along contours that are kept from call to call.

A fit tries hundreds of media on a contour of a hundred nodes, and a field has thousands of tubes.
One at a time, nearly all the time would go to Python and to what depends on the times alone.
"""

import math
from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.checks import SAME_TIME, Array, ComplexArray, Indices
from ...model.plain import PlainProblem
from ..laplace.contour import Contour
from ..laplace.domain import LayeredDomain
from .inversion import Drive, Inversion, Phases, plan_inversion
from .rules import Forcing, Rule, Runs, Timing

_GONE = 1e-15
"""A rule that was cut short serves a trial whose last term has fallen to this. The numbers below
affect only speed and memory."""
KEPT = 1 << 22
"""The complex values that are kept in rules, and again in their anchors: 64 MB each."""
_TIMINGS = 20
"""The inlets and starts that are kept. One step of a fit has a few."""
_PASS, _NEW_RULE, _NEW_WEIGHT = 1000, 1500, 0.05
"""What a pass, a rule and each of its weights cost, in transforms of one trial at one node.
A rule is counted at half its cost, since a descent usually stays where it has begun to waste."""
MAKING, TRANSFORM, SUMMING = 0.3, 6.0, 0.02
"""What a node costs in complex exponentials: to make for one time, to transform for one trial, and
to sum for one value."""
_ALONE = 2e4
"""The same for a trial that is solved on its own, before its first value."""
_PROBED = 16
"""The trials that decide where a new rule may end, and the nodes that show a term's size."""
_BLOCK = 1 << 16
"""The complex values in one array of a pass, which then stays in the processor's cache."""


class _Reach(NamedTuple):
    """What a trial asks of a contour, rounded up so that trials share one. See `Contour`."""

    horizon: float
    knee: float
    delay: float

    def is_met_by(self, other: "_Reach") -> bool:
        return self.knee <= other.knee and self.delay <= other.delay


def _by_reach(domain: LayeredDomain, horizon: float, extent: float) -> dict[_Reach, list[int]]:
    """The trials, by powers of 2 in knee and delay. The horizon goes by powers of √2."""
    delay = np.maximum(domain.delay(horizon, extent), SAME_TIME * horizon)
    horizon = 2 ** (math.ceil(2 * math.log2(horizon)) / 2)
    knees, delays = np.exp2(np.ceil(np.log2([np.maximum(domain.knee, 1 / horizon), delay])))[..., 0]
    found = defaultdict(list)
    fronts = zip(knees.tolist(), np.where(delays < horizon, delays, np.inf).tolist(), strict=True)
    for trial, front in enumerate(fronts):
        found[front].append(trial)
    return {_Reach(horizon, *front): trials for front, trials in found.items()}


class _Kept(NamedTuple):
    serves: _Reach
    rule: Rule


@dataclass(frozen=True)
class _Task:
    """The trials of a `problem` that are still `waiting` for one drive to be added to `found`."""

    problem: PlainProblem
    factor: float
    domain: LayeredDomain
    timing: Timing
    drive: Drive
    head_starts: Array | None
    waiting: dict[_Reach, list[int]]
    found: Phases

    def domain_of(self, trials: list[int]) -> LayeredDomain:
        """That of some trials, given in rising order."""
        if (len(trials),) == self.problem.trials:
            return self.domain
        return LayeredDomain.of(self.problem.some(np.array(trials)), self.factor)


class ContourCache:
    """Inversions at rising `times` and at depths `x`: of C_F of one `kind`, or of both phases."""

    def __init__(self, times: Array, x: Array, kind: str, rows: int) -> None:
        self.runs, self.x, self.kind, self.rows = Runs.of(times), x, kind, rows
        self._timings: dict[Forcing, Timing] = {}
        self._rules: dict[float, list[_Kept]] = defaultdict(list)
        self._anchors: dict[tuple[Rule, Drive], ComplexArray] = {}
        self._sizes: dict[_Reach, int] = {}
        self._wasted: Counter[_Reach] = Counter()
        self._asked: Counter[_Reach] = Counter()

    def invert(
        self,
        problem: PlainProblem,
        factor: float,
        start: float,
        alone: Callable[[int], float],
        head_starts: Array | None = None,
    ) -> Phases:
        """The trials of a problem that begins at `start`, under a steady flow `factor`.

        A trial is left out, with an infinite error, if its rule is too large to keep or has not
        yet paid, beside what it would cost `alone`. With `head_starts`, (trials, 1), each began so
        much sooner; the inlet must then be a step, and none of the times may lie in between.
        """
        timing = self._timing(Forcing(start, problem.inlet, problem.loads))
        shape = self.rows, *problem.trials
        found = Phases(np.zeros((*shape, timing.lags.size, self.x.size)), np.zeros(shape))
        domain, longest = (
            LayeredDomain.of(problem, factor),
            0 if head_starts is None else head_starts.max(),
        )
        extent = domain.extent(self.x, problem.loads)
        for drive in timing.drives:
            waiting = _by_reach(domain, drive.history.horizon + float(longest), extent)
            task = _Task(problem, factor, domain, timing, drive, head_starts, waiting, found)
            while task.waiting:
                self._serve_the_sharpest(task, alone)
        return found

    def _timing(self, forcing: Forcing) -> Timing:
        if not (timing := self._timings.get(forcing)):
            if len(self._timings) >= _TIMINGS:
                self._timings, self._anchors = {}, {}
            timing = self._timings[forcing] = Timing(self.runs, forcing)
        return timing

    def _serve_the_sharpest(self, task: _Task, alone: Callable[[int], float]) -> None:
        """By the shortest kept rule that will do, or by a new one. Other trials ride along."""
        reach = max(task.waiting)
        for kept in (rules := self._rules[reach.horizon]):
            if reach.is_met_by(kept.serves) and not self._has_wasted_enough(kept, reach, task):
                self._serve(kept, task, reach)
                if reach not in task.waiting:
                    return
        trials = task.waiting[reach]
        probed = trials[:: 1 + len(trials) // _PROBED]
        domain, contour = task.domain_of(probed), Contour(*reach)
        wanted = plan_inversion(task.drive, contour, domain, self.x, self.kind, self.rows)
        if not self._pays(task, reach, wanted, alone):
            task.found.errors[:, task.waiting.pop(reach)] = math.inf
            return
        if sum(one.rule.advances.size for each in self._rules.values() for one in each) > KEPT:
            self._rules, self._anchors = defaultdict(list, {reach.horizon: (rules := [])}), {}
        kept = _Kept(reach, Rule(contour, wanted.top, self.runs))
        insort(rules, kept, key=lambda one: one.rule.s.size)
        self._serve(kept, task, reach, made_for=probed)

    def _pays(
        self, task: _Task, reach: _Reach, wanted: Inversion, alone: Callable[[int], float]
    ) -> bool:
        """Whether the trials that have asked for a rule would have saved the cost of making it."""
        rows, trials = self.runs.offsets.size + task.drive.history.rows, task.waiting[reach]
        if wanted.size * (rows + self.x.size + task.domain.rows(task.problem.loads)) > KEPT:
            return False
        if (making := wanted.size * rows * MAKING) < _ALONE:
            return True
        self._asked[reach] += len(trials)
        each = wanted.size * (TRANSFORM + SUMMING * self.runs.times.size * self.x.size)
        return self._asked[reach] * (_ALONE + alone(trials[0]) - each) >= making

    def _surplus(self, kept: _Kept, reach: _Reach, drive: Drive) -> int:
        """The nodes that a rule has beyond those of a trial's own contour."""
        if kept.serves == reach:
            return 0
        if reach not in self._sizes:
            least = Contour(*reach)
            self._sizes[reach] = least.size(least.reach(drive.history.soonest))
        return max(kept.rule.s.size - self._sizes[reach], 0)

    def _has_wasted_enough(self, kept: _Kept, reach: _Reach, task: _Task) -> bool:
        """Whether surplus nodes have by now cost such trials as much as a new rule."""
        if not (surplus := self._surplus(kept, reach, task.drive)):
            return False
        self._wasted[reach] += surplus * sum(map(len, task.waiting.values()))
        weights = self._sizes[reach] * (self.runs.offsets.size + task.drive.history.rows)
        return self._wasted[reach] > _NEW_RULE + _NEW_WEIGHT * weights

    def _serve(
        self, kept: _Kept, task: _Task, leading: _Reach, made_for: list[int] | None = None
    ) -> None:
        """Sum the waiting trials that a rule suits, and whose terms have faded by its end."""
        rule, drive, fading = kept.rule, task.drive, kept.rule.fading(task.drive.history)
        riding = {
            reach: trials
            for reach, trials in task.waiting.items()
            if reach == leading
            or (
                reach.is_met_by(kept.serves)
                and self._surplus(kept, reach, drive) * len(trials) < _PASS
            )
        }
        suited, unfaded = sorted(t for trials in riding.values() for t in trials), set[int]()
        rows = task.domain.rows(()) + self.rows * self.x.size * self.runs.length
        count = _BLOCK // (rule.s.size * rows) + 1
        for first in range(0, len(suited), count):
            trials = np.array(chosen := suited[first : first + count])
            terms = drive.transform(task.domain_of(chosen).at(rule.s), self.x, self.kind, self.rows)
            if task.head_starts is not None:
                terms *= np.exp(rule.s * task.head_starts[trials])
            if fading > _GONE:
                size = np.abs(terms[..., :: 1 + rule.s.size // _PROBED]).max(axis=3)
                faded = (np.abs(terms[..., -1]) * fading <= _GONE * size).all(axis=(0, 1))
                if made_for:
                    faded |= np.isin(trials, made_for)
                unfaded.update(trials[~faded].tolist())
                trials, terms = trials[faded], terms[:, :, faded]
            self._add(rule, task, trials, terms)
        for reach, members in riding.items():
            del task.waiting[reach]
            if unfaded and (left := [trial for trial in members if trial in unfaded]):
                task.waiting[reach] = left

    def _add(self, rule: Rule, task: _Task, trials: Indices, terms: ComplexArray) -> None:
        """Add the inverse of `terms`, (rows, x, trials, s)."""
        if not trials.size:
            return
        if (anchors := self._anchors.get((rule, task.drive))) is None:
            if sum(table.size for table in self._anchors.values()) > KEPT:
                self._anchors = {}
            anchors = self._anchors[rule, task.drive] = rule.anchors(task.drive.history)
        found = rule.summed(anchors, task.timing.cut, terms.reshape(-1, rule.s.size))
        which = slice(None) if trials.shape == task.problem.trials else trials
        task.found.values[:, which] += found.reshape(-1, *terms.shape[:3]).transpose(1, 3, 0, 2)
