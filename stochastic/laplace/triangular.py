"""Lower triangular matrices over the solutes of a chain, which stand where one solute has a number.

Nothing here divides by a difference of two diagonal entries, so solutes may be alike. Each entry
keeps its own digits, however small it is beside the others: a faint daughter is as right as its
parent.

A matrix has one value for each frequency, and perhaps each trial: (n, n, …). It acts on arrays
(n, places, …). With fewer axes than that, an array or a number is a multiple of the unit matrix,
and 0 is also the empty array.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ...model.checks import Array, ComplexArray

_SMALL, _TERMS = 1 / 8, 9
"""With a diagonal below the first, so many terms of Taylor's series reach rounding. An entry that
lies k below the diagonal begins k terms later."""
_FRESH = 3
"""A squaring doubles the diagonal's relative error, so after so many it is computed afresh."""
_FEW_ENTRIES = 25
"""Up to this many, a product is quicker column by column than by `matmul`, by timing."""
_EVEN = 1e-15
"""Distances that miss an even spacing by this share of the greatest do so by rounding alone."""


def _product(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    if len(b) * b.shape[1] <= _FEW_ENTRIES:
        found: ComplexArray = a[:, :1] * b[0]
        for k in range(1, len(b)):
            found[k:] += a[k:, k, None] * b[k]
        return found
    ends = (*range(2, a.ndim), 0, 1)
    left, right = (np.ascontiguousarray(one.transpose(ends)) for one in (a, b))
    return np.moveaxis(left @ right, (-2, -1), (0, 1))


def _diagonal(entries: ComplexArray) -> ComplexArray:
    """A view that can be written to."""
    return np.asarray(np.einsum("ii...->i...", entries))


def _is_nothing(other: Any) -> bool:
    return isinstance(other, float | int) and not other


class Triangular:
    """A matrix with these `entries`. The quotient b / A is A⁻¹ b."""

    __array_ufunc__ = None

    def __init__(self, entries: ComplexArray) -> None:
        self.entries = entries
        self._exponentials: dict[float, ComplexArray] = {}
        self._followed: dict[tuple[float, ...], Triangular] = {}

    @property
    def diagonal(self) -> ComplexArray:
        """Its eigenvalues, (n, …)."""
        return _diagonal(self.entries)

    def _is_acted_on(self, other: Any) -> bool:
        return isinstance(other, np.ndarray) and other.ndim == self.entries.ndim

    def _unit(self) -> ComplexArray:
        found = np.zeros_like(self.entries)
        _diagonal(found)[:] = 1
        return found

    def __add__(self, other: Any) -> "Triangular":
        if isinstance(other, Triangular):
            return Triangular(self.entries + other.entries)
        found = self.entries.copy()
        _diagonal(found)[:] += other
        return Triangular(found)

    __radd__ = __add__

    def __neg__(self) -> "Triangular":
        return Triangular(-self.entries)

    def __sub__(self, other: Any) -> "Triangular":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Triangular":
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Triangular):
            return Triangular(_product(self.entries, other.entries))
        if self._is_acted_on(other):
            return _product(self.entries, other)
        return other if _is_nothing(other) else Triangular(self.entries * other)

    __rmul__ = __mul__

    def __pow__(self, power: int) -> Any:
        return math.prod([self] * power)

    def __truediv__(self, other: Any) -> "Triangular":
        if isinstance(other, Triangular):
            return Triangular(other._solved(self.entries))
        return Triangular(self.entries / other)

    def __rtruediv__(self, other: Any) -> Any:
        if self._is_acted_on(other):
            return self._solved(other)
        return Triangular(self._solved(self._unit())) * other

    def _solved(self, given: ComplexArray) -> ComplexArray:
        found = given + np.zeros(self.entries.shape[2:], complex)
        for k, inverse in enumerate(1 / self.diagonal):
            found[k] *= inverse
            found[k + 1 :] -= self.entries[k + 1 :, k, None] * found[k]
        return found

    def sqrt(self) -> "Triangular":
        """The principal root, by Björck and Hammarling's recurrence."""
        found, roots = self.entries.copy(), np.sqrt(self.diagonal)
        _diagonal(found)[:] = roots
        for i in range(1, len(found)):
            row, inverses = found[i], 1 / (roots[i] + roots[:i])
            for j in range(i - 1, -1, -1):
                row[j] *= inverses[j]
                if j:
                    row[:j] -= row[j] * found[j, :j]
        return Triangular(found)

    def _by_series(self, given: ComplexArray, distances: Array) -> ComplexArray:
        """e^(distance × itself) `given`, for distances below `_short`."""
        found = given
        for term in range(_TERMS + len(given) - 1, 0, -1):
            found = _product(self.entries, found)
            found *= distances / term
            found += given
        return found

    def _short_exponential(self, distance: float) -> ComplexArray:
        """The same as a matrix, in fewer products: by Paterson and Stockmeyer's scheme."""
        size = math.isqrt(degree := _TERMS + len(self.entries) - 1) + 1
        powers = [self._unit(), self.entries * distance]
        while len(powers) <= size:
            powers.append(_product(powers[-1], powers[1]))
        terms = np.cumprod([1, *(1 / np.arange(1, size * (degree // size + 1)))]).reshape(-1, size)
        *parts, found = np.tensordot(terms, powers[:-1], 1)
        for part in reversed(parts):
            found = _product(found, powers[-1]) + part
        return np.asarray(found)

    @cached_property
    def _short(self) -> float:
        """A power of 2: a distance that makes the diagonal `_SMALL`."""
        sizes = np.abs(self.diagonal)
        return math.ldexp(
            1, -math.frexp(sizes.max(where=np.isfinite(sizes), initial=0) / _SMALL)[1]
        )

    def _exponential(self, distance: float) -> ComplexArray:
        """By scaling and squaring. Those over its half, its quarter and so on are kept too."""
        known, halved = self._exponentials, [distance]
        while halved[-1] > self._short and halved[-1] not in known:
            halved.append(halved[-1] / 2)
        if halved[-1] not in known:
            known[halved[-1]] = self._short_exponential(halved[-1])
        for left in range(len(halved) - 2, -1, -1):
            known[halved[left]] = square = _product(*[known[halved[left + 1]]] * 2)
            if not left % _FRESH:
                _diagonal(square)[:] = np.exp(halved[left] * self.diagonal)
        return known[distance]

    def exp(self, distance: float) -> "Triangular":
        """e^(distance × itself)."""
        return Triangular(self._exponential(distance))

    def carried(
        self, given: Any, distances: Array, fadings: tuple[float, ...] = ()
    ) -> ComplexArray:
        """e^(distance × itself) `given`, at each of the distances, none of which is negative.

        Each of the `fadings` convolves that once more, over the distance, with e^(−fading × it).
        """
        size, _, *batch = self.entries.shape
        shape = size, distances.size, *batch
        if not np.any(given):
            return np.zeros(shape, complex)
        if fadings:
            stages = np.zeros((size * (1 + len(fadings)), given.shape[1], *batch), complex)
            stages[:size] = given
            return self._followed_by(fadings).carried(stages, distances)[-size:]
        if distances.size == 1:
            return _product(self._exponential(distances.item()), given) if distances else given + 0
        if given.shape[1] == 1 and (step := _even_step(distances)):
            order = slice(None, None, 1 if step > 0 else -1)
            first = self.carried(given, distances[order][:1])
            return self._stepped(first, abs(step), distances.size)[:, order]
        # Each binary digit of a distance takes one product, and the series takes what is left.
        found, left = np.array(np.broadcast_to(given, shape), complex), distances.copy()
        digit = math.ldexp(0.5, math.frexp(left.max())[1])
        while digit >= self._short and left.any():
            if (further := np.flatnonzero(left >= digit)).size:
                found[:, further] = _product(self._exponential(digit), found[:, further])
                left[further] -= digit
            digit /= 2
        return self._by_series(found, left.reshape(-1, *[1] * len(batch)))

    def _stepped(self, first: ComplexArray, step: float, count: int) -> ComplexArray:
        """The same at evenly spaced distances, from the `first` on, with one product for each."""
        found, done = np.empty((len(first), count, *self.entries.shape[2:]), complex), 1
        found[:, :1] = first
        while more := min(done, count - done):
            found[:, done : done + more] = _product(self._exponential(done * step), found[:, :more])
            done += more
        return found

    def _followed_by(self, fadings: tuple[float, ...]) -> "Triangular":
        """A larger matrix, in which each further block gathers the one before it, and fades."""
        if fadings not in self._followed:
            size, _, *batch = self.entries.shape
            whole = size * (1 + len(fadings))
            found, later = np.zeros((whole, whole, *batch), complex), np.arange(size, whole)
            found[:size, :size], found[later, later - size] = self.entries, 1
            found[later, later] = -np.repeat(fadings, size).reshape(-1, *[1] * len(batch))
            self._followed[fadings] = Triangular(found)
        return self._followed[fadings]


def _even_step(distances: Array) -> float:
    """That of distances which rise or fall evenly, or else 0."""
    step = float(distances[-1] - distances[0]) / (distances.size - 1)
    misses = distances[0] + step * np.arange(distances.size) - distances
    return step if np.abs(misses).max() <= _EVEN * distances.max() else 0.0
