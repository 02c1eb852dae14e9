"""A case's codes and parameters as our columns, in real time and length."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ...model import checks
from ...model.column import Column
from ...model.errors import InputError
from ...model.folding import folded_column
from ...model.inlets import CLEAN, Exponential, Inlet, Pulse, Series, Slug, Step
from ...model.medium import Medium
from ...model.profile import Profile
from ...model.schema import in_time_unit
from ...model.sites import Site
from ...model.storage import Decay, from_cxtfit_terms, retarded
from ...model.tubes import StreamTubes
from .case import Case, Shape

Values = Mapping[str, float]

_LEAST_CAPACITY, _LEAST_RATE = 1e-12, 1e-25
"""Kinetic tubes may have K_d = 0 or no exchange, and still a second concentration. These stand in
for R − 1 and for the rate then, and change no digit that is reported."""


class SignedColumn(NamedTuple):
    """A `column` and its `sign`. The sum of the terms that are `cut` is never taken below 0."""

    sign: float
    column: Column
    cut: bool = False


class Translation(NamedTuple):
    """A case as a sum of `terms`: one, unless a level is negative or there is no solute at all."""

    terms: tuple[SignedColumn, ...]
    tubes: StreamTubes | None
    capacity: float
    """(1 − β)R. The kinetic site holds this times CXTFIT's resident C₂."""

    def published(self, column: Column) -> Column:
        """A column as the results give it: folded, unless the tubes need its K_d."""
        return column if self.tubes else folded_column(column)


def retardation(case: Case, values: Values) -> float:
    """R, or for tubes its mean."""
    return 1 + case.density * values["Kd"] if case.mode.tubes else values["R"]


def rate_unit(case: Case, values: Values) -> float:
    """The real rate that a μ or a γ of 1 stands for."""
    return values["v"] / case.length if case.mode.kinetic or case.nredu >= 2 else 1.0


def _medium(case: Case, values: Values) -> tuple[Medium, float]:
    """The medium, and how many times the water's solute its kinetic site holds."""
    unit, whole = rate_unit(case, values), retardation(case, values)
    v, dispersion = values["v"], values["D"]
    if not case.mode.kinetic:
        decay = Decay(free_decay=values["mu"] * unit / whole)
        return Medium.of(from_cxtfit_terms(v, dispersion, whole, 1.0, 0.0, 1.0, decay)), 0.0
    if case.mode.tubes:
        instant, kinetic = 1.0, max(case.density * values["Kd"], _LEAST_CAPACITY)
    else:
        instant, kinetic = values["beta"] * whole, (1 - values["beta"]) * whole
    adsorbed = values["mu2"] and values["mu2"] * unit / kinetic
    decay = Decay(free_decay=values["mu1"] * unit / instant, adsorbed_decay=adsorbed)
    if case.mode.tubes:
        rate = values["alpha"] if "alpha" in values else values["omega"] * unit / kinetic
        rate = max(rate, _LEAST_RATE * unit)
        medium = retarded(v, dispersion, (Site(rate * kinetic, rate),), 1.0, 1.0, decay)
    else:
        terms = whole, values["beta"], values["omega"], case.length
        medium = from_cxtfit_terms(checks.positive("velocity", v), dispersion, *terms, decay)
    return Medium.of(medium), kinetic


def _profile(shape: Shape, unit: float, factor: float = 1.0) -> Profile | float:
    """`factor` times a shape, whose depths are in multiples of `unit`."""
    if len(shape.levels) <= 1 and not (shape.amplitude or shape.spike):
        return factor * sum(shape.levels)
    places = [place * unit for place in shape.places]
    return (
        Profile.steps(places, [factor * level for level in shape.levels])
        + Profile.exponential(factor * shape.amplitude, shape.rate / unit)
        + Profile.spike(shape.spike_place * unit, factor * shape.spike * unit)
    )


def _raised(shape: Shape) -> Shape:
    """A shape with as much added as makes it nowhere negative."""
    if not shape.lowest and shape.spike >= 0:
        return shape
    places, levels = shape.places, shape.levels
    if places[0] > 0:
        places, levels = (0.0, *places), (0.0, *levels)
    levels = tuple(level - shape.lowest for level in levels)
    return replace(shape, places=places, levels=levels, spike=max(shape.spike, 0))


