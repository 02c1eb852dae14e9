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
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Cells(NamedTuple):
    """A mesh. Piece p has the cells from `bounds[p]` to `bounds[p + 1]`."""

    edges: Array
    bounds: Indices
    lineage: Indices
    """1 for a cell of the first grid. The halves of a cell with k have 2k and 2k + 1."""


class Transport(NamedTuple):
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
def centres(edges: Array) -> Array:
    """The middle of each cell."""
    found = np.empty(edges.size - 1)
    for i in range(found.size):
        found[i] = (edges[i] + edges[i + 1]) / 2
    return found


@inner
def first_of(cell: int, count: int, low: int, high: int) -> int:
    """The first of `count` cells around one, all from `low` to `high`."""
    return max(min(cell - WIDTH // 2, high - count), low, 0)


@inner
def _lagrange(nodes: Array, first: int, count: int, j: int, x: float) -> tuple[float, float]:
    """The value and the gradient at x of the polynomial that is 1 at the j-th of the nodes."""
    first = max(first, 0)
    value, gradient, scale = 1.0, 0.0, 1.0
    for k in range(count):
        if k != j:
            gradient = gradient * (x - nodes[first + k]) + value
            value *= x - nodes[first + k]
            scale *= nodes[first + j] - nodes[first + k]
    return value / scale, gradient / scale


@inner
def integrate(middles: Array, first: int, left: float, right: float, weights: Array) -> None:
    """Set the weights on seven centres that integrate their polynomial from `left` to `right`."""
    half, first = (right - left) / 2, max(first, 0)
    for j in range(WIDTH):
        scale = 1.0
        a = b = c = d = 1.0
        for k in range(WIDTH):
            if k != j:
                offset = left - middles[first + k] + half
                scale *= middles[first + j] - middles[first + k]
                a, b = a * (offset + half * _NODES[0]), b * (offset + half * _NODES[1])
                c, d = c * (offset + half * _NODES[2]), d * (offset + half * _NODES[3])
        weights[j] = half * (_WEIGHTS[0] * (a + d) + _WEIGHTS[1] * (b + c)) / scale


@inner
def _roughness(edges: Array, middles: Array, cell: int, low: int, high: int, band: Array) -> None:
    """The next term of the cell's polynomial, at whichever of its faces that is larger."""
    first, left, right = first_of(cell, WIDTH, low, high), 1.0, 1.0
    for k in range(first, first + WIDTH):
        left, right = left * (edges[cell] - middles[k]), right * (edges[cell + 1] - middles[k])
    first = first_of(cell, LEAST_CELLS, low, high)
    # An end cell leaves the farthest centre to its neighbour, which the band can reach from.
    row = min(max(cell, low + 1), high - 2)
    for j in range(LEAST_CELLS):
        scale = 1.0
        for k in range(LEAST_CELLS):
            if k != j:
                scale *= middles[first + j] - middles[first + k]
        band[row, first + j - row + REACH] = max(abs(left), abs(right)) / scale


@inner
def _end(middles: Array, first: int, x: float, rest: Array) -> float:
    """With the value C at the end x, the gradient is `rest` · six centres + the result × C."""
    nodes = np.empty(WIDTH)
    nodes[REACH] = x
    for k in range(REACH):
        nodes[k] = middles[first + k]
    for k in range(REACH):
        rest[k] = _lagrange(nodes, 0, WIDTH, k, x)[1]
    return _lagrange(nodes, 0, WIDTH, REACH, x)[1]


@inner
def _join(cells: Cells, middles: Array, transport: Transport, flux: Array) -> float:
    """Set the fluxes at both ends and at the cuts, and return the inflow."""
    discharge, pieces = transport.discharge, transport.water.size
    before, after, inflow = np.empty(REACH), np.empty(REACH), discharge
    for p in range(pieces + 1):
        face, tail, head, upstream, downstream = cells.bounds[p], 0.0, 0.0, 0.0, 0.0
        if p > 0:
            upstream = transport.water[p - 1] * transport.dispersion[p - 1]
            tail = upstream * _end(middles, face - REACH, cells.edges[face], before)
        if p < pieces:
            downstream = transport.water[p] * transport.dispersion[p]
            head = -downstream * _end(middles, face, cells.edges[face], after)
        if p > 0 and tail > 0:
            # C and the flux are continuous. Past the outlet nothing disperses.
            carried = (discharge - tail) / (tail + head)
            for k in range(REACH):
                flux[face, k] = -(1 + carried) * upstream * before[k]
                if p < pieces:
                    flux[face, REACH + k] = carried * downstream * after[k]
        elif p == 0 and transport.first_type:
            inflow += head
            for k in range(REACH):
                flux[0, REACH + k] = -downstream * after[k]
    return inflow


@entry
def high_order(cells: Cells, transport: Transport) -> Operator:
    """The operator of order six."""
    edges, size = cells.edges, cells.lineage.size
    mass, flux = np.zeros((size, BAND)), np.zeros((size + 1, BAND))
    middles, weights, roughness = centres(edges), np.empty(WIDTH), np.zeros((size, BAND))
    for p in range(transport.water.size):
        low, high, water = cells.bounds[p], cells.bounds[p + 1], transport.water[p]
        for i in range(low, high):
            first = first_of(i, WIDTH, low, high)
            integrate(middles, first, edges[i], edges[i + 1], weights)
            for j in range(WIDTH):
                mass[i, first + j - i + REACH] = water * weights[j]
                if i + 1 < high:
                    value, gradient = _lagrange(middles, first, WIDTH, j, edges[i + 1])
                    dispersive = water * transport.dispersion[p] * gradient
                    flux[i + 1, first + j - i - 1 + REACH] = (
                        transport.discharge * value - dispersive
                    )
        for i in range(low + 1, high - 1):
            # The cell at an end has the larger error, and the row next to it stands for both.
            cell = low if i == low + 1 else high - 1 if i == high - 2 else i
            _roughness(edges, middles, cell, low, high, roughness)
    return Operator(mass, flux, _join(cells, middles, transport, flux), roughness)


@entry
def sample(cells: Cells, states: Array, x: Array, layers: Array) -> Array:
    """States, (times, rows, cells), at each x. The first row is C − `layers` × ∂C/∂x."""
    middles, found = centres(cells.edges), np.zeros((states.shape[0], states.shape[1], x.size))
    piece = cell = 0
    for place in range(x.size):  # in increasing order
        while piece + 2 < cells.bounds.size and cells.edges[cells.bounds[piece + 1]] <= x[place]:
            piece += 1
        while cell + 1 < middles.size and middles[cell + 1] <= x[place]:
            cell += 1
        first = first_of(cell, LEAST_CELLS, cells.bounds[piece], cells.bounds[piece + 1])
        for j in range(LEAST_CELLS):
            value, gradient = _lagrange(middles, first, LEAST_CELLS, j, x[place])
            for row in range(states.shape[1]):
                weight = value - (row == 0) * layers[place] * gradient
                for time in range(states.shape[0]):
                    found[time, row, place] += weight * states[time, row, first + j]
    return found
