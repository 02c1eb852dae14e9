"""The exact column."""

from ...model import checks
from ...model.checks import Array
from ...model.column import Column
from ...model.errors import InputError
from ...model.messages import argument
from ...model.plain import PlainProblem, prepare
from ...results.breakthrough import Breakthrough
from ...results.by_solute import BySolute, gathered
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


def exact_column(
    column: Column, times: Array, x: Array, kind: str, tol: float
) -> Breakthrough | BySolute[Breakthrough]:
    """Both phases at every time and depth, within `tol`."""
    return exact_prepared(column, prepare(column), times, x, kind, tol)


def exact_prepared(
    column: Column, problem: PlainProblem, times: Array, x: Array, kind: str, tol: float
) -> Breakthrough | BySolute[Breakthrough]:
    """The same, for a caller that already has the column's plain `problem`."""
    if reason := obstacle(problem, times):
        raise InputError(
            f"this column has no exact solution, because {reason}; leave out "
            f"{argument('method')} to solve it by finite volumes"
        )
    query = routes.Query(problem, times, x, "resident" if kind == "total" else kind)
    checks.output_size(times.size, query.places, "depths", problem.entries + problem.instant)
    sampled = water = routes.solve(query, tol)
    if problem.instant and kind == "flux":
        water = routes.resident(query, sampled, tol)
    layers, results = set(problem.layer_at(x).tolist()), {}
    for i, (name, one) in enumerate(zip(problem.names, problem.each, strict=True)):
        own = slice(i * x.size, (i + 1) * x.size)
        values = sampled.values[..., own]
        sites = values[2 : 2 + one.entries] if one.entries > 1 else values[1:2]
        resident = None if water is sampled else water.values[0, :, own]
        found = finish(one, times, x, kind, Folded(values[0], sites, resident))
        adsorbed = max(
            m.storage * sampled.errors[1, i] + m.instant_sorption * water.errors[0, i]
            for m in (one.strata[layer].medium for layer in layers)
        )
        free = sampled.errors[0, i] + (adsorbed if kind == "total" else 0.0)
        scales = problem.scale(found.concentration), problem.scale(found.adsorbed)
        routes.require(error := float(max(free / scales[0], adsorbed / scales[1])), tol)
        results[name] = Breakthrough.of(column, times, x, kind, "exact", found, error, solute=name)
    return gathered(column.names, results)
