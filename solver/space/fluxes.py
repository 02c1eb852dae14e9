"""The flux v C_F − D ∂C_F/∂x through each face, as weights on the cell masses (v ≥ 0).

The usual flux is that of a polynomial through seven upwind-biased cells, of order 6 to 7. A front
that goes a long way gets eleven wherever the grid is even, unless the resolution is fixed.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from .reconstruction import WIDTH, Stencil, polynomial

_UPWIND = (WIDTH + 1) // 2
_WIDE = 11
"""With so many cells, a front's way adds little to the error at v²t/D = 1e6."""
_ALIKE = 2.0
"""A wide stencil's cells are within this factor of each other. On steep grids it is unstable."""
_FIPY_CELLS = 100_000
"""FiPy takes about a kilobyte a cell, so it assembles a long grid in pieces of this many."""
_GHOSTS = np.arange(1.0, _UPWIND + 1)
"""The faces added past each end of an open line, counted in end cells."""
_NO_CUTS = np.zeros(0, dtype=np.intp)


class Accuracy(NamedTuple):
    """An error of about (`coarseness`/resolution)^`order`.

    `coarseness` was measured on the paper's cases, and only affects speed.
    """

    order: int
    coarseness: float

    def error(self, resolution: float) -> float:
        """The error at this resolution."""
        return (self.coarseness / resolution) ** self.order

    def resolution(self, error: float) -> float:
        """The resolution that has this error."""
        return float(self.coarseness * error ** (-1 / self.order))


@dataclass(frozen=True)
class Method:
    """A spatial scheme."""

    local: Accuracy
    """Of what is done once: the ends, the kinks, and reading the answer."""
    carried: Accuracy
    """Of carrying a front, whose errors add up along its way."""
    gain: float
    """How many times smaller each refinement is meant to make the error. The estimates need 3."""
    width: int
    """The cells that a flux near an end draws on."""
    inner_faces: Callable[[Array, float, float, Indices], Stencil]
    """From the edges, v, D, and the numbers of the faces that no stencil may reach across."""
    wider: Method | None = None
    """The same scheme with more cells to a flux, for fronts that go a long way."""

    def resolution(self, error: float, accumulation: float) -> float:
        """The cells to a feature for this error, if a front's errors add up so many times."""
        return max(self.local.resolution(error), self.carried.resolution(error / accumulation))


def _weights(
    edges: Array, faces: Indices, first: Indices, width: int, velocity: float, dispersion: float
) -> Array:
    """Those of the flux through each face, on the `width` cells from `first` on."""
    _, value, gradient = polynomial(edges, edges[faces], first, width)
    return np.asarray(velocity * value - dispersion * gradient)


def _piece_bounds(
    edges: Array, faces: Indices, cuts: Indices
) -> tuple[Indices | int, Indices | int]:
    if not cuts.size:
        return 0, edges.size - 1
    bounds, piece = np.concatenate([[0], cuts, [edges.size - 1]]), cuts.searchsorted(faces)
    return bounds[piece], bounds[piece + 1]


def _high_order(edges: Array, velocity: float, dispersion: float, cuts: Indices) -> Stencil:
    faces = np.arange(1, edges.size - 1)
    low, high = _piece_bounds(edges, faces, cuts)
    first = np.minimum(np.maximum(faces - _UPWIND, low), high - WIDTH)
    weights = _weights(edges, faces, first, WIDTH, velocity, dispersion)
    return Stencil(first[:, None] + np.arange(WIDTH), weights)


def _wide(edges: Array, velocity: float, dispersion: float, cuts: Indices) -> Stencil:
    """As `_high_order`, but from `_WIDE` cells where they are alike and advection dominates."""
    narrow, padding = _high_order(edges, velocity, dispersion, cuts), [(0, 0), (0, _WIDE - WIDTH)]
    flux = Stencil(np.pad(narrow.cells, padding, "edge"), np.pad(narrow.weights, padding))
    faces, upwind = np.arange(1, edges.size - 1), (_WIDE + 1) // 2
    low, high = _piece_bounds(edges, faces, cuts)
    faces = faces[(faces - upwind >= low) & (faces - upwind + _WIDE <= high)]
    cells = (faces - upwind)[:, None] + np.arange(_WIDE)
    sizes = np.diff(edges)[cells.T]
    least = sizes.min(axis=0)
    fit = (sizes.max(axis=0) < _ALIKE * least) & (velocity * least > dispersion)
    faces, cells = faces[fit], cells[fit]
    flux.cells[faces - 1] = cells
    flux.weights[faces - 1] = _weights(edges, faces, cells[:, 0], _WIDE, velocity, dispersion)
    return flux


def _fipy(edges: Array, velocity: float, dispersion: float, cuts: Indices) -> Stencil:
    from .fipy_operator import inner_faces

    firsts = range(0, edges.size - 2, _FIPY_CELLS)
    pieces = [inner_faces(edges[i : i + _FIPY_CELLS + 2], velocity, dispersion) for i in firsts]
    cells = np.vstack([piece.cells + i for piece, i in zip(pieces, firsts, strict=True)])
    return Stencil(cells, np.vstack([piece.weights for piece in pieces]))


_SIXTH, _SECOND = Accuracy(order=6, coarseness=0.5), Accuracy(order=2, coarseness=0.3)
_NARROW = Method(_SIXTH, _SIXTH, gain=10.0, width=WIDTH, inner_faces=_high_order)
_WIDER = replace(_NARROW, carried=Accuracy(order=_WIDE, coarseness=1.0), inner_faces=_wide)
METHODS = {
    "high-order": replace(_NARROW, wider=_WIDER),
    "fipy": Method(_SECOND, _SECOND, gain=4.0, width=2, inner_faces=_fipy),
}


def open_line(method: Method, edges: Array, velocity: float, dispersion: float) -> Stencil:
    """Fluxes on a piece of the whole line.

    The two end cells collect whatever leaves and give nothing back, so mass is conserved on any
    grid and the loss can be read off. The stencils see them, and all beyond them, as empty.
    """
    left = edges[0] - (edges[1] - edges[0]) * _GHOSTS[::-1]
    right = edges[-1] + (edges[-1] - edges[-2]) * _GHOSTS
    padded = method.inner_faces(
        np.concatenate([left, edges, right]), velocity, dispersion, _NO_CUTS
    )
    faces, last = slice(_UPWIND - 1, 1 - _UPWIND), edges.size - 2
    cells, weights = padded.cells[faces] - _UPWIND, padded.weights[faces]
    upstream, downstream = cells <= 0, cells >= last
    cells[upstream], cells[downstream] = 0, last
    weights[upstream] = weights[downstream] = weights[0] = weights[-1] = 0
    return Stencil(cells, weights)
