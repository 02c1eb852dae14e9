"""An inverse problem, by the same search and the same statistics as `fit`."""

from dataclasses import replace

import numpy as np

from ...model.errors import LimitError
from ...model.messages import Message
from ...results.progress import progress
from ..fitting.job import FitJob
from ..fitting.models.experiment import ColumnExperiment
from ..fitting.output.result import Fit
from ..fitting.request.records import record
from ..fitting.search.descent import Precision, linearised
from ..fitting.search.optimum import Optimum, polish, search
from ..fitting.search.problem import FitProblem, Request, pose
from ..fitting.statistics.uncertainty import Uncertainty
from ..reading.curve import Curve
from .model import CaseModel
from .relations import Relations

_SMOOTH = Precision(1e-7, 10, 1e-4)
"""A search gives a slow model long steps and stops early, but tubes are smooth enough for more."""
_FURTHER_DESCENTS = 3
"""A search gives up early on a poor fit, but the file asks for its minimum all the same."""


def request_of(relations: Relations) -> Request:
    """The fit that a case asks for."""
    case, model = relations.case, CaseModel(relations)
    z, t, observed, _ = case.points
    assert observed is not None
    order = np.argsort(t, kind="stable")
    label = "pore volumes" if case.nredu >= 2 else "time"
    curve = Curve(t[order], observed[order], label, depths=z[order] * case.depth_unit)
    experiment = ColumnExperiment(kind=case.kind, pore_volumes=case.nredu >= 2)
    return Request((record(curve, "absolute", None),), model, experiment, model.unknowns())


def run_fit(relations: Relations) -> tuple[Fit, dict[str, float]]:
    """The fit, and all the case's parameters after it.

    CXTFIT fits whatever is flagged, so parameters that the data cannot tell apart get a warning
    here, where `fit` would refuse them.
    """
    request = request_of(relations)
    with progress("fitting", unit="trials") as advance:
        problem, optimum = search(pose(request, advance))
        if relations.case.mode.tubes:
            effort = replace(optimum.effort, fine=_SMOOTH)
            optimum = polish(problem, optimum.point, optimum.bounds, effort)
        if len(optimum.on_bound) == optimum.point.size:
            optimum = replace(optimum, converged=True)
        for _ in range(_FURTHER_DESCENTS):
            if not optimum.converged:
                optimum = polish(problem, optimum.point, optimum.bounds, optimum.effort)
        if relations.beta_range_moves:
            problem, optimum = _within_moving_bounds(relations, problem, optimum)
    fit = FitJob(request, "absolute", "linear", None).report(Uncertainty(problem, optimum), False)
    values = relations.settled(problem.space.values(optimum.point))
    held = {name: value for name, value in values.items() if name not in fit.parameters}
    warnings = (*_cut_short(problem, optimum, values["D"]), *fit.warnings)
    return replace(fit, held=held, warnings=warnings), values


def _cut_short(problem: FitProblem, optimum: Optimum, dispersion: float) -> list[Message]:
    """A search turns back from trials that would take too long, and may have ended at those."""
    try:
        if problem.failures:
            problem.fitted(optimum.point, D=dispersion / 2)
    except LimitError:
        text = "sharper fronts would take too long to compute, so the search may have stopped short"
        return [Message(f"{text}; fit fewer points, or hold the correlation at 1 or -1")]
    return []


def _within_moving_bounds(
    relations: Relations, problem: FitProblem, optimum: Optimum
) -> tuple[FitProblem, Optimum]:
    """Past its bounds the search's β acts as if it were on them, so put it there."""
    space, index = problem.space, problem.space.labels.index("beta")

    def confined(found: Optimum) -> Optimum | None:
        values = space.values(found.point)
        low, high = relations.beta_range(values["R"])
        if low < values["beta"] < high:
            return None
        point = found.point.copy()
        point[index] = space.coordinates[index].parameter.encode(np.clip(values["beta"], low, high))
        return replace(found, point=point, on_bound=tuple({*found.on_bound, index}))

    if pinned := confined(optimum):  # from the bound itself, a descent can also turn back
        optimum = polish(problem, pinned.point, optimum.bounds, optimum.effort)
        optimum = confined(optimum) or optimum
    model = CaseModel(relations, confined=False)
    problem = replace(problem, model=model, models=(model,))
    point, bounds, step = optimum.point, optimum.bounds, optimum.effort.central_step
    _, jacobian = linearised(problem.residuals, point, bounds, step)
    return problem, replace(optimum, jacobian=jacobian)
