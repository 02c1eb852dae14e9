"""Where a record stands still and the model does not: a saturated probe, or a stopped pump.

Each is tested by a fit without that stretch. A fit under a changing flow would be far slower, so
a stop is cut out of the clock instead, which is exact but for the exchange that goes on during it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....model.checks import Array, Flags, Indices
from ....model.messages import argument
from ..models.signal import duration
from ..request.records import CurveRecord
from .refits import Examined, Outcome
from .rivals import Rival, is_far_off
from .sampling import is_series

_NOISE_WIDTHS, _LEAST_BAND = 5.0, 0.03
"""Readings are level within so many deviations of their noise, or this share of their range."""
_AT_THE_ENDS = 0.4
"""The first and last of them must lie within this share of that band from their neighbours."""
_SECOND_DIFFERENCE = 1.65
"""The median size of the second differences of white noise, over its deviation."""
_FEWEST, _SCANNED = 3, 400
"""A plateau has at least the first number of readings, and is sought among the second."""
_SMOOTHED = 150
"""A longer record is smoothed first."""
_GAP = 2.0
"""A gap in the sampling is this many times as long as the intervals on either side."""
_SPOTLESS = 0.995
"""Above this R², a fit whose residuals have no pattern has no room for a stop."""


def plateaus(fit: Examined) -> Iterator[Rival]:
    """Leave out a level stretch, or a gap."""
    record = fit.record
    if not is_series(record) or record.times.size < 3 * _FEWEST:
        return
    band, amiss = _band(record.levels), is_far_off(fit) or fit.is_patterned
    if band > np.ptp(record.levels) / 2:  # there is little but noise
        return
    if (model := fit.named) and not fit.is_daughter and (amiss or fit.explained < _SPOTLESS):
        steady = len(model.experiment.flow.periods()) == 1 and not model.experiment.pore_volumes
        for stop, resumed in _halts(record, band, model.name != "equilibrium") if steady else ():
            yield from _stopped(fit, stop, resumed)
    top = _top(record, band)
    if top.size and (amiss or np.ptp(fit.problem.fitted(fit.point, fit.curve)[top]) > band):
        yield from _saturated(fit, top, band)


def _band(levels: Array) -> float:
    bends = np.abs(np.diff(levels, 2))
    noise = np.median(bends[bends > 0]) / _SECOND_DIFFERENCE if bends.any() else 0.0
    return float(max(_NOISE_WIDTHS * noise, _LEAST_BAND * np.ptp(levels)))


def _longest_level(record: CurveRecord, allowed: Flags, band: float) -> Indices:
    """The most `allowed` samples in a row that stay within the `band`; none if they are few."""
    step = 1 + record.times.size // _SCANNED
    levels, best = np.where(allowed, record.levels, np.nan)[::step], np.arange(0)
    for first in np.flatnonzero(allowed[::step]).tolist():
        rest = levels[first:]
        count = int(np.sum(np.maximum.accumulate(rest) - np.minimum.accumulate(rest) <= band))
        if count > max(best.size, _FEWEST - 1):
            best = first + np.arange(count)
    if not best.size:
        return best
    # The curve comes in and goes out through the band, and those readings are not level.
    head, foot = (np.median(levels[part]) for part in np.array_split(best, 2))
    first = best[np.argmax(np.abs(levels[best] - head) <= _AT_THE_ENDS * band)]
    last = best[::-1][np.argmax(np.abs(levels[best[::-1]] - foot) <= _AT_THE_ENDS * band)]
    return np.arange(first * step, last * step + 1)


def _top(record: CurveRecord, band: float) -> Indices:
    """The samples that share the highest reading, or else those that are level with it."""
    highest = record.levels.max()
    if (tied := np.flatnonzero(record.levels == highest)).size >= _FEWEST:
        return tied
    return _longest_level(record, record.levels >= highest - band, band)


def _halts(record: CurveRecord, band: float, kinetic: bool) -> Iterator[tuple[float, float]]:
    """When the pump may have stood: in the most marked gap, or while the curve was level."""
    times, levels = np.unique(record.times), record.levels
    steps = np.diff(times)
    beside = np.maximum(steps[:-2], steps[2:])
    if beside.size and (ratios := steps[1:-1] / beside).max() > _GAP:
        i = int(ratios.argmax())
        yield times[i + 1], times[i + 2] - (steps[i] + steps[i + 2]) / 2
    if levels.size > _SMOOTHED:  # or among so many, some would leave the band by chance
        padded = np.pad(levels, 1, mode="edge")
        levels = np.median([padded[:-2], levels, padded[2:]], axis=0)
        record = replace(record, values=levels)
    ends = np.median([levels[:_FEWEST], levels[-_FEWEST:]], axis=1)
    midway = np.abs(levels[:, None] - [*ends, levels.max()]).min(axis=1) > band / 2
    if (level := _longest_level(record, midway, band)).size > _FEWEST:
        yield record.times[level[0]], record.times[level[-1]]
        if kinetic and 0 < (turn := _last_turn(levels[: level[0] + 1], band)) < level[0]:
            yield record.times[turn], record.times[level[-1]]


def _last_turn(levels: Array, band: float) -> int:
    """Where the curve turned towards its last level, as it does when exchange goes on in a stop."""
    offset = levels[::-1] - levels[-1]
    if not (outside := np.flatnonzero(np.abs(offset) > band / 2)).size:
        return 0
    away = offset[outside[0] :] * np.sign(offset[outside[0]])
    back = np.maximum.accumulate(away) - away > _AT_THE_ENDS * band
    return away.size - 1 - int(away[: back.argmax()].argmax()) if back.any() else 0


def _scatter(record: CurveRecord, left_out: Indices) -> float:
    """That about a straight line, so that nothing is gained by merely dropping these samples."""
    line = np.vander(np.linspace(-1, 1, left_out.size), 2)
    return float(np.linalg.lstsq(line, record.target[left_out])[1].sum())


def _stopped(fit: Examined, stop: float, resumed: float) -> Iterator[Rival]:
    record, start = fit.record, fit.values["start"]
    during = (record.times > stop) & (record.times <= resumed)
    rest = record.subset(np.flatnonzero(~during))
    rest = replace(rest, times=rest.times - (resumed - stop) * (rest.times > stop))
    digits = 2 - math.floor(math.log10(duration(record) / 10))
    a, b, since_a, since_b = (
        f"{round(time, digits):.10g}" for time in (stop, resumed, stop - start, resumed - start)
    )
    flow = argument(f"flow=Flow([{since_a}, {since_b}], [0, 1])")
    text = (
        f"the curve stands still from about {a} to {b} and then goes on, as when the pump stops; "
        f"set {flow}, or the true times since the start"
    )
    if stop > start and rest.times.size >= 2 * _FEWEST:
        scatter, test = _scatter(record, np.flatnonzero(during)), "check the pump's log"
        yield Rival("flow", fit.on(rest), lambda _: text, test, True, chosen=2, scatter=scatter)


def _saturated(fit: Examined, top: Indices, band: float) -> Iterator[Rival]:
    record = fit.record
    rest = record.subset(np.delete(np.arange(record.times.size), top))
    ceiling = float(np.median(record.values[top]))

    def say(refit: Outcome) -> str | None:
        whole = refit.problem.on(fit.problem.records)
        if whole.fitted(refit.point, fit.curve)[top].max() < ceiling + band / 2:
            return None
        first, last = (record.curve.place(int(record.readings[i])) for i in top[[0, -1]])
        return (
            f"the readings level off at {ceiling:.4g} where the rest of the curve calls for more, "
            f"as when a probe is saturated; delete those from {first} to {last}, or write them as "
            f">{ceiling:.4g}"
        )

    if rest.times.size >= 2 * _FEWEST:
        scatter, test = _scatter(record, top), "look up the range of the probe"
        yield Rival("saturated", fit.on(rest), say, test, True, chosen=2, scatter=scatter)
