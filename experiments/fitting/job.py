"""One fit from start to finish: search, uncertainty, diagnosis, and the result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...model.checks import Array
from ...model.folding import folded_column
from ...model.messages import Message
from ...model.storage import note_on_phase_decay
from ...results.progress import progress
from .diagnosis.chains import assumptions
from .diagnosis.description import open_outlet
from .diagnosis.diagnose import CHECKS, OF_THE_ESTIMATES, diagnose
from .diagnosis.refits import examined
from .models.model import any_yield
from .models.named import MEDIUM_PARAMETERS, NamedModel
from .output.result import Fit, FittedCurve
from .output.settings import FitSettings
from .search.identifiability import refuse_unidentifiable
from .search.noise import noise_levels, search_with_own_noise
from .search.optimum import polish, search
from .search.problem import FitProblem, Request, pose
from .statistics import derived
from .statistics.likelihood import Profiler
from .statistics.recovery import moments
from .statistics.uncertainty import Estimate, Uncertainty
from .statistics.yields import fits_as_well, with_usual_yields

_ALSO_HELD = {
    *("background", "start", "initial", "depth", "drift"),
    *("water_decay", "sorbed_decay", "yields"),
}
_PHASE_DECAY = {"free_decay", "adsorbed_decay"}
_BETTER = 0.01
"""A profile that lowers SSQ by this share of s² has found a better optimum."""


@dataclass(frozen=True)
class FitJob(FitSettings):
    """Settings, and the steps that make a fit of them."""

    def run(self) -> Fit:
        """The fit, with its diagnosis."""
        return self.report(self.solve())

    @any_yield()
    def solve(self) -> Uncertainty:
        """The optimum, unless the request is refused."""
        with progress("fitting", unit="trials") as advance:
            solved = self._searched(self.request, advance)
            if request := with_usual_yields(solved):
                held = self._searched(request, advance)
                return held if fits_as_well(held, solved) else solved
        return solved

    def _searched(self, request: Request, advance: Callable[[float], object]) -> Uncertainty:
        if len(request.records) > 1 and self.residual_kind == "absolute":
            problem, optimum = search_with_own_noise(request, advance)
        else:
            problem, optimum = search(pose(request, advance))
        refuse_unidentifiable(problem, optimum)
        return Uncertainty(problem, optimum)

    @any_yield()
    def report(self, solved: Uncertainty, thorough: bool = True) -> Fit:
        """The result. Only a `thorough` one looks for the cause of a misfit, and has profiles."""
        with progress("checking the fit", unit="trials") as advance:
            solved = Uncertainty(replace(solved.problem, advance=advance), solved.optimum)
            intervals = self.intervals if thorough else "linear"
            solved, (parameters, exchange, rates, physical) = self._estimates(solved, intervals)
            warnings = diagnose(solved, CHECKS if thorough else OF_THE_ESTIMATES)
            all_fitted = solved.fitted
        problem, optimum = solved.problem.detached(), solved.optimum
        labels = problem.space.labels
        curves, fitted, sums = [], [], []
        for i, (name, record) in enumerate(zip(self.request.names, problem.records, strict=True)):
            setup, values = problem.setup(optimum.point, i), all_fitted[i]
            fitted.append(values[record.readings >= 0])
            numbers = problem.space.values(optimum.point, i)
            velocity = numbers["velocity"] if problem.model.knows_water else None
            r_squared = _r_squared([record.curve.concentrations], fitted[-1:])
            own = ", ".join(record.curve.group.values()) if len(problem.records) == 1 else name
            column = folded_column(setup.column) if problem.model.folds else setup.column
            if self.request.chain:
                column = problem.setup(optimum.point, problem.solute).column
            curves.append(FittedCurve(own, fitted[-1].size, r_squared, velocity, column))
            shown = name if len(problem.records) > 1 else ""
            sums += moments(shown, record, values, setup, self.request.experiment.kind)
        notes = [note for r in problem.records for note in (*r.curve.notes, *r.notes)]
        if not warnings:
            notes += {note for fit in examined(solved) if (note := open_outlet(fit))}
        if self.request.chain:
            notes += (note for fit in examined(solved) for note in assumptions(fit))
        if problem.model.knows_water and _PHASE_DECAY & self.request.given.keys():
            media = problem.models[-1].media(
                problem.space.values(optimum.point, len(problem.records) - 1)
            )
            notes += filter(None, map(note_on_phase_decay, media))
        if any(record.noise_weight != 1 for record in problem.records):
            levels = zip(self.request.names, noise_levels(problem, optimum), strict=True)
            notes.append(
                "each curve is weighted by its own noise, which is "
                + ", ".join(f"{level:.2g} in {name}" for name, level in levels)
                + "; the sum of squares is in the unit of the first"
            )
        return Fit(
            model=problem.model.name,
            parameters=parameters,
            held=_held(problem),
            rates=rates,
            physical=physical,
            correlations={
                label: dict(zip(labels, row, strict=True))
                for label, row in zip(labels, solved.correlations.tolist(), strict=True)
            },
            ssq=optimum.ssq,
            r_squared=_r_squared([r.curve.concentrations for r in problem.records], fitted),
            aic=problem.log_variance(optimum.ssq) + 2 * len(labels),
            points=sum(curve.points for curve in curves),
            pore_volumes=self.request.experiment.pore_volumes,
            kind=self.request.experiment.kind,
            residual_kind=self.residual_kind,
            interval_kind=intervals,
            column=curves[problem.solute].column,
            curves=tuple(curves),
            moments=tuple(sums),
            warnings=tuple(map(Message, warnings)),
            notes=tuple(dict.fromkeys(map(Message, [*notes, *problem.model.notes]))),
            _exchange=exchange,
            _fitted=tuple(fitted),
            _uncertainty=Uncertainty(problem, optimum),
            _settings=self,
        )

    def _estimates(
        self, solved: Uncertainty, intervals: str, again: bool = True
    ) -> tuple[Uncertainty, list[dict[str, Estimate]]]:
        """The parameters, the rates of exchange, the coefficients and the laboratory's terms."""
        problem, optimum = solved.problem, solved.optimum
        groups = (
            derived.exchange(problem, optimum.point),
            derived.rates(problem, optimum.point),
            derived.physical(problem, optimum.point, self.solids, self.mass),
        )
        source: Uncertainty | Profiler = solved
        if intervals == "profile":
            source = Profiler(solved)
            if again and source.best.ssq < optimum.ssq - _BETTER * solved.deviation**2:
                better = polish(problem, source.best.point, optimum.bounds, optimum.effort)
                return self._estimates(Uncertainty(problem, better), intervals, again=False)
        return solved, [source.parameters(), *(source.derived(q, derived.SIGNED) for q in groups)]


def _r_squared(data: list[Array], fitted: list[Array]) -> float:
    variation = sum(float(np.sum((values - values.mean()) ** 2)) for values in data)
    ssq = sum(float(np.sum((a - b) ** 2)) for a, b in zip(data, fitted, strict=True))
    return 1 - ssq / variation if any(np.ptp(values) for values in data) else math.nan


def _held(problem: FitProblem) -> dict[str, float]:
    """What was given of the medium and the readout. The rest is in the column."""
    found: dict[str, float] = {}
    named = isinstance(problem.model, NamedModel)
    for name in problem.model.parameters:
        if name not in problem.request.given or (
            named and name not in MEDIUM_PARAMETERS | _ALSO_HELD
        ):
            continue
        each = zip(problem.request.names, problem.space.held, strict=True)
        values = {f"{name}[{curve}]": held[name] for curve, held in each if name in held}
        is_one = len(set(values.values())) == 1 and name not in problem.space.names
        is_one &= not problem.request.chain or len(values) == len(problem.records)
        found |= {name: next(iter(values.values()))} if is_one else values
    return found
