"""The curves of a batch of runs, by the engines' axis of trials wherever that applies."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...model import checks
from ...model.aquifer.description import Aquifer
from ...model.aquifer.plain import gap, prepare_aquifer
from ...model.checks import Array
from ...model.column import Column
from ...model.errors import AccuracyError
from ...model.flow import period_of
from ...model.inlets import Inlet, feeds
from ...model.plain import PlainProblem, as_trials, prepare, trial_shape
from ...stochastic.aquifer.rule import SHARPEST
from ...stochastic.aquifer.wells import Trial, WellResponse
from ...stochastic.column import routes
from ...stochastic.column.contour_cache import ContourCache
from ...stochastic.column.exact import obstacle
from ..file.translation import Scenario
from .curves import Curves

_EXACT_TOL, _SOLVER_TOLS = 1e-6, (1e-9, 1e-4)
"""The exact engine's loosest tol, and the range of the solver's."""
_EXACT_NODES = np.polynomial.chebyshev.chebpts1(16)
_SOLVER_NODES = np.array([-0.48, -0.1, 0.3, 0.7, 1])
"""Their lags since a change of flow lie within a factor of 4, so they share one of its marches."""
_MARGIN, _SHARPER, _CHECKED = 2.0, 4.0, 16
"""An aquifer's sharpness beyond its tol. A rule that is sharper by the second checks one run in so
many; they all share their rules, and so nearly their errors."""
_SHARP, _FRONTS_APART = 300.0, 30.0
"""From this Péclet number on, a batch's times of travel lie within the second over √Pe of each
other, in e-folds. It affects only speed."""
_NOTHING = 1e-3
"""Of the error that a mass may have. Below this it is mostly rounding."""
_USELESS = 0.1
"""A run fails if its error may be this share of a limit."""
_SOONEST = 1e-9
_WIDTHS = 100.0
"""A first panel is at most this over √Pe of its lag long, so that no front can hide in it."""


class Solved(NamedTuple):
    """The `curves` of some runs, solutes and wells, and the mass that has `passed`."""

    curves: Curves
    passed: Array


class Run(NamedTuple):
    """A `scenario`, and its `plain` problem."""

    scenario: Scenario
    plain: Trial | PlainProblem

    @classmethod
    def of(cls, scenario: Scenario) -> "Run":
        """That of a scenario."""
        if not isinstance(scenario.problem, Aquifer):
            return cls(scenario, prepare(scenario.problem))
        aquifer = prepare_aquifer(scenario.problem)
        for well in scenario.wells:
            aquifer.check(well)
        return cls(scenario, Trial(aquifer, scenario.wells))

    @property
    def line(self) -> PlainProblem:
        """Its problem along the flow."""
        return self.plain.aquifer.line if isinstance(self.plain, Trial) else self.plain

    @property
    def depths(self) -> Array:
        """The x of its wells."""
        return np.concatenate([well.x for well in self.scenario.wells])

    def shape(self, until: float) -> Hashable:
        """What the runs of one batch must have in common. The solver takes them one by one."""
        if isinstance(plain := self.plain, Trial):
            return plain.shape, self._sharp_arrival()
        if not routes.steady_factor(plain, until):
            return id(self)
        terms = (feeds(solute.inlet) for solute in plain.solutes)
        inlets = tuple(tuple(feed.timing(plain.level) for feed in own) for own in terms)
        return trial_shape(plain), plain.tops, plain.flow, inlets, self.depths.tobytes()

    def _sharp_arrival(self) -> Hashable:
        """About when a sharp front comes. A batch pays for the nodes of all its fronts."""
        water, x = self.line.solutes[0].media[0], float(np.abs(self.depths).max())
        if (peclet := x * water.velocity / water.dispersion) < _SHARP:
            return None
        fronts = 2 ** round(math.log(peclet, 4))
        travel = x * min(one.media[0].storage for one in self.line.solutes) / water.velocity
        return fronts, math.floor(math.log(travel) * fronts / _FRONTS_APART)

    def level(self, until: float) -> float:
        """The source's concentration, which an engine's tol is relative to."""
        if isinstance(self.plain, Trial):
            return max(self.plain.aquifer.level(well, until) for well in self.scenario.wells)
        return self.plain.level


def batches(runs: Sequence[Run], until: float) -> list[list[int]]:
    """The numbers of the runs that can be solved together."""
    found = defaultdict(list)
    for number, run in enumerate(runs):
        found[run.shape(until)].append(number)
    return list(found.values())


def _first_edges(runs: Sequence[Run], histories: Sequence[Inlet], until: float) -> Array:
    """Panels that end where the flow changes, and that grow from each switch of a source."""
    soonest, peclet, periods = until, 1.0, runs[0].line.flow.periods(until)
    fastest = max(period.factor for period in periods)
    for run in runs:
        x, media = run.depths, [m for solute in run.line.solutes for m in solute.media]
        spans = (
            [one.extent.x for one in run.plain.aquifer.emissions]
            if isinstance(run.plain, Trial)
            else []
        )
        nearest = min((gap(span, x, x) for span in spans), default=float(x.min()))
        farthest = float(x.max()) - min((span.low for span in spans), default=0.0)
        for m in media:
            foot = min(nearest / (2 * m.velocity), nearest * nearest / (20 * m.dispersion))
            soonest, peclet = (
                min(soonest, foot * m.storage / fastest),
                max(peclet, farthest * m.velocity / m.dispersion),
            )
    soonest, ratio = max(soonest, _SOONEST * until), 1 + min(1.0, _WIDTHS / math.sqrt(peclet))
    lags = soonest * ratio ** np.arange(math.log(until / soonest, ratio))
    switches = np.unique(
        np.concatenate([[0], *(feed.times for one in histories for feed in feeds(one))])
    )
    edges = np.append([period.start for period in periods], until)
    if periods[1:]:  # those are panels enough, where they are shorter than these
        lags = lags[lags < np.diff(edges).max() / 4]
        switches = switches[: len(switches) * bool(lags.size)]
    grown = switches[:, None] + np.append(0, lags)
    grown = grown[grown < np.append(switches[1:], until)[:, None] if switches.size else []]
    edges = np.unique(np.append(edges, grown[grown < until]))
    return np.asarray(edges[np.append(np.diff(edges) > _SOONEST * until / 10, True)])


def _allowed(floor: Array, levels: Array, tol: float) -> Callable[[Array], Array]:
    """tol of each curve's level or peak; or if it is more, a `floor` (curves, 1)."""
    scales = levels.copy()

    def allowed(values: Array) -> Array:
        np.maximum(scales, np.abs(values).max(axis=(1, 2)), out=scales)
        return np.maximum(tol * scales[:, None], floor)

    return allowed


