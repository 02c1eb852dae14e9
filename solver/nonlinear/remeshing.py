"""Cells that follow the solution: they are halved where it is rough, and joined again behind it.

Masses are carried over exactly, and a cell that stays keeps its own.
"""

import numpy as np

from ...model.checks import Array, Indices
from .bands import REACH, factorise, multiply, padded, substitute
from .compiled import entry, inner
from .stencils import WIDTH, Cells, first_of, integral

# These only affect speed.
_HALVE, _JOIN = 0.2, 0.2 / 2**9
"""The errors, as shares of the allowed, at which cells change. Twice the size has 2⁹ times it."""
_BEHIND, _AHEAD = 2, 6
"""A cell that must be small makes this many neighbours so, for a front to move on into."""

_GRADING = 0.25
"""Sizes may grow by this share of the distance: four cells to each doubling keep it stable."""
_LEAST_CELL = 1e-11
"""Beside the cell's distance from x = 0."""
_DEEPEST = 2**50
"""A lineage must fit into 64 bits."""


@inner
def _limit_sizes(cells: Cells, errors: Array, wanted: Array) -> None:
    """Lower the size that each cell is `wanted` to have at most."""
    centres, size = cells.centres, errors.size
    for i in range(size):
        # Between whole factors, so that rounding decides nothing.
        factor = 0.7 if errors[i] > _HALVE else 1.4 if errors[i] > _JOIN else 2.8
        behind, ahead = (_BEHIND, _AHEAD) if factor < 2 else (0, 0)
        for j in range(max(i - behind, 0), min(i + ahead + 1, size)):
            wanted[j] = min(wanted[j], factor * (cells.edges[i + 1] - cells.edges[i]))
    for i in range(1, size):
        wanted[i] = min(wanted[i], wanted[i - 1] + _GRADING * (centres[i] - centres[i - 1]))
    for i in range(size - 2, -1, -1):
        wanted[i] = min(wanted[i], wanted[i + 1] + _GRADING * (centres[i + 1] - centres[i]))


@entry
def _adapt(
    old: Cells, errors: Array, wanted: Array, edges: Array, bounds: Indices, lineage: Indices
) -> None:
    _limit_sizes(old, errors, wanted)
    count = 0
    for p in range(bounds.size - 1):
        i = old.bounds[p]
        while i < old.bounds[p + 1]:
            width, own = old.edges[i + 1] - old.edges[i], old.lineage[i]
            edges[count], lineage[count] = old.edges[i], own
            has_twin = own % 2 == 0 and old.lineage[i + 1] == own + 1
            if width > max(wanted[i], _LEAST_CELL * abs(old.centres[i])) and own < _DEEPEST:
                lineage[count], count = 2 * own, count + 1
                edges[count], lineage[count] = old.centres[i], 2 * own + 1
            elif has_twin and 2 * width < min(wanted[i], wanted[i + 1]):
                lineage[count], i = own // 2, i + 1
            count, i = count + 1, i + 1
        bounds[p + 1] = count
    edges[count] = old.edges[-1]


def adapted(cells: Cells, errors: Array) -> Cells:
    """The mesh after one round of halving and joining."""
    edges, lineage = np.empty(2 * errors.size + 1), np.empty(2 * errors.size, np.intp)
    bounds = np.zeros_like(cells.bounds)
    _adapt(cells, errors, np.full(errors.size, np.inf), edges, bounds, lineage)
    edges = edges[: bounds[-1] + 1]
    return Cells(edges, (edges[:-1] + edges[1:]) / 2, bounds, lineage[: bounds[-1]])


@entry
def _apply(band: Array, rows: Array, vector: Array, inverse: bool, found: Array) -> None:
    if inverse:
        factorise(band)
    for r in range(len(rows)):
        for i in range(band.shape[1]):
            vector[i + REACH] = rows[r, i]
        if inverse:
            substitute(band, vector)
            for i in range(band.shape[1]):
                found[r, i] = vector[i + REACH]
        else:
            multiply(band, vector, found[r])


def cell_masses(mass: Array, values: Array) -> Array:
    """The mass in each cell, from rows of values at the centres."""
    found = np.empty(values.shape)
    _apply(mass, values, padded(mass.shape[1]), False, found)
    return found


def centre_values(mass: Array, masses: Array) -> Array:
    """The inverse of `cell_masses`."""
    found = np.empty(masses.shape)
    _apply(mass.copy(), masses, padded(mass.shape[1]), True, found)
    return found


@entry
def _move(
    old: Cells, water: Array, values: Array, masses: Array, edges: Array, found: Array
) -> None:
    last = 0
    for p in range(water.size):
        for i in range(old.bounds[p], old.bounds[p + 1]):
            first, start = first_of(i, old.bounds[p], old.bounds[p + 1] - WIDTH), last
            while edges[last + 1] < old.edges[i + 1]:
                last += 1
            for r in range(len(values)):
                found[r, last] += masses[r, i]
            # The last part of a cell has whatever the others leave.
            for part in range(start, last):
                for j in range(WIDTH):
                    nodes = old.centres[first : first + WIDTH]
                    weight = water[p] * integral(nodes, j, edges[part], edges[part + 1])
                    for r in range(len(values)):
                        found[r, part] += weight * values[r, first + j]
                        found[r, last] -= weight * values[r, first + j]
            last += edges[last + 1] == old.edges[i + 1]


def moved_masses(old: Cells, water: Array, values: Array, masses: Array, edges: Array) -> Array:
    """Rows of masses between other `edges`, which divide, keep or join the old cells."""
    found = np.zeros((len(values), edges.size - 1))
    _move(old, water, values, masses, edges, found)
    return found
