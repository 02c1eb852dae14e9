"""Why a fit is bad or suspicious: the one likely cause, with the argument that mends it.

Each usual mistake is a hypothesis. The data are fitted again with it mended, and the remedy that
gains most is named, if it gains far more than chance would. On a good fit nothing is refitted,
because the residuals' slopes already show that no remedy could gain. benchmarks/fits.py measures
how often a planted mistake is named, and how often a clean fit is warned.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtrit

from ...model.checks import Array
from ...model.errors import SorbflowError
from ...model.messages import argument
from . import signs
from .clues import duration
from .doubts import binding, doubts, stuck
from .named import MEDIUM_PARAMETERS, NamedModel
from .problem import Problem, Request, pose
from .remedies import LATE, Remedies, Remedy
from .search import quick_search
from .space import Values
from .uncertainty import Uncertainty
from .unknowns import Unknown

_TOLL = 6.0
"""What a parameter must gain, as freedom × ln(ratio of SSQ), which by chance is χ² with mean 1.
A remedy must also clear one more toll: chance does so about once in 2,000 fits."""
_HALVED = 2.0
"""A remedy must also divide the SSQ by this. No model is exact, so a lesser gain is no mistake."""
_GLARING, _SLIGHT = 5.0, 0.2
"""One that divides it by the first is named even if it mends only this share of a real mistake."""
_STILL_POOR = 0.5
"""One that leaves this share of the variation unexplained has mended nothing."""
_HOPEFUL = 1.3
"""A remedy is tried if its slopes promise to divide the SSQ by this, and to gain one toll."""
_EXACT = 1e-4
"""Residuals below this share of the data's size are left in peace."""
_POOR, _IMPERFECT, _NEARLY = 0.9, 0.97, 0.9995
"""R² below the first is a poor fit. Below the second, slopes do not foresee a remedy's gain; nor
do they below the third if some parameter is in doubt."""
_PATTERNED = 0.25
"""Residuals follow a pattern if neighbours correlate by more than this."""
_LATE_FOR_A_TAIL, _VERY_LATE, _ABSURDLY_LATE = 0.4, 1.0, 8.0
"""The wait for the first reading, over the length of the record. See `_late_start`."""
_OUTLYING = 6.0
"""An outlier lies this many standard deviations out, by the noise of readings like it."""
_LEAST_SLACK = 0.05
"""A reading that the fit passes through whatever its value cannot be told for an outlier."""
_ALIKE = 5
_NO_KINETICS = 0.01
"""Kinetics count as absent unless an F-test finds them at this level."""


@dataclass(frozen=True)
class _Refit:
    """The `residuals` of a mended problem, and the `values` that it found for the first curve."""

    problem: Problem
    residuals: Array
    values: Values

    @property
    def ssq(self) -> float:
        return max(float(self.residuals @ self.residuals), 1e-300)

    @property
    def freedom(self) -> int:
        return self.problem.count - len(self.problem.space.coordinates)

    @property
    def is_noise(self) -> bool:
        small = self.ssq < (1 - _IMPERFECT) * self.problem.variation
        return small and self.problem.correlation(self.residuals) < _PATTERNED


class _Finding(NamedTuple):
    gain: float
    text: str
    conclusive: bool


