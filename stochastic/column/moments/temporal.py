"""The moments in time of a column's curve, as derivatives of its transform at s = 0."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....model import checks
from ....model.checks import Array, ComplexArray
from ....model.column import Column, checked_kind, depths
from ....model.errors import AccuracyError, InputError
from ....model.inlets import feeds, opening_time
from ....model.messages import argument
from ....model.plain import PlainProblem, prepare
from ....results.by_solute import BySolute, gathered
from ....results.finish import at_start
from ....results.moments import TemporalMoments
from ..exact import obstacle
from .changing_flow import ChangingCurve
from .steady_flow import DivergentError, InletPart, SteadyCurve, final_level
from .taylor import taylor

_LARGEST, _SMALLEST = 1e3, 1e-140
"""The range of |s| × the time of travel in which the transform is looked at."""
_ACCURACY = 1e-7
"""A moment with a greater estimated relative error is refused."""
_NO_CHANGE = 1e-9
"""A rise of less than this share of the concentrations is none."""


def _upstream(column: PlainProblem, x: float, produced: bool) -> float:
    """What lies, or is produced, between the inlet and x, over the flux of water."""
    found = 0.0
    for stratum, bottom in zip(column.strata, [*column.tops[1:], math.inf], strict=True):
        if stratum.top <= x:
            towards = [-1, -1 if bottom <= x else math.inf]
            edges = np.nextafter([stratum.top, min(bottom, x)], towards)
            sites = stratum.medium.sites
            for load in (load for load in column.loads if load.produced == produced):
                multiple = load.in_free(sites) + load.in_sites(sites).sum()
                found += (
                    float(load.profile.integrals(edges)[0] * multiple) / stratum.medium.velocity
                )
    return found


def _supply(column: PlainProblem, x: float, rising: bool) -> float:
    """What one solute's integral, or its final level, would be if nothing were lost."""
    periods = column.flow.periods()
    if not rising:
        fed = sum(p.factor * InletPart(column.inlet, p.start, p.end).dose for p in periods)
        return fed + _upstream(column, x, produced=False)
    made, factor = _upstream(column, x, produced=True), periods[-1].factor
    return final_level(column.inlet) + (made and (made / factor if factor else math.nan))


def _curve(column: PlainProblem, x: float, kind: str) -> SteadyCurve | ChangingCurve:
    """The curve's transform, or a refusal that says why it has no moments."""
    periods = column.flow.periods()
    if len(periods) == 1:
        medium = column.each[-1].strata[column.layer_at(np.array([x]))[0]].medium
        traps = medium.sites.adsorption[medium.sites.desorption == 0].any()
        if kind == "total" and traps and not medium.adsorbed_decay:
            raise InputError(
                "an irreversible site keeps what it takes, so the total concentration has no "
                f"moments in time; use the {argument('kind')} 'flux' or 'resident'"
            )
        return SteadyCurve(column, periods[0].factor, x, kind)
    if kind == "total" or x == 0:
        raise InputError(
            f"under a flow that stops or changes, the moments are for an {argument('x')} above 0 "
            f"and the {argument('kind')} 'flux' or 'resident'; choose those"
        )
    return ChangingCurve(column, x, kind)


