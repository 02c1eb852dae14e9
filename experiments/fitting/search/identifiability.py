"""Unknowns that no curve of this experiment could tell apart, however small its noise."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ....model.checks import Array
from ....model.errors import InputError
from ..request.records import CurveRecord
from .descent import linearised
from .effort import FULL
from .explorer import candidates
from .optimum import HOPELESS, Optimum
from .problem import FitProblem

_SINGULAR = 1e-5
"""With columns of length 1, a Jacobian is singular below this. Differences are good to 1e-7."""
_INSENSITIVE = 1e-7
"""A slope below this share of the data's size is rounding."""
_INVOLVED = 0.05
"""A coordinate is named if it has this share in the direction that changes nothing."""
_CHECKED_STARTS, _SAMPLES = 7, 100
"""The starts at which that is checked, and the samples of each curve."""


def listed(names: list[str]) -> str:
    """Names in a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def is_insensitive(problem: FitProblem, jacobian: Array) -> bool:
    """Whether the curve responds to none of the unknowns."""
    return bool(jacobian.size and np.abs(jacobian).max() < _INSENSITIVE * problem.scale)


def _collinear(problem: FitProblem, jacobian: Array) -> set[int]:
    """The coordinates that take part in a change which leaves the curve as it is."""
    lengths = np.linalg.norm(jacobian, axis=0)
    sensitive = lengths > _INSENSITIVE * problem.scale
    scaled = jacobian[:, sensitive] / lengths[sensitive]
    _, singular, directions = np.linalg.svd(scaled, full_matrices=False)
    involved = ~sensitive
    involved[sensitive] = np.linalg.norm(directions[singular < _SINGULAR], axis=0) > _INVOLVED
    return set(np.flatnonzero(involved).tolist())


def _well_sampled(record: CurveRecord, start: float) -> CurveRecord:
    """Samples at the same depths from the start on, so that a short record is not to blame."""
    places = np.linspace(0, record.times.size - 1, _SAMPLES).astype(int)
    span = max(record.times[-1] - start, 0)
    return replace(
        record.subset(places),
        times=start + 2 * span * np.linspace(0, 1, _SAMPLES) ** 2,
        censored=np.zeros(_SAMPLES, dtype=bool),
    )


def _starts(problem: FitProblem) -> Array:
    """Behind a chain's last curve stand typical ancestors, since fitted ones may have run off."""
    problem = replace(problem, grown={})
    for count in range(1, len(problem.records) if problem.space.is_chain else 0):
        shorter = problem.first(count)
        points = candidates(shorter) if shorter.space.coordinates else np.empty((1, 0))
        middle = points[len(points) // 2]
        problem.grown[count] = [shorter.space.values(middle, curve) for curve in range(count)]
    return candidates(problem)


def refuse_unidentifiable(problem: FitProblem, optimum: Optimum) -> None:
    """Refuse unknowns that are collinear at the optimum, and also at starts of every sort."""
    if not optimum.effort.exact or not optimum.point.size:
        return
    if optimum.ssq > HOPELESS * problem.variation:  # the data may have missed the model's curve
        return
    if is_insensitive(problem, optimum.jacobian) or not _collinear(problem, optimum.jacobian):
        return
    starts = (problem.setup(optimum.point, i).start for i in range(len(problem.records)))
    some, votes = problem.on(list(map(_well_sampled, problem.records, starts))), Counter[int]()
    points = np.clip(_starts(problem), *optimum.bounds)
    for point in points[np.linspace(0, len(points) - 1, _CHECKED_STARTS).astype(int)]:
        _, jacobian = linearised(some.residuals, point, optimum.bounds, FULL.central_step)
        if not is_insensitive(some, jacobian):
            if not (collinear := _collinear(some, jacobian)):
                return
            votes.update(collinear)
    names = [name for i, name in enumerate(problem.space.labels) if votes[i] > _CHECKED_STARTS / 2]
    if len(names) == 1:
        raise InputError(f"{names[0]} cannot be fitted: the curve does not depend on it; hold it")
    if names:
        raise InputError(
            f"{listed(names)} cannot be fitted together: a change in one is undone by the others, "
            "so that the curve stays the same; hold one of them"
        )
