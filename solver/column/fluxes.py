"""The fluxes in a column: inside each stratum, at its two ends, and at the cuts between pieces.

The solution is smooth within a piece, so no stencil reaches across a cut. A condition at the end
of a piece is met by adding to its last polynomial a multiple of the one of the next degree that has
no mass in any of its cells. That makes the dispersive flux there linear in the end's unknown C.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from ...model.checks import Array, Indices
from ...model.plain import PlainProblem
from ..space.fluxes import Method
from ..space.reconstruction import Stencil, polynomial
from .grid import Mesh


@dataclass(frozen=True, eq=False)
class _Ends:
    """One side of some faces. With the value C there, ∂C/∂x = `rest` · masses + `stiffness` × C."""

    cells: Indices
    rest: Array
    stiffness: Array


def _ends(edges: Array, starts: Indices, stops: Indices, width: int) -> tuple[_Ends, _Ends]:
    """The heads and the tails of the pieces between these faces."""
    x, first = edges[np.concatenate([starts, stops])], np.concatenate([starts, stops - width])
    _, value, gradient = polynomial(edges, x, first, width)
    cells, count = first[:, None] + np.arange(width), starts.size
    # At an end, the gradient of the added polynomial over its value is twice this sum.
    others = edges[np.concatenate([cells[:count] + 1, cells[count:]])]
    stiffness = (2 / (x[:, None] - others)).sum(axis=1)
    rest = gradient - stiffness[:, None] * value
    return (
        _Ends(cells[:count], rest[:count], stiffness[:count]),
        _Ends(cells[count:], rest[count:], stiffness[count:]),
    )


class ColumnFluxes:
    """The fluxes of one method on one mesh, at any factor of the flow."""

    def __init__(self, column: PlainProblem, mesh: Mesh, method: Method) -> None:
        self.column, self.mesh, self.method = column, mesh, method
        starts, stops = mesh.bounds[:-1], mesh.bounds[1:]
        self.heads, self.tails = _ends(mesh.edges, starts, stops, method.width)
        self.stratum = mesh.stratum[starts]
        """The stratum of each piece."""
        tails, volume = self.tails, mesh.strata[-1].volume
        value = -tails.rest[-1:] / (tails.stiffness[-1] * volume)
        self.outlet_value = Stencil(tails.cells[-1:], value)
        """C at a zero-gradient outlet."""

    def _conductances(self, factor: float) -> tuple[Array, Array, Array]:
        """Each piece's D, and how much the flux out of its head and its tail falls with C there."""
        strata = self.mesh.strata
        dispersion = np.array([s.medium.at_flow(factor).dispersion for s in strata])[self.stratum]
        weighted = dispersion * np.array([s.volume for s in strata])[self.stratum]
        return dispersion, -weighted * self.heads.stiffness, weighted * self.tails.stiffness

    def _discharge(self, factor: float) -> float:
        return cast(float, factor * self.mesh.strata[0].medium.velocity)

    def inflow(self, factor: float) -> float:
        """The mass that a unit inlet concentration feeds into the first cell in a unit of time."""
        if self.column.boundary != "first-type":
            return self._discharge(factor)
        return self._discharge(factor) + cast(float, self._conductances(factor)[1][0])

    def upstream_shares(self) -> Array:
        """For each cut, the share of a source on it that goes into the cell before it."""
        _, head, tail = self._conductances(1)
        return np.asarray((tail[:-1] - self._discharge(1)) / (tail[:-1] + head[1:]))

    def flux(self, factor: float) -> Stencil:
        """The flux through each face, for a clean inlet and a zero-gradient outlet."""
        mesh = self.mesh
        dispersion, head, tail = self._conductances(factor)
        if not dispersion.any():
            return _assembled(mesh, [])
        parts: list[tuple[slice | Indices, Stencil]] = []
        for stratum, span in zip(mesh.strata, mesh.spans, strict=True):
            low, high = mesh.bounds.searchsorted([span.start, span.stop]).tolist()
            inside = mesh.bounds[low + 1 : high] - span.start
            medium, edges = stratum.medium.at_flow(factor), mesh.edges[span.start : span.stop + 1]
            cells, weights = self.method.inner_faces(
                edges, medium.velocity, medium.dispersion, inside
            )
            parts.append((slice(span.start + 1, span.stop), Stencil(cells + span.start, weights)))

        # The dispersive flux at each end, were C there 0.
        at_head, at_tail = (-dispersion[:, None] * end.rest for end in (self.heads, self.tails))
        if self.column.boundary == "first-type":
            parts.append((slice(0, 1), Stencil(self.heads.cells[:1], at_head[:1])))
        outlet, discharge = self.outlet_value, self._discharge(factor)
        parts.append((slice(-1, None), Stencil(outlet.cells, discharge * outlet.weights)))
        if mesh.cuts.size:
            # C and the flux are continuous, so C = (at_tail − at_head)/(tail + head).
            carried = ((discharge - tail[:-1]) / (tail[:-1] + head[1:]))[:, None]
            cells = np.hstack([self.tails.cells[:-1], self.heads.cells[1:]])
            weights = np.hstack([(1 + carried) * at_tail[:-1], -carried * at_head[1:]])
            parts.append((mesh.cuts, Stencil(cells, weights)))
        return _assembled(mesh, parts)


def _assembled(mesh: Mesh, parts: list[tuple[slice | Indices, Stencil]]) -> Stencil:
    """The flux through all faces, from that through some. A later part replaces an earlier one."""
    size, width = mesh.size, max((part.cells.shape[1] for _, part in parts), default=1)
    beside = np.minimum(np.arange(size + 1), size - 1)
    flux = Stencil(
        beside[:, None].repeat(width, axis=1), np.zeros((size + 1, width), mesh.edges.dtype)
    )
    for faces, part in parts:
        columns = part.cells.shape[1]
        flux.cells[faces, :columns], flux.weights[faces, :columns] = part
    return flux
