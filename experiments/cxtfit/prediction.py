"""The concentrations that CXTFIT prints, from the columns of a translated case."""

from typing import NamedTuple

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.column import FLUX_AVERAGED, Column, depths
from ...model.medium import coefficients
from ...stochastic.column.exact import exact_column
from ..tubes.averages import Averaging
from .case import Case
from .translation import Translation, Values

TOL = 1e-6


class Predicted(NamedTuple):
    """The `values` by their names in the output, and their estimated `error`."""

    values: dict[str, Array]
    error: float


def _names(case: Case) -> list[str]:
    """What is printed, apart from variances."""
    phases = ["c1", "c2"] if case.mode.kinetic else ["c1"]
    if case.mode.tubes:
        return ["total"] if case.kind == "total" else phases
    return phases if case.kind == "flux" else [*phases, "total"]


def _phases(case: Case, column: Column, times: Array, x: Array) -> tuple[Array, float]:
    """C_F and the kinetic site, (2, points), both flux-averaged if the case is; and their error."""
    (at, rows), (places, columns) = (np.unique(a, return_inverse=True) for a in (times, x))
    kind = "resident"
    if case.kind == "flux":
        kind = FLUX_AVERAGED if case.mode.kinetic else "flux"
    found = exact_column(column, checks.times(at), depths(column, places), kind, TOL)
    phases = np.array([found.concentration, found.sites[0]])[:, rows, columns]
    return phases if column.loads else np.maximum(phases, 0), found.error_estimate or 0.0


def _of_columns(case: Case, model: Translation, times: Array, x: Array) -> Predicted:
    sums, error, storage = np.zeros((2, 2, times.size)), 0.0, 1.0
    for sign, column, cut in model.terms:
        phases, estimate = _phases(case, column, times, x)
        sums[int(cut)] += sign * phases
        error, storage = error + estimate, coefficients(column.media[0]).storage
    free, kinetic = sums[0] + np.maximum(sums[1], 0)
    found = {"c1": free, "c2": kinetic / (model.capacity or 1), "total": storage * free + kinetic}
    return Predicted({name: found[name] for name in _names(case)}, error)


def _of_tubes(case: Case, values: Values, model: Translation, times: Array, x: Array) -> Predicted:
    names, spread = _names(case), case.inverse == 0
    mean, variance = np.zeros((2, len(names), times.size))
    error, sorbed = 0.0, case.nredu == 0
    if model.tubes:
        flux = case.kind == "flux"
        averaging = Averaging(case.kind, TOL, len(names), spread, flux, per_sorption=not sorbed)
        mean, variance, error, _ = averaging(model.tubes, times, x)
        if not model.tubes.column.loads:
            mean = np.maximum(mean, 0)
    if "c2" in names:
        factor = (values["Kd"] if sorbed else 1) / model.capacity
        mean[1], variance[1] = factor * mean[1], factor**2 * variance[1]
    variances = {f"var_{name}": row for name, row in zip(names, variance, strict=True) if spread}
    return Predicted(dict(zip(names, mean, strict=True)) | variances, error)


def predict(case: Case, values: Values, model: Translation, z: Array, t: Array) -> Predicted:
    """What the case defines, at the pairs of `z` and `t` in the file's units."""
    times, x = t * case.time_unit, z * case.depth_unit
    if case.mode.tubes:
        return _of_tubes(case, values, model, times, x)
    return _of_columns(case, model, times, x)
