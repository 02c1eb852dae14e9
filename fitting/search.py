"""Least squares without a starting guess: screen a grid, descend from the best few, polish one."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ..model.checks import Array
from ..model.column import switches
from .curves import Curves
from .parameters import Unknowns

_PECLET = (2.0, 15.0, 100.0, 1500.0)
_BETA = (0.15, 0.5, 0.85)
_OMEGA = (0.08, 0.7, 6.0)
_STARTS = 4
_FIXED_BOUNDS = {"beta": 9.2, "omega": 9.2}
"""On the scale of the search: β from 1e-4 to 1 − 1e-4, and ω from 1e-4 to 1e4."""


@dataclass(frozen=True)
class Optimum:
    """Where the search ended, on its own scale, and how it got there."""

    point: Array
    fitted: Array
    jacobian: Array
    on_bound: tuple[str, ...]
    moved: bool
    converged: bool


def _candidates(unknowns: Unknowns, arrival: float) -> Array:
    """A grid of plausible points, given when the curve first rises to half its height."""
    held, length, model = unknowns.held, unknowns.length, unknowns.model
    points = []
    for peclet, beta, omega, case in itertools.product(_PECLET, _BETA, _OMEGA, range(4)):
        beta = held.get("beta", 1.0 if model == "equilibrium" else beta)
        if model == "one-site" and "retardation" in held:
            beta = 1 / held["retardation"]
        # The mean travel time RL/v. With slow exchange the curve rises at β times that, and with
        # strong dispersion a short pulse rises much sooner still.
        travel = arrival * (1, 1.6, 1 / beta, (1 + 12 / peclet) / beta)[case]
        if "velocity" in held:
            velocity = held["velocity"]
        elif unknowns.pore_volumes or (model != "one-site" and "retardation" not in held):
            velocity = peclet * held["dispersion"] / length
        else:
            velocity = held.get("retardation", 1 / beta) * length / travel
        retardation = travel * (1.0 if unknowns.pore_volumes else velocity / length)
        if model == "one-site":
            retardation = max(retardation, 1.05) if case < 2 else 1 / beta
        guess = velocity, velocity * length / peclet, retardation, beta, omega
        names = "velocity", "dispersion", "retardation", "beta", "omega"
        points.append(unknowns.encode(dict(zip(names, guess, strict=True))))
    return np.unique(np.round(points, 9), axis=0)


def _thinned(curves: Curves, observed: Array, count: int, order: int) -> tuple[Curves, Array]:
    """About `count` of the data: half evenly, half where the solute is."""
    if observed.size > count:
        share = np.cumsum(np.abs(observed))
        places = np.linspace(0.01, 0.99, count // 2)
        kept = np.union1d(
            (places * observed.size).astype(int), np.searchsorted(share, places * share[-1])
        )
        curves, observed = replace(curves, times=curves.times[kept]), observed[kept]
    return replace(curves, order=order), observed


def _descend(
    curves: Curves, observed: Array, start: Array, bounds: Array, tol: float, evaluations: int
) -> tuple[float, Array, bool]:
    """The sum of squares and the point that SciPy reaches, and whether it converged."""
    scale, step = np.abs(observed).max(), 1e-6
    shifts = np.vstack([np.zeros(start.size), step * np.eye(start.size)])
    last = np.empty(0)

    # Nearly every trial is accepted, and one call for it and its slopes costs less than two.
    def residuals(offset: Array) -> Array:
        nonlocal last
        last = curves(start + offset + shifts) / scale
        return np.asarray(last[0] - observed / scale)

    # Counting from the start makes SciPy's first trust region 1 wide, whatever the units.
    result = least_squares(
        residuals,
        np.zeros(start.size),
        lambda _: (last[1:] - last[0]).T / step,
        bounds=(bounds[0] - start - 1e-9, bounds[1] - start + 1e-9),
        ftol=tol,
        xtol=tol,
        gtol=1e-13,
        max_nfev=evaluations,
    )
    return 2 * result.cost, np.clip(start + result.x, *bounds), result.status > 0


def _best_starts(candidates: Array, misfit: Array) -> list[Array]:
    """The best candidates that are not neighbours of a better one."""
    starts: list[Array] = []
    for point in candidates[np.argsort(misfit)]:
        if all(np.abs(point - other).sum() > 2.6 for other in starts):
            starts.append(point)
            if len(starts) == _STARTS:
                break
    return starts


def _linearised(curves: Curves, point: Array) -> tuple[Array, Array]:
    """The curve and its Jacobian, by central differences."""
    step = 1e-4 * np.eye(point.size)
    values = curves(np.vstack([point, point + step, point - step]))
    return values[0], (values[1 : 1 + point.size] - values[1 + point.size :]).T / 2e-4


def search(curves: Curves, observed: Array) -> Optimum:
    """The least-squares optimum for data sorted by time."""
    unknowns, times = curves.unknowns, curves.times
    if not unknowns.names:
        point = np.empty(0)
        fitted = curves.splined_near(point)(point[None])[0]
        return Optimum(point, fitted, np.empty((times.size, 0)), (), True, True)
    starts, jumps = switches(curves.inlet)
    lag = times - starts[np.flatnonzero(jumps)[0]]
    later, level = lag[lag > 0], observed[lag > 0]
    candidates = _candidates(unknowns, float(later[np.argmax(level >= level.max() / 2)]))
    bounds = np.array([candidates.min(axis=0) - 7, candidates.max(axis=0) + 7])
    for i, name in enumerate(unknowns.names):
        if name in _FIXED_BOUNDS:
            bounds[:, i] = -_FIXED_BOUNDS[name], _FIXED_BOUNDS[name]

    few, their_values = _thinned(curves, observed, 30, 5)
    best = _best_starts(candidates, np.sum((few(candidates) - their_values) ** 2, axis=1))
    some = _thinned(curves, observed, 300, 6)
    runs: list[tuple[float, Array, Array]] = []
    for start in best:
        misfit, point, _ = _descend(*some, start, bounds, 1e-3, 25)
        runs = sorted([*runs, (misfit, point, start)], key=lambda run: run[0])
        # Two starts far apart that meet at the lowest point so far are taken to have found it.
        if len(runs) > 1 and np.abs(runs[0][1] - runs[1][1]).max() < 0.1:
            break
    _, point, start = runs[0]

    for _ in range(2):  # a long record's knots are laid again around the optimum
        full = curves.splined_near(point)
        _, point, converged = _descend(full, observed, point, bounds, 1e-9, 150)
        if full.knots is None:
            break
    moved = bool(np.abs(point - start).max() > 1e-6)

    # On a logarithmic scale a search only creeps towards a bound, so where the curve has stopped
    # responding to a parameter, its bound is tried outright.
    fitted, jacobian = _linearised(full, point)
    on_bound, least = [], np.sum((fitted - observed) ** 2)
    for i, name in enumerate(unknowns.names):
        trial = point.copy()
        trial[i] = bounds[int(point[i] > bounds[:, i].mean()), i]
        numb = np.sum(jacobian[:, i] ** 2) <= least + 1e-12 * np.sum(observed**2)
        if (numb or abs(trial[i] - point[i]) < 1) and (
            np.sum((full(trial[None])[0] - observed) ** 2) <= least * (1 + 1e-7)
        ):
            point = trial
            on_bound.append(name)
    if on_bound:
        fitted, jacobian = _linearised(full, point)
    return Optimum(point, fitted, jacobian, tuple(on_bound), moved, converged)
