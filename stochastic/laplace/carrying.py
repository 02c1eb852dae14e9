"""Carrying a wave over a distance: e^(rate × distance), for one solute or for a chain.

Where a chain's solutes part on the way, each eigenvector goes as one solute does. Where they do
not, that would be a small difference of large terms, and the matrix is squared instead.
"""

import math
from typing import Any

import numpy as np

from ...model.checks import Array, ComplexArray, Flags
from .differences import among, between, phi
from .exponentials import powers
from .history import even_spacing
from .squaring import Squaring
from .triangular import Triangular, product

Operator = Any
"""A function of p: an array for one solute, and a `Triangular` for a chain."""
Amplitude = Any
"""What that acts on, or 0. For a chain it has the solutes on a first axis, and then the places."""

_MANY_DEPTHS = 8
"""From here on, it pays to look whether the depths are evenly spaced."""
_PARTED = 2.0
"""Exponents that differ by this much lose no digits in their divided differences."""


def _one_solute(
    rate: ComplexArray, amplitude: Any, distance: Any, fadings: tuple[float, ...]
) -> Any:
    if not fadings:
        if np.size(distance) < _MANY_DEPTHS or not (step := even_spacing(distance.ravel())):
            return amplitude * np.exp(rate * distance)
        table = powers(step * rate.ravel(), distance.size).reshape(-1, *rate.shape)
        return amplitude * np.exp(rate * distance.item(0)) * table
    z, fall = rate * distance, np.asarray(-fadings[-1] * distance, complex)
    if not fadings[-1]:
        factor = phi(z, len(fadings))
    else:
        factor = among(z, fall) if fadings[1:] else between(z, fall)
    return amplitude * distance ** len(fadings) * factor


class _ChainExponentials:
    """Those of a `rate`, for waves that go as far as this `reach` in all."""

    def __init__(self, rate: Triangular, reach: float) -> None:
        self.reach, self.rates = reach, rate.diagonal
        self.vectors, self.inverse, sound = rate.eigenvectors.found
        related = np.tril(self.vectors.reshape(*self.vectors.shape[:2], -1).any(axis=2), -1)
        daughters, parents = np.nonzero(related)
        gaps = np.abs(self.rates[daughters] - self.rates[parents]).min(axis=0, initial=math.inf)
        self.close: Flags = ~(sound & (gaps >= _PARTED / reach))
        self.squaring = Squaring(np.ascontiguousarray(rate.entries[..., self.close]))

    @classmethod
    def of(cls, rate: Triangular, distance: float) -> "_ChainExponentials":
        if not (rate.exponentials and distance <= rate.exponentials.reach):
            rate.exponentials = cls(rate, distance)
        found: _ChainExponentials = rate.exponentials
        return found

    def across(self, width: float) -> ComplexArray:
        found = product(self.vectors * np.exp(self.rates * width), self.inverse)
        if self.close.any():
            found[..., self.close] = self.squaring.exponential(width)
        return found

    def carried(
        self, given: ComplexArray, distances: Array, fadings: tuple[float, ...]
    ) -> ComplexArray:
        size, batch = len(given), self.close.shape
        given = np.broadcast_to(given, (*given.shape[:2], *batch))
        if self.close.all():
            found = self.squaring.carried(given.reshape(*given.shape[:2], -1), distances, fadings)
            return found.reshape(size, -1, *batch)
        each = product(self.inverse, given).swapaxes(0, 1)
        each = _one_solute(self.rates, each, distances.reshape(-1, *[1] * self.rates.ndim), fadings)
        found = product(self.vectors, each.swapaxes(0, 1))
        if self.close.any():
            found[..., self.close] = self.squaring.carried(
                given[..., self.close], distances, fadings
            )
        return found


def across(rate: Operator, width: float) -> Operator:
    """e^(`rate` × width)."""
    if isinstance(rate, Triangular):
        return Triangular(_ChainExponentials.of(rate, width).across(width), rate.eigenvectors)
    return np.exp(rate * width)


def carried(rate: Operator, amplitude: Amplitude, distance: Any, *fadings: float) -> Amplitude:
    """e^(`rate` × distance) `amplitude`. For one solute, the distances are on the first axis.

    Each of the `fadings` convolves that once more with e^(−fading × distance). So with one, it is
    what a source sends that fades at that rate; and with 0, 0 the same for a ramp.
    """
    if not isinstance(rate, Triangular):
        return _one_solute(rate, amplitude, distance, fadings)
    distances = np.ravel(distance)
    if (reach := float(distances.max())) and np.any(amplitude):
        return _ChainExponentials.of(rate, reach).carried(amplitude, distances, fadings)
    nothing = np.zeros((len(rate.entries), distances.size, *rate.entries.shape[2:]), complex)
    return nothing if fadings else nothing + amplitude
