"""Fit every curve, or every candidate model, in one call."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...model import checks
from ...model.errors import InputError, SorbflowError
from ...model.messages import Message, argument
from ...results.files import PathLike
from ...results.progress import progress
from ..reading.read import Data
from .diagnosis.findings import choose
from .diagnosis.other_models import TRACER, may_be_nonlinear
from .diagnosis.refits import examined
from .fit import is_several, job_of, warn
from .job import FitJob
from .models.media import MODELS, NONLINEAR
from .models.model import Function
from .models.named import MEDIUM_PARAMETERS, SPELLINGS
from .output.document import is_json
from .output.result import Fit
from .output.several import Fits, Ranking
from .repeating import saved_jobs
from .request.unknowns import require_one_each
from .search.problem import curve_names

T = TypeVar("T")
CANDIDATES = tuple(name for name in MODELS if name not in ("layer", *NONLINEAR))
_CLEARLY = 4.0
"""A model with more unknowns must lower BIC by this: odds of seven to one."""


def _attempts(
    tasks: Mapping[str, Callable[[], T]], unit: str
) -> tuple[dict[str, T], dict[str, str]]:
    """What each task gives, and why the others gave nothing. If all fail, so does this."""
    done, errors = {}, {}
    with progress("fitting", len(tasks), unit) as advance:
        for name, task in tasks.items():
            try:
                done[name] = task()
            except SorbflowError as error:
                errors[name] = error
            advance(1)
    if not done:
        raise next(iter(errors.values()))
    return done, {name: error.message for name, error in errors.items()}


def fit_each(
    curves: Sequence[Data] | PathLike, model: str | Function = "two-site", **settings: Any
) -> Fits:
    """Fit one model to each curve on its own, for one table and one figure.

    Parameters
    ----------
    curves : list
        The curves, such as `read_curves(file, each="column")` gives. Or the JSON of such fits,
        to make them again.
    model, **settings
        As in `fit`. A parameter may be a list, with one number for each curve.

    Returns
    -------
    Fits
        Print it for the table, and index it for one `Fit`. A curve that cannot be fitted is listed
        in `refused` with the reason, and does not stop the others.

    Examples
    --------
    >>> slow = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
    >>> fast = [2, 4, 6, 8, 10], [0.0, 0.25, 0.78, 0.96, 1.0]
    >>> fits = sf.fit_each([slow, fast], "equilibrium", length=10, retardation=1)
    >>> [round(fit.parameters["velocity"].value, 1) for fit in fits]
    [1.0, 2.0]
    """
    if is_json(curves):
        said = [*([] if model == "two-site" else ["model"]), *settings]
        jobs, unsaved = saved_jobs(curves, "fit_each", said)
        tasks: Mapping[str, Callable[[], Fit]] = {name: job.run for name, job in jobs.items()}
    else:
        tasks, unsaved = _tasks(curves, model, settings), {}
    done, refused = _attempts(tasks, "curves")
    found = Fits(tuple(done), tuple(done.values()), unsaved | refused)
    warn(found.warnings)
    return found


def _tasks(
    curves: Any, model: str | Function, settings: dict[str, Any]
) -> dict[str, Callable[[], Fit]]:
    """What fits each curve, by its name."""
    if settings.get("chain") and not callable(model):
        raise InputError(
            f"the curves of a {argument('chain')} cannot be fitted each on its own; give them to "
            "`fit`"
        )
    if not is_several(curves):
        raise InputError(
            f"{argument('curves')} must be a list of curves, such as `read_curves(file, "
            "each=...)` gives; for one curve use `fit`"
        )
    listed = {
        n: v
        for n, v in settings.items()
        if isinstance(v, list | tuple | np.ndarray) and n != "window"
    }
    for name, values in listed.items():
        require_one_each(name, len(values), len(curves))

    def task(i: int) -> Fit:
        own = {name: values[i] for name, values in listed.items()}
        return job_of(curves[i], model, **settings | own).run()

    names = curve_names([getattr(curve, "group", {}) for curve in curves])
    return {name: partial(task, i) for i, name in enumerate(names)}


def rank_models(
    data: Data | Sequence[Data], models: Sequence[str] = CANDIDATES, **settings: Any
) -> Ranking:
    """Fit the candidate models to the same data, and say which one the data support.

    They are ranked by BIC, which charges more for a parameter than AIC does. The best is the
    simplest that no other beats by 4.

    Parameters
    ----------
    data, **settings
        As in `fit`. A parameter that a model lacks is left out of that model.
    models : list of str, optional
        By default all the linear named models but "layer".

    Returns
    -------
    Ranking
        With the `best` fit, a `verdict` in words, and every fit by its model's name.

    Examples
    --------
    >>> times = np.arange(4, 64, 4)
    >>> column = sf.Column(sf.Medium(1.5, 1.2, 0, 0), length=30, inlet=sf.Pulse(12))
    >>> data = times, sf.breakthrough(column, times).concentration.round(2)
    >>> known = {"length": 30, "velocity": 1.5, "duration": 12}
    >>> sf.rank_models(data, ["equilibrium", "two-site"], **known).best.model
    'equilibrium'
    """
    names = checks.entries("models", models, "['equilibrium', 'two-site']") or [None]
    if "model" in settings:
        raise InputError(f"give a list of {argument('models')} to rank, not one model")
    if is_json(data):
        said = [*([] if models is CANDIDATES else ["models"]), *settings]
        jobs, unsaved = saved_jobs(data, "rank_models", said)
    else:
        job, unsaved = job_of(data, **settings), {}
        jobs = {checks.one_of("models", name, MODELS): _for_model(job, name) for name in names}
    solved, refused = _attempts({name: one.solve for name, one in jobs.items()}, "models")
    sizes = {name: one.optimum.point.size for name, one in solved.items()}
    bic = {}
    for name, one in solved.items():
        count = one.problem.count
        # Below the engine's own error, a smaller sum of squares means nothing.
        variance = max(one.optimum.ssq / count, (1e-8 * one.problem.scale) ** 2)
        bic[name] = one.problem.log_variance(count * variance) + sizes[name] * math.log(count)
    near = [name for name in bic if bic[name] < min(bic.values()) + _CLEARLY]
    best = min(near, key=lambda name: (sizes[name], bic[name]))
    order = sorted(bic, key=lambda name: (name != best, bic[name]))
    fits = tuple(jobs[name].report(solved[name], thorough=name == best) for name in order)
    rivals = [name for name in near if name != best and sizes[name] == sizes[best]]
    verdict = _verdict(fits[0], rivals, len(fits))
    if not NONLINEAR.keys() & jobs.keys() and any(map(may_be_nonlinear, examined(solved[best]))):
        verdict += (
            " Its residuals still follow a pattern, so a nonlinear model is worth trying: "
            f"{choose('blocking')} for sites that fill, or {choose('freundlich')}."
        )
    warn(fits[0].warnings)
    scores = tuple(bic[name] for name in order)
    return Ranking(tuple(order), fits, unsaved | refused, scores, Message(verdict))


def _for_model(job: FitJob, model: str) -> FitJob:
    own = {"velocity", "dispersion", *MODELS[model].parameters}
    own |= {other for usual, other in SPELLINGS.items() if usual in own}
    given = {n: v for n, v in job.request.given.items() if n in own or n not in MEDIUM_PARAMETERS}
    return replace(job, request=replace(job.request, model=model, given=given))


def _verdict(best: Fit, rivals: list[str], count: int) -> str:
    if count == 1:
        return f"Only the {best.model} model could be fitted, so there is nothing to compare."
    tied = f" The data cannot tell it from: {', '.join(rivals)}." if rivals else ""
    if best.warnings:
        return (
            f"The {best.model} model ranks first, but settle its warning before you use it.{tied}"
        )
    values = best.held | {name: estimate.value for name, estimate in best.parameters.items()}
    inert = abs(values.get("retardation", math.inf) - 1) < TRACER
    if best.model == "equilibrium":
        what = "behaves as a tracer" if inert else "sorbs too fast for its rate to show"
        return f"Use the equilibrium model: the solute {what}; no kinetic model is clearly better."
    what = "some of the water is immobile" if inert else "the exchange is slow enough to show"
    return f"Use the {best.model} model: {what}.{tied}"
