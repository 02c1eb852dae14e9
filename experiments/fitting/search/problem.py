"""A request for a fit, and the least-squares problem that it poses."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Self

import numpy as np

from ....model.checks import Array
from ....model.errors import InputError, MissingPackageError, SorbflowError
from ....model.inlets import opening_time
from ....model.messages import argument
from ....model.storage import Decay
from ....results.text import counted
from ..models.chain import YIELDS, linked
from ..models.experiment import ColumnExperiment
from ..models.isotherms import IsothermModel
from ..models.media import MODELS, NONLINEAR
from ..models.model import FitModel, Function, OwnModel
from ..models.named import LEVELS, MEDIUM_PARAMETERS, NamedModel
from ..models.tracers import OF_SORPTION, conservative, tracer_curves, without_tracers
from ..models.trials import Setup
from ..request import chains
from ..request.records import CurveRecord
from ..request.space import Space, Values
from ..request.unknowns import ByCurve, Setting, by_curve
from .descent import Descent, Precision, descend
from .fidelity import Fidelity
from .sampler import Cost, Sampler, SplinedSampler, sampler_of

LONG_RECORD = 1500
"""A curve of more samples than this is splined, which is then faster than computing them all."""
_FIRST_KNOTS = 300
_FLAGS = {"r": "retardation", "pulse": "duration", "slug": "dose"}
"""The parameters that the command line calls by another name."""


def curve_names(groups: Sequence[Mapping[str, str]]) -> list[str]:
    """Curves' labels in their file if those tell them apart, and else their numbers."""
    names = [", ".join(group.values()) if isinstance(group, Mapping) else "" for group in groups]
    if all(names) and len(set(names)) == len(names):
        return names
    return [str(number) for number in range(1, len(names) + 1)]


@dataclass(frozen=True, eq=False)
class Request:
    """What the user asked for. `given` holds what was said of each parameter."""

    records: tuple[CurveRecord, ...]
    model: str | Function | FitModel
    experiment: ColumnExperiment
    given: Mapping[str, Any]
    chain: bool = False
    """Whether the curves are a parent and its successive daughters, in a named model."""
    open_yields: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """The daughters whose yield is held for want of better, with the range that the data allow."""

    @cached_property
    def names(self) -> list[str]:
        """A short name for each curve."""
        names = curve_names([record.curve.group for record in self.records])
        return chains.without_units(names) if self.chain else names

    def changed(self, **given: Any) -> Self:
        """The same request, with something else said of some parameters."""
        return replace(self, given={**self.given, **given})


