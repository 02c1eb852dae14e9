"""What the times of the samples leave open: a late beginning, an early end, or a missed peak."""

from collections.abc import Iterator

import numpy as np

from ....model.checks import Array
from ....model.inlets import feeds
from ....model.messages import argument
from ....model.storage import Decay
from ..models.signal import Signal, duration
from ..models.trials import Setup
from ..request.records import CurveRecord
from ..request.unknowns import Unknown
from ..search.sampler import Sampler
from ..statistics.recovery import is_peak, put_in
from .findings import Finding, fitted
from .refits import WORTHLESS, Examined

_LATE_WITH_KINETICS, _VERY_LATE, _ABSURDLY_LATE = 0.1, 1.0, 8.0
"""The wait for the first reading, over the length of the record. A tail makes a record long, so
with kinetics a short wait already counts. Past the last of these no fit is needed to ask."""
_EARLIER = 0.3
"""Before a very late record, the injection is sought within this share of the record's length."""
_OF_THE_TRAVEL = 1 / 3
"""A shorter wait is questioned only if it makes up this share of the time until the front,"""
_IDLE, _RISEN = 3, 0.05
"""and if so many readings then stay below this share of the peak. People who choose to begin late
begin when they expect the front."""
_AS_WELL = 4.0
"""A later start fits as well if it loses less than this, as freedom × ln(ratio of SSQ), which the
true one does at least 49 times in 50. One that is fitted may lose half as much."""
_STILL_HIGH, _UNSEEN = 0.15, 0.25
"""A tail is cut off if the fit ends above the first share of its peak, or has the second share of
the dose still to come."""
_FINE_SAMPLES = 400
_ON_THE_CURVE = 0.02
"""A sample tells of the curve's shape if it is this share of the range away from its flat parts."""
_BETWEEN, _HIDDEN = 8, 0.2
"""A curve is unresolved if, at so many times between samples, it strays by this share of the range
from a straight line."""
_FELT = 0.05
"""The end of a pulse shows in a record if it moves the curve by this share of its range."""
_DOSE = {"dose", "duration", "inlet_concentration"}
_OTHER_VALUES = "so quite other values may fit better; hold or bound what you know"


def is_series(record: CurveRecord) -> bool:
    """Whether the readings follow one place through time."""
    return len(record.traces) == 1 and not record.traces[0].profile


def lateness(fit: Examined) -> float:
    """The time from a held start until the first reading, over the length of the record."""
    if "start" not in fit.held or fit.record.traces[0].profile:
        return 0.0
    return float(fit.record.times[0] - fit.held["start"]) / duration(fit.record)


def late_record(fit: Examined) -> Iterator[Finding]:
    """A running clock can pass for a slower and sharper front. Only the sampling shows it."""
    record, late = fit.record, lateness(fit)
    least = _VERY_LATE if fit.problem.model.name == "equilibrium" else _LATE_WITH_KINETICS
    if late < least or "start" in fit.request.given or fit.is_daughter:
        return
    times = np.unique(record.times)
    start: float | Unknown = Unknown(low=times[0] - _EARLIER * duration(record))
    if late < _VERY_LATE:
        start = float(2 * times[0] - times[1])
        signal = Signal.of(record, fit.values.get("initial", fit.values.get("background")), None)
        idle = signal.excess[:_IDLE].mean() < _RISEN * signal.peak
        if not idle or start < _OF_THE_TRAVEL * signal.risen[0]:
            return
    if late < _ABSURDLY_LATE:
        own = [start if one is fit else 0.0 for one in fit.every_curve]
        refit = fit.refit(fit.request.changed(start=own if fit.is_own_run else start))
        allowed = _AS_WELL / 2 if isinstance(start, Unknown) else _AS_WELL
        if not refit or refit.freedom * np.log(refit.ssq / fit.ssq) > allowed:
            return
    or_fit = "" if record.measured.flow else f", or set {fitted('start', fit.is_own_run)}"
    yield Finding(
        "start",
        f"the record begins only at {times[0]:g}, but the injection was taken to start at 0, and a "
        f"later start gives quite other values; give its time as {argument('start')}, which may be "
        f"0{or_fit}",
    )


def stays_up(consequence: str) -> str:
    """The warning for a step's curve that was fitted as a pulse."""
    return (
        f"the curve does not come back within the record, so {consequence}; if the inlet stayed "
        f"on, leave out {argument('duration')}, and if not, give its true value"
    )


def unseen_pulse_end(fit: Examined) -> Iterator[Finding]:
    """A duration that is fitted to a front alone follows the noise of the last few readings."""
    problem, point = fit.problem, fit.point
    if not fit.named or "duration" not in fit.named.fitted or fit.is_poor:
        return
    for one in fit.every_curve:  # they may share it
        last = one.record.times[-1]
        longer = one.values["duration"] + last - min(one.values["start"], last)
        now, then = (problem.fitted(point, one.curve, **c) for c in ({}, {"duration": longer}))
        if np.abs(then - now).max() >= _FELT * np.ptp(one.record.levels):
            return
    yield Finding("duration", stays_up("the fitted duration and its interval mean nothing"))