class Diagnosis:
    """The warnings of one fit."""

    def __init__(self, uncertainty: Uncertainty) -> None:
        self.uncertainty, self.doubts = uncertainty, doubts(uncertainty)
        self.problem, self.optimum = uncertainty.problem, uncertainty.optimum
        self.explained = 1 - self.optimum.ssq / (self.problem.variation or math.nan)
        self.lateness = signs.lateness(self.problem)
        self.named = isinstance(self.problem.model, NamedModel)

    def warnings(self) -> list[str]:
        """A cause alone, if one is found, since it explains any other sign; else every doubt."""
        problem, point = self.problem, self.optimum.point
        of_files = list(dict.fromkeys(w for r in problem.records for w in r.curve.warnings))
        if "start" in problem.request.given:
            of_files = [warning for warning in of_files if "start" not in warning.arguments]
        stacked = [warning for warning in of_files if "each" in warning.arguments]
        others = [warning.marked for warning in of_files if warning not in stacked]
        bounds = binding(self.uncertainty)  # they can explain a small misfit by themselves
        cause = (
            (stacked[0].marked if stacked else None)
            or signs.pore_volumes_taken_for_time(problem)
            or (None if bounds and self.explained > _IMPERFECT else self._best_remedy())
            or signs.above_the_inlet(problem)
            or self._late_start()
            or stuck(self.uncertainty)
            or (signs.cut_off_tail(problem, point) if self.explained >= _POOR else None)
        )
        if cause:
            # A search that has missed a sharp peak looks just like a small mistake.
            missed = signs.unresolved(problem, point) if self.explained >= _POOR else None
            return [cause, *others, *bounds, *filter(None, [missed])]
        poor = (
            f"the model fits poorly (R^2 = {self.explained:.2f}); check the inlet's history, the "
            "units and the held values"
        )
        found = [
            poor if self.explained < _POOR else None,
            signs.outruns_the_water(problem, point),
            signs.too_few_on_the_curve(problem, point),
        ]
        simpler = self._equilibrium()
        return [*others, *filter(None, found), *([simpler] if simpler else self.doubts)]

    def _refit(self, request: Request) -> _Refit | None:
        """A narrow search, also from the optimum at hand; None if the request is refused."""
        space = self.problem.space
        hint = [space.values(self.optimum.point, i) for i in range(len(space.held))]
        try:
            problem = pose(request, self.problem.advance)
            point, residuals = quick_search(problem, hint, self.optimum.ssq)
        except SorbflowError:
            return None
        if np.isnan(residuals).any():
            return None
        return _Refit(problem, residuals, problem.space.values(point))

    def _gain(self, ssq: float, freedom: int, added: int) -> float:
        return freedom * math.log(self.optimum.ssq / ssq) - _TOLL * added

    def _best_remedy(self) -> str | None:
        """The remedy that gains most, or the first well-cued one that leaves nothing but noise."""
        if self.optimum.ssq <= self.problem.count * (_EXACT * self.problem.scale) ** 2:
            return None
        findings = []
        for finding in chain(self._outliers(), self._mended()):
            if finding.gain > _TOLL:
                findings.append(finding)
                if finding.conclusive:
                    break
        return max(findings).text if findings else None

    def _mended(self) -> Iterator[_Finding]:
        for remedy in sorted(Remedies(self.problem), key=lambda remedy: not remedy.cued):
            if not self._is_hopeful(remedy) or not (refit := self._refit(remedy.request)):
                continue
            if refit.ssq > _STILL_POOR * refit.problem.variation:
                continue
            added = max(len(refit.problem.space.coordinates) - self.optimum.point.size, 1)
            size, ratio = remedy.size(refit.values), self.optimum.ssq / refit.ssq
            late = remedy.name == "start" and remedy.cued
            if (size > 1 and (late or ratio > _HALVED)) or (size > _SLIGHT and ratio > _GLARING):
                gain = self._gain(refit.ssq, refit.freedom, added)
                conclusive = remedy.cued and ratio > _GLARING and refit.is_noise
                yield _Finding(gain, remedy.say(refit.values), conclusive)

    @cached_property
    def _patterned(self) -> bool:
        return self.problem.correlation(self.optimum.residuals) > _PATTERNED

    @cached_property
    def _gross(self) -> bool:
        """Whether the fit is so far off that slopes say nothing of what a remedy would do."""
        if not self.explained >= _POOR:
            return True
        return self._patterned and self.explained < (_NEARLY if self.doubts else _IMPERFECT)

    def _is_hopeful(self, remedy: Remedy) -> bool:
        if remedy.name == "kinetics":
            return self._patterned and self.explained < _NEARLY
        if self._gross or not remedy.freed:
            return self._gross
        problem, optimum = self.problem, self.optimum
        try:
            slopes = [slope for name in remedy.freed for slope in self._slopes(name)]
        except SorbflowError:
            return False
        both = np.column_stack([optimum.jacobian, *slopes])
        both /= np.maximum(np.linalg.norm(both, axis=0), 1e-300)
        left = optimum.residuals - both @ np.linalg.lstsq(both, optimum.residuals)[0]
        ssq, late = max(float(left @ left), 1e-300), remedy.name == "start" and remedy.cued
        gain = self._gain(ssq, problem.count - both.shape[1], len(slopes))
        return gain > 0 and (late or optimum.ssq > _HOPEFUL * ssq)

    def _slopes(self, name: str) -> Iterator[Array]:
        """The change of the residuals with a held parameter, for each curve alone."""
        problem, optimum = self.problem, self.optimum
        pieces = problem.split(optimum.residuals)
        for i, (record, held) in enumerate(zip(problem.records, problem.space.held, strict=True)):
            step = optimum.effort.central_step * (problem.model.parameters[name].size or held[name])
            change = record.misfit(problem.fitted(optimum.point, i, **{name: held[name] + step}))
            yield np.concatenate([(change - p) if j == i else 0 * p for j, p in enumerate(pieces)])

    def _outliers(self) -> Iterator[_Finding]:
        """The gain from leaving out the reading that misses most, or that sticks out most."""
        problem, optimum = self.problem, self.optimum
        # What leaving each reading out would take off the SSQ, if the problem were linear.
        leverage = np.sum(np.linalg.qr(optimum.jacobian)[0] ** 2, axis=1)
        drops = optimum.residuals**2 / np.maximum(1 - leverage, _LEAST_SLACK)
        others = (optimum.ssq - drops.max()) / max(self.uncertainty.freedom - 1, 1)
        suspects = {int(drops.argmax())} if drops.max() > _OUTLYING**2 / 2 * others else set()
        if self._gross:
            padded = np.pad(problem.target, 1, mode="reflect")
            up, down = problem.target - padded[:-2], problem.target - padded[2:]
            suspects.add(int(np.argmax(up * down)))
        places = [(i, j) for i, r in enumerate(problem.records) for j in range(r.times.size)]
        for curve, sample in (places[suspect] for suspect in suspects):
            if found := self._without(curve, sample):
                yield found

    def _without(self, curve: int, sample: int) -> _Finding | None:
        records, request = list(self.problem.records), self.problem.request
        record = records[curve]
        records[curve] = record.subset(np.delete(np.arange(record.times.size), sample))
        if not (refit := self._refit(replace(request, records=tuple(records)))):
            return None
        misfit = refit.problem.split(refit.residuals)[curve]
        # Noise often grows with the concentration, so it is also judged among readings as high.
        alike = misfit[np.argsort(np.abs(records[curve].values - record.values[sample]))[:_ALIKE]]
        variance = max(refit.ssq / refit.freedom, float(np.mean(alike**2)))
        threshold = max(_OUTLYING, -stdtrit(refit.freedom, 5e-4 / self.problem.count))
        if self.optimum.ssq - refit.ssq < threshold**2 * variance:
            return None
        reading = int(record.readings[sample])
        where = record.curve.place(reading) if reading >= 0 else "a non-detect"
        text = (
            f"{where} ({record.values[sample]:g} at time {record.times[sample]:g}) lies far from a "
            "curve that fits all the other readings; if it is a mistake or a sample of the feed, "
            "delete it"
        )
        return _Finding(self._gain(refit.ssq, refit.freedom, 2), text, refit.is_noise)

    def _late_start(self) -> str | None:
        """A clock that was already running fits well too, as a slow and very sharp front.

        So a record that begins very late is questioned if it fits as well with the injection
        shortly before its first reading, and one that begins absurdly late always. A record with
        a tail is long, so for it a shorter wait is already unusual.
        """
        flexible = self.problem.model.name != "equilibrium" and not self.doubts
        usual = _LATE_FOR_A_TAIL if flexible else _VERY_LATE
        if self.lateness < usual or "start" in self.problem.request.given:
            return None
        first, span = self.problem.records[0].times[0], duration(self.problem.records[0])
        if self.lateness < _ABSURDLY_LATE:
            recent = Unknown(low=first - 2 * LATE * span)
            refit = self._refit(self.problem.request.changed(start=recent))
            if not refit or self._gain(refit.ssq, refit.freedom, 0) < -_TOLL / 3:
                return None
        return (
            f"the record begins at {first:g} and lasts only {span:.3g}, but the injection was "
            f"taken to start at 0; give its time as {argument('start')}, which may be 0, or set "
            f"{signs.fitted('start')}"
        )

    def _equilibrium(self) -> str | None:
        """The advice to drop kinetics that the data neither determine nor need."""
        request, problem = self.problem.request, self.problem
        plain = {"velocity", "dispersion", "dispersivity", "retardation"}
        if not self.named or request.model in ("equilibrium", "layer") or not self.doubts:
            return None
        if (MEDIUM_PARAMETERS - plain) & request.given.keys():
            return None
        simpler = replace(request, model="equilibrium")
        if {"velocity", "retardation"} <= problem.space.names:
            simpler = simpler.changed(retardation=1.0)
        if not (refit := self._refit(simpler)):
            return None
        dropped, freedom = refit.freedom - self.uncertainty.freedom, self.uncertainty.freedom
        rounding = problem.count * (_EXACT * problem.scale) ** 2
        ratio = (
            max(refit.ssq - self.optimum.ssq, 0) / dropped / max(self.optimum.ssq / freedom, 1e-300)
        )
        if refit.ssq > rounding and fdtrc(dropped, freedom, ratio) < _NO_KINETICS:
            return None
        return (
            "the curve shows no kinetics, as a tracer's does not, so the rates of exchange mean "
            f"nothing and distort the dispersion; set {signs.choose('equilibrium')}, which "
            "fits as well"
        )
