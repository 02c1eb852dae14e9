"""Convergence studies: the observed order in space and in time, each on its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model import checks
from ..model.column import Column
from ..model.plume import Plume
from ..results.plotting.canvas import Layout
from ..results.result import Plotted
from ..results.text import small, stamped, table
from ..results.wording import describe, when
from .fixed_runs import ColumnRuns, PlumeRuns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPACE = {"high-order": ((3, 4, 6, 8, 12), 5.0), "fipy": ((8, 16, 32, 64, 128), 1.8)}
"""For each method, the resolutions and the least order that passes."""
_TIME_ORDER = 9.0
ORDERS = Layout(("space", "time"), (9.5, 4.2), columns=2, share_x=False)
_ROUNDING = 1e-11
"""Errors below this are left out of a slope."""


@dataclass(frozen=True)
class Refinement:
    """L1 `errors` at each of `levels`, and the slope `order` of their logarithms.

    If the errors are all down at rounding, the order is NaN and the study passes.
    """

    levels: tuple[int, ...]
    errors: tuple[float, ...]
    order: float
    required: float

    @property
    def passed(self) -> bool:
        """Whether the observed order is at least the required one."""
        return self.order >= self.required or self.errors[1] <= _ROUNDING

    def _summary(self) -> str:
        if math.isnan(self.order):
            return "no order can be measured, since the errors are down at rounding"
        return f"order {self.order:.2f} (at least {self.required:g} passes)"


def _study(levels: list[int], errors: list[float], required: float) -> Refinement:
    used = np.array(errors) > _ROUNDING
    order = math.nan
    if used.sum() > 1:
        order = -float(np.polyfit(np.log(levels)[used], np.log(np.array(errors)[used]), 1)[0])
    return Refinement(tuple(levels), tuple(errors), order, required)


@dataclass(frozen=True, repr=False)
class Convergence(Plotted):
    """A study in `space`, by cells across the narrowest feature, and one in `time`, by steps.

    `plot` draws the errors of each study beside the least slope that passes.
    """

    problem: Plume | Column
    at_time: float
    method: str
    cells: tuple[int, ...]
    space: Refinement
    time: Refinement

    _layout = ORDERS

    @property
    def passed(self) -> bool:
        """Whether both orders are as high as they should be."""
        return self.space.passed and self.time.passed

    @property
    def failures(self) -> tuple[str, ...]:
        """Why it has not `passed`, in words."""
        return tuple(
            f"the order in {name} is {study.order:.2f}, below {study.required:g}"
            for name, study in (("space", self.space), ("time", self.time))
            if not study.passed
        )

    def to_dict(self) -> dict[str, Any]:
        """The whole study in JSON's types.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(1, 100, 2))
        >>> sf.converge(plume, time=3).to_dict()["passed"]
        True
        """
        return {"passed": self.passed, "failures": list(self.failures), **stamped(self)}

    def _draw(self, axes: Sequence[Axes]) -> None:
        from ..results.plotting.facts import case_facts, time_facts
        from .figures import draw_order

        facts = case_facts(self.problem, self.method) | time_facts(self.problem, self.at_time)
        labels = "cells across the narrowest feature", "time steps"
        for ax, study, label in zip(axes, (self.space, self.time), labels, strict=False):
            draw_order(ax, study.levels, study.errors, study.order, study.required, facts)
            ax.set_xlabel(label)
            if isinstance(self.problem, Column):
                ax.set_ylabel("mean error / level")

    def _columns(self) -> dict[str, Any]:
        rows = [
            (name, level, error, study.order)
            for name, study in (("space", self.space), ("time", self.time))
            for level, error in zip(study.levels, study.errors, strict=True)
        ]
        names = "study", "level", "error", "order"
        return {"time": self.at_time, **dict(zip(names, zip(*rows, strict=True), strict=True))}

    def _summary(self) -> str:
        space, time = self.space, self.time
        return "\n".join(
            [
                describe(self.problem),
                f"Method: {self.method}, {when(self.problem.medium, np.array([self.at_time]))}\n",
                f"Space: {space._summary()}",
                table(
                    ["resolution", "cells", "L1 error against the exact solution"],
                    zip(space.levels, self.cells, map(small, space.errors), strict=True),
                ),
                f"\nTime: {time._summary()}",
                table(
                    ["steps", "L1 error against many steps on the same grid"],
                    zip(time.levels, map(small, time.errors), strict=True),
                ),
                "\nPASSED" if self.passed else "\n  ".join(["\nFAILED", *self.failures]),
            ]
        )


def converge(plume: Plume | Column, time: float, method: str = "high-order") -> Convergence:
    """Measure the order of a method at one time.

    In space the steps are so many that they play no part, and the error is against the exact cell
    averages. In time the grid is fixed, and the error is against far more steps on that grid.
    Errors are relative to the mass that has not decayed. A column's are the mean over points along
    it, of the resident concentration and the adsorbed phase, relative to the inlet's level.

    Parameters
    ----------
    plume : Plume or Column
        The problem: one solute, with an exact solution.
    time : float
        The time at which the errors are measured.
    method : {"high-order", "fipy"}
        The solver's method.

    Returns
    -------
    Convergence
        `passed`, `failures`, and the studies `space` and `time`, each with `levels`, `errors` and
        `order`.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium.from_dimensionless(1, 100, 2))
    >>> study = sf.converge(plume, time=3)
    >>> study.passed, study.space.order > 5
    (True, True)
    """
    checks.instance("plume", plume, Plume, Column)
    time = checks.time(checks.positive("the time of a study", time))
    resolutions, required = _SPACE[checks.one_of("method", method, _SPACE)]
    given = time, method
    runs = PlumeRuns(plume, *given) if isinstance(plume, Plume) else ColumnRuns(plume, *given)
    many = math.ceil(runs.steps_needed(1e-13))
    # The finest goes first, so that a study past the limits is refused at once.
    cells, errors = zip(*[runs.true_error(r, many) for r in resolutions[::-1]][::-1], strict=True)
    space = _study(list(resolutions), list(errors), required)

    first = runs.steps_needed(1e-5)
    steps = sorted({round(first * 1.25**k) for k in range(5)})
    in_time = _study(steps, runs.differences(resolutions[2], steps, 3 * steps[-1]), _TIME_ORDER)
    return Convergence(plume, time, method, cells, space, in_time)
