"""One reading that the others contradict, or a few."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtrit

from .refits import Examined, Outcome
from .rivals import Rival, is_far_off

_OUTLYING = 6.0
"""An outlier lies this many standard deviations out, or with few readings as many as chance"""
_BY_CHANCE = 1e-3
"""reaches in this share of fits."""
_LEAST_SLACK = 0.05
"""A reading that the fit passes through whatever its value cannot be told for an outlier."""
_ALIKE = 5
_SPIKE, _AROUND = 0.2, 5
"""A spike stands this share of the curve's height off the median of so many readings around it."""
_FEW, _LISTED = 0.1, 10
"""Spikes are at most this share of the readings. A warning lists so many."""
_TEST = "look up those readings in the laboratory's notes"


def outliers(fit: Examined) -> Iterator[Rival]:
    """Leave out the spikes, or the reading that misses most, or one that sticks out."""
    record, far_off = fit.record, is_far_off(fit)
    yield from _spikes(fit, far_off)
    # What leaving each reading out would take off the SSQ, if the problem were linear.
    leverage = np.sum(np.linalg.qr(fit.uncertainty.optimum.jacobian)[0] ** 2, axis=1)
    drops = fit.misfit**2 / np.maximum(1 - fit.problem.split(leverage)[fit.curve], _LEAST_SLACK)
    others = (fit.ssq - drops.max()) / max(fit.freedom - 1, 1)
    suspects = {int(drops.argmax())} if drops.max() > _OUTLYING**2 / 2 * others else set()
    padded = np.pad(record.target, 1, mode="reflect")
    sticks_out = (record.target - padded[:-2]) * (record.target - padded[2:])
    if far_off and sticks_out.max() > (_SPIKE * np.ptp(record.target)) ** 2:
        suspects.add(int(sticks_out.argmax()))
    if record.times.size > _AROUND:
        yield from (_without(fit, sample) for sample in suspects)


def _spikes(fit: Examined, far_off: bool) -> Iterator[Rival]:
    """Several outliers hide each other, so they are sought by a median, and left out together."""
    record = fit.record
    if len(record.traces) > 1 or record.times.size * _FEW < 2:
        return
    padded = np.pad(record.levels, _AROUND // 2, mode="reflect")
    smooth = np.median(sliding_window_view(padded, _AROUND), axis=1)
    least = _SPIKE * np.ptp(smooth)
    off = np.abs(record.levels - smooth) * ~record.censored
    if not far_off:  # a sharp peak that the fit follows is no spike
        off = np.minimum(off, np.abs(record.levels - fit.problem.fitted(fit.point, fit.curve)))
    spiked = off > max(least, np.sort(off)[-1 - int(_FEW * off.size)])

    def say(refit: Outcome) -> str | None:
        whole = refit.problem.on(fit.problem.records)
        misses = record.values - whole.fitted(refit.point, fit.curve)
        far = np.abs(misses) > max(least, _OUTLYING * np.sqrt(np.mean(misses[~spiked] ** 2)))
        lines = [record.curve.place(int(i)) for i in record.readings[spiked & far]]
        if len(lines) < 2:
            return None
        more = f" and {len(lines) - _LISTED} more like them" if lines[_LISTED:] else ""
        return (
            f"{', '.join(lines[:_LISTED])}{more} lie far from a curve that fits all the other "
            "readings, as when a probe meets a bubble; if they are mistakes, delete them"
        )

    if (count := int(spiked.sum())) > 1:
        rest = fit.on(record.subset(np.flatnonzero(~spiked)))
        yield Rival("outliers", rest, say, _TEST, True, chosen=2 * count)


def _without(fit: Examined, sample: int) -> Rival:
    record = fit.record
    rest = record.subset(np.delete(np.arange(record.times.size), sample))

    def say(refit: Outcome) -> str | None:
        # Noise often grows with the concentration, so it is also judged among readings as high.
        alike = refit.misfit[np.argsort(np.abs(rest.values - record.values[sample]))[:_ALIKE]]
        variance = max(refit.ssq / refit.freedom, float(np.mean(alike**2)))
        threshold = max(_OUTLYING, -stdtrit(refit.freedom, _BY_CHANCE / 2 / fit.problem.count))
        if fit.ssq - refit.ssq < threshold**2 * variance:
            return None
        reading = int(record.readings[sample])
        where = record.curve.place(reading) if reading >= 0 else "a non-detect"
        return (
            f"{where} ({record.values[sample]:g} at time {record.times[sample]:g}) lies far from a "
            "curve that fits all the other readings; if it is a mistake or a sample of the feed, "
            "delete it"
        )

    return Rival("outliers", fit.on(rest), say, _TEST, True, needs=1.0, chosen=2)
