"""Signs of trouble that show without a second fit. Each gives a warning, or None."""

import re

import numpy as np

from ....model.checks import Array
from ....model.inlets import Exponential, Series, Slug, feeds
from ....model.messages import argument
from ....model.storage import Decay
from ...reading.notation.headings import names_pore_volumes, time_unit_in
from ..models.named import NamedModel
from ..models.signal import duration
from ..models.trials import Setup
from ..request.records import CurveRecord
from ..search.problem import FitProblem
from ..search.sampler import Sampler
from ..statistics.recovery import is_peak, put_in

_ABOVE = 1.3
"""Noise, and the flux through a first-type inlet, do not lift a curve this far above its inlet."""
_STILL_HIGH, _UNSEEN = 0.15, 0.25
"""A tail is cut off if the fit ends above the first share of its peak, or has the second share of
the dose still to come."""
_FINE_SAMPLES = 400
_ON_THE_CURVE = 0.02
"""A sample tells of the curve's shape if it is this share of the range away from its flat parts."""
_BETWEEN, _HIDDEN = 8, 0.2
"""A curve is unresolved if, at so many times between samples, it strays by this share of the range
from a straight line."""
_EXCLUDED = 0.9
_FALLS = 0.2
"""A curve comes down if it ends this share of its range below its top."""
_FELT = 0.05
"""The end of a pulse shows in a record if it moves the curve by this share of its range."""
_DISPERSED = 10.0
"""The outlet changes a curve's variance, and so the fitted D, by about 1/Pe: here by a tenth."""
_DOSE = {"dose", "duration", "inlet_concentration"}
_UNSTEADY = 0.15
"""A flow that varies by more than this share is more than a pump's or a balance's scatter."""
_FLOW = re.compile(
    r"(q|(volumetric |mass )?flow ?(rate)?|discharge|pump(ing)? rate)\b", re.IGNORECASE
)
_BED_VOLUMES = re.compile(r"bed[ _-]?vol|\bBVs?\b", re.IGNORECASE)


def fitted(name: str, each: bool = False) -> str:
    """How to ask for a parameter to be fitted."""
    return argument(f"{name}={'each' if each else 'fit'!r}")


def choose(model: str) -> str:
    """How to ask for a model."""
    return argument(f"model={model!r}")


def lateness(problem: FitProblem) -> float:
    """The time from a held start until the first reading, over the length of the record."""
    record, held = problem.records[0], problem.space.held[0]
    if "start" not in held or record.traces[0].profile:
        return 0.0
    return float(record.times[0] - held["start"]) / duration(record)


def course(record: CurveRecord) -> Array:
    """The readings at one depth, or of one profile from the bottom up: the oldest water first."""
    trace = record.traces[0]
    return record.levels[trace.readings[:: -1 if trace.profile else 1]]


def falls(record: CurveRecord) -> bool:
    """Whether the readings end well below their top."""
    levels = course(record)
    return bool(levels[-1] < levels.max() - _FALLS * np.ptp(levels))


def dips(record: CurveRecord) -> bool:
    """Whether the readings begin near their top, and end well above their bottom."""
    levels = course(record) - course(record).min()
    return bool(levels[0] > (1 - _FALLS) * levels.max() and levels[-1] > levels.max() / 2)


def stays_up(consequence: str) -> str:
    """The warning for a step's curve that was fitted as a pulse."""
    return (
        f"the curve does not come back within the record, so {consequence}; if the inlet stayed "
        f"on, leave out {argument('duration')}, and if not, give its true value"
    )


def unseen_pulse_end(problem: FitProblem, point: Array) -> str | None:
    """A duration that is fitted to a front alone follows the noise of the last few readings."""
    if not isinstance(problem.model, NamedModel) or "duration" not in problem.model.fitted:
        return None
    for curve, record in enumerate(problem.records):
        longer = problem.space.values(point, curve)["duration"] + record.times[-1]
        longer -= min(problem.setup(point, curve).start, record.times[-1])
        change = problem.fitted(point, curve, duration=longer) - problem.fitted(point, curve)
        if np.abs(change).max() >= _FELT * np.ptp(record.levels):
            return None
    return stays_up("the fitted duration and its interval mean nothing")


def unheeded_flow(problem: FitProblem) -> str | None:
    """A column of the file that shows a flow which varies, in a fit under a steady one."""
    for model, record in zip(problem.models, problem.records, strict=True):
        if not isinstance(model, NamedModel) or len(model.experiment.flow.periods()) > 1:
            continue
        for heading in filter(_FLOW.match, record.curve.varying):
            rates = record.curve.companion(heading).between(*record.curve.times[[0, -1]])
            low, high = np.quantile(rates.concentrations, [0.05, 0.95])
            if high > (1 + _UNSTEADY) * low >= 0 and not model.experiment.pore_volumes:
                return (
                    f"the column {heading!r} goes from {low:.3g} to {high:.3g}, but the flow was "
                    f"taken to be steady; if that is the flow, set {argument('flow=')}"
                    f"{'column:' + heading!r}"
                )
    return None


