"""A column by either engine: curves in time and profiles in depth."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.column import KINDS, Column, depths
from ..results.breakthrough import Breakthrough


def column_profiles(
    column: Column,
    times: ArrayLike,
    x: ArrayLike | None = None,
    tol: float = 1e-6,
    method: str = "exact",
    *,
    kind: str = "resident",
) -> Breakthrough:
    """Concentrations against depth, (times, x); by default at 201 points along the column.

    The arguments are those of `breakthrough`, except that `kind` defaults to "resident".
    """
    checks.instance("column", column, Column)
    x = depths(column, np.linspace(0, column.length, 201) if x is None else x)
    times, tol = checks.times(times), checks.tolerance(tol)
    checks.one_of("kind", kind, KINDS)
    if checks.one_of("method", method, ("exact", "high-order", "fipy")) == "exact":
        from ..stochastic.column import exact_column

        return exact_column(column, times, x, kind, tol)
    from ..solver.column import solve_column

    return solve_column(column, times, x, kind, tol, method)


def breakthrough(
    column: Column,
    times: ArrayLike,
    tol: float = 1e-6,
    method: str = "exact",
    *,
    x: float | None = None,
    kind: str = "flux",
) -> Breakthrough:
    """Concentrations against time at the depth x, by default the column's length.

    `kind` is "flux", C_F − (D/v) ∂C_F/∂x, which is what a sample of the effluent holds, or
    "resident", C_F. Method "exact" is good to 1e-8 of the inlet concentration, unless its
    `error_estimate` says otherwise, and never worse than `tol`; "high-order" and
    "fipy" are finite volumes with a maximum error of `tol` times it, and keep a mass budget.
    """
    place = depths(column, x if x is None else checks.finite("x", x))
    found = column_profiles(column, times, place, tol, method, kind=kind)
    return replace(
        found,
        concentration=found.concentration[:, 0],
        adsorbed=found.adsorbed[:, 0],
        _sites=found.sites[:, :, 0],
    )
