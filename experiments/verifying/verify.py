"""Check the tables of another code against the exact solution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model import checks
from ...model.column import Column, checked_kind, depths
from ...model.errors import InputError
from ...model.flow import STEADY
from ...model.messages import Message, argument
from ...model.plain import prepare
from ...model.plume import Plume
from ...stochastic.column.exact import obstacle
from ...stochastic.plume.moments import moments
from .diagnosis import explain
from .meaning import check, settle
from .reference import ROUNDING, CheckedTable
from .report import DISTINCT, Verification, slope
from .sections import CodeTable, Section
from .tables import TableSetting, read_table

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LEAST_COVERED = 0.01
"""A table that spans less of a plume than this would pass whatever the code had done."""


def table_setting(problem: Plume | Column, time: ArrayLike | None, x: float | None) -> TableSetting:
    """What a table need not say itself. A problem that cannot be checked is refused first."""
    checks.instance("problem", problem, Plume, Column)
    if problem.names[0]:
        raise InputError(
            f"verify takes one solute, and this is a chain ({', '.join(problem.names)}); set each "
            "solute against cell_averages, exact or breakthrough, which take chains"
        )
    _require_exact("its sorption is nonlinear" if prepare(problem).nonlinear else None)
    times = None if time is None else checks.times(time)
    if isinstance(problem, Plume):
        return TableSetting(times)
    depth = float(depths(problem, x if x is None else checks.finite("x", x))[0])
    steady = problem.flow == STEADY and problem.pore_volume < math.inf
    return TableSetting(times, depth, problem.pore_volume if steady else None)


def _require_exact(reason: str | None) -> None:
    if reason:
        raise InputError(
            f"this problem has no exact solution to verify against, because {reason}; run the "
            "code on a case without that"
        )


def _read(problem: Plume | Column, tables: Any, setting: TableSetting) -> list[CodeTable]:
    listed = tables if isinstance(tables, list | tuple) else [tables]
    if not listed:
        raise InputError("there are no tables; give one for each resolution")
    read = [
        one if isinstance(one, CodeTable) else read_table(one, number, setting)
        for number, one in enumerate(listed, 1)
    ]
    sections = [section for table in read for section in table.sections]
    if len({section.is_curve for section in sections}) > 1:
        raise InputError("some tables are profiles and some are curves; verify each sort apart")
    if isinstance(problem, Column):
        last = max(one.along[-1] if one.is_curve else one.at for one in sections)
        _require_exact(obstacle(prepare(problem), np.array([last])))
    return read


def _spacings(given: ArrayLike | None, tables: Sequence[CodeTable]) -> list[float]:
    if given is None:
        return [table.spacing for table in tables]
    spacings = [checks.positive("spacings", one) for one in checks.vector("spacings", given)]
    if len(spacings) != len(tables):
        raise InputError(
            f"there are {len(spacings)} {argument('spacings')} for {len(tables)} tables; give "
            "one for each, in the same order"
        )
    return spacings


def _unlike(tables: Sequence[CodeTable]) -> str | None:
    """Why the errors of these tables do not measure one thing, if they do not."""
    first, *others = tables
    places = [section.at for section in first.sections]
    for table in others:
        own = [section.at for section in table.sections]
        if len(table.sections[0].values) != len(first.sections[0].values):
            return f"only one of {first.name} and {table.name} has the adsorbed phase; add it"
        if len(own) != len(places) or not np.allclose(own, places, rtol=1e-3, atol=0):
            if first.sections[0].is_curve:
                return f"{first.name} and {table.name} are at different depths; use the same"
            return (
                f"{first.name} and {table.name} are at different times; choose a common "
                f"{argument('time')}"
            )
    return None


def _order(
    tables: Sequence[CodeTable], spacings: Sequence[float], errors: Sequence[float]
) -> tuple[float | None, str | None]:
    """That of the two finest tables whose errors are above rounding, or why there is none."""
    if len(tables) == 1:
        return None, "there is only one table; add one of another resolution"
    if reason := _unlike(tables):
        return None, reason
    if max(spacings) < DISTINCT * min(spacings):
        return None, (
            f"the rows of all the tables are {min(spacings):.3g} apart; give the size of each "
            f"run's cells as {argument('spacings')}"
        )
    points = sorted(zip(spacings, errors, strict=True), reverse=True)
    orders = [order for pair in pairwise(points) if (order := slope(*pair)) is not None]
    if orders:
        return orders[-1], None
    if points[-1][1] <= ROUNDING:
        return None, None
    return None, "no two tables differ enough in spacing and err by more than rounding; add one"


def _uncovered(plume: Plume, name: str, checked: CheckedTable) -> list[str]:
    """A note if more of the plume lies outside a table than the table errs by."""
    section = checked.section
    ends = section.along[[0, -1]] if section.cells is None else section.cells[[0, 1], [0, -1]]
    whole = Section(False, section.at, ends[:1], np.zeros((2, 1)), ends[:, None])
    inside = float(checked.reference.at(whole).sum() * np.ptp(ends))
    mass = moments(plume, section.at).total.mass
    if inside < _LEAST_COVERED * mass:
        raise InputError(
            f"{name}: at t = {section.at:g} the plume lies outside x = {ends[0]:g} to "
            f"{ends[1]:g}; check the time and the units, and that the source begins at x = 0"
        )
    if mass - inside <= max(checked.error, 100 * ROUNDING) * plume.mass:
        return []
    return [f"{name}: {100 * (1 - inside / mass):.2g}% of the plume lies outside it, unchecked"]


def verify(
    problem: Plume | Column,
    tables: Any,
    time: ArrayLike | None = None,
    *,
    values: str | None = None,
    tol: float | None = None,
    min_order: float | None = None,
    spacings: ArrayLike | None = None,
    x: float | None = None,
    kind: str | None = None,
) -> Verification:
    """Measure the error and the order of another code, from the tables that it wrote.

    Parameters
    ----------
    problem : Plume or Column
        What the code solved: one solute, with linear sorption.
    tables : path, DataFrame or dict of columns, or a list of them
        One for each resolution, in any order. A profile has the columns `x` (or `x_left` and
        `x_right`, or in a dict `edges`) and `free`, and may have `adsorbed` and `time`. A column's
        outflow curve has `time` and `concentration`.
    time : float or list of float, optional
        The time of profiles that have no such column, or the ones to check of those that have.
    values : {"averages", "points"}, optional
        What the profiles hold. By default cell averages, unless the positions cannot be centres
        or point values are far closer; the `notes` say which.
    tol : float, optional
        The largest error of the finest table that passes: for a plume the L1 error over its mass,
        and for a column the maximum error over the inlet's level.
    min_order : float, optional
        The least order that passes, such as 1.9 for a scheme of second order.
    spacings : list of float, optional
        The size of each run's cells or steps, if the spacing of its rows does not show it.
    x : float, optional
        The depth of curves that have no such column; by default the column's length.
    kind : {"flux", "resident", "total"}, optional
        A column's concentration; by default "flux" for curves and "resident" for profiles.

    Returns
    -------
    Verification
        The `errors`, the `order`, `passed` and `failures`, and a `diagnosis` of the error.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium.from_dimensionless(1, 100, 2))
    >>> x = np.linspace(-1, 9, 201)
    >>> leaky = {"x": x, "free": 0.98 * sf.exact(plume, 6, x).free[0]}
    >>> report = sf.verify(plume, leaky, time=6, values="points", tol=1e-3)
    >>> report.passed, round(report.causes["mass"], 4)
    (False, -0.02)
    """
    setting = table_setting(problem, time, x)
    if isinstance(problem, Plume) and (x is not None or kind is not None):
        raise InputError("x and kind belong to a column; leave them out for a plume")
    if isinstance(problem, Column) and kind is not None:
        checked_kind(problem, kind)
    if values is not None:
        checks.one_of("values", values, ("averages", "points"))
    tol = None if tol is None else checks.positive("tol", tol)
    min_order = None if min_order is None else checks.positive("min_order", min_order)

    read = _read(problem, tables, setting)
    sizes = _spacings(spacings, read)
    meaning, notes = settle(problem, read, read[int(np.argmin(sizes))], values, kind)
    checked = [check(problem, table, meaning) for table in read]
    errors = [one.error for one in checked]
    for table, one in zip(read, checked, strict=True):
        notes += table.notes
        notes += _uncovered(problem, table.name, one) if isinstance(problem, Plume) else []

    order, reason = _order(read, sizes, errors)
    if reason and min_order is not None:
        raise InputError(f"{argument('min_order')} cannot be checked: {reason}")
    if order is None and len(read) > 1:
        notes.append(f"no order is measured: {reason or 'the error is down at rounding'}")
    if order is not None and spacings is None and checked[0].section.is_curve:
        notes.append(
            "the order is against the time between rows; if the cells did not shrink in step with "
            f"that, give their sizes as {argument('spacings')}"
        )
    alike = [i for i, size in enumerate(sizes) if size < DISTINCT * min(sizes)]
    finest, failures = max(alike, key=errors.__getitem__), []
    if tol is not None and errors[finest] > tol:
        failures.append(f"the error of {read[finest].name} is {errors[finest]:.2e}, above {tol:g}")
    if min_order is not None and order is not None and order < min_order:
        failures.append(f"the order is {order:.3f}, below {min_order:g}")
    causes, diagnosis = explain(checked[finest], order)
    return Verification(
        problem=problem,
        names=[table.name for table in read],
        values=meaning.values,
        kind=meaning.kind if isinstance(problem, Column) else None,
        spacings=sizes,
        errors=errors,
        order=order,
        tol=tol,
        min_order=min_order,
        failures=tuple(failures),
        causes=causes,
        diagnosis=diagnosis,
        notes=tuple(map(Message, notes)),
        _checked=checked,
        _finest=finest,
    )