def wrong_kind_of_time(problem: FitProblem) -> str | None:
    """A heading in pore volumes in a fit in real time, or the reverse."""
    label = problem.records[0].curve.time_label
    if not isinstance(problem.model, NamedModel):
        return None
    headed = names_pore_volumes(label)
    experiment = problem.request.experiment
    told, flag = experiment.pore_volumes, experiment.volumes_argument
    if _BED_VOLUMES.search(label):
        if experiment.porosity < 1:
            return None
        taken = "pore volumes" if told else "real time"
        return (
            f"the times are headed {label!r} but were taken as {taken}; "
            f"set {argument('bed_volumes')} and the {argument('porosity')}"
        )
    if headed and not told:
        return (
            f"the times are headed {label!r} but were taken as real time; "
            f"set {flag} if they are in units of L/v"
        )
    if told and not headed and time_unit_in(label):
        return (
            f"the times are headed {label!r} but were taken as bed volumes; leave out {flag}"
            if experiment.porosity < 1
            else f"the times are headed {label!r} but were taken as pore volumes; "
            f"leave out {flag} unless they are in units of L/v"
        )
    return None


def unheeded_depth(problem: FitProblem) -> str | None:
    """A file that says where its readings were taken, in a fit that puts them at the outlet."""
    if not isinstance(problem.model, NamedModel) or "depth" in problem.request.given:
        return None
    for record, held in zip(problem.records, problem.space.held, strict=True):
        if record.depths is not None or not (stated := record.curve._stated_depth):
            continue
        heading, depth = stated
        if not np.isclose(depth, held["length"]):
            return (
                f"the column {heading!r} says {depth:g}, but the readings were taken to be from "
                f"the length of {held['length']:g}; set {argument('depth_column=')}{heading!r} if "
                f"that is their distance from the inlet, and if not give the {argument('depth')}"
            )
    return None


def open_outlet(problem: FitProblem, point: Array) -> str | None:
    """A note on effluent so dispersed that it matters whether the medium goes on."""
    model, experiment = problem.model, problem.request.experiment
    if not isinstance(model, NamedModel) or experiment.outlet != "semi-infinite":
        return None
    for curve, record in enumerate(problem.records):
        values = model.canonical(problem.space.values(point, curve))
        peclet = values["velocity"] * values["length"] / values["dispersion"]
        if peclet < _DISPERSED and record.depths is None and "depth" not in values:
            return (
                f"at a Peclet number vL/D below {_DISPERSED:g} the outlet shapes the curve; if the "
                f"medium ends at its length, set {argument('outlet=')}'zero-gradient'"
            )
    return None


def above_the_inlet(problem: FitProblem) -> str | None:
    """Data that no column could give from this inlet."""
    model = problem.model
    if not isinstance(model, NamedModel) or problem.request.experiment.kind == "total":
        return None
    if model.experiment.inlet_background is not None or any(
        r.measured.inlet for r in problem.records[1:]
    ):
        return None
    if isinstance(model.shape, Slug) or model.fitted & {"inlet_concentration", "initial"}:
        return None
    for record, held in zip(problem.records, problem.space.held, strict=True):
        fed = held.get("inlet_concentration", 0.0)
        if isinstance(model.shape, Series):
            fed = max(model.shape.concentrations)
        elif isinstance(model.shape, Exponential):
            fed = max(fed, model.shape.final)
        initial = held.get("initial", held.get("background", record.values[0]))
        if (highest := record.levels.max()) > _ABOVE * max(fed, initial):
            loaded = "initial" in held and initial > fed
            name, what = ("initial", "initial") if loaded else ("inlet_concentration", "inlet")
            remedy = f"give the {argument(name)} in the units of the data, or set {fitted(name)}"
            if isinstance(model.shape, Series) and not loaded:
                remedy = "give its levels in the units of the data"
            level = max(fed, initial)
            return (
                f"the data reach {highest:.4g}, well above the {what} level of {level:g}; {remedy}"
            )
    return None


