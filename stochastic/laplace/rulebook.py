"""The rules that a fit has made so far, and which of them serves which trial."""

import math
from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, ComplexArray
from .contour import Contour
from .runs import Cause, Rule, Runs, Timing
from .stack import Stack
from .steady import Drive, Job, job

_GONE = 1e-15
"""A rule that was cut short serves a trial whose last term has fallen to this. The numbers below
affect only speed and memory."""
KEPT = 1 << 22
"""The complex values that are kept in rules, and again in their anchors: 64 MB each."""
_TIMINGS = 20
"""The inlets and starts that are kept. One step of a fit has a few."""
_RUNG, _HORIZON_RUNG = 2.0, math.sqrt(2)
"""Knees, delays and horizons are rounded up to powers of these, so that trials share a contour."""
_PASS, _NEW_RULE, _NEW_WEIGHT = 1000, 1500, 0.05
"""What a pass, a rule and each of its weights cost, in transforms of one trial at one node.
A rule is counted at half its cost, since a descent usually stays where it has begun to waste."""
_BLOCK = 1 << 16
"""The complex values in one array of a pass, which then stays in the processor's cache."""


def _rounded(value: float, rung: float) -> float:
    return value and rung ** math.ceil(math.log(value, rung))


class _Need(NamedTuple):
    """What a trial asks of a contour, rounded up. One that sorts later takes more nodes."""

    knee: float
    delay: float

    def is_met_by(self, rule: Rule) -> bool:
        return rule.contour.knee >= self.knee and rule.contour.delay >= self.delay


@dataclass(frozen=True)
class _Task:
    """The trials of a `stack` that are still `waiting` for one drive to be added to `values`."""

    stack: Stack
    timing: Timing
    drive: Drive
    waiting: dict[int, _Need]
    values: Array


class Rulebook:
    """Inversions for one `kind` of concentration, at rising `times` and at depths `x`."""

    def __init__(self, times: Array, x: Array, kind: str) -> None:
        self.runs, self.x, self.kind = Runs.of(times), x, kind
        self._timings: dict[Cause, Timing] = {}
        self._rules: dict[float, list[Rule]] = defaultdict(list)
        self._anchors: dict[tuple[Rule, Drive], ComplexArray] = {}
        self._sizes: dict[tuple[float, _Need], int] = {}
        self._wasted: Counter[tuple[float, _Need]] = Counter()

    def invert(self, stack: Stack, cause: Cause, declines: Callable[[int, Job], bool]) -> Array:
        """The response to a cause in each trial, (times, x, trials).

        Before a rule is made for a trial, the caller is asked whether it `declines` that job.
        """
        timing = self._timing(cause)
        values = np.zeros((timing.lags.size, self.x.size, len(stack.domains)))
        extent = stack.first.extent(self.x, cause.loads)
        knees = [_rounded(knee, _RUNG) for knee in stack.knees().tolist()]
        for drive in timing.drives:
            horizon = _rounded(drive.history.horizon, _HORIZON_RUNG)
            delays = (_rounded(delay, _RUNG) for delay in stack.delays(horizon, extent).tolist())
            needs = map(_Need, knees, (delay if delay < horizon else math.inf for delay in delays))
            task = _Task(stack, timing, drive, dict(enumerate(needs)), values)
            while task.waiting:
                self._serve_the_neediest(task, horizon, declines)
        return values

    def _timing(self, cause: Cause) -> Timing:
        if not (timing := self._timings.get(cause)):
            if len(self._timings) >= _TIMINGS:
                self._timings, self._anchors = {}, {}
            timing = self._timings[cause] = Timing(self.runs, cause)
        return timing

    def _serve_the_neediest(
        self, task: _Task, horizon: float, declines: Callable[[int, Job], bool]
    ) -> None:
        """By the shortest kept rule that will do, or by a new one. Other trials ride along."""
        waiting = task.waiting
        lead = max(waiting, key=waiting.__getitem__)
        need = waiting[lead]
        for rule in self._rules[horizon]:
            if need.is_met_by(rule) and not self._has_wasted_enough(rule, need, task):
                self._serve(rule, task, need)
                if lead not in waiting:
                    return
        contour = Contour(horizon, *need)
        wanted = job(task.drive, contour, task.stack.domains[lead], self.x, self.kind)
        if declines(lead, wanted):
            del waiting[lead]
            return
        if sum(one.advances.size for rules in self._rules.values() for one in rules) > KEPT:
            self._rules.clear()
        rule = Rule(contour, wanted.top, self.runs)
        insort(self._rules[horizon], rule, key=lambda one: one.s.size)
        self._serve(rule, task, need, made_for=lead)

    def _surplus(self, rule: Rule, need: _Need, drive: Drive) -> int:
        """The nodes that a rule has beyond those of a trial's own contour."""
        contour = rule.contour
        if (contour.knee, contour.delay) == need:
            return 0
        if (key := (contour.horizon, need)) not in self._sizes:
            least = Contour(contour.horizon, *need)
            self._sizes[key] = least.size(least.reach(drive.history.soonest))
        return max(rule.s.size - self._sizes[key], 0)

    def _has_wasted_enough(self, rule: Rule, need: _Need, task: _Task) -> bool:
        """Whether surplus nodes have by now cost the trials of this need as much as a new rule."""
        if not (surplus := self._surplus(rule, need, task.drive)):
            return False
        self._wasted[key := (rule.contour.horizon, need)] += surplus * len(task.waiting)
        weights = self._sizes[key] * (self.runs.offsets.size + task.drive.history.rows)
        return self._wasted[key] > _NEW_RULE + _NEW_WEIGHT * weights

    def _serve(self, rule: Rule, task: _Task, leading: _Need, made_for: int = -1) -> None:
        """Sum the waiting trials that a rule suits, and whose terms have faded by its end."""
        drive, fading = task.drive, rule.fading(task.drive.history)
        riding = {
            need
            for need, count in Counter(task.waiting.values()).items()
            if need == leading
            or (need.is_met_by(rule) and self._surplus(rule, need, drive) * count < _PASS)
        }
        suited = [trial for trial, need in task.waiting.items() if need in riding]
        rows = task.stack.sites + self.x.size * self.runs.length
        count = _BLOCK // (rule.s.size * rows) + 1
        for first in range(0, len(suited), count):
            trials = suited[first : first + count]
            terms = task.stack.some(trials).transform(rule.s, drive.causes, self.x, self.kind)
            if fading > _GONE:
                size = np.abs(terms)
                faded = (size[..., -1] * fading <= _GONE * size.max(axis=2)).all(axis=0)
                faded |= np.equal(trials, made_for)
                trials, terms = list(compress(trials, faded)), terms[:, faded]
            self._add(rule, task, trials, terms)

    def _add(self, rule: Rule, task: _Task, trials: Sequence[int], terms: ComplexArray) -> None:
        if not trials:
            return
        if (anchors := self._anchors.get((rule, task.drive))) is None:
            if sum(table.size for table in self._anchors.values()) > KEPT:
                self._anchors = {}
            anchors = self._anchors[rule, task.drive] = rule.anchors(task.drive.history)
        found = rule.summed(anchors, task.timing.cut, terms.reshape(-1, rule.s.size))
        which = slice(None) if len(trials) == len(task.stack.domains) else trials
        task.values[..., which] += found.reshape(-1, *terms.shape[:2])
        for trial in trials:
            del task.waiting[trial]
