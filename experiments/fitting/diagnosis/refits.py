"""A finished fit, set against quick fits of the same data under other assumptions."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....model.checks import Array
from ....model.errors import SorbflowError
from ..request.records import CurveRecord
from ..request.space import Values
from ..search.optimum import quick_search
from ..search.problem import FitProblem, Request, pose
from ..statistics.uncertainty import Uncertainty

TOLL = 6.0
"""What a parameter must gain, as freedom × ln(ratio of SSQ), which by chance is χ² with mean 1.
A finding must also clear one more toll: chance does so about once in 2,000 fits."""
HALVED = 2.0
"""A remedy must divide the SSQ by this. No model is exact, so a lesser gain shows no mistake."""
GLARING = 5.0
"""A mistake is glaring if its remedy divides the SSQ by this."""
POOR, IMPERFECT = 0.9, 0.97
"""R² below the first is a poor fit. Below the second, the fit is far from linear in a mistake."""
WORTHLESS = 0.5
"""A fit with R² below this says nothing, and a remedy that leaves one has mended nothing."""
PATTERNED = 0.25
"""Residuals follow a pattern if neighbours correlate by more than this."""
_EXACT = 1e-4
"""Residuals below this share of the data's size are left in peace."""


@dataclass(frozen=True)
class Outcome:
    """The `residuals` of a problem at the `point` that was found."""

    problem: FitProblem
    residuals: Array
    point: Array

    @property
    def values(self) -> Values:
        """Those of the first curve."""
        return self.problem.space.values(self.point)

    @property
    def ssq(self) -> float:
        """The sum of squares, kept above 0."""
        return max(float(self.residuals @ self.residuals), 1e-300)

    @property
    def freedom(self) -> int:
        """Readings less unknowns."""
        return self.problem.count - len(self.problem.space.coordinates)

    @property
    def explained(self) -> float:
        """R², on the scale of the residuals. It is NaN for constant data."""
        return 1 - self.ssq / (self.problem.variation or math.nan)

    @property
    def is_patterned(self) -> bool:
        """Whether the residuals are more than noise."""
        return self.problem.correlation(self.residuals) > PATTERNED

    @property
    def is_clean(self) -> bool:
        """Whether the fit is good and leaves only noise."""
        return self.explained > IMPERFECT and not self.is_patterned

    @property
    def is_exact(self) -> bool:
        """Whether the residuals are too small to mean anything."""
        return self.ssq <= self.problem.count * (_EXACT * self.problem.scale) ** 2


class Finding(NamedTuple):
    """A warning, what its remedy gains, and whether that leaves nothing else to look for."""

    gain: float
    text: str
    conclusive: bool


class Baseline:
    """The fit as it stands: its `optimum` and its `outcome`."""

    def __init__(self, uncertainty: Uncertainty, doubted: bool) -> None:
        self.problem, self.optimum = uncertainty.problem, uncertainty.optimum
        self.outcome = Outcome(self.problem, self.optimum.residuals, self.optimum.point)
        self.doubted = doubted

    def refit(self, request: Request) -> Outcome | None:
        """A quick search, also from the optimum at hand; None if the request is refused."""
        space = self.problem.space
        hint = [space.values(self.optimum.point, i) for i in range(len(space.held))]
        try:
            problem = pose(request, self.problem.advance)
            point, residuals = quick_search(problem, hint, self.optimum.ssq)
        except SorbflowError:
            return None
        if np.isnan(residuals).any():
            return None
        return Outcome(problem, residuals, point)

    def refit_on(self, curve: int, record: CurveRecord) -> Outcome | None:
        """The same, with other samples for one curve."""
        records = (record if i == curve else one for i, one in enumerate(self.problem.records))
        return self.refit(replace(self.problem.request, records=tuple(records)))

    def linearly(self, slopes: list[Array]) -> tuple[Array, Array]:
        """The best steps along these `slopes` and then the fit's own, and the residuals left."""
        both = np.column_stack([*slopes, self.optimum.jacobian])
        lengths = np.maximum(np.linalg.norm(both, axis=0), 1e-300)
        steps = np.linalg.lstsq(both / lengths, -self.optimum.residuals)[0] / lengths
        return steps, self.optimum.residuals + both @ steps

    def gain(self, ssq: float, freedom: int, added: int) -> float:
        """What a lower SSQ is worth, less the toll for the parameters `added` to reach it."""
        return freedom * math.log(self.outcome.ssq / ssq) - TOLL * added
