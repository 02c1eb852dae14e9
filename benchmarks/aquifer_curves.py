"""A well or a plane by both engines, in the norm of tol. `compare` itself judges only maps."""

from typing import NamedTuple

import numpy as np
from sorbflow.model.aquifer.plain import Places, prepare_aquifer
from sorbflow.solver.aquifer.concentrations import solve_aquifer
from sorbflow.solver.aquifer.planes import solve_planes
from sorbflow.stochastic.aquifer.concentrations import exact_aquifer
from sorbflow.stochastic.aquifer.planes import exact_planes


class CurveReport(NamedTuple):
    """The part of a `Comparison` that the range needs."""

    error: float
    error_estimate: float
    imbalance: float
    failures: list[str]


def compare_curve(aquifer, times, tol, method, well=None, plane=None):
    """`well` has the x, y and screen of `well_curve`, and `plane` the x of `mass_discharge`."""
    plain, times = prepare_aquifer(aquifer), np.asarray(times, float)
    if well:
        at = well["x"], well["y"], np.min(well["screen"]), np.max(well["screen"])
        places = Places(*np.array(at, float)[:, None])
        solved = solve_aquifer(plain, times, places, tol, method)
        exact, _ = exact_aquifer(plain, times, places, tol / 100)
        scales = plain.scales(exact, places, times.max())
    else:
        x = np.array([plane["x"]], float)
        solved, (exact, _) = (
            solve_planes(plain, times, x, tol, method),
            exact_planes(plain, times, x),
        )
        scales = plain.plane_scales(exact, times.max())
    errors = abs(solved.values - exact)[:, :, times > 0].reshape(*scales.shape, -1).max(axis=2)
    found = {"error": (errors / scales).max(), "mass imbalance": solved.imbalance.max()}
    failures = [f"the {name} is {value:.2e}" for name, value in found.items() if not value <= tol]
    return CurveReport(found["error"], solved.errors.max(), found["mass imbalance"], failures)
