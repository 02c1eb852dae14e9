"""Cells that follow the solution: they are halved where it is rough, and joined again behind it.

Masses are carried over exactly, and a cell that stays keeps its own.
"""

import numpy as np

from ...model.checks import Array
from .bands import REACH, factorise, padded, row_times, substitute
from .compiled import entry
from .stencils import WIDTH, Cells, centres, first_of, integrate

# These only affect speed.
_HALVE, _JOIN = 0.2, 0.2 / 2**9
"""The errors, as shares of the allowed, at which cells change. Twice the size has 2⁹ times it."""
_BEHIND, _AHEAD = 2, 6
"""A cell that must be small makes this many neighbours so, for a front to move on into."""

_GRADING = 0.25
"""Sizes may grow by this share of the distance: four cells to each doubling keep it stable."""
_LEAST_CELL = 1e-11
"""Beside the cell's distance from x = 0."""


@entry
def adapted(cells: Cells, errors: Array) -> Cells:
    """The mesh after one round of halving and joining."""
    edges, lineage, size = cells.edges, cells.lineage, errors.size
    middles, wanted = centres(edges), np.empty(size)
    for i in range(size):
        wanted[i] = np.inf
    for i in range(size):
        width = edges[i + 1] - edges[i]
        # Just under or over a whole factor, so that rounding decides nothing.
        own = width * (0.7 if errors[i] > _HALVE else 1.4 if errors[i] > _JOIN else 2.8)
        wanted[i] = min(wanted[i], own)
        for j in range(max(i - _BEHIND, 0), min(i + _AHEAD + 1, size) if own < 2 * width else 0):
            wanted[j] = min(wanted[j], own)
    for i in range(1, size):
        wanted[i] = min(wanted[i], wanted[i - 1] + _GRADING * (middles[i] - middles[i - 1]))
    for i in range(size - 2, -1, -1):
        wanted[i] = min(wanted[i], wanted[i + 1] + _GRADING * (middles[i + 1] - middles[i]))

    new_edges, new_lineage = np.empty(2 * size + 1), np.empty(2 * size, np.intp)
    bounds, count = np.empty(cells.bounds.size, np.intp), 0
    for p in range(bounds.size - 1):
        bounds[p], i = count, cells.bounds[p]
        while i < cells.bounds[p + 1]:
            width, own = edges[i + 1] - edges[i], lineage[i]
            new_edges[count], new_lineage[count] = edges[i], own
            if width > max(wanted[i], _LEAST_CELL * abs(middles[i])) and own < 2**40:
                new_lineage[count], count = 2 * own, count + 1
                new_edges[count], new_lineage[count] = middles[i], 2 * own + 1
            elif (
                own % 2 == 0
                and lineage[i + 1] == own + 1
                and 2 * width < min(wanted[i], wanted[i + 1])
            ):
                new_lineage[count], i = own // 2, i + 1
            count, i = count + 1, i + 1
    bounds[-1], new_edges[count] = count, edges[size]
    return Cells(new_edges[: count + 1], bounds, new_lineage[:count])


@entry
def cell_masses(mass: Array, values: Array) -> Array:
    """The mass in each cell, from rows of values at the centres."""
    found, row = np.empty(values.shape), padded(len(mass))
    for r in range(len(values)):
        for i in range(len(mass)):
            row[i + REACH] = values[r, i]
        for i in range(len(mass)):
            found[r, i] = row_times(mass, i, row)
    return found


@entry
def centre_values(mass: Array, masses: Array) -> Array:
    """The inverse of `cell_masses`."""
    found, row, factors = np.empty(masses.shape), padded(len(mass)), mass.copy()
    factorise(factors)
    for r in range(len(masses)):
        for i in range(len(mass)):
            row[i + REACH] = masses[r, i]
        substitute(factors, row)
        for i in range(len(mass)):
            found[r, i] = row[i + REACH]
    return found


@entry
def moved_masses(old: Cells, water: Array, values: Array, masses: Array, edges: Array) -> Array:
    """Rows of masses between other `edges`, each of which halves, keeps or joins the old cells."""
    found, middles = np.zeros((len(values), edges.size - 1)), centres(old.edges)
    weights, new = np.empty(WIDTH), 0
    for p in range(water.size):
        for i in range(old.bounds[p], old.bounds[p + 1]):
            first = first_of(i, WIDTH, old.bounds[p], old.bounds[p + 1])
            start = new
            while edges[new + 1] < old.edges[i + 1]:
                integrate(middles, first, edges[new], edges[new + 1], weights)
                for r in range(len(values)):
                    for j in range(WIDTH):
                        found[r, new] += water[p] * weights[j] * values[r, first + j]
                new += 1
            for r in range(len(values)):
                found[r, new] += masses[r, i]
                for part in range(start, new):
                    found[r, new] -= found[r, part]
            new += edges[new + 1] == old.edges[i + 1]
    return found
