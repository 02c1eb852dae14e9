"""One curve of a finished fit, set against quick fits of the same data under other assumptions."""

import math
from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....model.checks import Array
from ....model.errors import SorbflowError
from ....model.inlets import Series
from ..models.named import NamedModel
from ..request.records import CurveRecord
from ..search.optimum import quick_search, search
from ..search.problem import FitProblem, Request, pose
from ..statistics.uncertainty import Uncertainty

POOR, IMPERFECT = 0.9, 0.97
"""R² below the first is a poor fit. Below the second, the fit is far from linear in a mistake."""
WORTHLESS = 0.5
"""A fit with R² below this says nothing."""
_MISSHAPEN = 0.96
"""With a pattern in the residuals, R² below this is poor. Published fits come down to 0.97."""
_CLOSE = 0.995
"""Above this R², a fit follows every feature of the curve, though it may leave a pattern."""
_NEARLY = 0.9995
"""Above this R², a pattern in the residuals is too faint to blame on the model."""
_PATTERNED = 0.25
"""Residuals follow a pattern if neighbours correlate by more than this."""
_EXACT = 1e-4
"""Residuals below this share of the data's size mean nothing."""


class Outcome:
    """How one `curve` fares at the `point` that was found, with the `residuals` of all curves."""

    def __init__(self, problem: FitProblem, point: Array, residuals: Array, curve: int) -> None:
        self.problem, self.point, self.residuals, self.curve = problem, point, residuals, curve
        self.record, self.held = problem.records[curve], problem.space.held[curve]
        self.values = problem.space.values(point, curve)
        self.misfit = problem.split(residuals)[curve]
        model = problem.models[curve]
        self.named = model if isinstance(model, NamedModel) else None
        self.is_joint = len(problem.records) > 1
        self._alone = replace(problem, records=(self.record,)) if self.is_joint else problem
        count = self._alone.count
        self.freedom = max(count * (1 - point.size / problem.count), 1.0)
        """Its readings, less its share of the unknowns."""
        least = max(count * (_EXACT * self._alone.scale) ** 2, 1e-300)
        self.ssq = max(float(self.misfit @ self.misfit), least)
        self.is_exact = self.ssq == least
        self.correlation = self._alone.correlation(self.misfit)
        self.is_patterned = self.correlation > _PATTERNED

    @cached_property
    def solute(self) -> tuple[str, bool]:
        """In a chain, the name of this curve's solute, and whether that is a daughter."""
        return self.problem.models[self.curve].reads(self.values)

    @property
    def is_daughter(self) -> bool:
        """Whether it is born in the column, so that its curve says little of the inlet."""
        return self.solute[1]

    @property
    def is_own_run(self) -> bool:
        """Whether it is one of several curves that may each have been fed and timed otherwise."""
        return self.is_joint and not self.solute[0]

    @cached_property
    def explained(self) -> float:
        """R², or NaN for constant data. A curve that is mere noise counts with the whole fit."""
        own = 1 - self.ssq / (self._alone.variation or math.nan)
        pooled = 1 - float(self.residuals @ self.residuals) / (self.problem.variation or math.nan)
        return float(own if self.is_patterned else np.fmax(own, pooled))

    @property
    def is_clean(self) -> bool:
        """Whether the fit is good and leaves only noise."""
        return self.is_exact or (self.explained > IMPERFECT and not self.is_patterned)

    @property
    def is_close(self) -> bool:
        """Whether the fit follows the curve all along."""
        return self.explained > _CLOSE

    @property
    def is_poor(self) -> bool:
        """Whether the fit is too bad to be used."""
        return self.explained < (_MISSHAPEN if self.is_patterned else POOR)

    @property
    def misses_the_shape(self) -> bool:
        """Whether the residuals show a pattern that another model might follow."""
        return self.is_patterned and self.explained < _NEARLY

    @cached_property
    def every_curve(self) -> list["Outcome"]:
        """How each curve of the same fit fares."""
        return [
            self if i == self.curve else Outcome(self.problem, self.point, self.residuals, i)
            for i in range(len(self.problem.records))
        ]


class Examined(Outcome):
    """A curve of the user's own fit. The curves of one fit share the `_refits`."""

    def __init__(
        self, uncertainty: Uncertainty, curve: int, refits: dict[Hashable, Outcome | None]
    ) -> None:
        optimum = uncertainty.optimum
        super().__init__(uncertainty.problem, optimum.point, optimum.residuals, curve)
        self.uncertainty, self.request, self._refits = uncertainty, self.problem.request, refits

    def refit(self, request: Request, nearby: bool = False) -> Outcome | None:
        """The fit of another request, which may be known to lie `nearby`; None if it is refused."""
        given = repr(sorted(request.given.items()))
        key = request.records, request.model, repr(request.experiment), given, nearby
        if key not in self._refits:
            self._refits[key] = self._search(request, nearby)
        found = self._refits[key]
        return found and found.every_curve[self.curve]

    @property
    def _is_worth_a_search(self) -> bool:
        """A fair optimum traps a quick search for two sites. A whole one needs cheap trials."""
        is_slow = "initial" in self.values or isinstance(self.problem.model.shape, Series)
        return self.explained > POOR and not (is_slow or self.request.chain)

    def _search(self, request: Request, nearby: bool) -> Outcome | None:
        hint = [one.values for one in self.every_curve]
        try:
            problem = pose(request, self.problem.advance)
            adds_a_site = request.model == "two-site" and self.request.model != "two-site"
            if adds_a_site and self._is_worth_a_search:
                optimum = search(problem)[1]
                point, residuals = optimum.point, optimum.residuals
            else:
                point, residuals = quick_search(problem, hint, self.uncertainty.optimum, nearby)
        except SorbflowError:
            return None
        return None if np.isnan(residuals).any() else Outcome(problem, point, residuals, self.curve)

    def on(self, record: CurveRecord) -> Request:
        """The request with other samples for this curve."""
        records = (record if one is self.record else one for one in self.problem.records)
        return replace(self.request, records=tuple(records))


def examined(uncertainty: Uncertainty) -> list[Examined]:
    """Every curve of a fit."""
    refits: dict[Hashable, Outcome | None] = {}
    return [Examined(uncertainty, i, refits) for i in range(len(uncertainty.problem.records))]
