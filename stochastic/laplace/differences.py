"""Divided differences of the exponential, in forms that do not cancel."""

import math

import numpy as np

from ...model.checks import ComplexArray

_SMALL = 0.5
_TERMS = 15
"""Below `_SMALL`, this many terms of a Taylor series reach rounding."""


def phi(z: ComplexArray, order: int = 1) -> ComplexArray:
    """(e^z − the first `order` terms of its series)/z^order; (e^z − 1)/z for order 1."""
    if order == 1:
        tiny = np.abs(z) < 1e-30
        return np.where(tiny, 1, np.expm1(z) / np.where(tiny, 1, z))
    small = np.abs(z) < _SMALL
    result = (phi(z, order - 1) - 1 / math.factorial(order - 1)) / np.where(small, 1, z)
    result[small] = np.polyval(
        [1 / math.factorial(n + order) for n in range(_TERMS)][::-1], z[small]
    )
    return result


def between(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    """(e^a − e^b)/(a − b)."""
    higher = a.real > b.real
    return np.asarray(np.exp(np.where(higher, a, b)) * phi(np.where(higher, b - a, a - b)))


def among(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    """The second divided difference of the exponential at 0, a and b."""
    a, b = np.broadcast_arrays(a, b)
    first = np.abs(a) > np.abs(b)
    far, near = np.where(first, a, b), np.where(first, b, a)
    small = np.abs(far) < _SMALL
    result = (between(a, b) - phi(near)) / np.where(small, 1, far)
    a, b = a[small], b[small]
    series, homogeneous = 0 * a, 0 * a
    for n in range(_TERMS):
        homogeneous = a * homogeneous + b**n
        series = series + homogeneous / math.factorial(n + 2)
    result[small] = series
    return result