def _aquifers(runs: Sequence[Run], edges: Array, levels: Array, tol: float) -> Solved:
    trials = [run.plain for run in runs if isinstance(run.plain, Trial)]
    until, sharpness = float(edges[-1]), _MARGIN - math.log(tol)
    panels = _first_edges(runs, [one.history for one in trials[0].aquifer.emissions], until)
    times = np.append(panels[1:], panels[:-1] + np.diff(panels) / 2)
    while True:
        response = WellResponse(trials, until, sharpness)
        sharper = WellResponse(trials[::_CHECKED], until, sharpness + _SHARPER)
        ours = response.concentrations(times)
        scales = np.maximum(levels.reshape(ours.shape[:3]), ours.max(axis=3))
        changes = np.abs(sharper.concentrations(times) - ours[::_CHECKED]).max(axis=3)
        if (error := float((changes / scales[::_CHECKED]).max())) <= tol / 2:
            break
        if (sharpness := sharpness + _SHARPER) > SHARPEST - _SHARPER:
            raise AccuracyError(
                f"the error stays at {error:.1e} of the source; loosen report.tolerance"
            )
    curves = Curves.resolved(
        lambda times: response.concentrations(times).reshape(levels.size, -1),
        panels,
        _EXACT_NODES,
        _allowed(np.zeros(1), scales.ravel(), tol),
    )
    fluxes = np.array([run.scenario.flux for run in runs])[:, None, None, None]
    curves = curves._replace(error=curves.error + max(error, math.exp(-sharpness)) * scales.ravel())
    passed = response.passed(edges)
    for trial, own in zip(trials, passed, strict=True):  # what is lost in the error counts as 0
        own[np.abs(own) < math.exp(-sharpness) * _NOTHING * trial.aquifer.given_off(until)] = 0
    return Solved(curves, fluxes * passed)


