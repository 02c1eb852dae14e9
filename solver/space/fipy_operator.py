"""Second-order transport, assembled by FiPy. This is the only module that imports it.

FiPy assembles once and does not step: its steps cost 25 ms each, nearly all of it assembly, its
solvers skip small changes, and it lags the gains in coupled source terms.
"""

import gc
import os
import sys
import threading
import warnings
from contextlib import suppress
from functools import cache
from typing import Any, cast

import numpy as np

from ...model.checks import Array
from .reconstruction import Stencil

_WORTH_COLLECTING = 30_000
"""Cells. FiPy's objects refer to each other, and keep 400 bytes a cell until they are collected."""
_IMPORTING = threading.Lock()
"""The import changes the process's arguments and environment for a moment: one thread at a time."""


def _import_with(solvers: str) -> Any:
    """Import FiPy with that suite of solvers, without letting it parse our command line."""
    arguments, chosen = sys.argv, os.environ.get("FIPY_SOLVERS")
    sys.argv, os.environ["FIPY_SOLVERS"] = arguments[:1], solvers
    # `catch_warnings` would swap the whole list of filters, under the feet of other threads.
    warnings.filterwarnings("ignore", category=DeprecationWarning, module=r"fipy(\.|$)")
    filters, ours = cast(list[Any], warnings.filters), warnings.filters[0]
    try:
        import fipy
        import fipy.solvers.scipy
    finally:
        sys.argv = arguments
        with suppress(ValueError):
            filters.remove(ours)
        if chosen is None:
            del os.environ["FIPY_SOLVERS"]
        else:
            os.environ["FIPY_SOLVERS"] = chosen
    return fipy


@cache
def _fipy() -> Any:
    """FiPy. We need only SciPy's solvers, but a user's own FiPy code keeps a choice that works."""
    with _IMPORTING:
        try:
            return _import_with(os.environ.get("FIPY_SOLVERS", "scipy"))
        except ImportError:
            for name in [name for name in list(sys.modules) if name.startswith("fipy.")]:
                del sys.modules[name]  # the parts that were loaded before it failed
            return _import_with("scipy")


def inner_faces(edges: Array, velocity: float, dispersion: float) -> Stencil:
    """The flux through each inner face, read from the off-diagonals of FiPy's matrix."""
    flux = _assembled(edges, velocity, dispersion)
    if edges.size > _WORTH_COLLECTING:
        gc.collect()
    return flux


def _assembled(edges: Array, velocity: float, dispersion: float) -> Stencil:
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
