"""The flux v C_F − D ∂C_F/∂x through each face, as weights on the cell masses (v ≥ 0)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.checks import Array
from .reconstruction import WIDTH, Stencil, polynomial

_UPWIND = (WIDTH + 1) // 2


@dataclass(frozen=True)
class Method:
    """A spatial scheme. Its error is about (`coarseness`/resolution)^`order`."""

    order: int
    coarseness: float
    gain: float
    """How many times smaller each refinement is meant to make the error."""
    inner_faces: Callable[[Array, float, float], Stencil]


def _high_order(edges: Array, velocity: float, dispersion: float) -> Stencil:
    faces = np.arange(1, edges.size - 1)
    first = np.clip(faces - _UPWIND, 0, edges.size - 1 - WIDTH)
    _, value, gradient = polynomial(edges, edges[faces], first)
    return Stencil(first[:, None] + np.arange(WIDTH), velocity * value - dispersion * gradient)


def _fipy(edges: Array, velocity: float, dispersion: float) -> Stencil:
    from .fipy_operator import inner_faces

    return inner_faces(edges, velocity, dispersion)


METHODS = {
    "high-order": Method(order=6, coarseness=0.5, gain=10.0, inner_faces=_high_order),
    "fipy": Method(order=2, coarseness=0.3, gain=4.0, inner_faces=_fipy),
}


def _close(inner: Stencil, inlet: Array | float = 0.0, outlet: Array | float = 0.0) -> Stencil:
    """Add the two boundary faces, which draw on the same cells as their neighbours."""
    cells = np.vstack([inner.cells[0], inner.cells, inner.cells[-1]])
    weights = np.empty(cells.shape)
    weights[0], weights[1:-1], weights[-1] = inlet, inner.weights, outlet
    return Stencil(cells, weights)


def open_line(method: Method, edges: Array, velocity: float, dispersion: float) -> Stencil:
    """Fluxes on a piece of the whole line.

    The two end cells collect whatever leaves and give nothing back, so mass is conserved on any
    grid and the loss can be read off. The stencils see them, and all beyond them, as empty.
    """
    size = edges.size - 1
    ghosts = np.arange(1, _UPWIND + 1)
    left = edges[0] - (edges[1] - edges[0]) * ghosts[::-1]
    right = edges[-1] + (edges[-1] - edges[-2]) * ghosts
    padded = method.inner_faces(np.concatenate([left, edges, right]), velocity, dispersion)
    cells = padded.cells[_UPWIND:-_UPWIND] - _UPWIND
    weights = padded.weights[_UPWIND:-_UPWIND] * ((cells > 0) & (cells < size - 1))
    return _close(Stencil(np.clip(cells, 0, size - 1), weights))


def column(
    method: Method, edges: Array, velocity: float, dispersion: float, boundary: str
) -> tuple[Stencil, float]:
    """Fluxes in a column with a zero-gradient outlet, and the inflow for a unit inlet level.

    A boundary condition is met by adding to the polynomial a multiple of the one of the next
    degree that has no mass in any of its cells. At an end, the gradient of that one over its
    value is twice the sum of the inverse distances to the other edges.
    """
    inner = method.inner_faces(edges, velocity, dispersion)
    width = inner.cells.shape[1]
    _, value, gradient = polynomial(edges, edges[[0, -1]], inner.cells[[0, -1], 0], width)
    at_outlet = 2 * np.sum(1 / (edges[-1] - edges[-1 - width : -1]))
    outlet = velocity * (value[1] - gradient[1] / at_outlet)
    if boundary == "third-type":
        return _close(inner, outlet=outlet), velocity
    at_inlet = 2 * float(np.sum(1 / (edges[0] - edges[1 : width + 1])))
    inlet = -dispersion * (gradient[0] - at_inlet * value[0])
    return _close(inner, inlet, outlet), velocity - dispersion * at_inlet
