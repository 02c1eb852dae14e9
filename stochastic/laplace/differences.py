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
