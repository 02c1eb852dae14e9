"""The starts of a chain: those of its last daughter, behind what was found of the ancestors."""

import numpy as np

from ....model.checks import Array
from ....model.storage import Decay
from ..models.chain import SoluteModel
from ..request.space import Values
from .problem import FitProblem

_RIDGE = 1 / 8, 1 / 3, 1, 3, 8
"""If only the daughter's R is held, its ancestors' curves fix v/R and not v. These multiples of
what they ended at are tried."""
_ALONG_THE_RIDGE = "velocity", "dispersion", "retardation", *Decay._fields
_LEAST_DECAY = 0.05
"""This share of a parent decays on the way at first: little enough to leave its fit nearly so."""
_FAINTEST = 1e-3
"""A start explains at least this share of the daughter's height, even if it misses its shape."""


def daughter_starts(problem: FitProblem, ancestors: list[Values], wide: bool) -> Array:
    """Points with these values of the `ancestors`, and a grid for the last curve."""
    space, model, record = problem.space, problem.models[-1], problem.records[-1]
    assert isinstance(model, SoluteModel)
    held = ["retardation" in values for values in space.held]
    is_open = "velocity" in space.names and held[-1] and not any(held[:-1])
    blocks, ancestors = [], [*ancestors[:-1], _decaying(ancestors[-1], space.held[-2])]
    for factor in _RIDGE if is_open else [1]:
        moved = [
            {n: v * factor if n in _ALONG_THE_RIDGE else v for n, v in values.items()}
            for values in ancestors
        ]
        grid = model.daughter_starts(record, space.held[-1], moved[0], wide)
        ones = np.ones_like(grid["velocity"])
        blocks.append(space.points([*({n: v * ones for n, v in m.items()} for m in moved), grid]))
    return _with_best_yields(problem, np.unique(np.vstack(blocks), axis=0))


def _decaying(parent: Values, held: Values) -> Values:
    """Its own curve may have left a parent's decay at 0, where no slope leads to a daughter."""
    least = _LEAST_DECAY * parent["velocity"] / parent["length"]
    if any(parent[name] > least for name in Decay._fields):
        return parent
    return parent | {name: least for name in Decay._fields if name not in held}


def _with_best_yields(problem: FitProblem, points: Array) -> Array:
    """A daughter's curve is proportional to its yield, so each start takes its best."""
    curve, coordinates = len(problem.records) - 1, problem.space.coordinates
    own = [i for i, c in enumerate(coordinates) if c.name == "yields" and curve in c.curves]
    if not own:
        return points
    record, baseline = problem.records[curve], problem.space.values(points[0], curve)["background"]
    made, data = problem.trials(points, curve) - baseline, record.levels - baseline
    sizes = np.linalg.norm(made, axis=1)
    usable = sizes > 0
    match = made[usable] @ data / sizes[usable]
    best = np.maximum(match, _FAINTEST * np.linalg.norm(data)) / sizes[usable]
    points[usable, own[0]] = coordinates[own[0]].parameter.encode(best)
    return points[usable] if usable.any() else points
