"""A column's time, cut into intervals at each switch of the inlet and each change of the flow."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.checks import SAME_TIME, Array, Indices
from ...model.flow import Period
from ...model.inlets import Exponential, feeds, inlet_level
from ...model.plain import PlainProblem
from .bdf import Interval


def intervals(
    column: PlainProblem, periods: Sequence[Period], times: Array
) -> Iterator[tuple[Interval, Period, Indices]]:
    """Each interval up to the last of the `times`, its period, and the numbers of its times.

    A time within rounding of a switch lies before it.
    """
    inlet, last = column.inlet, float(times.max())
    changes = np.array([period.start for period in periods])
    starts = np.unique(np.concatenate([changes, *(feed.times for feed in feeds(inlet))]))
    starts = starts[starts * (1 + SAME_TIME) < last]
    starts = starts[np.diff(starts, append=np.inf) > SAME_TIME * starts]
    ends, order = np.append(starts[1:], last), np.argsort(times, kind="stable")
    firsts = np.searchsorted(times[order], np.append(starts * (1 + SAME_TIME), np.inf), "right")
    levels = inlet_level(inlet, ends)
    for i, start in enumerate(starts.tolist()):
        period = periods[changes.searchsorted(start, "right") - 1]
        numbers, duration = order[firsts[i] : firsts[i + 1]], float(ends[i] - start)
        # Dispersion may smooth nothing after the flow changes, so that counts as a reading.
        horizon = min(float(times[order[min(firsts[i + 1], times.size - 1)]]), period.end)
        steady, fading, rate = float(levels[i]), 0.0, 0.0
        if isinstance(inlet, Exponential):
            steady, rate = inlet.final, inlet.rate
            fading = (inlet.concentration - steady) * float(np.exp(-rate * start))
        readings = np.minimum(times[numbers] - start, duration)
        yield Interval(duration, steady, fading, rate, readings, horizon - start), period, numbers