def cut_off_tail(fit: Examined) -> Iterator[Finding]:
    """A held dose that the record does not account for decides the tail, and with it R."""
    record, values, kind = fit.record, fit.values, fit.request.experiment.kind
    if not fit.named or fit.named.fitted & _DOSE or not fit.point.size or fit.is_poor:
        return
    if fit.is_daughter:
        return
    if not is_series(record) or not is_peak(setup := fit.problem.setup(fit.point, fit.curve)):
        return
    closed = max((feed.times[-1] for feed in feeds(setup.column.inlets[0])), default=0.0)
    excess = np.abs(fit.problem.fitted(fit.point, fit.curve) - setup.baseline(record.times))
    if (record.times[-1] - setup.start) * setup.time_unit <= closed or not excess.any():
        return
    conserved = not (any(values[name] for name in Decay._fields) or kind == "total")
    conserved &= values.get("desorption_rate") != 0
    missing = _still_to_come(record, setup, excess, kind) if conserved else 0.0
    if missing > _UNSEEN:
        sign = f"with {missing:.0%} of the dose still to come"
    elif excess[-1] > _STILL_HIGH * excess.max():
        sign = f"at {excess[-1] / excess.max():.0%} of the peak"
    else:
        return
    name = next((name for name in ("dose", "duration") if name in values), None)
    check = f"see how the estimates change with {fitted(name)}" if name else "check it"
    yield Finding(
        "cut-off tail",
        f"the tail is cut off: the record ends {sign}, so the estimates rest on the dose that is "
        f"held; if that is not certain, {check}",
    )


def _still_to_come(record: CurveRecord, setup: Setup, excess: Array, kind: str) -> float:
    """The share of the dose that the model has not let out by the last sample."""

    def missing(times: Array, excess: Array) -> float:
        lag = np.maximum(times - setup.start, 0) * setup.time_unit
        came_out = float(np.trapezoid(excess, setup.column.flow.throughput(lag)))
        return 1 - came_out / abs(put_in(setup, lag[-1], setup.depth))

    if (coarse := missing(record.times, excess)) <= _UNSEEN:
        return coarse
    # It may have passed before the first sample, or between two.
    evenly = np.linspace(setup.start, record.times[-1], _FINE_SAMPLES)
    times = np.union1d(evenly, record.thinned(_FINE_SAMPLES).times)
    depths = None if record.depths is None else np.full(times.size, record.depths[0])
    return missing(times, np.abs(Sampler(times, depths, kind)(setup) - setup.baseline(times)))


def too_few_on_the_curve(fit: Examined) -> Iterator[Finding]:
    """Between few samples, quite different curves can pass through all of them."""
    count = 0
    for record in fit.problem.records:
        if record.log_offset or np.ptp(record.weights):
            return
        levels, margin = record.levels, _ON_THE_CURVE * np.ptp(record.levels)
        flats = [levels[0], levels[-1]]
        if np.sum(levels > levels.max() - margin) > 2:
            flats.append(levels.max())
        count += int(np.sum(np.abs(levels[:, None] - flats).min(axis=1) > margin))
    if fit.point.size and count <= fit.point.size and fit.explained >= WORTHLESS:
        yield Finding(
            "too few",
            f"the peak or the front holds only {count} of the readings, so quite other values may "
            "fit as well; hold some parameters, or sample more densely",
        )


def unresolved(fit: Examined) -> Iterator[Finding]:
    """A fitted peak or front that passes between two samples, where the search may have missed."""
    record = fit.record
    if not is_series(record) or record.times.size > _FINE_SAMPLES:
        return
    places = np.arange(_BETWEEN * (record.times.size - 1) + 1) / _BETWEEN
    times = np.interp(places, np.arange(record.times.size), record.times)
    depths = None if record.depths is None else np.full(times.size, record.depths[0])
    sampler = Sampler(times, depths, fit.request.experiment.kind)
    fine = sampler(fit.problem.setup(fit.point, fit.curve))
    hidden = np.abs(fine - np.interp(times, record.times, fine[::_BETWEEN]))
    if hidden.max() > _HIDDEN * np.ptp(record.levels):
        yield Finding(
            "unresolved",
            f"near time {times[hidden.argmax()]:.3g} the curve changes faster than the samples "
            f"follow it, {_OTHER_VALUES}",
        )


def leap(fit: Examined) -> Iterator[Finding]:
    """Readings that rise all at once and stay up, as a tail does whose peak no sample caught."""
    times, levels = fit.record.times, fit.record.levels
    if not is_series(fit.record) or not fit.record.is_coarse:
        return
    i = int(np.abs(np.diff(levels)).argmax())
    later = levels[i + 2 : i + 5]
    if later.size and np.median(later) - levels[i] > np.ptp(levels) / 2:
        yield Finding(
            "unresolved",
            f"the readings leap between times {times[i]:.3g} and {times[i + 1]:.3g}, and a peak "
            f"may have passed unseen, {_OTHER_VALUES}",
        )
