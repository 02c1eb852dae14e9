"""A column by either engine: curves in time and profiles in depth."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.checks import Array
from ..model.column import KINDS, Column
from ..model.errors import InputError
from ..model.results import Breakthrough


def depths(column: Column, x: ArrayLike | None) -> Array:
    """Checked depths in the column; the default is its length."""
    checks.instance("column", column, Column)
    x = checks.vector("x", column.length if x is None else x, 0)
    if column.outlet != "semi-infinite" and x.max() > column.length:
        raise InputError(
            f"x = {x.max():g} lies past the outlet at {column.length:g}; "
            "stay inside, or use a semi-infinite column"
        )
    return x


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

        values = exact_column(column, times, x, kind, tol)
    else:
        from ..solver.column import solve_column

        values = solve_column(column, times, x, kind, tol, method)
    return Breakthrough(column, times, x, kind, method, *values)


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
    return replace(found, concentration=found.concentration[:, 0], adsorbed=found.adsorbed[:, 0])