def _inlet(case: Case, values: Values) -> Inlet:
    """The inlet in the file's time, raised if it is negative in part.

    What one that is never positive contributes would be cut to 0.
    """
    if case.modb == 1:
        return Slug(values["dose"]) if values["dose"] > 0 else CLEAN
    if case.modb == 2:
        return Step(values["Cin"]) if values["Cin"] > 0 else CLEAN
    if case.modb == 3:
        return Pulse(values["T2"], values["Cin"]) if min(values["T2"], values["Cin"]) > 0 else CLEAN
    levels, amplitude = case.inlet.levels, case.inlet.amplitude
    if not levels or max(*levels, levels[0] + amplitude) <= 0:
        return CLEAN
    shape = _raised(case.inlet)
    if amplitude:
        return Exponential(shape.rate, max(shape.levels[0] + amplitude, 0), shape.levels[0])
    return Series(shape.places, shape.levels)


def _terms(case: Case, values: Values, medium: Medium) -> list[SignedColumn]:
    """A column holds nothing negative, so a negative level is raised, and the rise taken off."""
    boundary = "first-type" if case.modc >= 5 else "third-type"
    unit, rate = case.depth_unit, rate_unit(case, values)

    def column(inlet: Inlet, initial: Shape, production: tuple[Shape, Shape]) -> list[Column]:
        start = _profile(initial, unit)
        free, adsorbed = (_profile(shape, unit, rate) for shape in production)
        if inlet is CLEAN and not (start or free or adsorbed):
            return []
        return [
            Column(
                medium,
                case.length,
                inlet if inlet is CLEAN else in_time_unit(inlet, case.time_unit),
                boundary=boundary,
                initial=start,
                free_production=free,
                adsorbed_production=adsorbed,
            )
        ]

    inlet, nothing, start = _inlet(case, values), (Shape(), Shape()), case.initial
    cut = []
    if inlet is not CLEAN and case.inlet.lowest:
        signed = (1, inlet), (-1, Step(-case.inlet.lowest))
        cut = [SignedColumn(s, column(part, Shape(), nothing)[0], cut=True) for s, part in signed]
        inlet = CLEAN
    rise = Shape(
        (0.0,), (-start.lowest,), spike=max(-start.spike, 0), spike_place=start.spike_place
    )
    return [
        *(SignedColumn(1, found) for found in column(inlet, _raised(start), case.production)),
        *(SignedColumn(-1, found) for found in column(CLEAN, rise, nothing)),
        *cut,
    ]


def _tubes(case: Case, values: Values, column: Column) -> StreamTubes:
    """One σ is paired with σv by rho. The others are locked to it: D's with v, K_d's against."""
    sigmas, correlations = {name: values.get(name, 0.0) for name in ("sD", "sK", "sa")}, {}
    for name, locked in ("sD", 1.0), ("sK", -1.0), ("sa", 0.0):
        if name == case.mode.paired:
            correlations[name] = values["rho"] if values["sv"] else 0.0
        else:
            correlations[name], sigmas[name] = locked, sigmas[name] if values["sv"] else 0.0
    return StreamTubes(
        column,
        sigma_velocity=values["sv"],
        sigma_dispersion=sigmas["sD"],
        sigma_sorption=sigmas["sK"],
        sigma_rate=sigmas["sa"],
        dispersion_correlation=correlations["sD"],
        sorption_correlation=correlations["sK"],
        rate_correlation=correlations["sa"],
        equal_mass=case.equal_mass and isinstance(column.inlet, Slug | Pulse),
        flow_weighted=case.modc == 2,
    )


def translate(case: Case, values: Values) -> Translation:
    """The case at these `values` of its parameters."""
    medium, kinetic = _medium(case, values)
    terms, tubes = _terms(case, values, medium), None
    if case.mode.tubes and terms:
        if any(term.sign < 0 for term in terms):
            raise InputError(
                "stream tubes cannot take a negative concentration in block D or E; give levels "
                "of 0 or more"
            )
        tubes = _tubes(case, values, terms[0].column)
    return Translation(tuple(terms), tubes, kinetic)