@dataclass(frozen=True, eq=False)
class FitProblem:
    """Points of a `space` → residuals, for all the curves one after another."""

    request: Request
    models: tuple[FitModel, ...]
    """One for each curve. They differ in what was measured beside it, and for a tracer."""
    model: FitModel
    """What they share: the name and the parameters."""
    space: Space
    records: tuple[CurveRecord, ...]
    samplers: tuple[Sampler, ...]
    advance: Callable[[float], object]
    """Told of every trial, for a progress bar."""
    solute: int = 0
    """The first curve that is not a tracer beside a solute. Of a chain it is the last, whose
    column holds all the solutes."""
    grown: dict[int, list[Values]] = field(default_factory=dict)
    """What was found of the first so many curves of a chain, on the way to its starts."""
    failures: list[SorbflowError] = field(default_factory=list)
    """Why the first impossible trial was so."""
    fidelity: Fidelity | None = None
    """That of the trials, if they have an isotherm and their errors are not checked one by one."""
    _fitted_cache: dict[Hashable, Array] = field(default_factory=dict, init=False)
    """The report and the diagnosis each ask for the same few curves."""
    _is_exact: dict[int, bool] = field(default_factory=dict, init=False)
    """For each curve, whether its trials are exact, and so worth taking together."""

    @cached_property
    def target(self) -> Array:
        """The data, on the scale where they are compared."""
        return np.concatenate([record.target for record in self.records])

    @cached_property
    def count(self) -> int:
        """The number of readings that are not censored."""
        return sum(int(np.sum(~record.censored)) for record in self.records)

    @cached_property
    def scale(self) -> float:
        """The size of a residual that misses the data altogether."""
        return 1.0 if self.records[0].log_offset else float(np.abs(self.target).max())

    def log_variance(self, ssq: float) -> float:
        """n ln(SSQ/n), which ranks fits. Curves with a noise of their own count by that."""
        pairs = ((np.sum(~one.censored), one.noise_weight) for one in self.records)
        weighting = 2 * sum(count * math.log(weight) for count, weight in pairs)
        return float(self.count * math.log(ssq / self.count) - weighting) if ssq else -math.inf

    @cached_property
    def variation(self) -> float:
        """The sum of squares that a constant for each curve would leave."""
        total = 0.0
        for record in self.records:
            mean = np.average(record.values, weights=record.weights**2)
            level = record.target.mean() if record.log_offset else mean * record.weights
            total += float(np.sum((record.target - level) ** 2))
        return total

    def setup(self, point: Array, curve: int = 0) -> Setup:
        """One curve's experiment at a point."""
        return self.models[curve].setup(self.space.values(point, curve))

    def fitted(self, point: Array, curve: int = 0, **changed: float) -> Array:
        """One curve's concentrations at a point, perhaps with some parameters `changed`."""
        if (key := (point.tobytes(), curve, *changed.items())) not in self._fitted_cache:
            values = self.space.values(point, curve) | changed
            found = self.samplers[curve](self.models[curve].setup(values))
            found.flags.writeable = False
            self._fitted_cache[key] = found
        return self._fitted_cache[key]

    def residuals(self, points: Array) -> Array:
        """Fit minus data, (points, samples). A point that is impossible gives NaN."""
        if len(self.records) == 1:
            return self.records[0].misfit(self.trials(points, 0))
        blocks = []
        for curve, record in enumerate(self.records):
            own = points[:, self.space.of_curve(curve)]
            _, first, index = np.unique(own, axis=0, return_index=True, return_inverse=True)
            blocks.append(record.misfit(self.trials(points[first], curve))[index])
        return np.hstack(blocks)

    def descend(self, start: Array, bounds: Array, precision: Precision) -> Descent:
        """The nearest minimum of the sum of squares."""
        return descend(self.residuals, [start], bounds, precision)[0]

    def trials(self, points: Array, curve: int) -> Array:
        """One curve's concentrations at each point. If any is impossible, they go one by one."""
        sampler = self.samplers[curve]
        try:
            if curve not in self._is_exact:  # the first trial that is possible speaks for all
                cost = sampler.cost(self.setup(points[0], curve))
                self._is_exact[curve] = cost < Cost.APPROXIMATE
            if self._is_exact[curve]:
                self.advance(len(points))
                values = self.space.trials(points, curve)
                return sampler.each(self.models[curve].trials(values, len(points)))
            if len(points) == 1:
                self.advance(1)
                return sampler(self.setup(points[0], curve))[None]
        except MissingPackageError:  # no fault of this point, so the search must not go round it
            raise
        except SorbflowError as error:
            self.failures[:] = self.failures or [error]
            if len(points) == 1:
                return np.full((1, sampler.times.size), np.nan)
        return np.vstack([self.trials(point[None], curve) for point in points])

    def cost(self, points: Array) -> Cost:
        """What a trial takes, judged at the first of these points that is possible."""
        for point in points:
            with suppress(SorbflowError):
                return max(s.cost(self.setup(point, i)) for i, s in enumerate(self.samplers))
        return Cost.QUICK

    def split(self, values: Array) -> list[Array]:
        """One value for each sample → an array for each curve."""
        return np.split(values, np.cumsum([record.times.size for record in self.records])[:-1])

    def correlation(self, residuals: Array) -> float:
        """Between neighbouring residuals: about 0 for noise, and near 1 for a pattern."""
        pieces = zip(self.records, self.split(residuals), strict=True)
        runs = (misfit[trace.readings] for record, misfit in pieces for trace in record.traces)
        together = sum(float(run[1:] @ run[:-1]) for run in runs)
        return together / max(float(residuals @ residuals), 1e-300)

    def thinned(self, count: int) -> Self:
        """The same problem on at most about `count` samples of each curve."""
        if all(record.times.size <= count for record in self.records):
            return self
        return self.on([record.thinned(count) for record in self.records])

    def on(self, records: Sequence[CurveRecord]) -> Self:
        """The same problem on other samples."""
        samplers = _samplers(records, self.request, self.fidelity)
        return replace(self, records=tuple(records), samplers=samplers)

    def at(self, fidelity: Fidelity | None) -> Self:
        """The same problem with trials of another fidelity."""
        return replace(self, fidelity=fidelity).on(self.records)

    def first(self, curves: int) -> Self:
        """The problem of the first so many curves."""
        kept = {name: getattr(self, name)[:curves] for name in ("models", "records", "samplers")}
        return replace(self, space=self.space.first(curves), **kept)

    def detached(self) -> Self:
        """The same problem to keep in a result: with no progress bar, and no engine's tables."""
        return replace(self.at(None), advance=_no_progress, failures=[])

    def splined_near(self, point: Array) -> Self:
        """The same problem near a point, with each long curve computed at fewer of its times."""
        samplers = list(self.samplers)
        for i, (record, whole) in enumerate(zip(self.records, self.samplers, strict=True)):
            at_one_depth = len(record.traces) == 1 and not record.traces[0].profile
            if record.times.size <= LONG_RECORD or not at_one_depth or not np.ptp(record.times):
                continue
            if (
                record.widths is None
                and whole.cost(setup := self.setup(point, i)) < Cost.APPROXIMATE
            ):
                samplers[i] = SplinedSampler(whole, setup, record.thinned(_FIRST_KNOTS).times)
        return replace(self, samplers=tuple(samplers))


