"""Taylor coefficients at 0 of a function that is analytic on a disc of unknown size."""

import math
from collections.abc import Callable

import numpy as np

from ....model.checks import ComplexArray

_POINTS, _HIGHEST = 24, 4
"""Points on a circle. Its highest few Fourier modes are all error, and estimate it."""
_CIRCLE = np.exp(2j * math.pi * (np.arange(_POINTS) + 0.5) / _POINTS)
_RADII = 3.0 ** -np.arange(16.0)
"""Radii are tried so many at a time, downward, for as long as that halves the error."""
_ANALYTIC = 1e-6
"""A circle with more than this in its highest modes holds a singularity, and is of no use."""
_EPS = float(np.finfo(float).eps)


def taylor(
    function: Callable[[ComplexArray], ComplexArray],
    order: int,
    radii: tuple[float, float],
    at_zero: float | None,
) -> tuple[float, float]:
    """A Taylor coefficient at 0 and its error, by Cauchy's formula on the best circle."""
    (largest, smallest), value, error = radii, math.nan, math.inf
    while largest > smallest:
        tried = largest * _RADII
        with np.errstate(all="ignore"):
            values = function(np.kron(tried + 0j, _CIRCLE)).reshape(tried.size, -1)
            modes = values @ _CIRCLE[:, None] ** -np.arange(_POINTS) / _POINTS
            sizes = np.abs(values).max(axis=1)
            errors = np.abs(modes[:, -_HIGHEST:]).max(axis=1) + _EPS * sizes
            if at_zero is not None:
                errors += np.abs(modes[:, 0] - at_zero)
            errors = np.where(errors <= _ANALYTIC * sizes, errors, math.inf) / tried**order
        best = int(np.argmin(errors))
        if errors[best] > error / 2:
            break
        if errors[best] < error:
            value = float(modes[best, order].real / tried[best] ** order)
            error = float(errors[best])
        largest = float(tried[-1])
    return value, error
