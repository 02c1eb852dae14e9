"""Fit a model to measured curves."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...model import checks
from ...model.display import plain_signature
from ...model.errors import InputError
from ...model.inlets import Inlet, Step
from ...model.messages import argument
from ..reading.curve import Curve
from ..reading.notation.timestamps import is_start_date, start_heading
from ..reading.read import Data, read_curve, read_solutes
from .conditions import SOURCES, Sources, warned_of_unlike_flows, within
from .diagnosis.findings import FitWarning
from .job import FitJob
from .models.experiment import ColumnExperiment
from .models.media import MODELS, NONLINEAR
from .models.model import Function
from .output.document import is_json
from .output.result import Fit
from .repeating import saved_jobs
from .request.chains import check_curves
from .request.records import RESIDUALS, CurveRecord, record
from .request.unknowns import ByCurve, Given, Unknown, by_curve, require_one_each
from .search.problem import Request
from .statistics.derived import Solids

_READING = (
    *("time_column", "concentration_column", "sd_column", "depth_column", "sheet", "where"),
    *("decimal", "time_unit", "date_order", "interval", "profile_time", "end_column"),
)
_OF_NAMED = "mass", "bed_volumes", "chain"
_CONDITIONS = "inlet", "boundary", "outlet", "flow", "kind", "pore_volumes"
"""The arguments of `read_curve`, and those of `ColumnExperiment`. All others are parameters."""


@plain_signature
def fit(
    data: Data | Sequence[Data],
    model: str | Function = "two-site",
    *,
    length: Given = None,
    inlet: Inlet | None = None,
    velocity: Given = None,
    dispersion: Given = None,
    retardation: Given = None,
    beta: Given = None,
    omega: Given = None,
    pore_volumes: bool = False,
    boundary: str = "third-type",
    kind: str | None = None,
    free_decay: Given = 0.0,
    adsorbed_decay: Given = 0.0,
    residuals: str | None = None,
    **others: Any,
) -> Fit:
    """Fit a model of a column to measured curves, by least squares and with no starting guess.

    A parameter is held if you give it a number, and fitted if you give it "fit", or an `Unknown`
    with a start or bounds. Left out, those of the medium are fitted and all others are held.

    Parameters
    ----------
    data : file, curve, (times, concentrations), DataFrame, Series or N × 2 array
        The readings. A list of curves, such as `read_curves` gives, is fitted jointly. A parameter
        is then shared, unless it is "each", a list with a number or "fit" for each curve, or
        "column:HEADING" for a number in the curve's file. A saved fit's JSON is fitted again as it
        was, and takes no other argument.
    model : str or function, optional
        "equilibrium", "one-site", "two-site", "spheres", "lognormal", "two-rate", "layer",
        "freundlich", "langmuir" or "blocking". Or your own function from named parameters to a
        `Column`, to `StreamTubes`, or to a list of (weight, Column) to be summed.
    length : float
        The column's length L, which is the depth of the readings unless they have their own.
    inlet : Step, Pulse, Slug, Series or Exponential, optional
        By default a step of 1; a `duration` makes it a pulse, and a `dose` a slug.
    velocity, dispersion, retardation, beta, omega : parameter, optional
        CXTFIT's v, D, R, β and ω. ω is defined with this `length`, and holds for no other.
    pore_volumes : bool, optional
        All times, the inlet's too, are in units of L/v.
    boundary : {"third-type", "first-type"}, optional
        As in `Column`.
    kind : {"flux", "resident", "total"}, optional
        What was measured: the effluent, the pore water, or all the solute over the water's volume.
    free_decay, adsorbed_decay : parameter, optional
        The rates of the model's two phases. `water_decay` and `sorbed_decay` are plainer.
    residuals : {"absolute", "relative", "log", "weighted"}, optional
        Use "log" to fit a tail. The default is "weighted" if the data have standard deviations.

    Other Parameters
    ----------------
    duration, dose, inlet_concentration : parameter
        A pulse's length, a slug's ∫ C dt, and the feed as the instrument would read it.
    background, initial : parameter
        What the instrument reads with no solute, and what the column holds at first.
    start, depth : parameter
        When the injection began, which may be a date or a clock time, and where the probe was.
    water_decay, sorbed_decay : parameter
        The first-order rates of the dissolved and of the sorbed solute, per unit of real time.
    kd : parameter
        In place of R, with `porosity` and `bulk_density`.
    dispersivity, mass_transfer_rate : parameter
        In place of D and of ω, for curves at several flow rates.
    chain : bool
        The curves are a parent and its successive daughters: a list, or the columns of one table.
        They share v and D. Each has its own sorption and `water_decay`, which is then fitted.
    yields : parameter
        With `chain`, what each daughter gains of all that its parent loses, in the curves' units.
    drift : parameter
        The slope in time of the background, which is then that at the data's time 0.
    outlet, flow
        As in `Column`. The flow may also be "column:HEADING", over its reading at the start, with
        a `diffusion` beside it.
    inlet_column, inlet_where, inlet_file
        A measured inlet: another column or other rows of the data's table, or another file.
    inlet_background : float
        What that reads without solute, if it is not the data's own background.
    window : (float, float)
        Fit only the readings from the first time to the last. Either may be None.
    bed_volumes : bool
        All times are in volumes of the empty bed. It needs the `porosity`.
    mass : float
        Of a stream tracer's injection, for the discharge and the areas.
    detection_limit : float
        A sample below it counts against the fit only where the fit is above it.
    profile_likelihood : bool
        Give intervals that take longer, and hold where a parameter is poorly determined.
    porosity, bulk_density : float
        Give both for K_d, the equilibrium fraction, the rate α and the dispersivity.
    **others
        Any argument of `read_curve`, and the model's own parameters. `sorbflow fit --help-all`
        lists those of the named models, with hyphens for underscores.

    Returns
    -------
    Fit
        Print it for the report. Use its `predict` for curves in the fit's own units.

    Warns
    -----
    FitWarning
        If the fit is doubtful, with the likeliest cause and the argument that mends it.

    Examples
    --------
    >>> times = np.arange(4, 64, 4)
    >>> column = sf.Column(sf.Medium(1.5, 1.2, 0, 0), length=30, inlet=sf.Pulse(12))
    >>> data = times, sf.breakthrough(column, times).concentration
    >>> found = sf.fit(data, "equilibrium", length=30, retardation=1, duration="fit")
    >>> {name: round(estimate.value, 2) for name, estimate in found.parameters.items()}
    {'velocity': 1.5, 'dispersion': 1.2, 'duration': 12.0}
    """
    named: dict[str, Any] = {
        "model": model,
        "length": length,
        "inlet": inlet,
        "velocity": velocity,
        "dispersion": dispersion,
        "retardation": retardation,
        "beta": beta,
        "omega": omega,
        "pore_volumes": pore_volumes,
        "boundary": boundary,
        "kind": kind,
        "free_decay": free_decay,
        "adsorbed_decay": adsorbed_decay,
        "residuals": residuals,
    }
    if is_json(data):
        usual = inspect.signature(fit).parameters
        said = [name for name, value in named.items() if value is not usual[name].default]
        (job,) = saved_jobs(data, "fit", [*said, *others])[0].values()
    else:
        job = job_of(data, **others, **named)
    result = job.run()
    warn(result.warnings)
    return result


def warn(texts: Iterable[str]) -> None:
    """Raise Python warnings, at the line that called the public function."""
    for text in texts:
        warnings.warn(text, FitWarning, stacklevel=3)


def is_several(data: Any) -> bool:
    """Whether this is a list of curves, and not one curve as a pair of lists or as rows."""

    def is_curve(item: Any) -> bool:
        if isinstance(item, Curve | str | os.PathLike | dict) or getattr(item, "ndim", 0) == 2:
            return True
        is_pair = isinstance(item, tuple | list) and len(item) == 2
        return is_pair and np.iterable(item[0]) and not isinstance(item[0], str)

    return isinstance(data, list | tuple) and bool(data) and all(map(is_curve, data))


def job_of(
    data: Any,
    model: str | Function = "two-site",
    *,
    residuals: str | None = None,
    detection_limit: float | None = None,
    profile_likelihood: bool = False,
    porosity: float | None = None,
    bulk_density: float | None = None,
    **rest: Any,
) -> FitJob:
    """The arguments of `fit`, checked and sorted."""
    if "each" in rest:
        raise InputError(
            "read the curves with `read_curves(data, each=...)`, and give them to `fit_each`, or "
            "to `fit` for a joint fit"
        )
    given = {name: value for name, value in rest.items() if value is not None}
    for name in "free_decay", "adsorbed_decay":
        if isinstance(given.get(name), float) and not given[name]:
            del given[name]
    own = inspect.signature(model).parameters if callable(model) else {}
    reading = {name: given.pop(name) for name in _READING if name in given and name not in own}
    takes_any = any(one.kind is one.VAR_KEYWORD for one in own.values())
    window = None if "window" in own or takes_any else given.pop("window", None)
    said = [name for name in (*SOURCES, *_OF_NAMED) if name in given]
    if isinstance(flow := given.get("flow"), str) and flow.startswith("column:"):
        said.append("flow")
    if callable(model) and not takes_any and (unused := [n for n in said if n not in own]):
        raise _no_effect(unused[0])
    named = {} if callable(model) else {name: given.pop(name) for name in said}
    if "flow" in named:
        named["flow_column"] = named.pop("flow").removeprefix("column:")
    mass, of_bed = named.pop("mass", None), named.pop("bed_volumes", False)
    chain = bool(named.pop("chain", False))
    if chain and mass is not None:
        raise InputError(
            f"the {argument('mass')} of a stream tracer has no part in a {argument('chain')}; fit "
            "the tracer alone for the discharge"
        )
    sources = Sources(**named)
    conditions = {name: given.pop(name) for name in _CONDITIONS if name in given}
    if sources.has_inlet and "inlet" in conditions:
        raise InputError(f"the inlet is measured, so leave out the other {argument('inlet')}")
    if of_bed:
        if porosity is None:
            raise InputError(f"{argument('bed_volumes')} needs the {argument('porosity')}; give it")
        conditions |= {"pore_volumes": True, "porosity": checks.share("porosity", porosity)}
        porosity = bulk_density and porosity
    if "flow" in own and "flow" in conditions:
        given["flow"] = conditions.pop("flow")
    conditions["pore_volumes"] = bool(conditions.get("pore_volumes"))
    experiment = ColumnExperiment(**conditions)
    if callable(model):
        soil = {"porosity": porosity, "bulk_density": bulk_density}
        given |= {name: value for name, value in soil.items() if value is not None}
        porosity = bulk_density = None
        _refuse_conditions(experiment)
    else:
        checks.one_of("model", model, MODELS)
    if mass is not None:
        mass = checks.positive("mass", mass)
        if not sources.has_inlet and isinstance(experiment.shape(given), Step):
            raise InputError(
                f"a step never ends, so it has no {argument('mass')}; give the injection's "
                f"{argument('duration')} or {argument('dose')}"
            )

    if chain and not is_several(data):
        data, reading = _solutes(data, given.get("start"), reading, sources), {}
        if is_start_date(given.get("start")):
            given["start"] = 0.0
    curves = _read(data if is_several(data) else [data], given.get("start"), reading)
    if chain:
        check_curves(curves, detection_limit)
    if is_start_date(given.get("start")):
        given["start"] = 0.0  # the times now count from it
    if residuals is None:
        residuals = "absolute" if any(c.deviations is None for c in curves) else "weighted"
    checks.one_of("residuals", residuals, RESIDUALS)
    if detection_limit is not None:
        detection_limit = checks.positive("detection_limit", detection_limit)
    beside = sources.read(curves, given.get("start"), model in tuple(NONLINEAR), chain)
    beside = warned_of_unlike_flows(beside, given.get("velocity"))
    curves = [curve if window is None else within(curve, window) for curve, _ in beside]
    if experiment.pore_volumes:
        curves = [
            replace(c, time_label="bed volumes" if of_bed else "pore volumes")
            if c.time_label == "time"
            else c
            for c in curves
        ]
    records = tuple(
        replace(record(curve, residuals, detection_limit), measured=measured)
        for curve, (_, measured) in zip(curves, beside, strict=True)
    )
    if "kind" not in conditions and any(one.traces[0].profile for one in records):
        experiment, records = replace(experiment, kind="resident"), _as_profiles(records)
    solids = Solids.given(porosity, bulk_density)
    if "kd" in given and not callable(model):
        given["retardation"] = _retardation(given.pop("kd"), given, model, solids, curves)
    intervals = "profile" if profile_likelihood else "linear"
    return FitJob(
        Request(records, model, experiment, given, chain),
        residuals,
        intervals,
        solids,
        mass,
        detection_limit,
    )


def _read(tables: Sequence[Any], start: Any, reading: Mapping[str, Any]) -> list[Curve]:
    """One curve from each. The reader gets any `start` that is, or may be, a date."""
    if is_start_date(start) and isinstance(start, list | tuple):
        require_one_each("start", len(start), len(tables))
        starts = list(start)
    elif start_heading(start):
        starts = [None if isinstance(table, Curve) else start for table in tables]
    else:
        starts = [start if is_start_date(start) else None] * len(tables)
    return [read_curve(one, **reading, start=at) for one, at in zip(tables, starts, strict=True)]


def _solutes(table: Any, start: Any, reading: Mapping[str, Any], sources: Sources) -> list[Curve]:
    """The curves of a chain that lie side by side in one table."""
    dated = is_start_date(start) or (start_heading(start) and not isinstance(table, Curve))
    others = [sources.inlet_column, sources.flow_column]
    return read_solutes(table, others, **reading, start=start if dated else None)


def _retardation(
    kd: Any, given: Mapping[str, Any], model: str, solids: Solids | None, curves: list[Curve]
) -> Given:
    """What K_d says of R."""
    if "retardation" in given:
        raise InputError(
            f"{argument('kd')} and {argument('retardation')} say the same thing; give one of them"
        )
    if model in NONLINEAR:
        raise InputError(
            f"{argument('kd')} is for linear sorption; with the {model} model leave it out, and "
            "read it off the report"
        )
    if solids is None:
        raise InputError(
            f"{argument('kd')} needs the {argument('porosity')} and the {argument('bulk_density')}"
        )
    least = MODELS[model].parameters["retardation"].low
    said = by_curve("kd", kd, curves)
    if not isinstance(said, ByCurve):
        return solids.retardation(said, least)
    entries = (one if isinstance(one, Unknown) else (one or 0.0,) for one in said.entries)
    each = (solids.retardation(one, least) for one in entries)
    return [one if isinstance(one, Unknown) else one[0] for one in each]


def _as_profiles(records: tuple[CurveRecord, ...]) -> tuple[CurveRecord, ...]:
    """Say which kind of concentration a profile is taken for, since it is never a flux."""
    note = (
        "a profile is taken to be of the pore water, the resident concentration; for an extract of "
        f"the whole soil, set {argument('kind=')}'total'"
    )
    return tuple(replace(one, notes=(*one.notes, note)) for one in records)


def _refuse_conditions(experiment: ColumnExperiment) -> None:
    """A user's function makes the whole column, so these would be ignored."""
    for name, default in vars(ColumnExperiment(kind=experiment.kind)).items():
        if getattr(experiment, name) != default:
            raise _no_effect(name)


def _no_effect(name: str) -> InputError:
    return InputError(
        f"{argument(name)} has no effect on a model of your own; let your function build "
        "the whole column, in the data's unit of time"
    )
