"""A baseline that moves during the record, and passes for a tail."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..models.signal import duration, height
from .refits import GLARING, HALVED, IMPERFECT, PATTERNED, Baseline, Finding
from .signs import fitted

_MATTERS = 0.04
"""A drift over the whole record matters from this share of the curve's height."""


def drift(fit: Baseline) -> Iterator[Finding]:
    """A score test of a straight line."""
    problem, record = fit.problem, fit.problem.records[0]
    is_series = len(problem.records) == len(record.traces) == 1 and np.ptp(record.times)
    if (
        "drift" in problem.request.given
        or not is_series
        or record.log_offset
        or record.censored.any()
    ):
        return
    elapsed = (record.times - record.times[0]) / duration(record)
    steps, left = fit.linearly([record.weights * elapsed, record.weights])
    ssq, rise = max(float(left @ left), 1e-300), float(steps[0])
    if ssq < fit.outcome.ssq / HALVED and problem.correlation(left) > PATTERNED:
        # The slopes are those of a fit that the drift has bent, so it is fitted again without.
        level = replace(record, values=record.values - rise * elapsed - steps[1])
        if (refit := fit.refit_on(0, level)) and refit.ssq < ssq:
            ssq, left = refit.ssq, refit.residuals
    needed = HALVED if problem.correlation(left) < PATTERNED else GLARING
    is_mended = ssq < min(fit.outcome.ssq / needed, (1 - IMPERFECT) * problem.variation)
    if is_mended and abs(rise) > _MATTERS * height([record]):
        text = (
            f"the baseline seems to drift by {rise:+.3g} over the record, or by "
            f"{rise / duration(record):+.3g} in a unit of time; set {fitted('drift')}"
        )
        yield Finding(fit.gain(ssq, problem.count - steps.size, 2), text, False)
