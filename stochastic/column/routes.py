"""The table of exact routes for a column, and the choice among them.

One curve, the trials of a fit and the tubes of a field all come through `solve`. To add a route,
add a row to `ROUTES`. Costs are in complex exponentials, and decide only which is tried first.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...model import inlets
from ...model.checks import Array, Indices, Number
from ...model.column import FLUX_KINDS
from ...model.errors import AccuracyError
from ...model.flow import period_of
from ...model.messages import argument
from ...model.plain import PlainProblem
from ..laplace.contour import CAREFUL
from ..laplace.domain import LayeredDomain
from . import contour_cache
from .changing_flow import changing_column
from .closed_form import closed_form
from .drained import drained_flux, drains
from .inversion import Phases, SteadyColumn
from .quadrature import by_quadrature, has_kernel, quadrature_work
from .two_phases import has_two_phases, two_phases

_OVERHEAD = 1e4
"""Below this much work, any route takes as long as Python does, and the first is taken."""
_SHARP = 1e4
"""Past this v²t/D, a few integrals are done before an inversion could even be planned."""
_GOOD = 1e-9
"""An answer with a greater estimated error is tried again by another route, if one applies."""
_AFFORDABLE = 1e8
"""A few seconds. So much is spent to better an answer that would do, or to keep a pulse's tail."""
_BRIEF = 1e-2
"""A pulse shorter than this share of the water's travel is a small difference of two steps. Its
tail at 1e-8 of the peak would then err by more than 1e-6."""
_FEW_SWITCHES, _KERNEL = 12, 3.0
"""Closed forms are added up for so many switches of the inlet, and one costs so much."""
_LEAST_NODES, _NODES_OF_A_FRONT = 60, 8
"""A contour has about the first, and the second for each √(crossover × delay)."""
_CANCELLED = 5e-14
"""Rounding in a gradient over the steepness of its waves: 4 times the worst that was seen."""
_FLOOR, _FAINT = 1e-13, 1e-6
"""Added to every estimate, for the terms that were left out as negligible. Those of a daughter
that is not fed are as faint as it is, down to the second share of the feed."""


def steady_factor(problem: PlainProblem, last: float) -> float | None:
    """The flow factor, if it is one number above 0 up to the `last` time."""
    periods = problem.flow.periods()
    if len(periods) > 1 and period_of(periods, np.array([last]))[0]:
        return None
    return periods[0].factor or None


@dataclass(frozen=True, eq=False)
class Query:
    """A linear `problem` at every one of the `times` and depths `x`.

    What is wanted is C_F of a `kind`, which is not the total; and C_A too, if there are two `rows`.
    """

    problem: PlainProblem
    times: Array
    x: Array
    kind: str
    rows: int = 2
    start: Number = 0.0
    """When the problem begins. Each trial may have its own, if they are clean and fed a step."""
    cache: contour_cache.ContourCache | None = None
    """Given for trials, whose times rise. They may take routes that have no error estimate."""

    @cached_property
    def lags(self) -> Array:
        """The times since the start."""
        if np.ndim(self.start):
            return inlets.lags(self.times, self.start[:, 0]).T
        return np.maximum(self.times - self.start, 0) if self.start else self.times

    @cached_property
    def factor(self) -> float:
        """That of the flow, or 0 if it stops or changes."""
        return steady_factor(self.problem, float(self.lags.max())) or 0.0

    @cached_property
    def domain(self) -> LayeredDomain:
        """The layers, under a steady flow."""
        return LayeredDomain.of(self.problem, self.factor)

    @cached_property
    def inversion(self) -> SteadyColumn:
        """The plan that three of the routes share."""
        return SteadyColumn(self.problem, self.domain, self.lags, self.x, self.kind)

    @property
    def places(self) -> int:
        """The depths, counted for each solute."""
        return len(self.problem.solutes) * self.x.size

    @property
    def values(self) -> int:
        """How many there are of each phase."""
        return math.prod(self.problem.trials) * self.times.size * self.places

    def trial(self, number: int) -> "Query":
        """That of one trial."""
        start = self.start.item(number) if np.ndim(self.start) else self.start
        return replace(self, problem=self.problem.trial(number), start=start)


def _penalty(query: Query) -> float:
    """What keeps a sum over the inlet's steps from a single curve that an inversion does well."""
    if query.problem.trials:
        return 0.0
    switches = inlets.feeds(query.problem.inlet)[0].times
    travel = query.problem.length / query.domain.media[0].velocity
    return _OVERHEAD + (_AFFORDABLE if 0 < switches[-1] - switches[0] < _BRIEF * travel else 0)


