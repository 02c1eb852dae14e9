"""The verdict on another code."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...model.column import Column
from ...model.plume import Plume
from ...results.plotting.canvas import Layout
from ...results.result import Plotted
from ...results.text import stamped, table
from ...results.wording import describe
from .reference import ROUNDING, CheckedTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS = "free phase", "adsorbed phase", "error of the free phase", "order"


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Plotted):
    """Another code against the exact solution. Print it for the report.

    `names`, `spacings` and `errors` have an entry for each table, in the order given. `order` is
    that between the two finest. `diagnosis` says what the finest one's error looks like, and
    `causes` has the sizes. `values` and `kind` say how the tables were taken.

    `plot` draws the tables on the exact solution, their errors, and the order.
    """

    problem: Plume | Column
    names: list[str]
    values: str
    kind: str | None
    spacings: list[float]
    errors: list[float]
    order: float | None
    tol: float | None
    min_order: float | None
    failures: tuple[str, ...]
    causes: dict[str, float]
    diagnosis: tuple[str, ...]
    notes: tuple[str, ...]
    _checked: Sequence[CheckedTable]
    _finest: int

    _layout = Layout(_PANELS, (10, 6.6), columns=2, fewer=(2, 1), share_x=False)

    @property
    def passed(self) -> bool:
        """Whether `tol` and `min_order` are met, as far as they were given."""
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """The whole report in JSON's types.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(1, 100, 2))
        >>> sf.verify(plume, sf.solve(plume, 6), tol=1e-6).to_dict()["passed"]
        True
        """
        return {"passed": self.passed, **stamped(self)}

    @property
    def _norm(self) -> str:
        return "L1 error / mass" if isinstance(self.problem, Plume) else "largest error / level"

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .figure import draw_order, draw_tables

        draw_tables(axes[:3], self.names, self._checked, self._finest)
        for ax in axes[3:]:
            draw_order(ax, self.spacings, self.errors, self.order, self.tol)
            ax.set_ylabel(self._norm)

    def _columns(self) -> dict[str, Any]:
        return {"table": self.names, "spacing": self.spacings, "error": self.errors}

    def _summary(self) -> str:
        rows: list[list[str]] = []
        before = None
        for i in sorted(range(len(self.names)), key=lambda i: -self.spacings[i]):
            section, here = self._checked[i].section, (self.spacings[i], self.errors[i])
            order = slope(before, here) if before else None
            rows.append(
                [
                    self.names[i],
                    f"{'x' if section.is_curve else 't'} = {section.at:.6g}",
                    "both" if len(section.values) > 1 else "free",
                    f"{here[0]:.4g}",
                    f"{here[1]:.3e}",
                    "-" if order is None else f"{order:.2f}",
                ]
            )
            before = here
        taken = "cell averages" if self.values == "averages" else "point values"
        taken += f" of the {self.kind} concentration" if self.kind else ""
        lines = [
            f"{describe(self.problem)}\nThe tables are taken as {taken}.\n",
            table(["table", "worst at", "phases", "spacing", self._norm, "order"], rows) + "\n",
            *([] if self.order is None else [f"Observed order: {self.order:.2f}"]),
            *(f"In {self.names[self._finest]}, {line}." for line in self.diagnosis),
            *(f"Note: {note}." for note in self.notes),
        ]
        if self.tol is None and self.min_order is None:
            return "\n".join([*lines, "No error or order was demanded, so there is no verdict."])
        verdict = "PASSED" if self.passed else "\n  ".join(["FAILED", *self.failures])
        return "\n".join([*lines, verdict])


DISTINCT = 1.05
"""Spacings within this ratio are one resolution: their errors' ratio would be mostly chance."""


def slope(coarse: tuple[float, float], fine: tuple[float, float]) -> float | None:
    """The order between two (spacing, error), if there is one to be measured."""
    if coarse[0] < DISTINCT * fine[0] or min(coarse[1], fine[1]) <= ROUNDING:
        return None
    return math.log(coarse[1] / fine[1]) / math.log(coarse[0] / fine[0])
