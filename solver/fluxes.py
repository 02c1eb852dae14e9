"""The flux v C_F − D ∂C_F/∂x through each face, as weights on the cell masses (v ≥ 0)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.checks import Array, Indices
from .reconstruction import WIDTH, Stencil, polynomial

_UPWIND = (WIDTH + 1) // 2
_FIPY_CELLS = 100_000
"""FiPy takes about a kilobyte a cell, so it assembles a long grid in pieces of this many."""
_NO_CUTS = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True)
class Method:
    """A spatial scheme. Its error is about (`coarseness`/resolution)^`order`.

    `coarseness` was measured on the paper's cases, and only affects speed.
    """

    order: int
    coarseness: float
    gain: float
    """How many times smaller each refinement is meant to make the error. The estimates need 3."""
    width: int
    """The cells that a flux draws on."""
    inner_faces: Callable[[Array, float, float, Indices], Stencil]
    """From the edges, v, D, and the numbers of the faces that no stencil may reach across."""


def _high_order(edges: Array, velocity: float, dispersion: float, cuts: Indices) -> Stencil:
    faces = np.arange(1, edges.size - 1)
    bounds = np.concatenate([[0], cuts, [edges.size - 1]])
    piece = np.searchsorted(cuts, faces)
    first = np.clip(faces - _UPWIND, bounds[piece], bounds[piece + 1] - WIDTH)
    _, value, gradient = polynomial(edges, edges[faces], first)
    return Stencil(first[:, None] + np.arange(WIDTH), velocity * value - dispersion * gradient)


def _fipy(edges: Array, velocity: float, dispersion: float, cuts: Indices) -> Stencil:
    from .fipy_operator import inner_faces

    firsts = range(0, edges.size - 2, _FIPY_CELLS)
    pieces = [inner_faces(edges[i : i + _FIPY_CELLS + 2], velocity, dispersion) for i in firsts]
    cells = np.vstack([piece.cells + i for piece, i in zip(pieces, firsts, strict=True)])
    return Stencil(cells, np.vstack([piece.weights for piece in pieces]))


METHODS = {
    "high-order": Method(order=6, coarseness=0.5, gain=10.0, width=WIDTH, inner_faces=_high_order),
    "fipy": Method(order=2, coarseness=0.3, gain=4.0, width=2, inner_faces=_fipy),
}


def open_line(method: Method, edges: Array, velocity: float, dispersion: float) -> Stencil:
    """Fluxes on a piece of the whole line.

    The two end cells collect whatever leaves and give nothing back, so mass is conserved on any
    grid and the loss can be read off. The stencils see them, and all beyond them, as empty.
    """
    size = edges.size - 1
    ghosts = np.arange(1, _UPWIND + 1)
    left = edges[0] - (edges[1] - edges[0]) * ghosts[::-1]
    right = edges[-1] + (edges[-1] - edges[-2]) * ghosts
    padded = method.inner_faces(
        np.concatenate([left, edges, right]), velocity, dispersion, _NO_CUTS
    )
    faces = slice(_UPWIND - 1, 1 - _UPWIND)
    cells = padded.cells[faces] - _UPWIND
    weights = padded.weights[faces] * ((cells > 0) & (cells < size - 1))
    weights[[0, -1]] = 0
    return Stencil(np.clip(cells, 0, size - 1), weights)
