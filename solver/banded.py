"""Solving (σI + B) w = r for a real banded B and a complex diagonal σ."""

from copy import copy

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
        cells = np.array([flux.cells[1:], flux.cells[:-1]])
        weights = np.array([flux.weights[1:], -flux.weights[:-1]], dtype=float)
        below = np.arange(size)[:, None] - cells
        self.lower, self.upper = int(below.max()), int(-below.min())
        self.middle = self.lower + self.upper
        height = self.middle + self.lower + 1
        places = cells * height + self.middle + below
        packed = np.bincount(places.ravel(), weights.ravel(), size * height).reshape(size, height)
        self.unit = float(np.abs(packed[:, self.middle]).max()) or 1.0
        # With Re σ > 0 and dissipative transport no pivoting is needed, and without it the two
        # triangular solves are twice as fast. LAPACK has no such routine, but it does not pivot
        # once the lower diagonals are scaled down, a similarity that powers of 2 undo exactly.
        tilt = 2.0 ** (-30 * (np.arange(height) - self.middle))
        self.packed = packed * (tilt / self.unit)
        self.untilt = (np.where(tilt < 1, 1, self.unit) / tilt)[:, None]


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
        lu *= band.untilt
        self.band, self.shift, self.cells = band, shift, shift.size
        self.lower = np.asfortranarray(lu[band.middle :])
        self.upper = np.asfortranarray(lu[band.lower : band.middle + 1])

    def leading(self, cells: int) -> "Factors":
        """Those of the first `cells` alone. A solve leaves the others as they are."""
        if cells == self.cells:
            return self
        part = copy(self)
        part.cells, part.lower, part.upper = cells, self.lower[:, :cells], self.upper[:, :cells]
        return part

    def solve(self, table: ComplexArray) -> None:
        """Turn the right-hand side r, in the last column of a C-ordered table, into w."""
        values, stride = table.ravel(), table.shape[1]
        # After the stride and the offset: lower, transposed, unit diagonal, in place. Keywords
        # would take as long as a hundred cells.
        ztbsv(self.band.lower, self.lower, values, stride, stride - 1, True, False, True, True)
        ztbsv(self.band.upper, self.upper, values, stride, stride - 1, False, False, False, True)
