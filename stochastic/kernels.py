"""A Gaussian, smeared over the source and over a cell, in forms that do not cancel.

The Gaussian is exp(−x²/s²)/(s√π), with s = √(4Du). Smearing over a width is a difference of
integrals, which cancels when the width is far below s; a Taylor series takes over there.
"""

import math

import numpy as np
from scipy.special import erfc

from ..model.checks import Array

_NARROW = 0.02
"""Below this width over s the series is used. There both it and the difference err by 1e-13."""
_ROOT_PI = math.sqrt(math.pi)


def _hermite(y: Array, order: int) -> list[Array]:
    """The derivatives of exp(−y²)/√π, from 0 to `order`."""
    terms = [np.exp(-y * y) / _ROOT_PI]
    for n in range(order):
        terms.append(-2 * (y * terms[n] + (n * terms[n - 1] if n else 0)))
    return terms


def _smeared_step(y: Array, width: Array) -> Array:
    """The Gaussian's distribution function, averaged over a `width` around y; s = 1."""
    if not width.any():
        return np.asarray(erfc(-y) / 2)
    result = np.empty_like(y)
    narrow = width < _NARROW
    square, terms = width[narrow] ** 2, _hermite(y[narrow], 3)
    result[narrow] = erfc(-y[narrow]) / 2 + square / 24 * (terms[1] + square / 80 * terms[3])
    y, width = y[~narrow], width[~narrow]
    ends = np.abs([y + width / 2, y - width / 2])
    tails = (np.exp(-ends * ends) / _ROOT_PI - ends * erfc(ends)) / 2
    result[~narrow] = np.clip(y / width + 0.5, 0, 1) + (tails[0] - tails[1]) / width
    return result


def smeared(offset: Array, s: Array, length: Array, cell: Array) -> Array:
    """The mean over a `cell` of a box of `length` after spreading; `offset` joins their centres."""
    y = -np.abs(offset) / s
    if not (length.any() or cell.any()):
        return _hermite(y, 0)[0] / s
    wide, thin = (np.broadcast_to(f(length, cell) / s, y.shape) for f in (np.maximum, np.minimum))
    result = np.empty_like(y)
    narrow = wide < _NARROW
    a, b, terms = wide[narrow] ** 2, thin[narrow] ** 2, _hermite(y[narrow], 4)
    fourth = (a * a + b * b) / 1920 + a * b / 576
    result[narrow] = terms[0] + (a + b) / 24 * terms[2] + fourth * terms[4]
    y, wide, thin = y[~narrow], wide[~narrow], thin[~narrow]
    result[~narrow] = (_smeared_step(y + wide / 2, thin) - _smeared_step(y - wide / 2, thin)) / wide
    return result / s


def derivative(offset: Array, s: Array, length: Array, order: int) -> Array:
    """A derivative in x of `smeared` at a point."""
    y, wide = offset / s, length / s
    terms = _hermite(y, order + 4 if length.any() else order)
    result = terms[order]
    if length.any():
        series = result + wide**2 / 24 * (terms[order + 2] + wide**2 / 80 * terms[order + 4])
        ahead, behind = (_hermite(y + side * wide / 2, order - 1)[-1] for side in (1, -1))
        result = np.where(wide < _NARROW, series, (ahead - behind) / wide)
    return np.asarray(result / s ** (order + 1))
