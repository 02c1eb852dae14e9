"""A solved plume with an isotherm, which the paper's theory does not cover."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from ..model.plume import Plume
from ..results.text import counted, small, table
from ..solver.plume.solution import Solution
from .plume_report import PlumeComparison, judge_profiles
from .witness import other_scheme

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class IsothermComparison(PlumeComparison):
    """A `PlumeComparison` of the `profiles` alone. The `witness` is the other scheme."""

    witness: str
    _slack: float

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .figures import draw_comparison

        ours, theirs = self._solver._phases(), self._theory._phases()
        draw_comparison(axes, self, ours, theirs, witness=self.witness)

    def _columns(self) -> dict[str, Any]:
        other, name = self._theory, self.witness.replace("-", "_")
        values = {f"free_{name}": other.free, f"adsorbed_{name}": other.adsorbed}
        return self._solver._columns() | values

    def _tables(self) -> list[str]:
        rows = (
            [p.time, *map(small, (p.free_l1, p.adsorbed_l1, p.free_max, p.adsorbed_max))]
            for p in self.profiles
        )
        return [
            f"The solver ({counted(self.cells, 'cell')}, {counted(self.steps, 'step')}) against "
            f"the {self.witness} scheme, since the sorption is nonlinear.\nThat scheme's own "
            f"error, estimated at {small(self._slack)}, is allowed on top of tol\n"
            "(L1 over the mass, max over the peak)\n"
            + table(["time", "L1 free", "L1 adsorbed", "max free", "max adsorbed"], rows)
        ]


def judge_with_isotherm(plume: Plume, solution: Solution, tol: float) -> IsothermComparison:
    """Check `solution` against the other scheme."""
    from ..solver.nonlinear.plume import solve_nonlinear_plume
    from ..solver.nonlinear.solution import l1_differences

    solve = partial(solve_nonlinear_plume, plume, solution.times)
    other = other_scheme(solve, solution.method, tol, "its sorption is nonlinear")
    l1, slack = l1_differences(solution, other), other.error_estimate or 0.0
    report = judge_profiles(plume, solution, tol, l1, other.at(solution._drawn_points()), slack)
    return IsothermComparison(**vars(report), witness=other.method, _slack=slack)
