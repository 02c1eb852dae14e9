"""The exact column: the choice of a route, and what all routes share."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..model import checks
from ..model.checks import Array
from ..model.column import Column, concentration_scale, set_prescribed, start_values
from ..model.errors import AccuracyError, InputError
from ..model.flow import period_of
from ..model.folding import foldable
from ..model.inlets import feeds
from ..model.medium import Medium
from ..model.messages import argument
from ..results.breakthrough import Breakthrough
from ..results.unfolding import unfolded_column
from .column_quadrature import by_quadrature, quadrature_work
from .laplace.changing import changing_column
from .laplace.contour import CAREFUL
from .laplace.domain import Domain
from .laplace.drained import drained_flux, drains
from .laplace.steady import Phases, SteadyColumn

_OVERHEAD = 1e4
"""Below this much work, in complex exponentials, either route takes as long as Python does."""
_SHARP = 1e4
"""Past this v²t/D, a few integrals are done before an inversion could even be planned."""
_GOOD = 1e-9
"""An inversion with a greater estimated error is tried again by another route, if one applies."""
_TWICE = 1e8
"""An inversion of up to this much work, a few seconds, may be done again with more nodes."""
_BRIEF, _FOR_A_TAIL = 1e-2, 1e8
"""A pulse shorter than this share of a pore volume is inverted even at this much work, seconds. By
quadrature, its tail at 1e-8 of the peak would err by more than 1e-6."""
_CANCELLED = 5e-14
"""Rounding in a gradient over the steepness of its waves: 4 times the worst that was seen."""
_FLOOR = 1e-13
"""Added to every estimate, for the terms that were left out as negligible."""


def steady_factor(column: Column, last: float) -> float | None:
    """The flow factor, if it is one number above 0 up to the `last` time."""
    periods = column.flow.periods()
    if len(periods) > 1 and period_of(periods, np.array([last]))[0]:
        return None
    return periods[0].factor or None


def obstacle(column: Column, times: Array) -> str | None:
    """Why there is no exact solution for this column at these times, if there is none."""
    if column.nonlinear:
        return "its sorption is nonlinear"
    if column.instant and not foldable(column):
        return "its layers differ in instant sorption, and it has diffusion or added solute"
    if steady_factor(column, float(times.max())):
        return None
    if len(column.strata) > 1:
        return "its flow stops or changes and it has layers"
    if column.flow.diffusion:
        return "its flow stops or changes and it has molecular diffusion"
    return None


def _gradient_error(column: Column, times: Array) -> float:
    """What the flux concentration of a load loses at the soonest of the times.

    Its gradient is the difference of two waves, which are steep while dispersion has had no time.
    """
    passed = column.flow.throughput(times)
    if not (passed > 0).any():
        return 0.0
    soonest, water = times[passed > 0].min(), passed[passed > 0].min()
    domain = Domain.of(column)
    rates = (
        (medium, float(kinetics.at(np.array([1 / soonest + 0j])).p[0].real) * soonest / water)
        for medium, kinetics in zip(domain.media, domain.kinetics, strict=True)
    )
    return _CANCELLED * max(math.sqrt(m.dispersion * rate) / m.velocity for m, rate in rates)


def _error(column: Column, found: Phases, times: Array, kind: str) -> float:
    """The estimated error, relative to the concentration that is put in."""
    free, adsorbed = found.values[:2]
    of_free, of_adsorbed = map(float, found.errors)
    if kind == "total":
        free, of_free = free + adsorbed, of_free + of_adsorbed
    level = concentration_scale(column)
    if kind == "flux" and column.loads:
        of_free += level * _gradient_error(column, times)
    if not (np.isfinite(found.values).all() and math.isfinite(of_free + of_adsorbed)):
        return math.inf
    return _FLOOR + max(
        of_free / max(level, float(np.abs(free).max())),
        of_adsorbed / max(level, float(np.abs(adsorbed).max())),
    )


def _brief(column: Column, medium: Medium) -> bool:
    """Whether the inlet is so short a pulse that, as a difference of steps, it loses its tail."""
    times = [time for feed in feeds(column.inlet) for time in feed.times[[0, -1]]]
    return (
        0 < max(times, default=0) - min(times, default=0) < _BRIEF * column.length / medium.velocity
    )


def _inversion(
    column: Column, factor: float, times: Array, x: Array, kind: str
) -> SteadyColumn | None:
    """The plan of an inversion, unless quadrature is the better route."""
    domain, last = Domain.of(column, factor), float(times.max())
    other = partial(quadrature_work, column, domain.media[0], last, times.size * x.size)
    brief = partial(_brief, column, domain.media[0])
    if domain.knee * last > _SHARP and other() <= _OVERHEAD and not brief():
        return None
    plan = SteadyColumn(column, factor, times, x, kind)
    if plan.work <= _OVERHEAD or (work := other()) == math.inf:
        return plan
    affordable = max(work + _OVERHEAD, _FOR_A_TAIL * brief())
    return plan if plan.feasible and plan.work <= affordable else None


def _attempts(column: Column, times: Array, x: Array, kind: str) -> Iterator[Phases]:
    """The solution by each route that applies, from the cheapest on."""
    last = float(times.max())
    if (factor := steady_factor(column, last)) is None:
        yield changing_column(column, times, x, kind)
        return
    if plan := _inversion(column, factor, times, x, kind):
        yield plan.solve()
    medium = Domain.of(column, factor).media[0]
    if quadrature_work(column, medium, last, times.size * x.size) < math.inf:
        yield by_quadrature(column, medium, times, x, kind)
    plan = plan or SteadyColumn(column, factor, times, x, kind)
    if plan.feasible and plan.work <= _TWICE:
        yield (found := plan.solve(CAREFUL))
        if drains(column, medium, kind):
            yield drained_flux(column, plan.domain, times, x, found)


def _phases(column: Column, times: Array, x: Array, kind: str) -> tuple[Phases, float]:
    """The first attempt that is good, or else the best, and its estimated error."""
    judged = []
    for found in _attempts(column, times, x, "resident" if kind == "total" else kind):
        judged.append((found, _error(column, found, times, kind)))
        if judged[-1][1] <= _GOOD:
            break
    return min(judged, key=lambda attempt: attempt[1])


def exact_column(column: Column, times: Array, x: Array, kind: str, tol: float) -> Breakthrough:
    """Both phases at every time and depth, within `tol`."""
    if reason := obstacle(column, times):
        raise InputError(
            f"this column has no exact solution, because {reason}; leave out "
            f"{argument('method')} to solve it by finite volumes"
        )
    if column.instant:
        return unfolded_column(
            lambda folded, of, aim: exact_column(folded, times, x, of, aim), column, kind, tol
        )
    entries = max(len(stratum.medium.sites) for stratum in column.strata)
    checks.output_size(times.size, x.size, "depths", entries)
    found, error = _phases(column, times, x, kind)
    if not error <= tol:
        raise AccuracyError(
            f"{argument('tol')} = {tol:g} is below the {error:.1e} that the exact method can "
            f"promise here; ask for a tol above that"
        )
    free, adsorbed = found.values[:2]
    sites = found.values[2:] if entries > 1 else adsorbed[None]
    concentration = free + adsorbed if kind == "total" else free
    set_prescribed(column, times[:, None], x, kind, concentration)
    if column.loads and not times.all():
        held = start_values(column, x, kind)[1]
        sites[:, times == 0], adsorbed[times == 0] = held[:, None], held.sum(axis=0)
    apart = sites if entries > 1 else None
    return Breakthrough(
        column, times, x, kind, "exact", concentration, adsorbed, error, None, apart
    )
