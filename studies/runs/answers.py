"""What a decision needs of a curve: its peak, and when it is above a limit."""

from typing import NamedTuple

import numpy as np

from ...model.checks import Array
from .curves import Curves

_LEVEL_OFF = 1e-4
"""A change by less than this share counts as none."""
_LATE = 0.9
"""A curve that rises within the rest of the study, and does not fall again, is still rising."""


class Answers(NamedTuple):
    """Each has the axes (runs, solutes, wells). A run that failed has NaN throughout.

    A time is +∞ if it lies beyond the last. A curve that stays below its limit has +∞ as the first
    time above it and −∞ as the last, and so has one without a limit.
    """

    peak: Array
    peak_time: Array
    first_above: Array
    last_above: Array
    more_to_come: Array
    """1 if the curve is rising at the end, or has yet to feel a source; else 0."""
    error: Array
    """The estimated error of the concentration."""
    mass: Array
    """What passes in each period, along a further axis."""


def _more_to_come(times: Array, values: Array, error: Array, last_starts: Array) -> Array:
    highest_later = np.maximum.accumulate(values[:, ::-1], axis=1)[:, ::-1]
    noise = 2 * error[:, None] + _LEVEL_OFF * highest_later
    rises = highest_later - values > noise
    rises_to_the_end = rises & (highest_later - values[:, -1:] <= noise)
    last_rise = np.where(rises, times, 0).max(axis=1)
    is_rising = rises_to_the_end[:, times >= _LATE * times[-1]].any(axis=1)
    return np.asarray(is_rising | (last_rise <= last_starts), float)


def read_off(curves: Curves, limits: Array, last_starts: Array) -> tuple[Array, ...]:
    """Each curve's `Answers` up to `more_to_come`, given when a source of its run last starts."""
    times, values = curves.searched()
    each, top = np.arange(len(values)), values.argmax(axis=1)

    def at(index: Array) -> Array:
        return np.asarray(times[np.clip(index, 0, times.size - 1)])

    # Neighbouring panels both have their edge, so a bracket takes two points to either side.
    turning = curves.slopes().passing(np.zeros(each.size), at(top - 2), at(top + 2))
    higher = curves.each_at(turning) > values[each, top]
    peak_time = np.where(higher, turning, times[top])
    peak = np.maximum(np.where(higher, curves.each_at(turning), values[each, top]), 0)

    above, levels = values > limits[:, None], np.nan_to_num(limits)
    first, last = above.argmax(axis=1), times.size - 1 - above[:, ::-1].argmax(axis=1)
    grazes = ~above.any(axis=1)  # then only the peak itself can be above
    rise = np.where(grazes, [at(top - 2), peak_time], [at(first - 1), at(first)])
    fall = np.where(grazes, [peak_time, at(top + 2)], [at(last), at(last + 1)])
    passes = peak > limits
    first_above = np.where(passes, curves.passing(levels, *rise), np.inf)
    last_above = np.where(
        above[:, -1], np.inf, np.where(passes, curves.passing(levels, *fall), -np.inf)
    )
    unfinished = values[:, -1] + curves.error >= (1 - _LEVEL_OFF) * peak
    more = _more_to_come(times, values, curves.error, last_starts)
    return peak, np.where(unfinished, np.inf, peak_time), first_above, last_above, more
