"""All that is needed to make a fit again, and its form in JSON: the "settings" and the "data".

The data are the curves as they were fitted: on their clock, within their window, and with any
measured inlet and flow as the steps that the engine took. No other file is needed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ....model import checks, schema
from ....model.checks import Array
from ....model.errors import InputError
from ....model.flow import Flow
from ....model.inlets import Series
from ....model.messages import Message, argument
from ....results.text import plain
from ...reading.curve import Curve
from ..models.experiment import ColumnExperiment
from ..models.media import MODELS
from ..request.measured import Measured, MeasuredInlet
from ..request.records import RESIDUALS, CurveRecord, record
from ..request.unknowns import Unknown
from ..search.problem import Request
from ..statistics.derived import Solids

_CONDITIONS = "inlet", "boundary", "outlet", "flow", "kind", "pore_volumes"
_ARRAYS = "times", "concentrations", "ends", "depths", "deviations", "lines"


@dataclass(frozen=True)
class FitSettings:
    """A `request`, and what to report of it."""

    request: Request
    residual_kind: str
    intervals: str
    solids: Solids | None
    mass: float | None = None
    """That of a stream tracer's injection."""
    detection_limit: float | None = None
    """The one that the request's records were made with."""


def written(settings: FitSettings) -> dict[str, Any]:
    """The two parts of the JSON. The model must be a named one."""
    request = settings.request
    found = {
        "model": request.model,
        "chain": request.chain,
        "given": {name: _spelled(said) for name, said in request.given.items()},
        **{name: getattr(request.experiment, name) for name in _CONDITIONS},
        "bed_porosity": request.experiment.porosity,
        "residuals": settings.residual_kind,
        "detection_limit": settings.detection_limit,
        "intervals": settings.intervals,
        **{one.name: getattr(settings.solids, one.name, None) for one in fields(Solids)},
        "mass": settings.mass,
    }
    return {"settings": plain(found), "data": [plain(_of_record(one)) for one in request.records]}


def _spelled(said: Any) -> Any:
    """What was said of a parameter, as the command line takes it."""
    if isinstance(said, Unknown):
        low, high, start = ("" if n is None else repr(n) for n in (said.low, said.high, said.start))
        bounds = f":{low}:{high}" if low or high else ""
        return f"{'each' if said.each else 'fit'}{bounds}{start and '@' + start}"
    if isinstance(said, str):
        return said
    is_list = isinstance(said, list | tuple) or np.ndim(said) == 1
    return [_spelled(one) for one in said] if is_list else float(said)


def _of_record(one: CurveRecord) -> dict[str, Any]:
    curve, (inlet, flow) = one.curve, (one.measured.inlet, one.measured.flow)
    return {
        "group": list(curve.group.items()),
        "time_label": curve.time_label,
        "concentration_label": curve.concentration_label,
        **_arrays(curve),
        "non_detects": curve.non_detects and _arrays(curve.non_detects),
        "inlet": inlet and inlet._asdict(),
        "flow": flow,
        "constants": {h: n for h, n in curve._constants.items() if isinstance(n, float)},
        "line_word": curve._line_word,
        "notes": curve.notes,
        "warnings": [_in_pieces(text) for text in curve.warnings],
    }


def _arrays(curve: Curve) -> dict[str, Any]:
    return {name: getattr(curve, name) for name in _ARRAYS}


def _in_pieces(text: str) -> list[str]:
    """A message as its words and the arguments that it names, by turns."""
    return Message(text).spelled(lambda name: f"\0{name}\0").split("\0")


def read(document: Mapping[str, Any]) -> FitSettings:
    """What was `written`, checked in case it was edited. Nonsense raises a built-in error."""
    said = dict(document["settings"])
    conditions = {name: schema.read(said.pop(name)) for name in _CONDITIONS}
    porosity = checks.share("bed_porosity", said.pop("bed_porosity"))
    experiment = ColumnExperiment(**conditions, porosity=porosity)
    residuals = checks.one_of("residuals", said.pop("residuals"), RESIDUALS)
    intervals = checks.one_of("intervals", said.pop("intervals"), ("linear", "profile"))
    limit, mass = (
        None if (number := said.pop(name)) is None else checks.positive(name, number)
        for name in ("detection_limit", "mass")
    )
    solids = Solids.given(said.pop("porosity"), said.pop("bulk_density"))
    model = checks.one_of("model", said.pop("model"), MODELS)
    given, chain = dict(said.pop("given")), said.pop("chain")
    if said:
        raise InputError(f"{next(iter(said))!r} is none of a fit's settings; take it out")
    records = tuple(
        replace(record(_curve(one), residuals, limit), measured=_measured(one))
        for one in document["data"]
    )
    switches = isinstance(chain, bool) and isinstance(experiment.pore_volumes, bool)
    if not switches or len(records) < 1 + chain or None in given.values():
        raise ValueError(said)
    request = Request(records, model, experiment, given, chain)
    return FitSettings(request, residuals, intervals, solids, mass, limit)


def _curve(data: Mapping[str, Any]) -> Curve:
    def joined(pieces: list[str]) -> Message:
        return Message("".join(argument(text) if i % 2 else text for i, text in enumerate(pieces)))

    below = data["non_detects"]
    return Curve(
        **_checked_arrays(data, are_limits=False),
        time_label=str(data["time_label"]),
        concentration_label=str(data["concentration_label"]),
        notes=tuple(map(str, data["notes"])),
        warnings=tuple(map(joined, data["warnings"])),
        non_detects=Curve(**_checked_arrays(below, are_limits=True)) if below else None,
        group={str(heading): str(label) for heading, label in data["group"]},
        _constants={heading: float(number) for heading, number in data["constants"].items()},
        _line_word=str(data["line_word"]),
    )


def _checked_arrays(data: Mapping[str, Any], are_limits: bool) -> dict[str, Any]:
    """Those of readings, or of non-detects, whose limits and deviations may be unknown."""
    found: dict[str, Array] = {
        name: np.array(data[name], dtype=float) for name in _ARRAYS if data[name] is not None
    }
    times = found["times"]
    least: dict[str, Array | float] = {"ends": times, "deviations": 0.0, "depths": -math.ulp(0)}
    for name, values in found.items():
        if values.shape != (times.size,) or not times.size:
            raise InputError(f"its data's {name} must be a list with one number for each time")
        may_be_open = are_limits and name in ("concentrations", "deviations")
        if not (may_be_open or np.all(np.isfinite(values) & (values > least.get(name, -np.inf)))):
            raise InputError(f"one of its data's {name} is missing or impossible; put it right")
    if np.any(np.diff(times) < 0):
        raise InputError("its data's times are out of order; sort the readings by them")
    return found | ({"lines": found["lines"].astype(int)} if "lines" in found else {})


def _measured(data: Mapping[str, Any]) -> Measured:
    inlet, flow = data["inlet"], schema.read(data["flow"])
    if flow is not None:
        checks.instance("flow", flow, Flow)
    if inlet is None:
        return Measured(None, flow)
    checks.instance("inlet", series := schema.read(inlet["series"]), Series)
    base = None if inlet["background"] is None else checks.finite("background", inlet["background"])
    return Measured(MeasuredInlet(series, base, checks.at_least("lift", inlet["lift"])), flow)
