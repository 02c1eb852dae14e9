"""Mass recovery and moments, of the data and of the fit at the same samples."""

import math
from dataclasses import dataclass

import numpy as np

from ....model.chain import share_of
from ....model.checks import Array
from ....model.column import Column
from ....model.inlets import Slug, feeds, inlet_level
from ....model.medium import Medium
from ..models.trials import Setup
from ..request.records import CurveRecord, Trace

_LEAD = 0.25
"""A gap before the first sample is bridged if it is shorter than this share of the record."""
_FADING_PIECES = 400


@dataclass(frozen=True)
class CurveMoments:
    """The share of the mass put in that came out, and a `mean` and `variance`. NaN is undefined."""

    recovery: float
    mean: float
    variance: float


@dataclass(frozen=True)
class MomentComparison:
    """The `data` beside the `model`, each summed over the same samples by the trapezoidal rule.

    They are `of` a "peak" in time since the start, of the slope of a "front" in that time, or of
    a "profile" in depth. The background is taken off first, and a non-detect counts as 0.
    """

    name: str
    of: str
    data: CurveMoments
    model: CurveMoments


def trace_name(curve: str, trace: Trace) -> str:
    """A curve's name, with the depth or the time that sets this trace apart."""
    place = "" if trace.place is None else f"{'t' if trace.profile else 'x'} = {trace.place:g}"
    return ", ".join(filter(None, [curve, place]))


def is_peak(setup: Setup) -> bool:
    """Whether the column starts clean and the inlet ends clean, so that the curve comes down."""
    terms = (feed for part in setup.parts for one in part.column.inlets for feed in feeds(one))
    ends = all(f.instant or f.fading or abs(f.jumps.sum()) < 1e-9 * f.jumps.max() for f in terms)
    return ends and not any(part.column.initial for part in setup.parts)


def put_in(setup: Setup, until: float, depth: float) -> float:
    """∫ f C_in dt up to a real time, and on that scale what lay above the `depth` at first."""
    return sum(w * (_fed(column, until) + _stored(column, depth)) for w, column in setup.parts)


def _fed(column: Column, until: float) -> float:
    if isinstance(inlet := column.inlets[0], Slug):
        return inlet.dose * column.flow.periods()[0].factor
    terms = feeds(inlet)
    pieces = _FADING_PIECES if any(feed.fading for feed in terms) else 1
    edges = np.concatenate([np.linspace(0, until, pieces + 1), *(feed.times for feed in terms)])
    edges = np.unique(np.minimum(edges, until))
    levels = inlet_level(inlet, (edges[:-1] + edges[1:]) / 2)
    return float(levels @ np.diff(column.flow.throughput(edges)))


def _stored(column: Column, depth: float) -> float:
    if not column.loads:
        return 0.0
    if not isinstance(column.medium, Medium) or not isinstance(column.initial, float):
        return math.nan
    if column.free_production or column.adsorbed_production or not column.initial:
        return math.nan
    held = column.initial * column.medium.retardation_at(column.initial)
    return held * depth / column.medium.velocity


def _moments(places: Array, weights: Array) -> tuple[float, float]:
    if not (total := float(weights.sum())):
        return math.nan, math.nan
    mean = float(weights @ places) / total
    if not places.min() <= mean <= places.max():  # rises and falls have all but cancelled
        return math.nan, math.nan
    variance = float(weights @ (places - mean) ** 2) / total
    return mean, variance if variance >= 0 else math.nan


def _widths(places: Array) -> Array:
    """The trapezoidal rule's weights."""
    return np.diff(np.concatenate([places[:1], (places[:-1] + places[1:]) / 2, places[-1:]]))


def moments(
    name: str, record: CurveRecord, fitted: Array, setup: Setup, kind: str
) -> list[MomentComparison]:
    """For each depth or profile of one curve that has at least three samples."""
    found = []
    for trace in record.traces:
        chosen = trace.readings[trace.profile | (record.times[trace.readings] >= setup.start)]
        if chosen.size < 3:
            continue
        detected = ~record.censored[chosen]
        baseline = setup.baseline(record.times[chosen])
        excesses = [(c[chosen] - baseline) * detected for c in (record.values, fitted)]
        if trace.profile and record.depths is not None:
            x, shape = record.depths[chosen], "profile"
            sums = [
                CurveMoments(math.nan, *_moments(x, _widths(x) * excess)) for excess in excesses
            ]
        else:
            shape = "peak" if is_peak(setup) else "front"
            depth = setup.depth if trace.place is None else trace.place
            lag = record.times[chosen] - setup.start
            sums = _in_time(lag, excesses, setup, depth, kind)
        found.append(MomentComparison(trace_name(name, trace), shape, *sums))
    return found


def _in_time(
    lag: Array, excesses: list[Array], setup: Setup, depth: float, kind: str
) -> list[CurveMoments]:
    if 0 < lag[0] < _LEAD * lag[-1]:
        starts = ((w, share_of(c.initial, setup.solute, c.names, 0.0)) for w, c in setup.parts)
        first = sum(weight * start for weight, start in starts if isinstance(start, float))
        lag, excesses = np.append(0, lag), [np.append(first, excess) for excess in excesses]
    water = _widths(setup.column.flow.throughput(lag * setup.time_unit))
    mass = put_in(setup, lag[-1] * setup.time_unit, depth) if kind != "total" else math.nan
    found, peak = [], is_peak(setup)
    for excess in excesses:
        if peak:
            mean, variance = _moments(lag, water * excess)
        elif abs(excess[-1] - excess[0]) < np.ptp(excess) / 2:  # it comes back, so is no front
            mean = variance = math.nan
        else:
            mean, variance = _moments((lag[:-1] + lag[1:]) / 2, np.diff(excess))
        recovery = float(water @ excess) / mass if mass else math.nan
        found.append(CurveMoments(recovery, mean, variance))
    return found
