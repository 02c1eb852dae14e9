"""Solving (σI + B) w = r for a real banded B and a complex diagonal σ."""

from functools import cache

import numpy as np
from scipy.linalg.blas import ztbsv
from scipy.linalg.lapack import zgbtrf

from ...model.checks import Array, ComplexArray
from ...model.errors import AccuracyError
from ..space.reconstruction import Stencil

_AT_ONCE = 20_000
"""Matrices are factorised together, as blocks of one, up to this many cells in all. For speed."""


@cache
def _tilt(height: int, middle: int) -> Array:
    """With Re σ > 0 and dissipative transport no pivoting is needed, and without it the two
    triangular solves are twice as fast. LAPACK has no such routine, but it does not pivot once the
    lower diagonals are scaled down by these factors, a similarity that powers of 2 undo exactly."""
    return np.asarray(2.0 ** (-30 * (np.arange(height) - middle)))


class Divergence:
    """B: the net outflow from each cell, given the flux through each face."""

    def __init__(self, flux: Stencil) -> None:
        size = len(flux.cells) - 1
        cells = np.concatenate([flux.cells[1:], flux.cells[:-1]]).reshape(2, size, -1)
        weights = np.concatenate([flux.weights[1:], -flux.weights[:-1]], dtype=float)
        below = np.arange(size)[:, None] - cells
        self.lower, self.upper = int(below.max()), -int(below.min())
        self.middle = self.lower + self.upper
        height = self.middle + self.lower + 1
        places = cells * height + self.middle + below
        packed = np.bincount(places.ravel(), weights.ravel(), size * height).reshape(size, height)
        self.unit = float(np.abs(packed[:, self.middle]).max()) or 1.0
        tilt = _tilt(height, self.middle)
        self.packed, self.untilt = packed * (tilt / self.unit), 1 / tilt
        self.untilt[: self.middle + 1] *= self.unit

    def factorised(self, shifts: ComplexArray) -> list["BandedLU"]:
        """The factors of σI + B for each row σ of the `shifts`."""
        found: list[BandedLU] = []
        at_once = 1 + _AT_ONCE // len(self.packed)
        for first in range(0, len(shifts), at_once):
            some = shifts[first : first + at_once]
            blocks = np.empty((len(some), *self.packed.shape), complex)
            blocks[:] = self.packed
            blocks[:, :, self.middle] += some / self.unit
            matrix = blocks.reshape(some.size, -1).T
            lu, pivots, failed = zgbtrf(matrix, self.lower, self.upper, overwrite_ab=True)
            if failed or (pivots != np.arange(pivots.size)).any():
                raise AccuracyError(
                    "the cells are too small for double precision; loosen tol, or solve early and "
                    "late times in separate calls"
                )
            blocks = lu.T.reshape(blocks.shape)
            lower, upper = (
                (blocks[:, :, part] * self.untilt[part]).swapaxes(1, 2)
                for part in (slice(self.middle, None), slice(self.lower, self.middle + 1))
            )
            found += map(BandedLU, some, lower, upper)
        return found


class BandedLU:
    """The LU factors of σI + B for one `shift` σ, as BLAS takes them: (diagonals, cells)."""

    def __init__(self, shift: ComplexArray, lower: ComplexArray, upper: ComplexArray) -> None:
        self.shift, self.lower, self.upper = shift, lower, upper
        self.below, self.above = len(lower) - 1, len(upper) - 1
        self.cells: int = lower.shape[1]
        """The cells that a solve covers. It leaves the others as they are."""

    def leading(self, cells: int) -> "BandedLU":
        """Those of the first `cells` alone."""
        if cells == self.cells:
            return self
        return BandedLU(self.shift, self.lower[:, :cells], self.upper[:, :cells])

    def solve(self, values: ComplexArray, stride: int = 1, first: int = 0) -> None:
        """Turn the right-hand side r into w. It is `values`[`first`::`stride`]."""
        # The flags: lower, transposed, unit diagonal, in place. Keywords would take as long as a
        # hundred cells.
        ztbsv(self.below, self.lower, values, stride, first, True, False, True, True)
        ztbsv(self.above, self.upper, values, stride, first, False, False, False, True)