def cut_off_tail(problem: FitProblem, point: Array) -> str | None:
    """A held dose that the record does not account for decides the tail, and with it R."""
    model, kind = problem.model, problem.request.experiment.kind
    if not isinstance(model, NamedModel) or model.fitted & _DOSE or not point.size:
        return None
    for curve, record in enumerate(problem.records):
        setup, values = problem.setup(point, curve), problem.space.values(point, curve)
        closed = max((feed.times[-1] for feed in feeds(setup.column.inlet)), default=0.0)
        if len(record.traces) > 1 or record.traces[0].profile or not is_peak(setup):
            continue
        excess = np.abs(problem.fitted(point, curve) - setup.baseline(record.times))
        if (record.times[-1] - setup.start) * setup.time_unit <= closed or not excess.any():
            continue
        conserved = not (any(values[name] for name in Decay._fields) or kind == "total")
        conserved &= values.get("desorption_rate") != 0
        missing = _still_to_come(record, setup, excess, kind) if conserved else 0.0
        if missing > _UNSEEN:
            sign = f"with {missing:.0%} of the dose still to come"
        elif excess[-1] > _STILL_HIGH * excess.max():
            sign = f"at {excess[-1] / excess.max():.0%} of the peak"
        else:
            continue
        name = next((name for name in ("dose", "duration") if name in values), None)
        check = f"see how the estimates change with {fitted(name)}" if name else "check it"
        return (
            f"the tail is cut off: the record ends {sign}, so the estimates rest on the dose that "
            f"is held; if that is not certain, {check}"
        )
    return None


def _still_to_come(record: CurveRecord, setup: Setup, excess: Array, kind: str) -> float:
    """The share of the dose that the model has not let out by the last sample."""

    def missing(times: Array, excess: Array) -> float:
        lag = np.maximum(times - setup.start, 0) * setup.time_unit
        came_out = float(np.trapezoid(excess, setup.column.flow.throughput(lag)))
        return 1 - came_out / abs(put_in(setup, lag[-1], setup.depth))

    if (coarse := missing(record.times, excess)) <= _UNSEEN:
        return coarse
    # It may have passed before the first sample, or between two.
    evenly = np.linspace(setup.start, record.times[-1], _FINE_SAMPLES)
    times = np.union1d(evenly, record.thinned(_FINE_SAMPLES).times)
    depths = None if record.depths is None else np.full(times.size, record.depths[0])
    return missing(times, np.abs(Sampler(times, depths, kind)(setup) - setup.baseline(times)))


def too_few_on_the_curve(problem: FitProblem, point: Array) -> str | None:
    """Between few samples, quite different curves can pass through all of them."""
    count = 0
    for record in problem.records:
        if record.log_offset or np.ptp(record.weights):
            return None
        levels, margin = record.levels, _ON_THE_CURVE * np.ptp(record.levels)
        flats = [levels[0], levels[-1]]
        if np.sum(levels > levels.max() - margin) > 2:
            flats.append(levels.max())
        count += int(np.sum(np.abs(levels[:, None] - flats).min(axis=1) > margin))
    if not point.size or count > point.size:
        return None
    return (
        f"the peak or the front holds only {count} of the readings, so quite other values may "
        "fit as well; hold some parameters, or sample more densely"
    )


def unresolved(problem: FitProblem, point: Array) -> str | None:
    """A fitted peak or front that passes between two samples, where the search may have missed."""
    for curve, record in enumerate(problem.records):
        if len(record.traces) > 1 or record.traces[0].profile or record.times.size > _FINE_SAMPLES:
            continue
        places = np.arange(_BETWEEN * (record.times.size - 1) + 1) / _BETWEEN
        times = np.interp(places, np.arange(record.times.size), record.times)
        depths = None if record.depths is None else np.full(times.size, record.depths[0])
        fine = Sampler(times, depths, problem.request.experiment.kind)(problem.setup(point, curve))
        hidden = np.abs(fine - np.interp(times, record.times, fine[::_BETWEEN]))
        if hidden.max() > _HIDDEN * np.ptp(record.levels):
            return (
                f"near time {times[hidden.argmax()]:.3g} the curve changes faster than the samples "
                "follow it, so quite other values may fit better; hold or bound what you know"
            )
    return None


def leap(problem: FitProblem) -> str | None:
    """Readings that rise all at once and stay up, as a tail does whose peak no sample caught."""
    for record in problem.records:
        if len(record.traces) > 1 or record.traces[0].profile or not record.is_coarse:
            continue
        levels, i = record.levels, int(np.abs(np.diff(record.levels)).argmax())
        later = levels[i + 2 : i + 5]
        if later.size and np.median(later) - levels[i] > np.ptp(levels) / 2:
            return (
                f"the readings leap between times {record.times[i]:.3g} and "
                f"{record.times[i + 1]:.3g}, so a peak may have passed unseen and quite other "
                "values may fit better; hold or bound what you know"
            )
    return None


def outruns_the_water(problem: FitProblem, point: Array) -> str | None:
    """A fitted R well below 1."""
    if not isinstance(problem.model, NamedModel) or "retardation" not in problem.space.names:
        return None
    curves = range(len(problem.records))
    if (value := min(problem.space.values(point, i)["retardation"] for i in curves)) >= _EXCLUDED:
        return None
    return (
        f"retardation is {value:.3g}: the solute outruns the water, as only an excluded one can; "
        f"check the {argument('velocity')}, the {argument('length')} and the unit of time"
    )