def temporal_moments(
    column: Column, *, x: float | None = None, kind: str = "flux"
) -> TemporalMoments | BySolute[TemporalMoments]:
    """The exact recovery, mean arrival time and variance of a column's breakthrough curve c(t).

    If the curve returns to 0, they are the moments of the solute that passes, f(t) c(t), where f is
    the flow factor. If it settles at another level, as after a step or with production, they are
    the moments of its rise, dc/dt. Time counts from 0, so they include the inlet's own history.

    Parameters
    ----------
    column : Column
        Any column that has an exact solution.
    x : float, optional
        The depth; by default the column's length.
    kind : {"flux", "resident", "total"}, optional
        Which concentration. Under a flow that stops or changes, "total" and x = 0 are refused.

    Returns
    -------
    TemporalMoments
        `recovery` is the mass that passes x over the mass that was pumped in or lay above x at the
        start. For a rise it is the final level over that of the inlet and the production above x.
        A moment is infinite if the tail is so long that it diverges. A chain has them for each
        solute, and a daughter's recovery is over what was put in of itself and its ancestors.

    Examples
    --------
    >>> column = sf.Column(sf.Medium(1, 0.02, 1, 0.5), length=1, inlet=sf.Pulse(duration=2))
    >>> found = sf.temporal_moments(column)
    >>> round(found.recovery, 9), round(found.mean, 9), round(found.variance, 4)
    (1.0, 4.0, 8.6933)
    """
    place = depths(column, x if x is None else checks.finite("x", x))
    if not column.media[0].velocity:
        raise InputError(
            f"with a {argument('velocity')} of 0 nothing arrives at a definite time, so the curve "
            "has no moments; read the curve itself"
        )
    problem, kind = prepare(column), checked_kind(column, kind)
    if reason := obstacle(problem, np.array([2 * column.flow.periods()[-1].start])):
        raise InputError(
            f"this column has no exact moments, because {reason}; integrate its breakthrough curve"
        )
    results, layer = {}, problem.layer_at(place)[0]
    for number, (name, one) in enumerate(zip(problem.names, problem.each, strict=True)):
        storage = one.strata[layer].medium.storage if kind == "total" else 1.0
        first = float(at_start(one, place, kind)[0]) / storage
        found = _moments(problem.lineage(number), place, kind, first)
        results[name] = replace(found, recovery=found.recovery * storage)
    return gathered(column.names, results)


def _moments(column: PlainProblem, place: Array, kind: str, first: float) -> TemporalMoments:
    """Those of the last solute's folded curve, which begins at the concentration `first`."""
    curve = _curve(column, float(place[0]), kind)
    inlets = [solute.inlet for solute in column.solutes if feeds(solute.inlet)]
    if not (inlets or column.loads):
        return TemporalMoments(math.nan, math.nan, math.nan)
    rising = any(map(final_level, inlets)) or any(load.produced for load in column.loads)
    share = max(float(place[0]) / column.length, 1 / _LARGEST)
    travel = column.pore_volume * min(one.medium.storage for one in column.each) * share
    radii = min(_LARGEST / travel, curve.radius), _SMALLEST / travel

    def coefficient(order: int, origin: float, mass: float | None) -> tuple[float, float]:
        def transform(s: ComplexArray) -> ComplexArray:
            found = curve.at(s, origin, order, rising)
            return s * found - (first and first * np.exp(s * origin)) if rising else found

        return taylor(transform, order, radii, mass)

    def checked(what: str, value: float, error: float, size: float) -> float:
        if not error <= _ACCURACY * size:
            raise AccuracyError(
                f"the {what} of this curve is lost in rounding, or does not exist; integrate the "
                "breakthrough curve over the times that matter"
            )
        return value

    mean, variance = (0.0 if column.loads else min(map(opening_time, inlets))), math.inf
    try:
        mass, error = coefficient(0, mean, None)
    except DivergentError:
        return TemporalMoments(math.inf, math.inf, math.inf)
    supply = sum(_supply(one, float(place[0]), rising) for one in column.each)
    level = column.level if column.loads else 0.0
    if rising and abs(mass) + error < _NO_CHANGE * level:
        raise InputError(
            "this curve ends at the level at which it began, so it has no rise to take the moments "
            "of; give the inlet another concentration"
        )
    if abs(mass) + error <= checks.EMPTY * supply:
        return TemporalMoments(0.0, math.nan, math.nan)
    checked("recovery", mass, error, abs(mass))
    recovery = (mass + first * rising) / supply if supply else math.nan
    least = travel / _LARGEST  # a moment may be 0
    try:
        slope, error = coefficient(1, mean, mass)
        mean -= slope / mass
        checked("mean", mean, error / abs(mass), max(abs(mean), least))
    except DivergentError:
        return TemporalMoments(recovery, math.inf, math.inf)
    with suppress(DivergentError):
        half, error = coefficient(2, mean, mass)
        variance = 2 * half / mass
        checked("variance", variance, 2 * error / abs(mass), max(abs(variance), least**2))
    return TemporalMoments(recovery, mean, variance)
