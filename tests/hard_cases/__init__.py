"""Problems and synthetic experiments that the regression tests use, written out in full.

Many are hard only through a chance cancellation, so do not round their numbers, and do not drop or
sort their times and depths.
"""

from pathlib import Path

import numpy as np


def problem(case, times, tol=None, x=None, kind=None):
    """A plume or a column, its times, a tolerance, and the keywords of a column's call.

    The tolerance is None where the test sets its own.
    """
    where = {} if x is None else {"x": np.array(x, float), "kind": kind}
    return case, np.array(times, float), tol, where


def columns(name):
    """The columns of a file in `data/`."""
    path = Path(__file__).with_name("data") / name
    return np.loadtxt(path, delimiter=",", skiprows=1, unpack=True).copy()
