"""Banded matrices, stored by diagonals: band[k, i] is the entry in row i and column i + k − REACH.

The width is a constant, so that the compiler unrolls the eliminations. A vector that is multiplied
or solved for is padded with REACH zeros at each end.
"""

import numpy as np

from ...model.checks import Array
from .compiled import inner

REACH = 6
BAND = 2 * REACH + 1


def padded(size: int) -> Array:
    """A vector of zeros with room for a band to reach past its ends, even from the last face."""
    return np.zeros(size + BAND)


@inner
def multiply(band: Array, vector: Array, product: Array) -> None:
    """Set the `product`, which is not padded."""
    for i in range(band.shape[1]):
        product[i] = band[0, i] * vector[i]
    for k in range(1, BAND, 3):
        for i in range(band.shape[1]):
            product[i] += (
                band[k, i] * vector[i + k]
                + band[k + 1, i] * vector[i + k + 1]
                + band[k + 2, i] * vector[i + k + 2]
            )


@inner
def row_times(band: Array, row: int, vector: Array) -> float:
    """One row of such a product."""
    found = 0.0
    for k in range(BAND):
        found += band[k, row] * vector[row + k]
    return found


@inner
def factorise(band: Array) -> None:
    """Turn a matrix into its LU factors, with the inverses of the pivots on the diagonal.

    The masses and a dissipative transport need no pivoting.
    """
    for i in range(band.shape[1]):
        # The seven entries that an elimination changes slide along the row, in registers.
        row = band[:, i]
        a, b, c, d, e, f, g = row[0], row[1], row[2], row[3], row[4], row[5], row[6]
        for k in range(REACH):
            if a != 0:
                above = band[:, max(i + k - REACH, 0)]
                row[k] = a = a * above[6]
                b, c, d = b - a * above[7], c - a * above[8], d - a * above[9]
                e, f, g = e - a * above[10], f - a * above[11], g - a * above[12]
            a, b, c, d, e, f, g = b, c, d, e, f, g, row[k + 7]
        row[6], row[7], row[8], row[9], row[10], row[11], row[12] = 1 / a, b, c, d, e, f, g


@inner
def substitute(factors: Array, vector: Array) -> None:
    """Turn a right-hand side into the solution."""
    size = factors.shape[1]
    # The latest values stay in registers, since each row must wait for them.
    a = b = c = d = e = f = 0.0
    for i in range(size):
        row = factors[:, i]
        found = vector[i + REACH] - row[0] * a - row[1] * b - row[2] * c - row[3] * d - row[4] * e
        vector[i + REACH] = found = found - row[5] * f
        a, b, c, d, e, f = b, c, d, e, f, found
    a = b = c = d = e = f = 0.0
    for back in range(size):
        i = max(size - 1 - back, 0)
        row = factors[:, i]
        found = vector[i + REACH] - row[12] * a - row[11] * b - row[10] * c - row[9] * d
        vector[i + REACH] = found = (found - row[8] * e - row[7] * f) * row[REACH]
        a, b, c, d, e, f = b, c, d, e, f, found
