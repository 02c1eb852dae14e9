"""The exact column."""

from dataclasses import replace

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.column import Column
from ...model.errors import InputError
from ...model.messages import argument
from ...model.plain import PlainProblem, prepare
from ...results.breakthrough import Breakthrough
from ...results.finish import Folded, finish
from . import routes


def obstacle(problem: PlainProblem, times: Array) -> str | None:
    """Why there is no exact solution for a column at these times, if there is none."""
    if problem.nonlinear:
        return "its sorption is nonlinear"
    if routes.steady_factor(problem, float(times.max())):
        return None
    if len(problem.tops) > 1:
        return "its flow stops or changes and it has layers"
    if problem.flow.diffusion:
        return "its flow stops or changes and it has molecular diffusion"
    return None


def exact_column(column: Column, times: Array, x: Array, kind: str, tol: float) -> Breakthrough:
    """Both phases at every time and depth, within `tol`."""
    if reason := obstacle(problem := prepare(column), times):
        raise InputError(
            f"this column has no exact solution, because {reason}; leave out "
            f"{argument('method')} to solve it by finite volumes"
        )
    checks.output_size(times.size, x.size, "depths", problem.entries + problem.instant)
    query = routes.Query(problem, times, x, "resident" if kind == "total" else kind)
    sampled = water = routes.solve(query, tol)
    if problem.instant and kind == "flux":
        water = routes.solve(replace(query, kind="resident", rows=1), tol)
    sites = sampled.values[2:] if problem.entries > 1 else sampled.values[1:2]
    resident = None if water is sampled else water.values[0]
    found = finish(problem, times, x, kind, Folded(sampled.values[0], sites, resident))

    media = [problem.strata[layer].medium for layer in np.unique(problem.layer_at(x))]
    adsorbed = max(
        m.storage * sampled.errors[1] + m.instant_sorption * water.errors[0] for m in media
    )
    free = sampled.errors[0] + (adsorbed if kind == "total" else 0.0)
    error = max(free / problem.scale(found.concentration), adsorbed / problem.scale(found.adsorbed))
    routes.require(error, tol)
    return Breakthrough.of(column, times, x, kind, "exact", found, float(error))
