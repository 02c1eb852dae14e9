"""Lower triangular matrices over the solutes of a chain, which stand where one solute has a number.

A matrix has one value for each frequency, and perhaps each trial: (n, n, …). It acts on arrays
(n, places, …). With fewer axes than that, an array or a number is a multiple of the unit matrix,
and 0 is also the empty array.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ...model.checks import ComplexArray, Flags

_FEW_ENTRIES = 25
"""Up to this many, a product is quicker column by column than by `matmul`, by timing."""
_CONDITION = 8.0
"""Eigenvectors that could magnify rounding by more than this are not used."""


def product(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    """Of a triangular matrix and any other."""
    if len(b) * b.shape[1] <= _FEW_ENTRIES:
        found: ComplexArray = a[:, :1] * b[0]
        for k in range(1, len(b)):
            found[k:] += a[k:, k, None] * b[k]
        return found
    ends = (*range(2, a.ndim), 0, 1)
    left, right = (np.ascontiguousarray(one.transpose(ends)) for one in (a, b))
    return np.moveaxis(left @ right, (-2, -1), (0, 1))


def diagonal_of(entries: ComplexArray) -> ComplexArray:
    """A view that can be written to."""
    return np.asarray(np.einsum("ii...->i...", entries))


def unit_like(entries: ComplexArray) -> ComplexArray:
    """The unit matrix."""
    found = np.zeros_like(entries)
    diagonal_of(found)[:] = 1
    return found


def _solved(entries: ComplexArray, given: ComplexArray) -> ComplexArray:
    found = given + np.zeros(entries.shape[2:], complex)
    for k, inverse in enumerate(1 / diagonal_of(entries)):
        found[k] *= inverse
        if k + 1 < len(found):
            found[k + 1 :] -= entries[k + 1 :, k, None] * found[k]
    return found


class Eigenvectors:
    """Those of a matrix, and so of any function of it. They are found when first needed."""

    def __init__(self, entries: ComplexArray) -> None:
        self._entries = entries

    @cached_property
    def found(self) -> tuple[ComplexArray, ComplexArray, Flags]:
        """V and its inverse, and where they are sound. Elsewhere both are the unit matrix."""
        entries, values = self._entries, diagonal_of(self._entries)
        vectors, inverse = unit_like(entries), unit_like(entries)
        with np.errstate(all="ignore"):
            for i in range(1, len(entries)):
                fed = (entries[i, :i, None] * vectors[:i, :i]).sum(axis=0)
                np.divide(fed, values[:i] - values[i], out=vectors[i, :i], where=fed != 0)
                inverse[i, :i] = -(vectors[i, :i, None] * inverse[:i, :i]).sum(axis=0)
            sizes = (np.abs(vectors) * np.abs(inverse).sum(axis=1)).sum(axis=1)
            sound = sizes.max(axis=0) <= _CONDITION * len(entries)
        if not sound.all():
            vectors[..., ~sound] = inverse[..., ~sound] = np.eye(len(entries))[..., None]
        return vectors, inverse, sound


def _is_nothing(other: Any) -> bool:
    return isinstance(other, float | int) and not other


class Triangular:
    """A matrix with these `entries`. The quotient b / A is A⁻¹ b.

    Functions of one matrix share its `eigenvectors`.
    """

    __array_ufunc__ = None

    def __init__(self, entries: ComplexArray, eigenvectors: Eigenvectors | None = None) -> None:
        self.entries, self.eigenvectors = entries, eigenvectors or Eigenvectors(entries)
        self.exponentials: Any = None
        """What `carrying.py` keeps of it."""

    @property
    def diagonal(self) -> ComplexArray:
        """Its eigenvalues, (n, …)."""
        return diagonal_of(self.entries)

    def _is_acted_on(self, other: Any) -> bool:
        return isinstance(other, np.ndarray) and other.ndim == self.entries.ndim

    def _from(self, entries: ComplexArray, other: Any = None) -> "Triangular":
        """A function of itself, and perhaps of an `other`."""
        is_other = isinstance(other, Triangular) and other.eigenvectors is not self.eigenvectors
        return Triangular(entries, None if is_other else self.eigenvectors)

    def __add__(self, other: Any) -> "Triangular":
        if isinstance(other, Triangular):
            return self._from(self.entries + other.entries, other)
        found = self.entries.copy()
        diagonal_of(found)[:] += other
        return self._from(found)

    __radd__ = __add__

    def __neg__(self) -> "Triangular":
        return self._from(-self.entries)

    def __sub__(self, other: Any) -> "Triangular":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Triangular":
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Triangular):
            return self._from(product(self.entries, other.entries), other)
        if self._is_acted_on(other):
            return product(self.entries, other)
        return other if _is_nothing(other) else self._from(self.entries * other)

    __rmul__ = __mul__

    def __pow__(self, power: int) -> Any:
        return math.prod([self] * power)

    def __truediv__(self, other: Any) -> "Triangular":
        if isinstance(other, Triangular):
            return self._from(_solved(other.entries, self.entries), other)
        return self._from(self.entries / other)

    def __rtruediv__(self, other: Any) -> Any:
        if self._is_acted_on(other):
            return _solved(self.entries, other)
        return self._from(_solved(self.entries, unit_like(self.entries))) * other

    def sqrt(self) -> "Triangular":
        """The principal root, by Björck and Hammarling's recurrence."""
        found, roots = self.entries.copy(), np.sqrt(self.diagonal)
        diagonal_of(found)[:] = roots
        for i in range(1, len(found)):
            row, inverses = found[i], 1 / (roots[i] + roots[:i])
            for j in range(i - 1, -1, -1):
                row[j] *= inverses[j]
                if j:
                    row[:j] -= row[j] * found[j, :j]
        return self._from(found)
