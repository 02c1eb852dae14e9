"""The exponential of a triangular matrix by scaling and squaring.

It never divides by a difference of two diagonal entries, so solutes may be alike. Each entry keeps
its own digits, however small it is beside the others: a faint daughter is as right as its parent.
"""

import math
from functools import cached_property

import numpy as np

from ...model.checks import Array, ComplexArray
from .triangular import diagonal_of, product, unit_like

_SMALL, _TERMS = 1 / 8, 9
"""With a diagonal below the first, so many terms of Taylor's series reach rounding. An entry that
lies k below the diagonal begins k terms later."""
_FRESH = 3
"""A squaring doubles the diagonal's relative error, so after so many it is computed afresh."""
_EVEN = 1e-15
"""Distances that miss an even spacing by this share of the greatest do so by rounding alone."""


class Squaring:
    """The exponentials of a matrix with these `entries`, (n, n, …)."""

    def __init__(self, entries: ComplexArray) -> None:
        self.entries, self.diagonal = entries, diagonal_of(entries)
        self._exponentials: dict[float, ComplexArray] = {}
        self._followed: dict[tuple[float, ...], Squaring] = {}

    def _by_series(self, given: ComplexArray, distances: Array) -> ComplexArray:
        """e^(distance × itself) `given`, for distances below `_short`."""
        found = given
        for term in range(_TERMS + len(given) - 1, 0, -1):
            found = product(self.entries, found)
            found *= distances / term
            found += given
        return found

    def _short_exponential(self, distance: float) -> ComplexArray:
        """The same as a matrix, in fewer products: by Paterson and Stockmeyer's scheme."""
        size = math.isqrt(degree := _TERMS + len(self.entries) - 1) + 1
        powers = [unit_like(self.entries), self.entries * distance]
        while len(powers) <= size:
            powers.append(product(powers[-1], powers[1]))
        terms = np.cumprod([1, *(1 / np.arange(1, size * (degree // size + 1)))]).reshape(-1, size)
        *parts, found = np.tensordot(terms, powers[:-1], 1)
        for part in reversed(parts):
            found = product(found, powers[-1]) + part
        return np.asarray(found)

    @cached_property
    def _short(self) -> float:
        """A power of 2: a distance that makes the diagonal `_SMALL`."""
        sizes = np.abs(self.diagonal)
        return math.ldexp(
            1, -math.frexp(sizes.max(where=np.isfinite(sizes), initial=0) / _SMALL)[1]
        )

    def exponential(self, distance: float) -> ComplexArray:
        """By scaling and squaring. Those over its half, its quarter and so on are kept too."""
        known, halved = self._exponentials, [distance]
        while halved[-1] > self._short and halved[-1] not in known:
            halved.append(halved[-1] / 2)
        if halved[-1] not in known:
            known[halved[-1]] = self._short_exponential(halved[-1])
        for left in range(len(halved) - 2, -1, -1):
            known[halved[left]] = square = product(*[known[halved[left + 1]]] * 2)
            if not left % _FRESH:
                diagonal_of(square)[:] = np.exp(halved[left] * self.diagonal)
        return known[distance]

    def carried(
        self, given: ComplexArray, distances: Array, fadings: tuple[float, ...] = ()
    ) -> ComplexArray:
        """e^(distance × itself) `given`, at each of the distances, none of which is negative.

        Each of the `fadings` convolves that once more, over the distance, with e^(−fading × it).
        """
        size, _, *batch = self.entries.shape
        shape = size, distances.size, *batch
        if fadings:
            stages = np.zeros((size * (1 + len(fadings)), given.shape[1], *batch), complex)
            stages[:size] = given
            return self._followed_by(fadings).carried(stages, distances)[-size:]
        if distances.size == 1:
            return product(self.exponential(distances.item()), given) if distances else given + 0
        if given.shape[1] == 1 and (step := _even_step(distances)):
            order = slice(None, None, 1 if step > 0 else -1)
            first = self.carried(given, distances[order][:1])
            return self._stepped(first, abs(step), distances.size)[:, order]
        # Each binary digit of a distance takes one product, and the series takes what is left.
        found, left = np.array(np.broadcast_to(given, shape), complex), distances.copy()
        digit = math.ldexp(0.5, math.frexp(left.max())[1])
        while digit >= self._short and left.any():
            if (further := np.flatnonzero(left >= digit)).size:
                found[:, further] = product(self.exponential(digit), found[:, further])
                left[further] -= digit
            digit /= 2
        return self._by_series(found, left.reshape(-1, *[1] * len(batch)))

    def _stepped(self, first: ComplexArray, step: float, count: int) -> ComplexArray:
        """The same at evenly spaced distances, from the `first` on, with one product for each."""
        found, done = np.empty((len(first), count, *self.entries.shape[2:]), complex), 1
        found[:, :1] = first
        while more := min(done, count - done):
            found[:, done : done + more] = product(self.exponential(done * step), found[:, :more])
            done += more
        return found

    def _followed_by(self, fadings: tuple[float, ...]) -> "Squaring":
        """A larger matrix, in which each further block gathers the one before it, and fades."""
        if fadings not in self._followed:
            size, _, *batch = self.entries.shape
            whole = size * (1 + len(fadings))
            found, later = np.zeros((whole, whole, *batch), complex), np.arange(size, whole)
            found[:size, :size], found[later, later - size] = self.entries, 1
            found[later, later] = -np.repeat(fadings, size).reshape(-1, *[1] * len(batch))
            self._followed[fadings] = Squaring(found)
        return self._followed[fadings]


def _even_step(distances: Array) -> float:
    """That of distances which rise or fall evenly, or else 0."""
    step = float(distances[-1] - distances[0]) / (distances.size - 1)
    misses = distances[0] + step * np.arange(distances.size) - distances
    return step if np.abs(misses).max() <= _EVEN * distances.max() else 0.0
