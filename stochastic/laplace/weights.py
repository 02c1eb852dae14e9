"""The factors W(t, s) by which each term of a Bromwich sum counts at each time."""

from dataclasses import dataclass

import numpy as np

from ...model.checks import Array, ComplexArray, Indices


def real_product(weights: ComplexArray, terms: ComplexArray) -> Array:
    """Re Σ over s of weights, (..., times, s), × terms, (..., x, s): (..., times, x)."""
    left = np.ascontiguousarray(weights).view(float)
    right = np.conjugate(terms, order="C").view(float)
    if left.ndim > 2 or right.ndim == 2:
        return np.asarray(left @ right.mT)
    flat = left @ right.reshape(-1, right.shape[-1]).T  # one large product is the quickest
    last = terms.ndim - 1
    return np.asarray(
        flat.reshape(len(left), *terms.shape[:-1]).transpose(*range(1, last), 0, last)
    )


@dataclass(frozen=True, eq=False)
class TimeWeights:
    """W, (times, s), and a `bound` on its size over all times, (s,)."""

    table: ComplexArray
    bound: Array

    @property
    def values(self) -> ComplexArray:
        """W itself."""
        return self.table

    def times(self, terms: ComplexArray) -> Array:
        """Re Σ over s of W × terms, (rows, x, s): (rows, times, x)."""
        return real_product(self.values, terms)


@dataclass(frozen=True, eq=False)
class EvenWeights(TimeWeights):
    """W at evenly spaced times, which come in blocks: W = `table`[`block`] × `powers`[`step`].

    A curve is then a product of two small matrices, and W is never formed.
    """

    powers: ComplexArray
    block: Indices
    step: Indices

    @property
    def values(self) -> ComplexArray:
        """W itself."""
        return np.asarray(self.table[self.block] * self.powers[self.step])

    def times(self, terms: ComplexArray) -> Array:
        """Re Σ over s of W × terms, (rows, x, s): (rows, times, x)."""
        rows, places, _ = terms.shape
        if rows * places > len(self.powers):
            return super().times(terms)
        started = (terms[:, :, None] * self.table).reshape(rows, -1, terms.shape[-1])
        found = real_product(self.powers, started).reshape(rows, len(self.powers), places, -1)
        return np.asarray(found.swapaxes(2, 3)[:, self.step, self.block])


@dataclass(frozen=True, eq=False)
class MirroredWeights(TimeWeights):
    """W on both halves of a contour. The `table` is that of the upper half."""

    @property
    def values(self) -> ComplexArray:
        """W itself."""
        return np.hstack([self.table, self.table.conj()])

    def times(self, terms: ComplexArray) -> Array:
        """Re Σ over s of W × terms, (rows, x, s): (rows, times, x)."""
        half = self.table.shape[1]
        return real_product(self.table, terms[..., :half] + terms[..., half:].conj())
