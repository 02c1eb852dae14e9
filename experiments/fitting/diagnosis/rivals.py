"""Other accounts of the same data, and how they are weighed against the fit and each other.

On a good fit nothing is refitted, because the residuals' slopes already show that no rival could
gain. The numbers here were tuned on the cases of benchmarks/fits.py, and so that published fits of
measured curves stay free of warnings.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ....model.checks import Array
from ....model.errors import SorbflowError
from ....model.messages import argument
from ..request.space import Values
from ..search.problem import Request
from .doubts import absurdities, doubts
from .findings import Evidence, Finding
from .refits import IMPERFECT, POOR, WORTHLESS, Examined, Outcome

_PENALTY = 6.0
"""What a parameter must gain, as freedom × ln(ratio of SSQ), which by chance is χ² with mean 1.
A rival must gain as much again: chance does so about once in 2,000 fits."""
HALVED, _STRONG = 2.0, 5.0
"""A rival must divide the SSQ by the first, since no model is exact. The second is strong evidence,
which it needs to doubt what the user stated, or to be believed although it leaves a misfit."""
_OVERWHELMING = 200.0
"""A mistake that divides the SSQ by this and leaves only noise ends the search for others."""
_SLIGHT = 0.2
"""On strong evidence a mistake is named even if it has only this size."""
_LENIENCE = 1.5
"""Slopes only foresee a gain and a size, so those may fall short by this factor."""
_MENDED = 0.995
"""A rival that leaves a pattern and a lower R² may only mimic the truth. A wrong level does so for
a change of flow, since both change the area under the curve."""
_PARTLY = (
    "; that leaves a misfit, so also check the model, the inlet's history, and whether the "
    f"{argument('flow')} changed"
)


@dataclass(frozen=True, eq=False)
class Rival:
    """Another `request`, and what to `say` of its fit, or None if that does not bear it out."""

    code: str
    request: Request
    say: Callable[[Outcome], str | None]
    test: str
    """What the user can do to find out whether it is the truth."""
    is_visible: bool = False
    """Whether a look at the data already points to it, so that it is always tried."""
    size: Callable[[Values], float] = lambda _: math.inf
    """How large the mistake was, by the values found; 1 is large enough to matter."""
    freed: tuple[str, ...] = ()
    """The held parameters that it sets loose, if that is all that it does. The first is doubted."""
    needs: float = HALVED
    """The factor by which it must divide the SSQ."""
    chosen: int = 0
    """How many things it has chosen by looking at the data. Each counts as a parameter."""
    scatter: float = 0.0
    """The least SSQ that the readings which it leaves out are charged with."""
    may_show: str = ""
    """A parameter whose absurd value is the very sign of this mistake."""


def is_far_off(fit: Examined) -> bool:
    """Whether the fit is so bad that slopes say nothing of what a rival would do."""
    if not fit.explained >= POOR:
        return True
    return fit.misses_the_shape and (fit.explained < IMPERFECT or any(doubts(fit)))


def weighed(fit: Examined, rivals: Iterable[Rival]) -> Iterator[Finding]:
    """The rivals that fit far better than chance would have it, and are physically possible."""
    is_open, is_settled = is_far_off(fit), False
    for rival in sorted(rivals, key=lambda rival: not rival.is_visible):
        if not (rival.is_visible or (not is_settled and (is_open or _is_promising(fit, rival)))):
            continue
        refit = fit.refit(rival.request, not is_open and _lies_nearby(fit, rival))
        if refit and (finding := _borne_out(fit, rival, refit)):
            yield finding
            is_open = True
            # Another model bends to many mistakes, so it settles nothing.
            is_mistake = rival.request.model == fit.request.model
            needed = _STRONG if rival.is_visible else _OVERWHELMING
            is_settled |= is_mistake and refit.is_clean and fit.ssq > needed * refit.ssq


def _lies_nearby(fit: Examined, rival: Rival) -> bool:
    """Whether a close fit is a good start: slopes led to the rival, or it only drops readings."""
    drops = rival.request.records != fit.request.records
    return fit.is_close and (drops or not rival.is_visible)


def _borne_out(fit: Examined, rival: Rival, refit: Outcome) -> Finding | None:
    left_out = fit.record.times.size - refit.record.times.size
    ssq = refit.ssq + max(rival.scatter, left_out * refit.ssq / refit.freedom)
    partly = not refit.is_clean and refit.explained < (_MENDED if refit.is_patterned else POOR)
    gain = sum(
        before.freedom * math.log(before.ssq / (ssq if after is refit else after.ssq))
        for before, after in zip(fit.every_curve, refit.every_curve, strict=True)
    )
    gain -= _PENALTY * max(refit.point.size - fit.point.size + rival.chosen, 1)
    if gain <= _PENALTY or not refit.explained > (POOR if left_out else WORTHLESS):
        return None
    if not _counts(rival, refit.values, fit.ssq / ssq, partly):
        return None
    if absurdities(refit).keys() - absurdities(fit).keys() - {rival.may_show}:
        return None
    if not (text := rival.say(refit)):
        return None
    # Correlated residuals hold fewer independent readings, and so tell rivals apart less well.
    alike = min(max(refit.correlation, 0.0), 1 - 1 / refit.misfit.size)
    can_lead = fit.ssq > _STRONG * ssq or not fit.request.given.keys() & rival.freed[:1]
    evidence = Evidence(gain, _PENALTY * (1 + alike) / (1 - alike), rival.test, can_lead)
    return Finding(rival.code, text + _PARTLY if partly else text, evidence)


def _counts(
    rival: Rival, values: Values, ratio: float, partly: bool, lenience: float = 1.0
) -> bool:
    """Whether a rival that divides the SSQ by `ratio` at these values is worth naming."""
    size, ratio = lenience * rival.size(values), lenience * ratio
    if ratio > _STRONG:
        return size > _SLIGHT
    return size > 1 and ratio > rival.needs and (rival.is_visible or not partly)


def _is_promising(fit: Examined, rival: Rival) -> bool:
    """A score test: what the rival would do if the problem were linear."""
    if not rival.freed:
        return False
    own = fit.problem.split(fit.uncertainty.optimum.jacobian)[fit.curve]
    try:
        slopes = np.column_stack([*(_slope(fit, name) for name in rival.freed), own])
    except SorbflowError:
        return False
    lengths = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    steps = np.linalg.lstsq(slopes / lengths, -fit.misfit)[0] / lengths
    ratio = fit.ssq / max(float(np.sum((fit.misfit + slopes @ steps) ** 2)), 1e-300)
    if fit.freedom * math.log(ratio) <= _PENALTY * len(rival.freed):
        return False
    moved = {name: fit.held[name] + steps[i] for i, name in enumerate(rival.freed)}
    return _counts(rival, fit.values | moved, ratio, partly=False, lenience=_LENIENCE)


def _slope(fit: Examined, name: str) -> Array:
    """That of the curve's residuals in a held parameter."""
    size = fit.problem.model.parameters[name].size or fit.held[name]
    step = fit.uncertainty.optimum.effort.central_step * size
    moved = fit.problem.fitted(fit.point, fit.curve, **{name: fit.held[name] + step})
    return np.asarray((fit.record.misfit(moved) - fit.misfit) / step)
