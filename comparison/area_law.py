"""The exact area above a step's outflow curve, which holds for any isotherm.

Whatever a column lets through late, it has kept. So the area between a step to C_in and its
outflow is all that the column holds at C_in, over the discharge. Both schemes share their laws of
sorption, and this checks those against the model's own isotherm.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.column import Column
from ..model.inlets import Step
from ..model.isotherms import Blocking
from ..model.layers import Layers
from ..model.medium import Medium
from ..model.plain import prepare
from ..model.sites import exchange
from ..results.by_solute import alone
from ..solver.columns import solve_column

_PATIENCE = 1e4
"""The step goes on for this many of its mean arrival times."""
_ROUGH = 1e-2
"""Mass is conserved, so the area does not depend on the front's shape, and this tol mostly does.
It is tightened by the same factor while the area is not well within the tol that is checked."""
_UNFILLED = 1e-11
"""The law is used only if the sites then lack less than this share of what they can hold."""


class Area(NamedTuple):
    """The area above the curve of a step to `level`: the `solver`'s, and the `exact` one."""

    level: float
    solver: float
    exact: float

    @property
    def error(self) -> float:
        """The relative difference."""
        return abs(self.solver / self.exact - 1)


def _fills(medium: Medium, level: float, time: float) -> bool:
    """Whether the sites are in equilibrium with this concentration after this time."""
    sites = exchange(medium.sites)
    rates = sites.desorption
    if isinstance(medium.isotherm, Blocking) and rates.size == 1:
        rates = rates + sites.adsorption * level / medium.isotherm.capacity
    if not rates[sites.adsorption > 0].all():
        return False
    return bool(sites.shares @ np.exp(-rates * time / 2) < _UNFILLED or not sites.adsorption.any())


def step_area(column: Column, tol: float, method: str) -> Area | None:
    """The area for the column's packing, clean and without decay, if its sites ever fill."""
    if not column.media[0].velocity:
        return None
    level, thicknesses = prepare(column).level, np.diff([*column.tops, column.length])
    media = [replace(medium, free_decay=0.0, adsorbed_decay=0.0) for medium in column.media]
    exact = float(thicknesses @ [m.retardation_at(level) / m.velocity for m in media])
    late = _PATIENCE * exact
    if not (np.isfinite(late) and all(_fills(medium, level, late) for medium in media)):
        return None
    packing = Layers(list(zip(thicknesses.tolist(), media, strict=True)))
    fed = Column(packing, column.length, Step(level), outlet="zero-gradient")
    where = np.array([late]), np.array([column.length])
    aim = _ROUGH
    while True:
        budget = alone(solve_column(fed, *where, "flux", max(aim, tol), method)).budget
        assert budget is not None
        kept = float(budget.inflow[0] - budget.outflow[0])
        area = Area(level, kept / (level * media[0].velocity), exact)
        if area.error < tol / 10 or aim <= tol:
            return area
        aim *= _ROUGH
