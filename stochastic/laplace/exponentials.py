"""Tables of complex exponentials, which are much of the cost of an inversion."""

import numpy as np

from ...model.checks import Array, ComplexArray
from .contour import FADED

_GONE = 100.0
"""Below e^(−_GONE) a weight is 0, which saves its exponential and keeps clear of slow underflow."""
_BY_TANGENT, _IN_CACHE = 1000, 8192
"""From this many values on, sine and cosine come from the tangent of half the angle, in blocks of
the second number. NumPy vectorises the tangent where it can, which makes that 4 times quicker."""


def exponentials(lags: Array, s: ComplexArray) -> ComplexArray:
    """e^(lag × s), (lags, s)."""
    if lags.size * s.size < _BY_TANGENT:
        exponents = np.multiply.outer(lags, s)
        return np.exp(
            exponents, out=np.zeros(exponents.shape, complex), where=exponents.real > -_GONE
        )
    found, rows = np.empty((lags.size, s.size), dtype=complex), _IN_CACHE // s.size + 1
    real, half_angle = s.real.copy(), s.imag / 2
    for first in range(0, lags.size, rows):
        lag, part = lags[first : first + rows, None], found[first : first + rows]
        exponent, tangent = lag * real, np.tan(lag * half_angle)
        size = np.exp(np.maximum(exponent, -_GONE)) * (exponent > -_GONE)
        twice = 2 * size / (1 + tangent * tangent)
        part.real, part.imag = twice - size, twice * tangent
    return found


def powers(exponent: ComplexArray, count: int) -> ComplexArray:
    """e^(j × exponent) for j below `count`, at the cost of one product each."""
    table = np.empty((count, exponent.size), dtype=complex)
    table[0] = 1
    sizes = [2**j for j in range((count - 1).bit_length())]
    for size, factor in zip(sizes, exponentials(np.array(sizes, float), exponent), strict=True):
        np.multiply(table[: min(size, count - size)], factor, out=table[size : 2 * size])
    return table


def less_one(lags: Array, s: ComplexArray) -> ComplexArray:
    """e^(lag × s) − 1, (lags, s), with all its digits where it is small."""
    found = np.empty((lags.size, s.size), dtype=complex)
    growth = np.expm1(np.maximum(np.outer(lags, s.real), -FADED))
    tangent = np.tan(np.outer(lags, s.imag / 2))
    found.imag = sine = 2 * (1 + growth) * tangent / (1 + tangent * tangent)
    found.real = growth - sine * tangent
    return found
