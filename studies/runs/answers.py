"""What a decision needs of a curve: its peak, and when it is above a limit."""

from typing import NamedTuple

import numpy as np

from ...model.checks import Array
from .curves import Curves

_LEVEL_OFF = 1e-4
"""A curve that ends within this share of its peak is still rising, or has levelled off."""


class Answers(NamedTuple):
    """Each has the axes (runs, solutes, wells). A run that failed has NaN throughout.

    A time is +∞ if it lies beyond the last. A curve that stays below its limit has +∞ as the first
    time above it and −∞ as the last, and so has one without a limit.
    """

    peak: Array
    peak_time: Array
    first_above: Array
    last_above: Array
    error: Array
    """The estimated error of the concentration."""
    mass: Array
    """What passes in each period, along a further axis."""


def read_off(curves: Curves, limits: Array) -> tuple[Array, Array, Array, Array]:
    """The peak of each curve, its time, and the first and the last time above its limit."""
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
    return peak, np.where(unfinished, np.inf, peak_time), first_above, last_above