def _no_progress(_: float) -> None:
    """Stands for a progress bar where there is none."""


def _samplers(
    records: Sequence[CurveRecord], request: Request, fidelity: Fidelity | None = None
) -> tuple[Sampler, ...]:
    return tuple(sampler_of(record, request.experiment.kind, fidelity) for record in records)


_Posed = tuple[tuple[FitModel, ...], FitModel, Space, int]
"""The `models`, the `model`, the `space` and the `solute` of a `FitProblem`."""


def _settings(
    given: Mapping[str, Any], records: Sequence[CurveRecord]
) -> tuple[dict[str, Setting | ByCurve], dict[str, Setting], list[str]]:
    """What was given, checked; the same as a model sees it; and the names where those differ."""
    curves = [record.curve for record in records]
    settings = {name: by_curve(name, said, curves) for name, said in given.items()}
    whole = {n: one.unknown if isinstance(one, ByCurve) else one for n, one in settings.items()}
    return settings, whole, [name for name, one in settings.items() if isinstance(one, ByCurve)]


def pose(request: Request, advance: Callable[[float], object] = _no_progress) -> FitProblem:
    """Check a request, and turn it into a problem."""
    records = request.records
    models, model, space, solute = (_of_a_chain if request.chain else _of_curves)(request)
    samplers = _samplers(records, request)
    problem = FitProblem(request, models, model, space, records, samplers, advance, solute)
    _check_enough(problem)
    return problem


def _of_curves(request: Request) -> _Posed:
    records = request.records
    settings, whole, partly_held = _settings(request.given, records)
    model: FitModel
    tracers: list[int] = []
    if isinstance(request.model, FitModel):
        model = request.model
    elif callable(request.model):
        model = OwnModel(request.model, whole, records)
    else:
        tracers = tracer_curves(settings)
        solutes = [record for curve, record in enumerate(records) if curve not in tracers]
        levels = {n: without_tracers(s, tracers) for n, s in whole.items() if n in LEVELS}
        kind = IsothermModel if request.model in NONLINEAR else NamedModel
        experiment = request.experiment.under(solutes[0].measured)
        model = kind(request.model, experiment, whole | levels, solutes, partly_held)
    _check_names(settings, model, records)
    models = [model] * len(records)
    if tracers:
        settings |= conservative(model.parameters, settings, tracers, len(records))
        of_water = {name: one for name, one in whole.items() if name not in OF_SORPTION}
        of_water |= dict.fromkeys(Decay._fields, (0.0,) * len(records))
        for curve in tracers:
            models[curve] = NamedModel("equilibrium", experiment, of_water, records, partly_held)
        names = ", ".join(request.names[curve] for curve in tracers)
        model.notes = [
            *model.notes,
            f"with R = 1, {names} is a tracer: it neither sorbs nor decays",
        ]
    unchecked = [("retardation", curve) for curve in tracers]
    if isinstance(model, OwnModel):  # its parameters are taken to be positive only to be sought
        unchecked = [(name, curve) for name in partly_held for curve in range(len(records))]
    space = Space.of(model.parameters, settings, request.names, unchecked)
    each = tuple(one.for_curve(record) for one, record in zip(models, records, strict=True))
    return each, model, space, next(i for i in range(len(records)) if i not in tracers)


