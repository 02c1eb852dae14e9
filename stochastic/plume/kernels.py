"""A Gaussian, smeared over the source and over a cell, in forms that do not cancel.

The Gaussian is exp(−x²/s²)/(s√π), with s = √(4Du). Smearing over a width is a difference of
integrals, which cancels when the width is far below s; a Taylor series takes over there.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import erfc

from ...model.checks import Array, Flags

_NARROW = 0.02
"""Below this width over s the series is used. There both it and the difference err by 1e-13."""
_APART = 13.0
"""A box so many s longer than a cell has a far end that adds e^(−13²/4), or 4e-19, of the near."""
_ROOT_PI = math.sqrt(math.pi)

_Formula = Callable[..., Array]


def _hermite(y: Array, order: int) -> list[Array]:
    """The derivatives of exp(−y²)/√π, from 0 to `order`."""
    terms = [np.exp(-y * y) / _ROOT_PI]
    for n in range(order):
        terms.append(-2 * (y * terms[n] + (n * terms[n - 1] if n else 0)))
    return terms


def _either(which: Flags, first: _Formula, second: _Formula, *arguments: Array) -> Array:
    """The `first` formula of the arguments where `which` holds, and elsewhere the `second`."""
    if (everywhere := which.all()) or not which.any():
        return (first if everywhere else second)(*arguments)
    result = np.empty(which.shape)
    for where, formula in (which, first), (~which, second):
        result[where] = formula(*(argument[where] for argument in arguments))
    return result


def _step_series(y: Array, width: Array) -> Array:
    square, terms = width**2, _hermite(y, 3)
    return np.asarray(erfc(-y) / 2 + square / 24 * (terms[1] + square / 80 * terms[3]))


def _step_difference(y: Array, width: Array) -> Array:
    ends = np.abs(y + width / 2), np.abs(y - width / 2)
    ahead, behind = (np.exp(-end * end) / _ROOT_PI - end * erfc(end) for end in ends)
    return np.asarray(np.clip(y / width + 0.5, 0, 1) + (ahead - behind) / (2 * width))


def _smeared_step(y: Array, width: Array) -> Array:
    """The Gaussian's distribution function, averaged over a `width` around y; s = 1."""
    if not width.any():
        return np.asarray(erfc(-y) / 2)
    return _either(width < _NARROW, _step_series, _step_difference, y, width)


def _box_series(y: Array, wide: Array, thin: Array) -> Array:
    a, b, terms = wide**2, thin**2, _hermite(y, 4)
    fourth = (a * a + b * b) / 1920 + a * b / 576
    return np.asarray(terms[0] + (a + b) / 24 * terms[2] + fourth * terms[4])


def _box_difference(y: Array, wide: Array, thin: Array) -> Array:
    found = _smeared_step(y + wide / 2, thin)
    if (wide - thin).min(initial=math.inf) < _APART:
        found -= _smeared_step(y - wide / 2, thin)
    return found / wide


def smeared(offset: Array, s: Array, length: Array, cell: Array) -> Array:
    """The mean over a `cell` of a box of `length` after spreading; `offset` joins their centres."""
    y = -np.abs(offset) / s
    if not (length.any() or cell.any()):
        return _hermite(y, 0)[0] / s
    wide, thin = (np.broadcast_to(f(length, cell) / s, y.shape) for f in (np.maximum, np.minimum))
    return _either(wide < _NARROW, _box_series, _box_difference, y, wide, thin) / s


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
