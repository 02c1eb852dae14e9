"""Masses, fluxes and readings, as weights on the values at the cells' centres.

An isotherm relates point values, so those are the unknowns. Each cell takes the polynomial through
the seven centres around it. Its integral is the cell's mass, and at the downstream face it gives
the flux, which is therefore biased upwind. No stencil reaches across a cut between pieces.
"""

from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from .bands import BAND, REACH
from .compiled import entry, inner

WIDTH = 7
LEAST_CELLS = WIDTH + 1
"""In a piece. A reading, and the estimate of a polynomial's error, take one more centre."""
_INNER, _OUTER = (((3 + sign * 2 * 1.2**0.5) / 7) ** 0.5 for sign in (-1, 1))
_OUTER_WEIGHT = (18 - 30**0.5) / 36
"""Gauss's rule of four points."""


class Cells(NamedTuple):
    """A mesh. Piece p has the cells from `bounds[p]` to `bounds[p + 1]`."""

    edges: Array
    centres: Array
    bounds: Indices
    lineage: Indices
    """1 for a cell of the first grid. The halves of a cell with k have 2k and 2k + 1."""

    @classmethod
    def between(cls, edges: Array, heads: Array) -> "Cells":
        """A first grid, whose pieces begin at the `heads`."""
        bounds = np.append(edges.searchsorted(heads), edges.size - 1)
        return cls(edges, (edges[:-1] + edges[1:]) / 2, bounds, np.ones(edges.size - 1, np.intp))


class FlowField(NamedTuple):
    """The `discharge`, and each piece's share of `water` and its `dispersion`."""

    discharge: float
    water: Array
    dispersion: Array
    first_type: bool


class Operator(NamedTuple):
    """Bands that give each cell's `mass`, and the `flux` through each face for a clean inlet."""

    mass: Array
    flux: Array
    inflow: float
    """What a unit concentration at the inlet adds to the first flux."""
    roughness: Array
    """Gives the error of each cell's polynomial at its faces. It is empty for a fixed mesh."""


