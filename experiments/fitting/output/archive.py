"""Where a search ended, as the "optimum" of a fit's JSON, so that no search is needed again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....model.checks import Array
from ....model.errors import InputError
from ....results.text import plain
from ..search.effort import FULL
from ..search.optimum import Optimum
from ..search.problem import Request, pose
from ..statistics.uncertainty import Estimate, Uncertainty
from ..statistics.yields import holding_yields


def written(
    solved: Uncertainty, fitted: Sequence[Array], exchange: Mapping[str, Estimate]
) -> dict[str, Any]:
    """The `point` and the `bounds` are on the scale of the search, in the order of the `labels`."""
    problem, optimum, space = solved.problem, solved.optimum, solved.problem.space
    jacobian = optimum.jacobian
    if len(jacobian) > optimum.point.size > 0:  # its triangular factor has the same covariance
        jacobian = np.asarray(np.linalg.qr(jacobian, mode="r"))
    found: dict[str, Any] = plain(
        {
            "labels": space.labels,
            "point": optimum.point,
            "bounds": optimum.bounds,
            "ranges": {one.label: one.unknown.range for one in space.coordinates},
            "on_bound": [space.labels[i] for i in optimum.on_bound],
            "jacobian": jacobian if optimum.point.size else [],
            "freedom": solved.freedom,
            "step": optimum.effort.central_step,
            "noise_weights": [record.noise_weight for record in problem.records],
            "open_yields": list(problem.request.open_yields),
            "residuals": optimum.residuals,
            "fitted": fitted,
            "exchange": exchange,
        }
    )
    return found


def read(fit: Mapping[str, Any], request: Request) -> Uncertainty:
    """The problem of a saved fit's request, at the optimum that was `written`."""
    saved = fit["optimum"]
    if saved["open_yields"]:
        request = holding_yields(request, dict.fromkeys(saved["open_yields"], (0.0, math.inf)))
    pairs = zip(request.records, saved["noise_weights"], strict=True)
    problem = pose(replace(request, records=tuple(one.with_noise_weight(w) for one, w in pairs)))
    point, space = np.array(saved["point"], dtype=float), problem.space
    if list(space.labels) != saved["labels"] or not all(
        math.isclose(one.parameter.decode(place), fit["parameters"][one.label]["value"])
        for one, place in zip(space.coordinates, point, strict=True)
    ):
        raise InputError("this release seeks other unknowns; repeat it with `sorbflow fit FILE`")
    optimum = Optimum(
        point,
        np.array(saved["residuals"], dtype=float),
        np.array(saved["jacobian"], dtype=float).reshape(point.size, point.size),
        np.array(saved["bounds"], dtype=float).reshape(2, point.size),
        replace(FULL, central_step=saved["step"]),
        tuple(map(space.labels.index, saved["on_bound"])),
    )
    return Uncertainty(problem, optimum)
