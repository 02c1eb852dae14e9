"""A record that begins late, and fits as well if the injection did too.

A clock that was already running leaves no misfit: the delay passes for a slower and sharper front.
Only the sampling shows it, so the user is asked.
"""

import numpy as np

from ....model.messages import argument
from ..models.signal import Signal, duration
from ..request.unknowns import Unknown
from . import signs
from .refits import Baseline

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


def late_start(fit: Baseline) -> str | None:
    """The warning, unless the user gave the start or the data speak against a later one."""
    problem, lateness = fit.problem, signs.lateness(fit.problem)
    least = _VERY_LATE if problem.model.name == "equilibrium" else _LATE_WITH_KINETICS
    if lateness < least or "start" in problem.request.given:
        return None
    record = problem.records[0]
    times, span = np.unique(record.times), duration(record)
    start: float | Unknown = Unknown(low=times[0] - _EARLIER * span)
    if lateness < _VERY_LATE:
        start, values = float(2 * times[0] - times[1]), fit.outcome.values
        signal = Signal.of(record, values.get("initial", values.get("background")), None)
        idle = signal.excess[:_IDLE].mean() < _RISEN * signal.peak
        if not idle or start < _OF_THE_TRAVEL * signal.risen[0]:
            return None
    if lateness < _ABSURDLY_LATE:
        refit = fit.refit(problem.request.changed(start=start))
        allowed = _AS_WELL / 2 if isinstance(start, Unknown) else _AS_WELL
        if not refit or fit.gain(refit.ssq, refit.freedom, 0) < -allowed:
            return None
    return (
        f"the record begins only at {times[0]:g}, but the injection was taken to start at 0, and a "
        f"later start gives quite other values; give its time as {argument('start')}, which may be "
        f"0, or set {signs.fitted('start')}"
    )
