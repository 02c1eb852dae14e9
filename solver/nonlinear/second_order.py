"""FiPy's scheme of order two, as a witness: cell averages on a fixed, smooth grid.

It shares the steps with the scheme of order six, but neither its stencils nor its changing mesh.
Each answer is extrapolated from a grid and its halves, which cancels the error of order two.

A rough run of that scheme shows where the grid must be fine.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from ...model.checks import Array
from ..space.reconstruction import Stencil
from .bands import BAND, REACH
from .stencils import LEAST_CELLS, Cells, Operator

# These only affect speed.
PILOT_ERROR = 1e-4
"""A march of order six to this error shows where the fronts pass, and how sharp they are."""
_COARSENESS = 0.1
"""With k cells to each of the pilot's, the extrapolated error is about (this/k)⁴."""
_SMOOTHING = 24
"""The rounds of averaging that turn the pilot's jumps in size into slopes over a few cells."""


def fineness(error: float) -> float:
    """The cells to each of the pilot's that give about this error."""
    return float(0.7 + _COARSENESS * error**-0.25)


def more_steps(error: float) -> float:
    """The steps for this error, over the pilot's, with those of the next level in mind."""
    return float(2 * (PILOT_ERROR / error) ** (1 / 6))


def grids(pilot: Array, anchors: Array, heads: Array, error: float) -> tuple[Cells, Cells]:
    """A grid with the shape of the `pilot`'s edges and a face on each anchor, and its halves."""
    smooth, numbers = pilot.copy(), np.arange(pilot.size)
    for _ in range(_SMOOTHING):
        smooth[1:-1] += np.diff(smooth, 2) / 4
    place, marks = CubicSpline(numbers, smooth), np.interp(anchors, smooth, numbers)
    for _ in range(3):
        marks -= (place(marks) - anchors) / place(marks, 1)
    counts = [2 * max(math.ceil(span * fineness(error)), LEAST_CELLS) for span in np.diff(marks)]
    faces = np.cumsum([0, *counts])
    edges = place(PchipInterpolator(faces, marks)(np.arange(faces[-1] + 1)))
    edges[faces] = anchors
    return Cells.between(edges[::2].copy(), heads), Cells.between(edges, heads)


def operator(flux: Stencil, volumes: Array, inflow: float) -> Operator:
    """The operator with this `flux`, which draws on the masses of cells with these `volumes`."""
    size = volumes.size
    mass, band = np.zeros((BAND, size)), np.zeros((BAND, size + 1))
    mass[REACH], faces = volumes, np.arange(size + 1)[:, None]
    np.add.at(band, (flux.cells - faces + REACH, faces), flux.weights * volumes[flux.cells])
    return Operator(mass, band, inflow, np.zeros((BAND, 0)))


def extrapolated(whole: Array, halves: Array) -> Array:
    """Richardson's combination of the answers on a grid and on its halves."""
    return halves + (halves - whole) / 3
