"""The polynomial that has the right mass in each of a few neighbouring cells."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.checks import Array, Indices

WIDTH = 7


class Stencil(NamedTuple):
    """Rows of linear weights: row i is Σ_j weights[i, j] × mass[cells[i, j]]."""

    cells: Indices
    weights: Array

    def matrix(self, size: int) -> sparse.csr_array:
        """The same rows as a sparse matrix over `size` cells."""
        rows, width = self.cells.shape
        starts = np.arange(0, rows * width + 1, width)
        return sparse.csr_array((self.weights.ravel(), self.cells.ravel(), starts), (rows, size))


def polynomial(edges: Array, x: Array, first: Indices, width: int = WIDTH) -> Array:
    """Weights on the masses of the `width` cells from `first` on, (3, x, width).

    They give the mass from edges[first] up to x, the concentration at x, and its gradient. The
    cumulative mass is known exactly at the edges, so this is Lagrange interpolation of it.
    """
    nodes = edges[first + np.arange(width + 1)[:, None]]
    span = nodes[-1] - nodes[0]
    offsets = (x - nodes) / span
    nodes = (nodes - nodes[0]) / span
    # Each basis polynomial is built factor by factor, as a Taylor series about x.
    taylor = np.zeros((3, width + 1, x.size))
    taylor[0] = 1
    denominator = np.ones_like(nodes)
    for k in range(width + 1):
        skipped = taylor[:, k].copy()
        product = taylor * offsets[k]
        product[1:] += taylor[:-1]
        taylor = product
        taylor[:, k] = skipped
        gap = nodes - nodes[k]
        gap[k] = 1
        denominator *= gap
    taylor /= denominator
    taylor[1] /= span
    taylor[2] *= 2 / span**2
    return np.cumsum(taylor[:, :0:-1], axis=1)[:, ::-1].transpose(0, 2, 1)


def around(
    edges: Array, x: Array, low: Indices | int = 0, high: Indices | None = None
) -> tuple[Indices, Array]:
    """The cells centred on each x, and `polynomial` for them. They lie from `low` to `high`."""
    last = (edges.size - 1 if high is None else high) - WIDTH
    first = np.clip(np.searchsorted(edges, x) - 1 - WIDTH // 2, low, last)
    return first[:, None] + np.arange(WIDTH), polynomial(edges, x, first)


def point_values(edges: Array, masses: Array, x: Array) -> Array:
    """Concentrations at x from cell masses, (rows, cells) → (rows, x); 0 outside the grid."""
    cells, weights = around(edges, np.clip(x, edges[0], edges[-1]))
    inside = (x >= edges[0]) & (x <= edges[-1])
    values = Stencil(cells, weights[1] * inside[:, None]).matrix(edges.size - 1) @ masses.T
    return np.asarray(values.T)


def remap(edges: Array, masses: Array, new_edges: Array) -> Array:
    """Move cell masses conservatively on to another grid, (rows, cells) → (rows, new cells)."""
    cells, weights = around(edges, np.clip(new_edges, edges[0], edges[-1]))
    before = np.cumsum(masses, axis=1) - masses
    within = Stencil(cells, weights[0]).matrix(edges.size - 1) @ masses.T
    return np.asarray(np.diff(before[:, cells[:, 0]] + within.T, axis=1))
