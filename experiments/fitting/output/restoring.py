"""A `Fit` from its JSON, with no search."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....model import schema
from ....model.column import Column
from ....model.errors import InputError
from ..models.model import any_yield
from ..statistics.recovery import CurveMoments, MomentComparison
from ..statistics.uncertainty import Estimate
from . import archive, settings
from .document import NOT_A_FIT, refuse_changed, require_whole
from .result import Fit, FittedCurve

_AS_THEY_ARE = "model", "points", "pore_volumes", "kind", "residual_kind", "interval_kind"


def _number(value: float | None, null: float = math.nan) -> float:
    """JSON has null for what is undefined or infinite."""
    return null if value is None else float(value)


def _numbers(values: Mapping[str, float | None]) -> dict[str, float]:
    return {name: _number(value) for name, value in values.items()}


def read_estimates(saved: Mapping[str, Any]) -> dict[str, Estimate]:
    """A group of estimates, such as the "parameters"."""
    found = {}
    for name, one in saved.items():
        low, high = one["interval"]
        interval = _number(low, -math.inf), _number(high, math.inf)
        found[name] = Estimate(_number(one["value"]), _number(one["stderr"]), interval)
    return found


def read_column(saved: Any) -> Column:
    """A fit's or a curve's "column"."""
    with any_yield():
        column = schema.read(saved)
    if not isinstance(column, Column):
        raise InputError(NOT_A_FIT)
    return column


def restored(fit: Mapping[str, Any]) -> Fit:
    """The fit that was saved, unless the file lacks some of it or has been changed."""
    require_whole(fit)
    refuse_changed(fit)
    asked = settings.read(fit)
    solved = archive.read(fit, asked.request)
    labels, parameters = solved.problem.space.labels, read_estimates(fit["parameters"])
    return Fit(
        **{name: fit[name] for name in _AS_THEY_ARE},
        parameters={label: parameters[label] for label in labels},
        held=_numbers(fit["held"]),
        rates=read_estimates(fit["rates"]),
        physical=read_estimates(fit["physical"]),
        correlations={a: _numbers({b: fit["correlations"][a][b] for b in labels}) for a in labels},
        ssq=_number(fit["ssq"]),
        r_squared=_number(fit["r_squared"]),
        aic=_number(fit["aic"], -math.inf),
        column=read_column(fit["column"]),
        curves=tuple(map(_curve, fit["curves"])),
        moments=tuple(map(_moments, fit["moments"])),
        warnings=tuple(map(str, fit["warnings"])),
        notes=tuple(map(str, fit["notes"])),
        _exchange=read_estimates(fit["optimum"]["exchange"]),
        _fitted=tuple(np.array(values, dtype=float) for values in fit["optimum"]["fitted"]),
        _uncertainty=solved,
        _settings=asked,
    )


def _curve(saved: Mapping[str, Any]) -> FittedCurve:
    r_squared, column = _number(saved["r_squared"]), read_column(saved["column"])
    return FittedCurve(saved["name"], saved["points"], r_squared, saved["velocity"], column)


def _moments(saved: Mapping[str, Any]) -> MomentComparison:
    data, model = (CurveMoments(**_numbers(saved[source])) for source in ("data", "model"))
    return MomentComparison(saved["name"], saved["of"], data, model)
