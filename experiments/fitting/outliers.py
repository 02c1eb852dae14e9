"""One reading that the others contradict."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from .refits import Baseline, Finding

_OUTLYING = 6.0
"""An outlier lies this many standard deviations out, or with few readings as many as chance"""
_BY_CHANCE = 1e-3
"""reaches in this share of fits."""
_LEAST_SLACK = 0.05
"""A reading that the fit passes through whatever its value cannot be told for an outlier."""
_ALIKE = 5


def outliers(fit: Baseline, gross: bool) -> Iterator[Finding]:
    """Leave out the reading that misses most, or in a `gross` misfit sticks out."""
    problem, optimum = fit.problem, fit.optimum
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


def _without(fit: Baseline, curve: int, sample: int) -> Finding | None:
    records, request = list(fit.problem.records), fit.problem.request
    record = records[curve]
    records[curve] = record.subset(np.delete(np.arange(record.times.size), sample))
    if not (refit := fit.refit(replace(request, records=tuple(records)))):
        return None
    misfit = refit.problem.split(refit.residuals)[curve]
    # Noise often grows with the concentration, so it is also judged among readings as high.
    alike = misfit[np.argsort(np.abs(records[curve].values - record.values[sample]))[:_ALIKE]]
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
