"""A solved column against the exact one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.column import Column, concentration_scale
from ..results.breakthrough import Breakthrough
from ..results.budget import Budget
from ..results.text import counted, small, table
from ..stochastic.column import exact_column
from .verdict import Comparison, exceeded

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ColumnComparison(Comparison):
    """A `Comparison` with each phase's maximum error over the inlet level, and the `budget`."""

    kind: str
    concentration_error: float
    adsorbed_error: float
    budget: Budget
    _solver: Breakthrough
    _theory: Breakthrough

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .figures import draw_comparison

        draw_comparison(axes, self, self._solver._phases(), self._theory._phases())

    def _columns(self) -> dict[str, Any]:
        theory = self._theory
        exact = {"concentration_exact": theory.concentration, "adsorbed_exact": theory.adsorbed}
        return self._solver._columns() | exact

    def _tables(self) -> list[str]:
        errors = table(
            ["quantity", "maximum error"],
            [
                [f"{self.kind} concentration", small(self.concentration_error)],
                ["adsorbed phase", small(self.adsorbed_error)],
            ],
        )
        times, depths = self._solver.concentration.shape
        return [
            f"The solver against the exact column, at {counted(times, 'time')} and "
            f"{counted(depths, 'depth')}\n{errors}",
            str(self.budget),
        ]


def judge_column(column: Column, found: Breakthrough, tol: float) -> ColumnComparison:
    """Check the profiles `found` by the solver against the exact ones of `column`."""
    theory = exact_column(column, found.times, found.x, found.kind, 1e-6)
    errors = [
        float(np.abs(ours - theirs).max()) / concentration_scale(column, theirs)
        for ours, theirs in [
            (found.concentration, theory.concentration),
            (found.adsorbed, theory.adsorbed),
        ]
    ]
    budget = found.budget
    assert budget is not None
    capacity = concentration_scale(column, np.zeros(0)) * column.length
    if column.boundary == "first-type":  # dispersion carries mass in and back out of this inlet
        capacity *= max(1.0, 1 / column.medium.peclet(column.length))
    imbalance = float(np.abs(budget.imbalance).max() / max(np.abs(budget.inflow).max(), capacity))
    failures = exceeded(
        (f"the error of the {found.kind} concentration", errors[0], tol),
        ("the error of the adsorbed phase", errors[1], tol),
        ("the mass imbalance", imbalance, tol),
    )
    return ColumnComparison(
        problem=column,
        method=found.method,
        tol=tol,
        error=max(errors),
        error_estimate=found.error_estimate,
        imbalance=imbalance,
        failures=tuple(failures),
        kind=found.kind,
        concentration_error=errors[0],
        adsorbed_error=errors[1],
        budget=budget,
        _solver=found,
        _theory=theory,
    )