def _has_closed_form(query: Query) -> bool:
    problem = query.problem
    if not (query.factor and has_kernel(problem)):
        return False
    sorbs = np.count_nonzero(problem.medium.adsorption_rate)
    return not sorbs and inlets.feeds(problem.inlet)[0].times.size <= _FEW_SWITCHES


def _closed_form_cost(query: Query) -> float:
    switches = inlets.feeds(query.problem.inlet)[0].times.size
    return _KERNEL * query.values * switches + _penalty(query)


def _closed_form(query: Query) -> Phases:
    (feed,), where = inlets.feeds(query.problem.inlet), (query.lags, query.x, query.kind)
    return closed_form(query.domain.media[0], query.problem.boundary, feed, *where, query.rows)


def _cached_cost(query: Query) -> float:
    problem, domain, last = query.problem, query.domain, float(query.lags.max()) or 1.0
    delay = np.minimum(domain.delay(last, domain.extent(query.x, problem.loads)), last)
    nodes = float(np.sum(_LEAST_NODES + _NODES_OF_A_FRONT * np.sqrt(domain.crossover * delay)))
    places = query.places * (1 + len(problem.loads) + contour_cache.SUMMING * query.times.size)
    return nodes * (contour_cache.TRANSFORM + places)


def _cached(query: Query) -> Phases:
    problem, cache = query.problem, query.cache
    assert cache is not None

    def alone(trials: Indices, i: int) -> float:
        return _quadrature_cost(query.trial(trials[i])) if has_kernel(problem) else math.inf

    every = np.arange(*problem.trials)
    if not np.ndim(query.start):
        return cache.invert(problem, query.factor, query.start, partial(alone, every))
    # The trials that begin between the same two times are inverted from the last of those starts.
    shape = query.rows, every.size
    found = Phases(np.zeros((*shape, query.times.size, query.places)), np.zeros(shape))
    later = np.count_nonzero(query.lags, axis=1)
    for count in np.unique(later[later > 0]):
        starts = query.start[trials := every[later == count]]
        start = float(starts.max())
        found.values[:, trials], found.errors[:, trials], _ = cache.invert(
            problem.some(trials), query.factor, start, partial(alone, trials), start - starts
        )
    return found


def _quadrature_cost(query: Query) -> float:
    medium, last = query.domain.media[0], float(query.lags.max())
    return quadrature_work(query.problem, medium, last, query.values) + _penalty(query)


def _quadrature(query: Query) -> Phases:
    where = query.lags, query.x, query.kind
    return by_quadrature(query.problem, query.domain.media[0], *where, query.rows)


def _few_integrals(query: Query) -> bool:
    """Whether a front is sharp, and quadrature costs no more than its least penalty again."""
    sharp = query.factor and query.domain.crossover * query.lags.max() > _SHARP
    return bool(sharp and has_kernel(query.problem) and _quadrature_cost(query) <= 2 * _OVERHEAD)


def _can_repeat(query: Query) -> bool:
    return bool(query.factor) and query.inversion.feasible and query.inversion.work <= _AFFORDABLE


def _drained(query: Query) -> Phases:
    found = query.inversion.solve(CAREFUL)
    return drained_flux(query.problem, query.domain, query.lags, query.x, found)


class Route(NamedTuple):
    """A way to the exact solution: whether it `applies`, its `cost`, and how to `solve`."""

    name: str
    applies: Callable[[Query], bool]
    cost: Callable[[Query], float]
    solve: Callable[[Query], Phases]
    takes_trials: bool = False


ROUTES = (
    Route("closed form", _has_closed_form, _closed_form_cost, _closed_form, takes_trials=True),
    Route(
        "cached inversion",
        lambda query: bool(query.factor and query.problem.trials),
        _cached_cost,
        _cached,
        takes_trials=True,
    ),
    Route("a few integrals at a sharp front", _few_integrals, lambda query: 0.0, _quadrature),
    Route(
        "inversion",
        lambda query: bool(query.factor),
        lambda query: query.inversion.work if query.inversion.feasible else math.inf,
        lambda query: query.inversion.solve(),
    ),
    Route(
        "quadrature over the time spent free",
        lambda query: bool(query.factor) and has_kernel(query.problem),
        _quadrature_cost,
        _quadrature,
    ),
    Route(
        "inversion with more nodes",
        _can_repeat,
        lambda query: 2 * query.inversion.work,
        lambda query: query.inversion.solve(CAREFUL),
    ),
    Route(
        "a slug that has drained away",
        lambda query: _can_repeat(query) and drains(query.problem, query.domain, query.kind),
        lambda query: 3 * query.inversion.work,
        _drained,
    ),
    Route(
        "changing flow through one site",
        lambda query: (
            bool(query.cache and not query.factor) and has_two_phases(query.problem, query.x)
        ),
        lambda query: 0.0,
        lambda query: two_phases(query.problem, query.lags, query.x, query.kind, query.rows),
    ),
    Route(
        "changing flow",
        lambda query: not query.factor,
        lambda query: _OVERHEAD,
        lambda query: changing_column(query.problem, query.lags, query.x, query.kind),
    ),
)


