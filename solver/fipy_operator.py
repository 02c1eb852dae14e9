"""Second-order transport, assembled by FiPy. This is the only module that imports it.

FiPy assembles once and does not step: its steps cost 25 ms each, nearly all of it assembly, its
solvers skip small changes, and it lags the gains in coupled source terms.
"""

import os
import sys
import warnings
from functools import cache
from typing import Any

import numpy as np

from ..model.checks import Array
from .reconstruction import Stencil


@cache
def _fipy() -> Any:
    """Import FiPy without letting it parse our command line or look for PETSc and Trilinos."""
    arguments, sys.argv = sys.argv, sys.argv[:1]
    chosen = "FIPY_SOLVERS" in os.environ
    os.environ.setdefault("FIPY_SOLVERS", "scipy")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            import fipy
            import fipy.solvers.scipy
    finally:
        sys.argv = arguments
        if not chosen:
            del os.environ["FIPY_SOLVERS"]
    return fipy


def inner_faces(edges: Array, velocity: float, dispersion: float) -> Stencil:
    """The flux through each inner face, read from the off-diagonals of FiPy's matrix."""
    fipy = _fipy()
    widths = np.diff(edges)
    # FiPy compares with absolute thresholds, so it gets the problem in units of order one.
    length = float(np.median(widths))
    speed = velocity + dispersion / length
    variable = fipy.CellVariable(mesh=fipy.Grid1D(dx=widths / length), value=0.0)
    diffusion = fipy.DiffusionTerm(coeff=dispersion / (speed * length))
    equation = diffusion - fipy.CentralDifferenceConvectionTerm(coeff=(velocity / speed,))
    equation.cacheMatrix()
    equation.justResidualVector(var=variable, solver=fipy.solvers.scipy.LinearLUSolver())
    transport = equation.matrix.matrix.tocsr() * speed
    cells = np.arange(widths.size - 1)[:, None] + np.arange(2)
    weights = np.column_stack([transport.diagonal(-1), -transport.diagonal(1)])
    return Stencil(cells, weights / widths[cells])
