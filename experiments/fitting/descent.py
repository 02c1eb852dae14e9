"""Local least squares, by SciPy, and the slopes that it needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ...model.checks import Array

Residuals = Callable[[Array], Array]
"""Points, (trials, coordinates) → residuals, (trials, samples)."""

_SLACK = 1e-9
"""SciPy must start strictly inside its box, so the box is widened by this much."""


@dataclass(frozen=True)
class Precision:
    """Where a descent stops, and the `step` of its forward differences."""

    tol: float
    evaluations: int
    step: float


@dataclass(frozen=True)
class Run:
    """Where a descent ended."""

    ssq: float
    point: Array
    converged: bool


def slopes(residuals: Residuals, point: Array, here: Array, bounds: Array, step: float) -> Array:
    """The Jacobian by one-sided differences, away from a bound or an impossible point."""
    steps = np.where(point + step > bounds[1], -step, step)
    found = (residuals(point + np.diag(steps)) - here) / steps[:, None]
    if (failed := np.isnan(found).any(axis=1)).any():
        found[failed] = (here - residuals(point - np.diag(steps)[failed])) / steps[failed, None]
    return np.nan_to_num(found.T)


def central_slopes(
    residuals: Residuals, point: Array, here: Array, bounds: Array, step: float
) -> Array:
    """The Jacobian by central differences, where the bounds leave room for them."""
    mirrored = slopes(lambda points: residuals(-points), -point, here, -bounds[::-1], step)
    return np.asarray((slopes(residuals, point, here, bounds, step) - mirrored) / 2)


def descend(
    residuals: Residuals, scale: float, start: Array, bounds: Array, precision: Precision
) -> Run:
    """Minimise the sum of squares from a start. `scale` is the size of a bad residual."""
    start, latest = np.clip(start, *bounds), dict[bytes, Array]()

    def place(offset: Array) -> Array:
        return np.asarray(np.clip(start + offset, *bounds))

    def values(offset: Array) -> Array:
        if (key := offset.tobytes()) not in latest:
            latest.clear()
            latest[key] = residuals(place(offset)[None])[0]
        return latest[key]

    if np.isnan(values(np.zeros(start.size))).any():
        return Run(np.inf, start, False)
    # Counting from the start makes SciPy's first trust region 1 wide, whatever the units.
    with np.errstate(all="ignore"):  # it divides by slopes that are 0 on a plateau
        result = least_squares(
            lambda offset: values(offset) / scale,
            np.zeros(start.size),
            lambda at: slopes(residuals, place(at), values(at), bounds, precision.step) / scale,
            bounds=(bounds[0] - start - _SLACK, bounds[1] - start + _SLACK),
            ftol=precision.tol,
            xtol=precision.tol,
            gtol=1e-13,
            max_nfev=precision.evaluations,
        )
    return Run(2 * result.cost * scale**2, place(result.x), result.status > 0)
