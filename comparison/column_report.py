"""A solved column against the exact one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.column import Column
from ..model.plain import PlainProblem, prepare
from ..results.breakthrough import Breakthrough
from ..results.budget import Budget
from ..results.by_solute import BySolute, apart
from ..results.text import counted, small, table
from .area_law import Area, step_area
from .verdict import ChainComparison, Comparison, exceeded, judged
from .witness import Witness, witnesses

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ColumnComparison(Comparison):
    """A `Comparison` with each phase's maximum error over the inlet level, and the `budget`.

    The `witness` is "exact", or the other scheme where there is no exact solution. For nonlinear
    sorption, `area_error` is the relative error of the area above a step's outflow curve.
    """

    kind: str
    concentration_error: float
    adsorbed_error: float
    budget: Budget
    witness: str
    area_error: float | None
    _area: Area | None
    _solver: Breakthrough
    _witness: Witness

    def _draw(self, axes: Sequence[Axes], pore_volume: float | None = None) -> None:
        from .figures import draw_comparison

        ours, theirs = (
            answer._phases()._replace(pore_volume=pore_volume)
            for answer in (self._solver, self._witness.answer)
        )
        draw_comparison(axes, self, ours, theirs, witness=self.witness)

    def _columns(self) -> dict[str, Any]:
        other, name = self._witness.answer, self.witness.replace("-", "_")
        values = {f"concentration_{name}": other.concentration, f"adsorbed_{name}": other.adsorbed}
        return self._solver._columns() | values

    def _tables(self) -> list[str]:
        errors = table(
            ["quantity", "maximum error"],
            [
                [f"{self.kind} concentration", small(self.concentration_error)],
                ["adsorbed phase", small(self.adsorbed_error)],
            ],
        )
        times, depths = self._solver.concentration.shape
        where = f"at {counted(times, 'time')} and {counted(depths, 'depth')}"
        heading = f"The solver against the exact column, {where}"
        if self._witness.obstacle:
            heading = (
                f"The witness is the {self.witness} scheme: {self._witness.obstacle}.\n"
                f"Its own error, estimated at {small(self._witness.slack)}, is allowed on top of "
                f"tol.\nThe solver against it, {where}"
            )
        tables = [f"{heading}\n{errors}", str(self.budget)]
        if area := self._area:
            tables.append(
                f"The area above the outflow of a step to {area.level:g} through the same packing, "
                f"without decay,\nis {area.solver:.10g}; by the isotherm it is {area.exact:.10g}"
            )
        return tables


def _imbalance(column: PlainProblem, budget: Budget) -> float:
    """The mass that the budget misses, over what has come in or what the column can hold."""
    first = column.solutes[0].media[0]
    capacity = column.level * column.pore_volume * first.velocity
    if column.boundary == "first-type":  # dispersion carries mass in and back out of this inlet
        capacity *= max(1.0, first.dispersion / (first.velocity * column.length))
    given = np.abs([budget.inflow, budget.initial, budget.produced, budget.born]).max()
    return float(np.abs(budget.imbalance).max() / max(given, capacity))


def judge_column(
    column: Column, found: Breakthrough | BySolute[Breakthrough], tol: float
) -> ColumnComparison | ChainComparison[ColumnComparison]:
    """Check the profiles `found` by the solver against a witness's for `column`."""
    plain, each = prepare(column), apart(found)
    others = witnesses(column, each[column.names[0]], tol)
    return judged({name: _judge(column, plain, each[name], others[name], tol) for name in each})


def _judge(
    column: Column, plain: PlainProblem, found: Breakthrough, other: Witness, tol: float
) -> ColumnComparison:
    errors = [
        float(np.abs(ours - theirs).max()) / plain.scale(theirs)
        for ours, theirs in [
            (found.concentration, other.answer.concentration),
            (found.adsorbed, other.answer.adsorbed),
        ]
    ]
    budget = found.budget
    assert budget is not None
    imbalance = _imbalance(plain, budget)
    area = step_area(column, tol, found.method) if column.nonlinear else None
    failures = exceeded(
        (f"the error of the {found.kind} concentration", errors[0], tol + other.slack),
        ("the error of the adsorbed phase", errors[1], tol + other.slack),
        ("the mass imbalance", imbalance, tol),
        ("the error of the area above a step's curve", area.error if area else 0.0, tol),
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
        witness=other.answer.method,
        area_error=area.error if area else None,
        _area=area,
        _solver=found,
        _witness=other,
        _solute=found._solute,
    )
