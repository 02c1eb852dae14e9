"""Banded matrices, whose row i holds the columns i − REACH to i + REACH.

The width is a constant, so that the compiler unrolls every inner loop. A vector that is multiplied
or solved for is padded with REACH zeros at each end.
"""

import numpy as np

from ...model.checks import Array
from .compiled import inner

REACH = 6
BAND = 2 * REACH + 1


@inner
def padded(size: int) -> Array:
    """A vector of zeros with room for a band to reach past its ends, even from the last face."""
    return np.zeros(size + BAND)


@inner
def row_times(band: Array, row: int, vector: Array) -> float:
    """One row of a product with a padded vector."""
    found, row = 0.0, max(row, 0)
    for k in range(BAND):
        found += band[row, k] * vector[row + k]
    return found


@inner
def factorise(band: Array) -> None:
    """Turn a matrix into its LU factors, with the inverses of the pivots on the diagonal.

    The masses and a dissipative transport need no pivoting.
    """
    for i in range(len(band)):
        for k in range(REACH):
            if band[i, k] != 0:
                above = max(i + k - REACH, 0)
                multiple = band[i, k] * band[above, REACH]
                band[i, k] = multiple
                for j in range(1, REACH + 1):
                    band[i, k + j] -= multiple * band[above, REACH + j]
        band[i, REACH] = 1 / band[i, REACH]


@inner
def substitute(factors: Array, vector: Array) -> None:
    """Turn a padded right-hand side into the solution."""
    size = len(factors)
    # The latest values stay in registers, since each row must wait for them.
    a = b = c = d = e = f = 0.0
    for i in range(size):
        far = factors[i, 0] * a + factors[i, 1] * b + factors[i, 2] * c + factors[i, 3] * d
        found = vector[i + REACH] - far - factors[i, 4] * e - factors[i, 5] * f
        vector[i + REACH] = found
        a, b, c, d, e, f = b, c, d, e, f, found
    a = b = c = d = e = f = 0.0
    for back in range(size):
        i = max(size - 1 - back, 0)
        far = factors[i, 12] * a + factors[i, 11] * b + factors[i, 10] * c + factors[i, 9] * d
        found = vector[i + REACH] - far - factors[i, 8] * e - factors[i, 7] * f
        found *= factors[i, REACH]
        vector[i + REACH] = found
        a, b, c, d, e, f = b, c, d, e, f, found
