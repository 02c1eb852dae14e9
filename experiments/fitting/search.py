"""Least squares without a starting guess: screen a grid, descend from the best few, polish one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ...model.checks import Array
from . import starts
from .curves import Curves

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


def _linearised(curves: Curves, point: Array) -> tuple[Array, Array]:
    """The curve and its Jacobian, by central differences."""
    step = 1e-4 * np.eye(point.size)
    values = curves(np.vstack([point, point + step, point - step]))
    return values[0], (values[1 : 1 + point.size] - values[1 + point.size :]).T / 2e-4


def _bounds(names: tuple[str, ...], candidates: Array) -> Array:
    bounds = np.array([candidates.min(axis=0) - 7, candidates.max(axis=0) + 7])
    for i, name in enumerate(names):
        if name in _FIXED_BOUNDS:
            bounds[:, i] = -_FIXED_BOUNDS[name], _FIXED_BOUNDS[name]
    return bounds


def _suspect(curves: Curves, observed: Array, point: Array, bounds: Array) -> bool:
    """Whether a point fits poorly, misses by far more than the noise, or has run to a bound."""
    residuals = curves(point[None])[0] - observed
    squares = residuals**2
    # Second differences leave the noise, whose variance is their median square over 2.7.
    noise = np.median(np.diff(residuals, 2) ** 2) / 2.7 if residuals.size > 2 else 0.0
    poor = squares.mean() > min(0.01 * observed.var(), 25 * noise)
    return bool(poor or squares.max() > 0.3 * squares.sum() or np.abs(point - bounds).min() < 4)


def _explore(curves: Curves, observed: Array) -> tuple[Array, Array, Array]:
    """The best point that rough descents reach, its start, and the bounds.

    Starts far apart that meet, at a point that is not suspect, are taken to have found the
    optimum. Otherwise the search widens to more arrival times and many more starts.
    """
    unknowns, some = curves.unknowns, _thinned(curves, observed, 300, 6)
    runs: list[tuple[float, Array, Array]] = []

    def descend(points: Array, bounds: Array, screened_on: int, count: int) -> None:
        few, values = _thinned(curves, observed, screened_on, 5)
        for start in starts.best_apart(points, np.sum((few(points) - values) ** 2, axis=1), count):
            if not any(np.array_equal(start, run[2]) for run in runs):
                runs.append((*_descend(*some, start, bounds, 1e-3, 30)[:2], start))
        runs.sort(key=lambda run: run[0])

    points = starts.candidates(unknowns, starts.first_rise(curves, observed))
    bounds = _bounds(unknowns.names, points)
    descend(points, bounds, 30, 2)
    apart = np.ptp([run[1] for run in runs], axis=0).max()
    if len(runs) < 2 or apart > 0.1 or _suspect(*some, runs[0][1], bounds):
        travel = starts.matched_travel(*some)
        more = (starts.candidates(unknowns, factor * travel) for factor in (0.6, 1))
        points = np.unique(np.vstack([points, *more]), axis=0)
        bounds = _bounds(unknowns.names, points)
        descend(points, bounds, 80, 12)
        # The data fix the mean travel time best. Keep it, and try the other regimes of exchange.
        for point in starts.other_regimes(unknowns, runs[0][1]):
            descend(np.clip(point, *bounds)[None], bounds, 2, 1)
    return runs[0][1], runs[0][2], bounds


def search(curves: Curves, observed: Array) -> Optimum:
    """The least-squares optimum for data sorted by time."""
    unknowns = curves.unknowns
    if not unknowns.names:
        point = np.empty(0)
        fitted = curves.splined_near(point)(point[None])[0]
        return Optimum(point, fitted, np.empty((observed.size, 0)), (), True, True)
    point, start, bounds = _explore(curves, observed)
    passes = int(np.clip(3e6 / observed.size, 10, 150))
    if observed.size > 20_000:  # get close on a part, so that few passes over all are needed
        part, values = _thinned(curves, observed, 4000, curves.order)
        point = _descend(part.splined_near(point), values, point, bounds, 1e-9, 150)[1]
    for _ in range(2):  # a long record's knots are laid again around the optimum
        full = curves.splined_near(point)
        _, point, converged = _descend(full, observed, point, bounds, 1e-9, passes)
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