def _of_a_chain(request: Request) -> _Posed:
    """A solute whose R is held at 1 beside a fitted one has no sites, as a tracer, but decays."""
    records, name, count = request.records, str(request.model), len(request.records)
    if name in NONLINEAR:
        raise InputError(
            f"a {argument('chain')} cannot have an isotherm yet, as the {name} model does; choose "
            f"a linear {argument('model')}"
        )
    settings, whole, partly_held = _settings(chains.with_defaults(request.given, count), records)
    chains.refuse_unshared(settings)
    del whole["yields"]
    experiment, parent = request.experiment.under(records[0].measured), records[:1]
    model = NamedModel(name, experiment, whole, parent, partly_held)
    model.parameters |= YIELDS
    _check_names(settings, model, records)
    models, inert = [model] * count, tracer_curves(settings) if name != "layer" else []
    for curve in inert:
        of_water = {n: one for n, one in whole.items() if n not in OF_SORPTION}
        models[curve] = NamedModel("equilibrium", experiment, of_water, parent, partly_held)
    settings |= conservative(model.parameters, settings, inert, count, decays=True)
    own = chains.by_solute(model.parameters, settings, request.given, count)
    fed = [i for n in chains.FED if n in own for i, e in enumerate(own[n].entries) if e is not None]

    def space(of: FitModel) -> Space:
        unchecked = [("retardation", curve) for curve in inert]
        return Space.of(of.parameters, settings | own, request.names, unchecked, is_chain=True)

    chains.refuse_stable_parents(held := space(model).held, request.names)
    each = linked(models, request.names, records, held[0], fed)
    sorbing = each[models.index(model)]
    return each, sorbing, space(sorbing), count - 1


def _check_names(
    settings: Mapping[str, object], model: FitModel, records: Sequence[CurveRecord]
) -> None:
    for name in settings:
        if name not in model.parameters:
            raise InputError(_not_a_parameter(name, model))
    if "depth" in settings and any(record.depths is not None for record in records):
        raise InputError(f"the data carry their own depths; leave out {argument('depth')}")


def _not_a_parameter(name: str, model: FitModel) -> str:
    if name == "yields" and isinstance(model, NamedModel):
        return f"{argument(name)} belong to daughters; set {argument('chain')}, or leave them out"
    text = f"{name} is not a parameter of the {model.name} model; "
    if isinstance(model, NamedModel) and name in MEDIUM_PARAMETERS:
        having = [other for other, kinetics in MODELS.items() if name in kinetics.parameters]
        choice = "two-site" if "two-site" in having or not having else having[0]
        return text + f"leave it out, or choose the {choice} model"
    if name in _FLAGS and isinstance(model, NamedModel):
        return text + f"did you mean {_FLAGS[name]}?"
    if close := get_close_matches(name, model.parameters, 1):
        return text + f"did you mean {close[0]}?"
    return text + f"it has {', '.join(model.parameters)}"


def _check_enough(problem: FitProblem) -> None:
    """Refuse more unknowns than there are samples that could tell of them."""
    model, space = problem.model, problem.space
    opening = 0.0 if model.shape is None else opening_time(model.shape)
    usable, begins = [], []
    for record, held in zip(problem.records, space.held, strict=True):
        begins.append(held.get("start", -np.inf) + opening)
        later = (record.times > begins[-1]) & ~record.censored
        usable.append(_distinct(record, later))
        if usable[-1] and record.values[later].max() <= 0 and not held.get("initial"):
            raise InputError(
                "no concentration is above 0, so there is nothing to fit; check the columns"
            )
    if not any(usable) and np.isfinite(opens := min(begins)) and opens:
        raise InputError(
            f"no reading lies after the inlet opens at {opens:g}; check the {argument('start')} "
            "and the unit of time"
        )
    needs: Sequence[tuple[int, int]] = [
        (sum(usable), len(space.coordinates)),
        *(
            (usable[i], sum(c.curves == (i,) for c in space.coordinates))
            for i in range(len(usable))
        ),
    ]
    for count, unknowns in needs:
        if count <= unknowns:
            after = f" after the inlet opens at {min(begins):g}" if np.isfinite(begins[0]) else ""
            repeated = problem.records[0].depths is None and problem.count > 4 * unknowns
            profiles = f", or for profiles set {argument('depth_column')}" if repeated else ""
            raise InputError(
                f"{counted(count, 'distinct time')}{after} cannot determine "
                f"{counted(unknowns, 'parameter')}; give at least {unknowns + 1}, or hold some "
                f"parameters{profiles}"
            )


def _distinct(record: CurveRecord, chosen: Any) -> int:
    places = record.times if record.depths is None else record.times + 1j * record.depths
    return int(np.unique(places[chosen]).size)