def _cheapest_first(query: Query) -> Iterator[tuple[float, Route]]:
    """The routes that apply, with their costs. If none is feasible, the first says why."""
    dear, single = [], not query.problem.trials
    for route in ROUTES:
        if (single or route.takes_trials) and route.applies(query):
            if (cost := route.cost(query)) <= _OVERHEAD:
                yield cost, route
            else:
                dear.append((cost, route))
    yield from sorted(dear, key=lambda offer: offer[0])


def cost(query: Query) -> float:
    """What the first route takes."""
    return next(_cheapest_first(query))[0]


def _gradient_error(query: Query) -> float:
    """What the flux concentration of a load loses at the soonest of the times.

    Its gradient is the difference of two waves, which are steep while dispersion has had no time.
    """
    passed = query.problem.flow.throughput(query.lags)
    if not (passed > 0).any():
        return 0.0
    soonest, water = query.lags[passed > 0].min(), passed[passed > 0].min()
    domain = LayeredDomain.of(query.problem)
    rates = ((k, k.highest(1 / soonest) * soonest / water) for k in domain.kinetics)
    return _CANCELLED * float(max(math.sqrt(m.dispersion * rate) / m.velocity for m, rate in rates))


def _judged(query: Query, found: Phases) -> tuple[float, Phases]:
    """The estimated relative error of an answer, and the answer with all its errors counted."""
    problem = query.problem
    sizes = np.abs(found.values[: query.rows]).reshape(
        query.rows, query.times.size, -1, query.x.size
    )
    peaks = sizes.max(axis=(1, 3))
    scales = np.maximum(peaks, problem.level)
    floors = _FLOOR * scales
    if problem.links:
        floors = np.where(
            problem.only_born, _FLOOR * np.maximum(peaks, _FAINT * problem.level), floors
        )
    errors = found.errors[: query.rows].reshape(query.rows, -1) + floors
    if query.kind in FLUX_KINDS and problem.loads:
        errors[0] += problem.level * _gradient_error(query)
    if not (np.isfinite(found.values).all() and np.isfinite(errors).all()):
        return math.inf, Phases(found.values, np.full(scales.shape, math.inf))
    return float((errors / scales).max()), found._replace(errors=errors)


def require(error: float, tol: float) -> None:
    """Refuse an answer whose estimated error is above tol."""
    if not error <= tol:
        raise AccuracyError(
            f"{argument('tol')} = {tol:g} is below the {error:.1e} that the exact method can "
            f"promise here; ask for a tol above that"
        )


def _best(query: Query, tol: float) -> Phases:
    """The first answer that is good, or else the best."""
    best: tuple[float, Phases] | None = None
    for cost, route in _cheapest_first(query):
        if best and (cost == math.inf or (best[0] <= tol and cost > _AFFORDABLE)):
            break
        attempt = _judged(query, route.solve(query))
        best = attempt if best is None or attempt[0] < best[0] else best
        if best[0] <= min(_GOOD, tol):
            break
    assert best is not None
    require(best[0], tol)
    return best[1]


def resident(query: Query, sampled: Phases, tol: float) -> Phases:
    """The resident C_F that goes with the flux concentration which was `sampled` for a query."""
    query = replace(query, kind="resident", rows=1)
    error, found = _judged(query, sampled.resident) if sampled.resident else (math.inf, sampled)
    return found if error <= min(_GOOD, tol) else solve(query, tol)


def solve(query: Query, tol: float) -> Phases:
    """The folded phases, within `tol`. Trials go together where they can, and else one by one."""
    if not query.problem.trials:
        return _best(query, tol)
    if routes := [route for route in ROUTES if route.takes_trials and route.applies(query)]:
        found = (next(_cheapest_first(query))[1] if routes[1:] else routes[0]).solve(query)
    else:
        shape = query.rows, *query.problem.trials
        found = Phases(np.empty((*shape, query.times.size, query.places)), np.full(shape, math.inf))
    for trial in np.flatnonzero(found.errors[0] == math.inf).tolist():
        alone = _best(query.trial(trial), tol)
        found.values[:, trial] = alone.values[: query.rows]
        found.errors[:, trial] = alone.errors.max(axis=1)
    return found
