"""A column by either engine: curves in time and profiles in depth."""

from __future__ import annotations

import warnings
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..model import checks
from ..model.checks import Array
from ..model.column import Column, checked_kind, depths
from ..model.errors import SorbflowWarning
from ..model.flow import period_of
from ..model.inlets import Slug, feeds, inlet_level
from ..model.messages import Message, argument
from ..model.plain import PlainProblem, prepare
from ..results.breakthrough import Breakthrough
from ..results.by_solute import BySolute, apart, gathered
from ..stochastic.column.exact import exact_prepared, obstacle

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def _solved(
    column: Column, times: ArrayLike, x: Array, tol: float, method: str | None, kind: str
) -> Breakthrough | BySolute[Breakthrough]:
    """The concentrations at depths that have been checked."""
    times, tol = checks.times(times), checks.tolerance(tol)
    kind, problem = checked_kind(column, kind), prepare(column)
    if method is None:
        method = "high-order" if obstacle(problem, times) else "exact"
    if checks.one_of("method", method, ("exact", "high-order", "fipy")) == "exact":
        found = exact_prepared(column, problem, times, x, kind, tol)
    else:
        from ..solver.columns import solve_column
        from ..solver.levels import exact_as_remedy

        with nullcontext() if obstacle(problem, times) else exact_as_remedy():
            found = solve_column(column, times, x, kind, tol, method)
    doubts = [_nothing_enters(one) for one in problem.each]
    doubts += [_run_out(problem, one, tol) for one in apart(found).values()]
    for doubt in dict.fromkeys(filter(None, doubts)):
        warnings.warn(Message(doubt), SorbflowWarning, stacklevel=3)
    return found


def _nothing_enters(problem: PlainProblem) -> str | None:
    """Warn of an inlet that carries solute only while no water flows."""
    periods = problem.flow.periods()
    diffuses_in = problem.flow.diffusion and problem.boundary == "first-type"
    if len(periods) == 1 or diffuses_in or isinstance(problem.inlet, Slug):
        return None
    switches = [feed.times for feed in feeds(problem.inlet)]
    edges = np.unique(np.concatenate([[period.start for period in periods], *switches]))
    middles = np.append((edges[:-1] + edges[1:]) / 2, 2 * edges[-1])
    flowing = np.array([period.factor > 0 for period in periods])[period_of(periods, middles)]
    if not switches or inlet_level(problem.inlet, middles)[flowing].any():
        return None
    return (
        f"the inlet carries solute only while the {argument('flow')} is stopped, so none enters; "
        "check the times of both"
    )


def _run_out(problem: PlainProblem, found: Breakthrough, tol: float) -> str | None:
    """Warn of a production below 0 that has taken more solute than there was."""
    sinks = (load for load in problem.loads if load.produced)
    if not any(
        min([load.profile.range[0], *(s.amount for s in load.profile.spikes)]) < 0 for load in sinks
    ):
        return None
    least = min(found.concentration.min(), found.adsorbed.min())
    if least >= -tol * max(problem.scale(found.concentration), problem.scale(found.adsorbed)):
        return None
    return (
        f"a concentration falls to {least:.3g}: the solute has run out, but a production below 0 "
        "goes on taking it, so these values do not hold; use a weaker sink, or first-order decay"
    )


def column_profiles(
    column: Column,
    times: ArrayLike,
    x: ArrayLike | None = None,
    tol: float = 1e-6,
    method: str | None = None,
    *,
    kind: str = "resident",
) -> Breakthrough | BySolute[Breakthrough]:
    """Concentrations against depth in a column.

    Parameters
    ----------
    column : Column
        The experiment.
    times : float or list of float
        When the profiles are wanted.
    x : float or list of float, optional
        The depths; by default 201 along the column.
    tol, method, kind : optional
        As for `breakthrough`, except that `kind` is "resident" by default.

    Returns
    -------
    Breakthrough
        With `concentration` and `adsorbed`, (times, x). A chain has one for each solute, by name.

    Examples
    --------
    >>> column = sf.Column(sf.Medium(1, 0.01, 1, 1), length=1, inlet=sf.Pulse(1))
    >>> sf.column_profiles(column, times=[0.5, 1]).concentration.shape
    (2, 201)
    """
    checks.instance("column", column, Column)
    x = depths(column, np.linspace(0, column.length, 201) if x is None else x)
    return _solved(column, times, x, tol, method, kind)


def breakthrough(
    column: Column,
    times: ArrayLike,
    tol: float = 1e-6,
    method: str | None = None,
    *,
    x: float | None = None,
    kind: str = "flux",
) -> Breakthrough | BySolute[Breakthrough]:
    """Concentrations against time at one depth of a column.

    Parameters
    ----------
    column : Column
        The experiment.
    times : float or list of float
        When the concentrations are wanted, in any order.
    tol : float, optional
        The largest error to accept, relative to the highest inlet concentration.
    method : {"exact", "high-order", "fipy"}, optional
        By default "exact" wherever there is an exact solution, and else "high-order". The last
        two are finite volumes, and keep a mass budget.
    x : float, optional
        The depth; by default the column's length.
    kind : {"flux", "resident", "total"}, optional
        C_F − (D/v) ∂C_F/∂x, which is what a sample of the effluent holds; C_F; or C_F + C_A.

    Returns
    -------
    Breakthrough
        With `concentration` and `adsorbed`, (times,), the `method` that was used and its
        `error_estimate`. A chain has one for each solute, by name.

    Examples
    --------
    >>> column = sf.Column(sf.Medium(1, 0.01, 1, 1), length=1, inlet=sf.Step())
    >>> curve = sf.breakthrough(column, times=[1, 1.5, 4])
    >>> curve.concentration.round(3).tolist(), curve.method
    ([0.236, 0.529, 0.904], 'exact')
    """
    place = depths(column, x if x is None else checks.finite("x", x))
    curves = {
        name: replace(
            found,
            concentration=found.concentration[:, 0],
            adsorbed=found.adsorbed[:, 0],
            _sites=found.sites[:, :, 0],
        )
        for name, found in apart(_solved(column, times, place, tol, method, kind)).items()
    }
    return gathered(column.names, curves)
