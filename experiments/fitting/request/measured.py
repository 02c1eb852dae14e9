"""An inlet or a flow that was measured, as the steps that an engine takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....model.checks import Array
from ....model.errors import InputError
from ....model.flow import Flow
from ....model.inlets import Series
from ....model.messages import argument
from ...reading.curve import Curve

INLET_STEPS, NONLINEAR_INLET_STEPS, _FLOW_STEPS = 600, 120, 40
"""Straight lines between readings become so many steps. Each is a switch that every trial pays for.
Their effect falls as the square of their length, once transport has smoothed them."""
_NEARLY_ALL = 1 - 1e-6
"""A fraction's end must not fall on the next one's beginning, or the two would be averaged."""


class MeasuredInlet(NamedTuple):
    """An inlet, and the `background` that it stands on, unless that is the readings' own."""

    series: Series
    background: float | None
    lift: float
    """What was added to every reading, since a series has no negative level."""


@dataclass(frozen=True)
class Measured:
    """What was measured of one curve's experiment, beside the curve itself."""

    inlet: MeasuredInlet | None = None
    flow: Flow | None = None
    first_rate: float | None = None
    """The reading that the `flow` is relative to."""


def _readings(curve: Curve, start: float, sloping: bool) -> tuple[Array, Array]:
    """Times since the `start`, and values. A fraction gives both its ends, and keeps its mean."""
    order = np.argsort(curve.times, kind="stable")
    times, values = curve.times[order] - start, curve.concentrations[order]
    if curve.ends is None:
        return times, values
    widths = _NEARLY_ALL * (curve.ends - curve.times)[order]
    rises = _slopes(times + widths / 2, values) * widths / 2 if sloping else 0.0
    times, values = np.append(times, times + widths), np.append(values - rises, values + rises)
    order = np.argsort(times, kind="stable")
    return times[order], values[order]


def _slopes(times: Array, values: Array) -> Array:
    """Van Leer's limited slopes, which follow a smooth curve and are 0 beside a jump."""
    gaps = np.diff(times)
    chords = np.divide(np.diff(values), gaps, out=np.zeros(gaps.size), where=gaps > 0)
    left, right = np.append(0, chords), np.append(chords, 0)
    found = np.divide(2 * left * right, left + right, out=0 * left, where=left * right > 0)
    return np.asarray(found)


def with_zeros(feed: Curve) -> Curve:
    """The readings, and 0 for each non-detect, in no order."""
    if (below := feed.non_detects) is None:
        return feed
    ends = None if feed.ends is None or below.ends is None else np.append(feed.ends, below.ends)
    values = np.append(feed.concentrations, np.zeros(below.times.size))
    return Curve(np.append(feed.times, below.times), values, ends=ends)


def _in_steps(times: Array, values: Array, steps: int) -> tuple[Array, Array]:
    """When each step begins and its level, from t = 0 on. The last reading holds for good.

    Each has the mean of the straight lines over it, and they are shortest where those are steep.
    """
    times, index = np.unique(times, return_inverse=True)
    values = np.bincount(index, values) / np.bincount(index)
    if times[0] < 0:
        later = times > 0
        values = np.append(np.interp(0, times, values), values[later])
        times = np.append(0, times[later])
    if times.size == 1:
        return times, values
    steepness = np.append(0, np.cumsum(np.sqrt(np.abs(np.diff(values)) * np.diff(times))))
    share = (times - times[0]) / np.ptp(times) + steepness / (steepness[-1] or 1.0)
    edges = np.unique(np.interp(np.linspace(0, share[-1], steps + 1), share, times))
    knots = np.union1d(times, edges)
    heights = np.interp(knots, times, values)
    areas = np.diff(knots) * (heights[:-1] + heights[1:]) / 2
    means = np.add.reduceat(areas, knots.searchsorted(edges[:-1])) / np.diff(edges)
    return edges, np.append(means, values[-1])


def measured_inlet(
    feed: Curve, start: float, background: float | None, steps: int | None
) -> MeasuredInlet:
    """The inlet whose readings count from `start`, in so many `steps` or else one for each."""
    times, levels = _readings(feed, start, sloping=True)
    if times[-1] < 0:
        raise InputError(
            f"the inlet's last reading lies {-times[-1]:g} before the {argument('start')}; check "
            "that both are on one clock"
        )
    if steps:
        times, levels = _in_steps(times, levels, steps)
    else:
        times = np.append(times[0], (times[:-1] + times[1:]) / 2)
    lift = max(-float(levels.min()), 0.0)
    series = Series(times.tolist(), (levels + lift).tolist())
    return MeasuredInlet(series, None if background is None else background + lift, lift)


def measured_flow(rates: Curve, start: float, diffusion: float) -> tuple[Flow, float]:
    """The flow from `start` on, and the first reading of it, which its factors are relative to."""
    times, values = _readings(rates, start, sloping=False)
    first = int(np.abs(times).argmin())
    if not values[first] and times[first] < 0 <= times[-1]:  # the pump began with the injection
        first = int(times.searchsorted(0))
    times, values = times[first:], values[first:]
    if not values[0] > 0 or values.min() < 0:
        wrong = 0 if values[0] <= 0 else int(values.argmin())
        raise InputError(
            f"the flow {rates.concentration_label!r} is {values[wrong]:g} at time "
            f"{times[wrong] + start:g}; it must be 0 or more, and above 0 at first, since the "
            "others count relative to that"
        )
    factors = values / values[0]
    changes = np.flatnonzero(np.diff(factors))
    if changes.size < _FLOW_STEPS:  # a pump that was set anew, somewhere between two readings
        at = np.maximum(np.append(0, (times[changes] + times[changes + 1]) / 2), 0)
        last = np.diff(at, append=np.inf) > 0
        at, factors = at[last], factors[[0, *(changes + 1)]][last]
    else:
        at, factors = _in_steps(times, factors, _FLOW_STEPS)
    return Flow(at.tolist(), factors.tolist(), diffusion), float(values[0])
