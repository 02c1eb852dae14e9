"""The sites right at a first-type inlet.

Where that holds C at 0, a Freundlich isotherm rises as a root of x, and no polynomial from inside
finds its value. But C is known there, so the sites are stepped as one cell that is tied to it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.checks import Array
from ...model.plain import PlainProblem
from ..levels import MAX_WORK
from .bands import BAND, REACH
from .domain import LineDomain
from .implicit import TIED
from .marching import IntervalPlan, March
from .stencils import Cells, Operator

_THIN = 1e-13
"""The cell's share of the column's length."""


def inlet_rows(
    column: PlainProblem, domain: LineDomain, plans: Sequence[IntervalPlan], count: int
) -> Array:
    """The rows at x = 0 at each of `count` outputs, (outputs, rows)."""
    width = _THIN * column.length
    cells = Cells.between(np.array([0, width]), np.zeros(1))

    def assemble(cells: Cells, factor: float) -> Operator:
        mass, flux = np.zeros((BAND, 1)), np.zeros((BAND, 2))
        mass[REACH, 0] = width
        inflow = TIED if factor or column.flow.diffusion else 0.0
        return Operator(mass, flux, inflow, np.zeros((BAND, 0)))

    alone = replace(domain, pieces=domain.pieces[:1], outlet=width)
    rows = np.zeros((count, domain.rows))
    unweighted = [
        replace(p, norm=p.norm._replace(error_width=np.inf, gradient_length=0.0)) for p in plans
    ]
    for found in March(alone, cells, assemble, MAX_WORK).run(unweighted):
        rows[found.numbers] = found.values[:, :, 0]
    return rows