def _columns(runs: Sequence[Run], edges: Array, levels: Array, tol: float, floor: Array) -> Solved:
    first, x, until, errors = runs[0].line, runs[0].depths, float(edges[-1]), [0.0]
    is_exact = not obstacle(first, edges)
    problem = as_trials([run.line for run in runs]) if runs[1:] else first
    tol = min(tol, _EXACT_TOL) if is_exact else float(np.clip(tol, *_SOLVER_TOLS))

    def evaluate(times: Array) -> Array:
        if is_exact:
            cache = ContourCache(times, x, "flux", 1) if runs[1:] else None
            found = routes.solve(
                routes.Query(problem, times, x, "flux", 1, cache=cache), max(tol, _SOLVER_TOLS[0])
            )
            values = found.values[0].reshape(len(runs), times.size, -1).swapaxes(1, 2)
            errors.append(max(float(found.errors[0].max()) / first.level, checks.MIN_TOL))
        else:
            from ...solver.column.linear import solve_each

            solved = solve_each(problem, times, x, "flux", tol)
            values = np.hstack([one.found.concentration for one in solved]).T
            errors.append(max(one.estimate for one in solved))
        return np.asarray(values.reshape(levels.size, -1) * (levels[:, None] / first.level))

    panels = _first_edges(runs, [solute.inlet for solute in first.solutes], until)
    nodes = _EXACT_NODES if is_exact else _SOLVER_NODES
    curves = Curves.resolved(evaluate, panels, nodes, _allowed(floor * (not is_exact), levels, tol))
    periods = first.flow.periods()
    factors = np.array([period.factor for period in periods])
    passed = curves.integrals(
        factors[period_of(periods, (curves.edges[:-1] + curves.edges[1:]) / 2)]
    ).at(edges)
    fluxes = np.array([run.scenario.flux for run in runs])[:, None, None, None]
    passed = fluxes * passed.reshape(len(runs), -1, x.size, edges.size)
    return Solved(curves._replace(error=curves.error + max(errors) * levels), passed)


def solve(runs: Sequence[Run], limits: Array, edges: Array, tolerance: float) -> Solved:
    """One batch, with errors of at most a `tolerance` of the `limits`, (runs, solutes, wells).

    The solutes are in the order of the plain problem. The masses are those by the `edges` of the
    periods, of which the last is the end.
    """
    each = np.array([run.level(edges[-1]) for run in runs])[:, None, None]
    levels, share = each * np.ones(limits.shape), tolerance / 2  # the polynomials have the rest
    tol = max(share * float(np.nan_to_num(limits / levels, nan=tolerance).min()), checks.MIN_TOL)
    if isinstance(runs[0].scenario.problem, Column):
        found = _columns(
            runs, edges, levels.ravel(), tol, share * np.nan_to_num(limits).reshape(-1, 1)
        )
    else:
        found = _aquifers(runs, edges, levels.ravel(), min(tol, _EXACT_TOL))
    if (worst := np.nan_to_num(found.curves.error / limits.ravel()).max()) > _USELESS:
        raise AccuracyError(
            f"a limit is too small beside the source to be judged, since the error may be "
            f"{worst:.1g} times that limit; check the units of both"
        )
    return found
