"""Solving (σI + B) w = r for a real banded B and a complex diagonal σ."""

import numpy as np
from scipy.linalg.blas import ztbsv
from scipy.linalg.lapack import zgbtrf

from ..model.checks import ComplexArray
from ..model.errors import AccuracyError
from .reconstruction import Stencil


class Divergence:
    """B: the net outflow from each cell, given the flux through each face."""

    def __init__(self, flux: Stencil) -> None:
        size = len(flux.cells) - 1
        cells = np.concatenate([flux.cells[1:], flux.cells[:-1]])
        weights = np.concatenate([flux.weights[1:], -flux.weights[:-1]])
        below = np.tile(np.arange(size), 2)[:, None] - cells
        self.lower, self.upper = int(below.max()), int(-below.min())
        self.middle = self.lower + self.upper
        height = self.middle + self.lower + 1
        places = cells * height + self.middle + below
        packed = np.bincount(places.ravel(), weights.ravel(), size * height).reshape(size, height)
        self.unit = float(np.abs(packed[:, self.middle]).max()) or 1.0
        # With Re σ > 0 and dissipative transport no pivoting is needed, and without it the two
        # triangular solves are twice as fast. LAPACK has no such routine, but it does not pivot
        # once the lower diagonals are scaled down, a similarity that powers of 2 undo exactly.
        self.tilt = 2.0 ** (-30 * (np.arange(height) - self.middle))
        self.packed = packed * (self.tilt / self.unit)


class Factors:
    """The LU factors of σI + B."""

    def __init__(self, band: Divergence, shift: ComplexArray) -> None:
        matrix = band.packed.astype(complex)
        matrix[:, band.middle] += shift / band.unit
        lu, pivots, failed = zgbtrf(matrix.T, band.lower, band.upper, overwrite_ab=True)
        if failed or (pivots != np.arange(pivots.size)).any():
            raise AccuracyError(
                "the cells are too small for double precision; loosen tol, or solve early and "
                "late times in separate calls"
            )
        above, below = slice(band.lower, band.middle + 1), slice(band.middle, None)
        self.band = band
        self.lower = (lu.T[:, below] * (1 / band.tilt[below])).T
        self.upper = (lu.T[:, above] * (band.unit / band.tilt[above])).T

    def solve(self, right: ComplexArray) -> ComplexArray:
        """w for the right-hand side r."""
        half = ztbsv(self.band.lower, self.lower, right, lower=1, diag=1)
        solution: ComplexArray = ztbsv(self.band.upper, self.upper, half, overwrite_x=1)
        return solution
