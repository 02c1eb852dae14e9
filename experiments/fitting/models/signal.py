"""What a curve suggests before anything is fitted: its baseline, its size and its timing.

The numbers here only decide where a search starts, so they affect its speed and not its answer.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ....model.checks import Array
from ....model.inlets import Feed, lags
from ..request.parameters import Parameter
from ..request.records import CurveRecord
from ..request.space import Values
from ..request.unknowns import Setting

_BASELINE_QUANTILE = 0.1
_DIP = 3.0
"""A curve dips if it falls this many times as far below its usual level as it rises above it."""
_SCANNED_TRAVELS = np.geomspace(1e-3, 2, 240)
"""Shares of the record's length, 3% apart: about the width of the sharpest scanned peak."""
_SCANNED_PECLETS = 3.0, 20.0, 150.0, 1500.0
_SCANNED_SAMPLES = 120
_SCANNED_SWITCHES = 8


def duration(record: CurveRecord) -> float:
    """How long a record lasts. A lone profile lasts until its time."""
    return float(np.ptp(record.times)) or abs(float(record.times[0])) or 1.0


def height(records: Sequence[CurveRecord]) -> float:
    """The typical size of a concentration."""
    return max(float(np.ptp(record.values)) or float(record.values.max()) for record in records)


def is_lowered(record: CurveRecord) -> bool:
    """Whether the readings leave their usual level downwards, as a tracer that lowers them does."""
    low, usual, high = np.quantile(record.levels, [0, 0.5, 1])
    first = record.levels[record.traces[0].readings[0]]
    return bool(min(usual, first) - low > _DIP * (high - min(usual, first)))


def readout_parameters(
    records: Sequence[CurveRecord], settings: Mapping[str, Setting]
) -> dict[str, Parameter]:
    """The parameters that lie between a column and the reading, which every model has."""
    shortest = min(map(duration, records))
    found = {
        "background": Parameter(low=-math.inf, size=height(records), default=0.0),
        "drift": Parameter(low=-math.inf, size=height(records) / shortest, default=0.0),
        "start": Parameter(low=-math.inf, size=shortest / 4, default=0.0),
    }
    return found | ({"depth": Parameter(size=1.0)} if "depth" in settings else {})


@dataclass(frozen=True)
class Signal:
    """A curve as a departure from its level `before`: upwards if `sign` is 1, else downwards."""

    record: CurveRecord
    before: float
    sign: float

    @classmethod
    def of(cls, record: CurveRecord, before: float | None, fed: float | None) -> "Signal":
        """The signal, given whichever of the levels `before` and `fed` are known."""
        levels = record.levels
        low, high = np.quantile(levels, [_BASELINE_QUANTILE, 1 - _BASELINE_QUANTILE]).tolist()
        if before is not None:
            rises = levels.max() - before >= before - levels.min() if fed is None else fed >= before
            return cls(record, before, 1.0 if rises else -1.0)
        trace = record.traces[0]
        first = levels[trace.readings[-1 if trace.profile else 0]]
        rises = first <= (levels.min() + levels.max()) / 2 if fed is None else fed >= first
        return cls(record, low, 1.0) if rises else cls(record, high, -1.0)

    @property
    def excess(self) -> Array:
        """The departure at each sample, counted as positive."""
        return self.sign * (self.record.levels - self.before)

    @property
    def peak(self) -> float:
        """The greatest departure."""
        return max(float(self.excess.max()), 1e-3 * height([self.record]))

    @property
    def risen(self) -> Array:
        """The times of the samples that reach half the peak."""
        excess = self.excess
        return np.asarray(self.record.times[excess >= min(excess.max(), excess.max() / 2)])

    @property
    def area(self) -> float:
        """The largest area under the curve at any one depth. For profiles it is a rough guess."""
        times, excess, found = self.record.times, self.excess, self.record.traces
        area = max(float(np.trapezoid(excess[t.readings], times[t.readings])) for t in found)
        return area if area > 0 else self.peak * duration(self.record) / 4

    def start_times(self) -> list[float]:
        """When the inlet may have opened: at about the first reading, or well before or after."""
        first, span = float(self.record.times[0]), duration(self.record)
        if not np.ptp(self.record.times):
            return [first - span * share for share in (1, 0.5, 2)]
        opened = 0.0 if 0 <= first < span / 4 else first
        wait = max(float(self.risen[0]) - opened, span / 20)
        return [opened - wait / 20, opened + wait / 2, opened - wait]

    def first_rise(self, lag: Array, length_over_depth: Array) -> float:
        """The travel time over the whole length, by the quickest sample to reach half the peak."""
        travels, excess = lag * length_over_depth, self.excess
        if not (usable := (travels > 0) & np.isfinite(travels)).any():
            return duration(self.record)
        top = excess[usable].max()
        return float(travels[usable & (excess >= min(top, top / 2))].min())


def readout_starts(record: CurveRecord, held: Values) -> dict[str, list[float]]:
    """Starts for the background and the start time, with no knowledge of the inlet."""
    signal = Signal.of(record, held.get("background"), None)
    return {"background": [signal.before], "drift": [0.0], "start": signal.start_times()}


def matched_travel(signal: Signal, lag: Array, length_over_depth: Array, feed: Feed) -> float:
    """The travel time of the front or peak, without sorption, that follows the data best.

    Unlike the first rise, it also suits a record of the elution alone, several pulses, and a peak
    that only a few samples have caught.
    """
    usable = np.flatnonzero(np.isfinite(length_over_depth))
    if feed.times.size > _SCANNED_SWITCHES or usable.size < 3 or lag.max() <= 0:
        return signal.first_rise(lag - feed.times[0], length_over_depth)
    usable = usable[:: 1 + usable.size // _SCANNED_SAMPLES]
    since = np.maximum(lags(lag[usable], feed.times), 0) * length_over_depth[usable, None]
    excess = signal.excess[usable]
    travels = _SCANNED_TRAVELS * max(float(since.max()), float(lag.max()))
    ratio = np.maximum(since / travels[:, None, None], 1e-12)
    matches = []
    for peclet in _SCANNED_PECLETS:
        z = (ratio - 1) * np.sqrt(peclet / 2 / ratio)
        shapes = (np.exp(-(z**2) / 2) / ratio**1.5 if feed.instant else ndtr(z)) @ feed.jumps
        # The height is left free, but a shape that the samples barely see is not blown up.
        sizes = np.linalg.norm(shapes, axis=1) + 1e-3 * np.abs(feed.jumps).max()
        matches.append(shapes @ excess / sizes)
    return float(travels[np.argmax(np.max(matches, axis=0))])
