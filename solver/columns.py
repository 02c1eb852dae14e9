"""A column by finite volumes, linear or not."""

import numpy as np

from ..model import checks
from ..model.checks import Array
from ..model.column import Column
from ..model.errors import LimitError
from ..model.inlets import feeds
from ..model.plain import PlainProblem, prepare
from ..results.breakthrough import Breakthrough
from ..results.by_solute import BySolute, gathered
from .column.linear import SolvedSolute, solve_each
from .levels import MAX_WORK

MAX_STEPPED = 20_000
"""Switches of the inlet in the nonlinear solver, where each costs about a hundred steps."""


def _check_stepping(column: PlainProblem, times: Array, x: Array) -> None:
    """Refuse what is too large for the nonlinear solver, before that takes its time to load."""
    checks.output_size(times.size, x.size, "depths")
    switches = sum(int(np.sum(feed.times < times.max())) for feed in feeds(column.inlet))
    if switches > MAX_STEPPED:
        raise LimitError(
            f"{switches:,} switches of the inlet is past the limit of {MAX_STEPPED:,} for "
            "nonlinear sorption, where each is stepped through; average them over longer periods"
        )


def solve_column(
    column: Column,
    times: Array,
    x: Array,
    kind: str,
    tol: float,
    method: str,
    most_work: int = MAX_WORK,
) -> Breakthrough | BySolute[Breakthrough]:
    """Both phases at every time and depth, with a maximum error of `tol` × the inlet level."""
    plain = prepare(column)
    if plain.nonlinear:
        _check_stepping(plain, times, x)
        from .nonlinear.column import solve_nonlinear

        solved = [SolvedSolute(*solve_nonlinear(plain, times, x, kind, tol, method, most_work))]
    else:
        solved = solve_each(plain, times, x, kind, tol, method, most_work)
    results = {
        name: Breakthrough.of(column, times, x, kind, method, *one, solute=name)
        for name, one in zip(plain.names, solved, strict=True)
    }
    return gathered(column.names, results)
