"""Which of the usual mistakes, if any, explains a misfit.

Each is a hypothesis. The data are fitted again with it mended, and the remedy that gains most is
named, if it gains far more than chance would. On a good fit nothing is refitted, because the
residuals' slopes already show that no remedy could gain. The numbers here were tuned on the cases
of benchmarks/fits.py, and so that published fits of measured curves stay free of warnings.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ....model.checks import Array
from ....model.errors import SorbflowError
from ....model.messages import argument
from ..search.identifiability import is_insensitive
from .drift import drift
from .outliers import outliers
from .plateaus import plateaus
from .refits import GLARING, HALVED, IMPERFECT, PATTERNED, POOR, TOLL, WORTHLESS, Baseline, Finding
from .remedies import Remedies, Remedy

_SLIGHT = 0.2
"""A glaring mistake is named even if it has only this size."""
_LENIENCE = 1.5
"""Slopes only foresee a gain and a size, so those may fall short by this factor."""
_NEARLY = 0.9995
"""Above this R², a pattern in the residuals is too faint to blame on the model."""
_MENDED = 0.995
"""A remedy that leaves a pattern and a lower R² may only mimic the mistake. A wrong level does so
for a change of flow, since both change the area under the curve."""
_PARTLY = (
    "; that leaves a misfit, so also check the model, the inlet's history, and whether the "
    f"{argument('flow')} changed"
)


def likeliest_mistake(fit: Baseline) -> str | None:
    """The remedy that gains most, or the first well-cued one that leaves nothing but noise."""
    if fit.outcome.is_exact:
        return None
    findings, gross = [], _is_gross(fit)
    remedies = sorted(Remedies(fit.problem), key=lambda remedy: not remedy.cued)
    # A late start makes the fit very sharp, and so every other refit slow.
    first = [remedy for remedy in remedies if remedy.name == "start" and remedy.cued]
    for finding in chain(
        _mended(fit, gross, first),
        plateaus(fit, gross),
        outliers(fit, gross),
        drift(fit),
        _mended(fit, gross, [remedy for remedy in remedies if remedy not in first]),
    ):
        if finding.gain > TOLL:
            findings.append(finding)
            if finding.conclusive:
                break
    return max(findings).text if findings else None


def _is_gross(fit: Baseline) -> bool:
    """Whether the fit is so far off that slopes say nothing of what a remedy would do."""
    explained = fit.outcome.explained
    if not explained >= POOR:
        return True
    return fit.outcome.is_patterned and explained < (_NEARLY if fit.doubted else IMPERFECT)


def _counts(remedy: Remedy, size: float, ratio: float, only_noise: bool) -> bool:
    """Whether a mistake of this size, whose remedy divides the SSQ by `ratio`, is worth naming."""
    # Other parameters absorb most of a late start, so a cue or a flawless fit is enough for that.
    late = remedy.name == "start" and (remedy.cued or only_noise)
    return (size > 1 and (late or ratio > HALVED)) or (size > _SLIGHT and ratio > GLARING)


def _mended(fit: Baseline, gross: bool, remedies: list[Remedy]) -> Iterator[Finding]:
    for remedy in remedies:
        if remedy.name == "kinetics":
            hopeful = fit.outcome.is_patterned and fit.outcome.explained < _NEARLY
        elif remedy.name == "arrival" and is_insensitive(fit.problem, fit.optimum.jacobian):
            hopeful = False  # the data miss the curve altogether, which has its own warning
        else:
            hopeful = gross or _slopes_promise(fit, remedy)
        if not hopeful or not (refit := fit.refit(remedy.request)):
            continue
        ratio, size = fit.outcome.ssq / refit.ssq, remedy.size(refit.values)
        partly = refit.explained < (_MENDED if refit.is_patterned else POOR)
        if (
            remedy.name == "background"
            and not remedy.cued
            and (partly or refit.explained < IMPERFECT)
        ):
            continue  # a record that begins at its held baseline has another only in a good fit
        if refit.explained > WORTHLESS and _counts(remedy, size, ratio, refit.is_clean):
            gain = fit.gain(refit.ssq, refit.freedom, max(fit.outcome.freedom - refit.freedom, 1))
            conclusive = remedy.cued and refit.is_clean and ratio > GLARING
            yield Finding(gain, remedy.say(refit.values) + _PARTLY * partly, conclusive)


def _slopes_promise(fit: Baseline, remedy: Remedy) -> bool:
    """A score test: what the remedy would do if the problem were linear."""
    curves = len(fit.problem.records)
    try:
        slopes = [slope for name in remedy.freed for slope in _slopes(fit, name)]
    except SorbflowError:
        return False
    if not slopes:
        return False
    steps, left = fit.linearly(slopes)
    ssq = max(float(left @ left), 1e-300)
    if fit.gain(ssq, fit.problem.count - steps.size, len(slopes)) <= 0:
        return False
    values = fit.outcome.values
    moved = zip(remedy.freed, steps[::curves].tolist(), strict=False)
    size = remedy.size(values | {name: values[name] + step for name, step in moved})
    only_noise = fit.problem.correlation(left) < PATTERNED
    return _counts(remedy, _LENIENCE * size, _LENIENCE * fit.outcome.ssq / ssq, only_noise)


def _slopes(fit: Baseline, name: str) -> Iterator[Array]:
    """The slope of the residuals in a held parameter, for each curve alone."""
    problem, optimum = fit.problem, fit.optimum
    pieces = problem.split(optimum.residuals)
    for i, (record, held) in enumerate(zip(problem.records, problem.space.held, strict=True)):
        step = optimum.effort.central_step * (problem.model.parameters[name].size or held[name])
        moved = record.misfit(problem.fitted(optimum.point, i, **{name: held[name] + step}))
        yield np.concatenate(
            [(moved - p) / step if j == i else 0 * p for j, p in enumerate(pieces)]
        )
