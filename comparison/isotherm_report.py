"""A solved plume with an isotherm or instant sorption, which the paper's theory does not cover."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..model.plume import Plume
from ..results.text import counted, small, table
from ..solver.solution import Solution
from ..stochastic.densities import exact
from .plume_report import PlumeComparison, judge_profiles, l1_errors
from .witness import other_scheme

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class IsothermComparison(PlumeComparison):
    """A `PlumeComparison` of the `profiles` alone. The `witness` is "exact" or a scheme."""

    witness: str
    _slack: float

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .figures import draw_comparison

        draw_comparison(
            axes, self, self._solver._phases(), self._theory._phases(), witness=self.witness
        )

    def _columns(self) -> dict[str, Any]:
        other, name = self._theory, self.witness.replace("-", "_")
        return self._solver._columns() | {
            f"free_{name}": other.free,
            f"adsorbed_{name}": other.adsorbed,
        }

    def _tables(self) -> list[str]:
        rows = (
            [p.time, *map(small, (p.free_l1, p.adsorbed_l1, p.free_max, p.adsorbed_max))]
            for p in self.profiles
        )
        against = "the exact densities"
        if self.witness != "exact":
            against = (
                f"the {self.witness} scheme, since the sorption is nonlinear.\nThat scheme's own "
                f"error, estimated at {small(self._slack)}, is allowed on top of tol"
            )
        return [
            f"The solver ({counted(self.cells, 'cell')}, {counted(self.steps, 'step')}) against "
            f"{against}\n(L1 over the mass, max over the peak)\n"
            + table(["time", "L1 free", "L1 adsorbed", "max free", "max adsorbed"], rows)
        ]


def judge_with_isotherm(plume: Plume, solution: Solution, tol: float) -> IsothermComparison:
    """Check `solution` against the other scheme, or if `plume` is linear, against the theory."""
    times, x = solution.times, solution._drawn_points()
    if plume.medium.isotherm:
        from ..solver.nonlinear.plume import solve_nonlinear_plume
        from ..solver.nonlinear.solution import l1_differences

        other = other_scheme(
            lambda aim, method, work: solve_nonlinear_plume(plume, times, aim, method, work),
            solution.method,
            tol,
            "its sorption is nonlinear",
        )
        l1, theory = l1_differences(solution, other), other.at(x)
        name, slack = other.method, other.error_estimate or 0.0
    else:
        l1, theory, name, slack = l1_errors(plume, solution), exact(plume, times, x), "exact", 0.0
    report = judge_profiles(plume, solution, tol, l1, theory, slack)
    return IsothermComparison(**vars(report), witness=name, _slack=slack)
