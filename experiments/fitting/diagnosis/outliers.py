"""One reading that the others contradict, or a few."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtrit

from .refits import HALVED, POOR, Baseline, Finding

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


def outliers(fit: Baseline, gross: bool) -> Iterator[Finding]:
    """Leave out the reading that misses most, or in a `gross` misfit sticks out."""
    problem, optimum = fit.problem, fit.optimum
    yield from _spikes(fit, gross)
    # What leaving each reading out would take off the SSQ, if the problem were linear.
    leverage = np.sum(np.linalg.qr(optimum.jacobian)[0] ** 2, axis=1)
    drops = optimum.residuals**2 / np.maximum(1 - leverage, _LEAST_SLACK)
    others = (optimum.ssq - drops.max()) / max(fit.outcome.freedom - 1, 1)
    suspects = {int(drops.argmax())} if drops.max() > _OUTLYING**2 / 2 * others else set()
    if gross:
        padded = np.pad(problem.target, 1, mode="reflect")
        up, down = problem.target - padded[:-2], problem.target - padded[2:]
        suspects.add(int(np.argmax(up * down)))
    places = [(i, j) for i, r in enumerate(problem.records) for j in range(r.times.size)]
    for curve, sample in (places[suspect] for suspect in suspects):
        if found := _without(fit, curve, sample):
            yield found


def _spikes(fit: Baseline, gross: bool) -> Iterator[Finding]:
    """Several outliers hide each other, so they are sought by a median, and left out together."""
    problem = fit.problem
    for curve, record in enumerate(problem.records):
        if len(record.traces) > 1 or record.times.size * _FEW < 2:
            continue
        padded = np.pad(record.levels, _AROUND // 2, mode="reflect")
        smooth = np.median(sliding_window_view(padded, _AROUND), axis=1)
        least = _SPIKE * np.ptp(smooth)
        off = np.abs(record.levels - smooth) * ~record.censored
        if not gross:  # a sharp peak that the fit follows is no spike
            off = np.minimum(off, np.abs(record.levels - problem.fitted(fit.optimum.point, curve)))
        spiked = off > max(least, np.sort(off)[-1 - int(_FEW * off.size)])
        if spiked.sum() < 2:
            continue
        if not (refit := fit.refit_on(curve, record.subset(np.flatnonzero(~spiked)))):
            continue
        misses = record.values - refit.problem.on(problem.records).fitted(refit.point, curve)
        far = np.abs(misses) > max(least, _OUTLYING * np.sqrt(np.mean(misses[~spiked] ** 2)))
        lines = [record.curve.place(int(i)) for i in record.readings[spiked & far]]
        if len(lines) > 1 and refit.explained > POOR and fit.outcome.ssq > HALVED * refit.ssq:
            more = f" and {len(lines) - _LISTED} more like them" * (len(lines) > _LISTED)
            text = (
                f"{', '.join(lines[:_LISTED])}{more} lie far from a curve that fits all the other "
                "readings, as when a probe meets a bubble; if they are mistakes, delete them"
            )
            yield Finding(fit.gain(refit.ssq, refit.freedom, 2 * len(lines)), text, refit.is_clean)


def _without(fit: Baseline, curve: int, sample: int) -> Finding | None:
    record = fit.problem.records[curve]
    rest = record.subset(np.delete(np.arange(record.times.size), sample))
    if not (refit := fit.refit_on(curve, rest)):
        return None
    misfit = refit.problem.split(refit.residuals)[curve]
    # Noise often grows with the concentration, so it is also judged among readings as high.
    alike = misfit[np.argsort(np.abs(rest.values - record.values[sample]))[:_ALIKE]]
    variance = max(refit.ssq / refit.freedom, float(np.mean(alike**2)))
    threshold = max(_OUTLYING, -stdtrit(refit.freedom, _BY_CHANCE / 2 / fit.problem.count))
    if fit.optimum.ssq - refit.ssq < threshold**2 * variance:
        return None
    reading = int(record.readings[sample])
    where = record.curve.place(reading) if reading >= 0 else "a non-detect"
    text = (
        f"{where} ({record.values[sample]:g} at time {record.times[sample]:g}) lies far from a "
        "curve that fits all the other readings; if it is a mistake or a sample of the feed, "
        "delete it"
    )
    return Finding(fit.gain(refit.ssq, refit.freedom, 2), text, refit.is_clean)
