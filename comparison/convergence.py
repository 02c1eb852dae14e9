"""Convergence studies: the observed order in space and in time, each on its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model import checks
from ..model.errors import InputError
from ..model.plume import Plume
from ..results.files import PathLike
from ..results.text import describe, small, stamped, table
from ..solver.plume import solve
from ..solver.scales import steps_needed
from ..stochastic.position_moments import moments
from .plume_report import l1_errors

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPACE = {"high-order": ((3, 4, 6, 8, 12), 5.0), "fipy": ((8, 16, 32, 64, 128), 1.8)}
"""For each method, the resolutions and the least order that passes."""
_TIME_ORDER = 9.0
_ROUNDING = 1e-11
"""Errors below this are left out of a slope."""


@dataclass(frozen=True)
class Study:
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


def _study(levels: list[int], errors: list[float], required: float) -> Study:
    used = np.array(errors) > _ROUNDING
    order = math.nan
    if used.sum() > 1:
        order = -float(np.polyfit(np.log(levels)[used], np.log(np.array(errors)[used]), 1)[0])
    return Study(tuple(levels), tuple(errors), order, required)


@dataclass(frozen=True, repr=False)
class Convergence:
    """A study in `space`, by cells across the narrowest feature, and one in `time`, by steps."""

    problem: Plume
    at_time: float
    method: str
    cells: tuple[int, ...]
    space: Study
    time: Study

    @property
    def passed(self) -> bool:
        """Whether both orders are as high as they should be."""
        return self.space.passed and self.time.passed

    def to_dict(self) -> dict[str, Any]:
        """The whole study in JSON's types."""
        return {"passed": self.passed, **stamped(self)}

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw error against resolution and against steps, and save to `path` if given."""
        return draw_convergence([self], path)

    def __repr__(self) -> str:
        space, time = self.space, self.time
        return "\n".join(
            [
                f"{describe(self.problem)}\nMethod: {self.method}, t = {self.at_time:g}\n",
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
                "\nPASSED" if self.passed else "\nFAILED",
            ]
        )


def converge(plume: Plume, time: float, method: str = "high-order") -> Convergence:
    """Measure the order of a method at one time.

    In space the steps are so many that they play no part, and the error is against the exact cell
    averages. In time the grid is fixed, and the error is against far more steps on that grid.
    Errors are relative to the mass that has not decayed.
    """
    checks.instance("plume", plume, Plume)
    time = checks.time(checks.positive("the time of a study", time))
    resolutions, required = _SPACE[checks.one_of("method", method, _SPACE)]
    left = moments(plume, time).total.mass / plume.source.mass
    if left < 1e-30:
        raise InputError(
            f"only {left:.0e} of the mass is left at t = {time:g}; study an earlier time"
        )
    many = math.ceil(steps_needed(plume.medium, time, 1e-13 * left))
    # The finest goes first, so that a study past the limits is refused at once.
    solutions = [
        solve(plume, time, method=method, resolution=r, steps=many) for r in resolutions[::-1]
    ][::-1]
    space = _study(
        list(resolutions), [float(l1_errors(plume, s).sum()) / left for s in solutions], required
    )

    first = steps_needed(plume.medium, time, 1e-5 * left)
    steps = sorted({round(first * 1.25**k) for k in range(5)})
    *runs, reference = (
        solve(plume, time, method=method, resolution=resolutions[2], steps=n)
        for n in (*steps, 3 * steps[-1])
    )
    widths = np.diff(reference.edges) / (left * plume.source.mass)
    errors = [
        float(
            (np.abs(s.free - reference.free) + np.abs(s.adsorbed - reference.adsorbed))[0] @ widths
        )
        for s in runs
    ]
    cells = tuple(s.edges.size - 1 for s in solutions)
    return Convergence(plume, time, method, cells, space, _study(steps, errors, _TIME_ORDER))


def draw_convergence(studies: Sequence[Convergence], path: PathLike | None) -> "Figure":
    """Error against resolution and against steps."""
    from matplotlib.ticker import NullFormatter, ScalarFormatter

    from ..results.figures import legend, line_styles, panels, save

    figure, (axes,) = panels(1, 2, (9, 3.8))
    styles = line_styles(figure, axes, np.array([s.at_time for s in studies]))
    labels = "cells across the narrowest feature", "time steps"
    for ax, name, label in zip(axes, ("space", "time"), labels, strict=True):
        for result, look in zip(studies, styles, strict=True):
            study = getattr(result, name)
            text = f"$t$ = {result.at_time:.4g}: order {study.order:.2f}"
            errors = np.maximum(study.errors, 1e-17)
            ax.loglog(study.levels, errors, "o-", color=look["color"], label=text)
        ax.set(xlabel=label, ylabel="L1 error / mass", title=f"{studies[0].method}, in {name}")
        ax.set_xticks(getattr(studies[0], name).levels)
        ax.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        legend(ax)
    return save(figure, path)
