"""Lower triangular matrices over the solutes of a chain, which stand where one solute has a number.

Nothing here divides by a difference of two diagonal entries, so solutes may be alike. Each entry
keeps its own digits, however small it is beside the others: a faint daughter is as right as its
parent.

A matrix has one value for each frequency, and perhaps each trial: (n, n, …). It acts on arrays
(n, places, …). With fewer axes than that, an array or a number is a multiple of the unit matrix,
and 0 is also the empty array.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.checks import Array, ComplexArray
from .history import even_spacing

_SMALL, _TERMS = 1 / 8, 9
"""With a diagonal below the first, so many terms of Taylor's series reach rounding. An entry that
lies k below the diagonal begins k terms later."""
_FRESH = 3
"""A squaring doubles the diagonal's relative error, so after so many it is computed afresh."""
_BROADCAST = 40_000
"""Up to this many products of entries, broadcasting is quicker than `matmul`, by timing."""


def _product(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    if a.size * b.shape[1] <= _BROADCAST:
        return np.asarray(np.add.reduce(a[:, :, None] * b, axis=1))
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
        self._squares: dict[float, list[ComplexArray]] = {}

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

    def _by_series(self, given: ComplexArray, distance: Any) -> ComplexArray:
        """e^(distance × itself) `given`, for distances that make its diagonal `_SMALL`."""
        found = given
        for term in range(_TERMS + len(given) - 1, 0, -1):
            found = _product(self.entries, found) * (distance / term)
            found += given
        return found

    def _doubled(self, half: ComplexArray, distance: float, fresh: bool = True) -> ComplexArray:
        """The exponential over a distance, from that over `half` of it."""
        found = _product(half, half)
        if fresh:
            _diagonal(found)[:] = np.exp(distance * self.diagonal)
        return found

    def _halvings(self, distance: float) -> list[ComplexArray]:
        """The exponentials over a distance, its half, its quarter and so on, until `_SMALL`."""
        if distance not in self._squares:
            sizes = np.abs(self.diagonal) * distance
            count = max(math.frexp(sizes.max(where=np.isfinite(sizes), initial=0) / _SMALL)[1], 0)
            found = [self._by_series(self._unit(), math.ldexp(distance, -count))]
            for left in range(count - 1, -1, -1):
                found.append(
                    self._doubled(found[-1], math.ldexp(distance, -left), not left % _FRESH)
                )
            self._squares[distance] = found[::-1]
        return self._squares[distance]

    def exp(self, distance: float) -> "Triangular":
        """e^(distance × itself), by scaling and squaring."""
        return Triangular(self._halvings(distance)[0])

    def carried(self, given: Any, distances: Array, fadings: Sequence[float] = ()) -> ComplexArray:
        """e^(distance × itself) `given`, at each of the distances, none of which is negative.

        Each of the `fadings` convolves that once more, over the distance, with e^(−fading × it).
        """
        size, _, *batch = self.entries.shape
        shape = size, max(distances.size, np.shape(given)[1] if np.ndim(given) else 1), *batch
        if not np.any(given):
            return np.zeros(shape, complex)
        if fadings:
            stages = np.zeros((size * (1 + len(fadings)), given.shape[1], *batch), complex)
            stages[:size] = given
            return self._followed_by(fadings).carried(stages, distances)[-size:]
        if distances.size > 2 and given.shape[1] == 1 and (step := even_spacing(distances)):
            return self._stepped(self.carried(given, distances[:1]), step, distances.size)
        if not (unit := float(distances.max())):
            return np.array(np.broadcast_to(given, shape))
        if distances.size == 1:
            return _product(self._halvings(unit)[0], given)
        found, left = np.array(np.broadcast_to(given, shape), complex), distances.copy()
        for matrix in self._halvings(unit):
            if (further := np.flatnonzero(left >= unit)).size:
                found[:, further] = _product(matrix, found[:, further])
                left[further] -= unit
            unit /= 2
        return self._by_series(found, left.reshape(-1, *[1] * len(batch)))

    def _stepped(self, first: ComplexArray, step: float, count: int) -> ComplexArray:
        """The same at evenly spaced distances, from the `first` on, with one product for each."""
        found = np.empty((len(first), count, *self.entries.shape[2:]), complex)
        found[:, :1], done, matrix = first, 1, self._halvings(step)[0]
        while done < count:
            more = min(done, count - done)
            found[:, done : done + more] = _product(matrix, found[:, :more])
            done += more
            matrix = self._doubled(matrix, done * step) if done < count else matrix
        return found

    def _followed_by(self, fadings: Sequence[float]) -> "Triangular":
        """A larger matrix, in which each further block gathers the one before it, and fades."""
        size, _, *batch = self.entries.shape
        whole = size * (1 + len(fadings))
        found, later = np.zeros((whole, whole, *batch), complex), np.arange(size, whole)
        found[:size, :size], found[later, later - size] = self.entries, 1
        found[later, later] = -np.repeat(fadings, size).reshape(-1, *[1] * len(batch))
        return Triangular(found)
