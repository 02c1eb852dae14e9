"""The rules that a fit has made so far, and which of them serves which trial."""

import math
from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import le
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, ComplexArray
from .contour import Contour
from .runs import Cause, Rule, Runs, Timing
from .stack import Stack
from .steady import Drive, Job, job
from .terraced import Terraced

_GONE = 1e-15
"""A rule that was cut short serves a trial whose last term has fallen to this. The numbers below
affect only speed and memory."""
KEPT = 1 << 22
"""The complex values that are kept in rules, and again in their anchors: 64 MB each."""
_TIMINGS = 20
"""The inlets and starts that are kept. One step of a fit has a few."""
_RUNG, _HORIZON_RUNG = 2.0, math.sqrt(2)
"""Knees, delays and horizons are rounded up to powers of these, so that trials share a contour."""
_SHARP, _TERRACE = 2000.0, 3.0
"""A terrace pays if knee × delay exceeds the first, and it lowers both by the second factor."""
_PASS, _NEW_RULE, _NEW_WEIGHT = 1000, 1500, 0.05
"""What a pass, a rule and each of its weights cost, in transforms of one trial at one node.
A rule is counted at half its cost, since a descent usually stays where it has begun to waste."""
_BLOCK = 1 << 16
"""The complex values in one array of a pass, which then stays in the processor's cache."""


def _rounded(value: float, rung: float) -> float:
    return value and rung ** math.ceil(math.log(value, rung))


class _Need(NamedTuple):
    """What a trial asks of a contour, rounded up. One that sorts later takes more nodes, mostly."""

    horizon: float
    knee: float
    delay: float
    rate: float = math.inf
    free_delay: float = math.inf

    def is_met_by(self, other: "_Need") -> bool:
        return all(map(le, self, other))

    def contour(self) -> Contour:
        return Contour(*self[:3]) if self.rate == math.inf else Terraced(**self._asdict())


def _needs(stack: Stack, horizon: float, extent: float) -> list[_Need]:
    horizon, needs = _rounded(horizon, _HORIZON_RUNG), []
    fronts = zip(stack.knees().tolist(), stack.delays(horizon, extent).tolist(), strict=True)
    for trial, front in enumerate(fronts):
        knee, delay = (_rounded(number, _RUNG) for number in front)
        need = _Need(horizon, knee, delay if delay < horizon else math.inf)
        if knee * (delay := min(delay, horizon)) > _SHARP:
            rate, free_delay = (_rounded(number, _RUNG) for number in stack.unsorbed(trial, extent))
            if 0 < rate < knee / _TERRACE and free_delay < delay / _TERRACE:
                need = need._replace(rate=rate, free_delay=free_delay)
        needs.append(need)
    return needs


class _Kept(NamedTuple):
    serves: _Need
    rule: Rule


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
        self._rules: dict[float, list[_Kept]] = defaultdict(list)
        self._anchors: dict[tuple[Rule, Drive], ComplexArray] = {}
        self._sizes: dict[_Need, int] = {}
        self._wasted: Counter[_Need] = Counter()

    def invert(self, stack: Stack, cause: Cause, declines: Callable[[int, Job], bool]) -> Array:
        """The response to a cause in each trial, (times, x, trials).

        Before a rule is made for a trial, the caller is asked whether it `declines` that job.
        """
        timing = self._timing(cause)
        values = np.zeros((timing.lags.size, self.x.size, len(stack.domains)))
        extent = stack.first.extent(self.x, cause.loads)
        for drive in timing.drives:
            needs = _needs(stack, drive.history.horizon, extent)
            task = _Task(stack, timing, drive, dict(enumerate(needs)), values)
            while task.waiting:
                self._serve_the_neediest(task, declines)
        return values

    def _timing(self, cause: Cause) -> Timing:
        if not (timing := self._timings.get(cause)):
            if len(self._timings) >= _TIMINGS:
                self._timings, self._anchors = {}, {}
            timing = self._timings[cause] = Timing(self.runs, cause)
        return timing

    def _serve_the_neediest(self, task: _Task, declines: Callable[[int, Job], bool]) -> None:
        """By the shortest kept rule that will do, or by a new one. Other trials ride along."""
        waiting = task.waiting
        need = waiting[lead := max(waiting, key=waiting.__getitem__)]
        for kept in (rules := self._rules[need.horizon]):
            if need.is_met_by(kept.serves) and not self._has_wasted_enough(kept, need, task):
                self._serve(kept, task, need)
                if lead not in waiting:
                    return
        wanted = job(task.drive, need.contour(), task.stack.domains[lead], self.x, self.kind)
        if declines(lead, wanted):
            del waiting[lead]
            return
        if sum(one.rule.advances.size for each in self._rules.values() for one in each) > KEPT:
            self._rules, self._anchors = defaultdict(list, {need.horizon: (rules := [])}), {}
        kept = _Kept(need, Rule(wanted.contour, wanted.top, self.runs))
        insort(rules, kept, key=lambda one: one.rule.s.size)
        self._serve(kept, task, need, made_for=lead)

    def _surplus(self, kept: _Kept, need: _Need, drive: Drive) -> int:
        """The nodes that a rule has beyond those of a trial's own contour."""
        if kept.serves == need:
            return 0
        if need not in self._sizes:
            least = need.contour()
            self._sizes[need] = least.size(least.reach(drive.history.soonest))
        return max(kept.rule.s.size - self._sizes[need], 0)

    def _has_wasted_enough(self, kept: _Kept, need: _Need, task: _Task) -> bool:
        """Whether surplus nodes have by now cost the trials of this need as much as a new rule."""
        if not (surplus := self._surplus(kept, need, task.drive)):
            return False
        self._wasted[need] += surplus * len(task.waiting)
        weights = self._sizes[need] * (self.runs.offsets.size + task.drive.history.rows)
        return self._wasted[need] > _NEW_RULE + _NEW_WEIGHT * weights

    def _serve(self, kept: _Kept, task: _Task, leading: _Need, made_for: int = -1) -> None:
        """Sum the waiting trials that a rule suits, and whose terms have faded by its end."""
        rule, drive, fading = kept.rule, task.drive, kept.rule.fading(task.drive.history)
        riding = {
            need
            for need, count in Counter(task.waiting.values()).items()
            if need == leading
            or (need.is_met_by(kept.serves) and self._surplus(kept, need, drive) * count < _PASS)
        }
        suited = [trial for trial, need in task.waiting.items() if need in riding]
        rows = task.stack.sites + self.x.size * self.runs.length
        count = _BLOCK // (rule.s.size * rows) + 1
        for first in range(0, len(suited), count):
            trials = suited[first : first + count]
            terms = task.stack.some(trials).transform(rule.s, drive, self.x, self.kind)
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