@inner
def first_of(cell: int, low: int, last: int) -> int:
    """The first cell of the stencil around one, if that may lie from `low` to `last`."""
    return max(min(cell - WIDTH // 2, last), low, 0)


@inner
def _lagrange(nodes: Array, j: int, x: float) -> tuple[float, float]:
    """The value and the gradient at x of the polynomial that is 1 at the j-th of the nodes."""
    value, gradient, scale = 1.0, 0.0, 1.0
    for k in range(nodes.size):
        if k != j:
            gradient = gradient * (x - nodes[k]) + value
            value *= x - nodes[k]
            scale *= nodes[j] - nodes[k]
    return value / scale, gradient / scale


@inner
def integral(nodes: Array, j: int, left: float, right: float) -> float:
    """The integral of that polynomial, for seven nodes, by Gauss's rule."""
    half = (right - left) / 2
    scale = a = b = c = d = 1.0
    for k in range(WIDTH):
        if k != j:
            offset = left - nodes[k] + half
            scale *= nodes[j] - nodes[k]
            a, b = a * (offset - half * _OUTER), b * (offset - half * _INNER)
            c, d = c * (offset + half * _INNER), d * (offset + half * _OUTER)
    return half * (_OUTER_WEIGHT * (a + d) + (1 - _OUTER_WEIGHT) * (b + c)) / scale


@inner
def _roughness(cells: Cells, row: int, low: int, high: int, band: Array) -> None:
    """The next term of a cell's polynomial, at whichever of its faces that is larger."""
    # The band cannot reach far enough from an end cell, so the row beside it stands for both.
    cell = low if row == low + 1 else high - 1 if row == high - 2 else row
    first, left, right = first_of(cell, low, high - WIDTH), 1.0, 1.0
    for k in range(first, first + WIDTH):
        left *= cells.edges[cell] - cells.centres[k]
        right *= cells.edges[cell + 1] - cells.centres[k]
    first = first_of(cell, low, high - LEAST_CELLS)
    for j in range(LEAST_CELLS):
        scale = 1.0
        for k in range(LEAST_CELLS):
            if k != j:
                scale *= cells.centres[first + j] - cells.centres[first + k]
        band[first + j - row + REACH, row] = max(abs(left), abs(right)) / scale


@inner
def _end(nodes: Array, x: float, rest: Array) -> float:
    """With the value C at the end x, the gradient is `rest` · the nodes' values + this × C."""
    stiffness = 0.0
    for j in range(nodes.size):
        rest[j] = _lagrange(nodes, j, x)[0] / (nodes[j] - x)
        stiffness += 1 / (x - nodes[j])
    return stiffness


@inner
def _join(cells: Cells, transport: FlowField, flux: Array) -> float:
    """Set the fluxes at both ends and at the cuts, and return the inflow."""
    discharge, pieces, inflow = transport.discharge, transport.water.size, transport.discharge
    for p in range(pieces + 1):
        face, tail, head, upstream, downstream = cells.bounds[p], 0.0, 0.0, 0.0, 0.0
        x, before, after = cells.edges[face], flux[:REACH, face], flux[REACH:, face]
        if p > 0:
            upstream = transport.water[p - 1] * transport.dispersion[p - 1]
            tail = upstream * _end(cells.centres[face - REACH : face], x, before)
        if p < pieces:
            downstream = transport.water[p] * transport.dispersion[p]
            head = -downstream * _end(cells.centres[face : face + REACH], x, after)
        # C and the flux are continuous. Past the outlet nothing disperses.
        carried = (discharge - tail) / (tail + head) if tail > 0 else 0.0
        if p == 0 and transport.first_type:
            carried, inflow = -1.0, discharge + head
        for k in range(REACH):
            before[k] *= -(1 + carried) * upstream
            after[k] *= carried * downstream
    return inflow


@entry
def _fill(cells: Cells, transport: FlowField, mass: Array, flux: Array, roughness: Array) -> float:
    for p in range(transport.water.size):
        low, high, water = cells.bounds[p], cells.bounds[p + 1], transport.water[p]
        conductance = water * transport.dispersion[p]
        for i in range(low, high):
            first = first_of(i, low, high - WIDTH)
            nodes = cells.centres[first : first + WIDTH]
            left, right = cells.edges[i], cells.edges[i + 1]
            for j in range(WIDTH):
                column = first + j - i + REACH
                mass[column, i] = water * integral(nodes, j, left, right)
                if i + 1 < high:
                    value, gradient = _lagrange(nodes, j, right)
                    flux[column - 1, i + 1] = transport.discharge * value - conductance * gradient
            if low < i < high - 1:
                _roughness(cells, i, low, high, roughness)
    return _join(cells, transport, flux)


def high_order(cells: Cells, transport: FlowField) -> Operator:
    """The operator of order six."""
    mass, roughness = np.zeros((2, BAND, cells.centres.size))
    flux = np.zeros((BAND, cells.edges.size))
    return Operator(mass, flux, _fill(cells, transport, mass, flux, roughness), roughness)


@entry
def _sample(cells: Cells, states: Array, x: Array, alpha: Array, found: Array) -> None:
    piece = cell = 0
    for place in range(x.size):
        while piece + 2 < cells.bounds.size and cells.edges[cells.bounds[piece + 1]] <= x[place]:
            piece += 1
        while cell + 1 < cells.centres.size and cells.centres[cell + 1] <= x[place]:
            cell += 1
        first = first_of(cell, cells.bounds[piece], cells.bounds[piece + 1] - LEAST_CELLS)
        for j in range(LEAST_CELLS):
            value, gradient = _lagrange(cells.centres[first : first + LEAST_CELLS], j, x[place])
            for time in range(states.shape[0]):
                found[time, 0, place] -= alpha[place] * gradient * states[time, 0, first + j]
                for row in range(states.shape[1]):
                    found[time, row, place] += value * states[time, row, first + j]


def sample(cells: Cells, states: Array, x: Array, alpha: Array) -> Array:
    """States, (times, rows, cells), at each x, in order. The first row is C − `alpha` × ∂C/∂x."""
    found = np.zeros((*states.shape[:2], x.size))
    _sample(cells, states, x, alpha, found)
    return found
