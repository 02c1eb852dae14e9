"""Solve a problem and check the answer against the particle model."""

from __future__ import annotations

from typing import Any, overload

from numpy.typing import ArrayLike

from ..model import checks
from ..model.aquifer.description import Aquifer
from ..model.aquifer.plain import prepare_aquifer
from ..model.column import Column, checked_kind, depths
from ..model.errors import InputError
from ..model.plume import Plume
from ..results.by_solute import alone
from ..solver.columns import solve_column
from ..solver.plumes import solve
from ..solver.space.fluxes import METHODS
from ..stochastic.particles.simulation import simulate
from .aquifer_places import places_in
from .aquifer_report import AquiferComparison, judge_aquifer
from .column_report import ColumnComparison, judge_column
from .isotherm_report import judge_with_isotherm
from .plume_report import PlumeComparison, judge_plume
from .verdict import ChainComparison, Comparison


@overload
def compare(
    problem: Plume,
    times: ArrayLike,
    tol: float = ...,
    method: str = ...,
    *,
    particles: int | None = ...,
    seed: int = ...,
) -> PlumeComparison | ChainComparison[PlumeComparison]: ...
@overload
def compare(
    problem: Column,
    times: ArrayLike,
    tol: float = ...,
    method: str = ...,
    *,
    x: ArrayLike | None = ...,
    kind: str | None = ...,
) -> ColumnComparison | ChainComparison[ColumnComparison]: ...
@overload
def compare(
    problem: Aquifer,
    times: ArrayLike,
    tol: float = ...,
    method: str = ...,
    *,
    x: ArrayLike | None = ...,
    y: ArrayLike | None = ...,
    z: ArrayLike | None = ...,
) -> AquiferComparison | ChainComparison[AquiferComparison]: ...
def compare(
    problem: Plume | Column | Aquifer,
    times: ArrayLike,
    tol: float = 1e-6,
    method: str = "high-order",
    *,
    particles: int | None = None,
    seed: int = 0,
    x: ArrayLike | None = None,
    kind: str | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
) -> Comparison | ChainComparison[Any]:
    """Solve to `tol` by finite volumes, and report whether the exact solution agrees.

    Parameters
    ----------
    problem : Plume, Column or Aquifer
        What to solve.
    times : float or list of float
        When to compare.
    tol : float, optional
        The largest error that passes: for a plume the L1 error over its mass, and for a column or
        an aquifer the maximum error over the source's level. Each solute of a chain is held to it.
    method : {"high-order", "fipy"}
        The solver's method.
    particles, seed : int, optional
        For a plume: simulate this many particles, which join the figure as a third witness.
    x : float or list of float, optional
        For a column: the depths. The default is its length. For an aquifer: as `y` and `z`.
    kind : str, optional
        For a column: the concentration, as in `breakthrough`. The default is "flux".
    y, z : float or list of float, optional
        For an aquifer: the places, as in `plume_map`. By default some are chosen within the plume.

    Returns
    -------
    Comparison
        `passed`, `failures` and the true `error`. Print it for the tables, or `plot` it. That of
        a chain also holds one for each solute, by name.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium.from_dimensionless(0.33, 100, 2))
    >>> report = sf.compare(plume, times=[6, 19.4], tol=1e-6)
    >>> report.passed, report.error < 1e-6
    (True, True)
    """
    checks.instance("problem", problem, Plume, Column, Aquifer)
    checks.one_of("method", method, METHODS)
    times, tol = checks.times(times), checks.tolerance(tol)
    if isinstance(problem, Aquifer):
        if particles is not None or kind is not None:
            raise InputError(
                "particles belong to a plume, and kind to a column; leave them out for an aquifer"
            )
        plain = prepare_aquifer(problem)
        return judge_aquifer(problem, plain, times, places_in(plain, times, x, y, z), tol, method)
    if y is not None or z is not None:
        raise InputError("y and z belong to an aquifer; leave them out for a plume or a column")
    if isinstance(problem, Column):
        if particles is not None:
            raise InputError(
                "particles are simulated only for a plume; leave them out for a column"
            )
        kind = checked_kind(problem, kind or "flux")
        found = solve_column(problem, times, depths(problem, x), kind, tol, method)
        return judge_column(problem, found, tol)
    if x is not None or kind is not None:
        raise InputError("x and kind belong to a column; leave them out for a plume")
    drawn = []
    if particles is not None:
        checks.output_size(times.size, checks.count("particles", particles), "particles")
        drawn = [simulate(problem, time, particles, seed=seed) for time in times]
    if problem.medium.isotherm:
        return judge_with_isotherm(problem, alone(solve(problem, times, tol, method)), tol)
    return judge_plume(problem, solve(problem, times, tol, method), tol, drawn)
