"""The polynomial that has the right mass in each of a few neighbouring cells."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from ...model.checks import Array, Indices

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from scipy import sparse

WIDTH = 7
_POINTS_AT_ONCE = 2_000
"""The work for so many polynomials stays in the cache."""
_GATHERED = 30_000
"""Past this many terms, a sparse matrix repays the time to build it."""

Number = TypeVar("Number", np.float64, np.complex128)


class Stencil(NamedTuple):
    """Rows of linear weights: row i is Σ_j weights[i, j] × mass[cells[i, j]]."""

    cells: Indices
    weights: Array

    def apply(self, masses: NDArray[Number]) -> NDArray[Number]:
        """The value of each row, (..., cells) → (..., rows)."""
        *others, size = masses.shape
        if masses.size // size * self.cells.size <= max(_GATHERED, masses.size):
            return np.asarray(np.einsum("...ij,ij->...i", masses[..., self.cells], self.weights))
        return np.asarray((self.matrix(size) @ masses.reshape(-1, size).T).T.reshape(*others, -1))

    def matrix(self, size: int) -> sparse.csr_array:
        """The same rows as a sparse matrix over `size` cells."""
        from scipy import sparse

        rows, width = self.cells.shape
        starts = np.arange(0, rows * width + 1, width)
        return sparse.csr_array((self.weights.ravel(), self.cells.ravel(), starts), (rows, size))


def polynomial(
    edges: Array, x: Array, first: Indices, width: int = WIDTH, derivatives: int = 2
) -> Array:
    """Weights on the masses of the `width` cells from `first` on, (1 + derivatives, x, width).

    They give the mass from edges[first] up to x, the concentration at x, and its gradient. The
    cumulative mass is known exactly at the edges, so this is Lagrange interpolation of it.
    """
    weights = np.empty((1 + derivatives, x.size, width), edges.dtype)
    for start in range(0, x.size, _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        basis = _lagrange(edges, x[part], first[part], width, derivatives)
        np.matmul(basis.swapaxes(1, 2), _after(width), out=weights[:, part])
    return weights


@cache
def _after(width: int) -> Array:
    """A cell's mass is part of the cumulative mass at every node after it, (nodes, cells)."""
    return np.tri(width)


@cache
def _twice_over(width: int) -> Indices:
    """The nodes listed twice over, so that a slice pairs each with the k-th one after it. The first
    needs no basis polynomial, since no mass lies before it."""
    return (np.arange(1, 2 * width + 1) % (width + 1))[:, None]


def _lagrange(edges: Array, x: Array, first: Indices, width: int, derivatives: int) -> Array:
    """The basis polynomials and their derivatives at x, (1 + derivatives, width, x)."""
    nodes = edges.take(first + _twice_over(width))
    per_span = 1 / (nodes[width - 1] - nodes[width])
    offsets, nodes = (x - nodes) * per_span, (nodes - nodes[width]) * per_span
    # Each basis polynomial is built factor by factor, as a Taylor series about x.
    taylor = np.zeros((1 + derivatives, width, x.size), edges.dtype)
    taylor[0], taylor[1:2], own = offsets[1 : 1 + width], 1, nodes[:width]
    denominator = own - nodes[1 : 1 + width]
    for k in range(2, width + 1):
        denominator *= own - nodes[k : k + width]
        lower, taylor = taylor[:-1], taylor * offsets[k : k + width]
        if derivatives:
            taylor[1:] += lower
    taylor /= denominator
    for order in range(1, 1 + derivatives):
        taylor[order:] *= order * per_span
    return taylor


def around(
    edges: Array,
    x: Array,
    low: Indices | int = 0,
    high: Indices | None = None,
    derivatives: int = 2,
) -> tuple[Indices, Array]:
    """The cells centred on each x, and `polynomial` for them. They lie from `low` to `high`."""
    last = (edges.size - 1 if high is None else high) - WIDTH
    first = np.minimum(np.maximum(edges.searchsorted(x) - 1 - WIDTH // 2, low), last)
    return first[:, None] + np.arange(WIDTH), polynomial(edges, x, first, WIDTH, derivatives)


def point_values(edges: Array, masses: Array, x: Array) -> Array:
    """Concentrations at x from cell masses, (rows, cells) → (rows, x); 0 outside the grid."""
    cells, (_, value) = around(edges, x.clip(edges[0], edges[-1]), derivatives=1)
    inside = (x >= edges[0]) & (x <= edges[-1])
    return Stencil(cells, value * inside[:, None]).apply(masses)


class Remap:
    """Moves cell masses conservatively on to another grid, (..., cells) → (..., new cells)."""

    def __init__(self, edges: Array, new_edges: Array) -> None:
        cells, (within,) = around(
            edges, np.minimum(np.maximum(new_edges, edges[0]), edges[-1]), derivatives=0
        )
        self.first, self.within = cells[:, 0], Stencil(cells, within)

    def __call__(self, masses: Array) -> Array:
        before = masses.cumsum(axis=-1) - masses
        cumulative = before.take(self.first, axis=-1) + self.within.apply(masses)
        return np.asarray(cumulative[..., 1:] - cumulative[..., :-1])
