"""How a column was run, and the columns whose sum is what the instrument reads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np

from ....model import checks
from ....model.chain import Chain
from ....model.checks import Number
from ....model.column import BOUNDARIES, KINDS, OUTLETS, Column
from ....model.errors import InputError, LimitError
from ....model.flow import Flow
from ....model.inlets import CLEAN, INLETS, Exponential, Inlet, Pulse, Series, Slug, Step
from ....model.layers import Layers, rounded_depth
from ....model.loads import Load
from ....model.medium import Medium
from ....model.messages import argument
from ....model.plain import PlainProblem, Solute
from ....model.schema import in_time_unit
from ..request.measured import Measured
from ..request.space import Values
from ..request.unknowns import Setting
from .media import Packing
from .trials import Part, SampleFrame, Setup

MAX_SWITCHES = 2_000
"""Every trial of a fit pays for each switch of the inlet."""
_FIELDS = {"duration": "duration", "dose": "dose", "inlet_concentration": "concentration"}
"""The inlet's parameters, and what an inlet calls them."""


class SignedForcing(NamedTuple):
    """The `inlet` and the `initial` level of a column, which counts with this `sign`."""

    sign: int
    inlet: Inlet
    initial: float


@dataclass(frozen=True)
class ColumnExperiment:
    """What is not a number. The `inlet` gives the shape, and the defaults of its parameters."""

    inlet: Inlet | None = None
    boundary: str = "third-type"
    outlet: str = "semi-infinite"
    flow: Flow = field(default_factory=Flow)
    kind: str = "flux"
    pore_volumes: bool = False
    porosity: float = 1.0
    """Below 1 if those volumes are the bed's, of which a pore volume is this share."""
    inlet_background: float | None = None
    """What a measured inlet reads without solute, if that is not the readings' own background."""
    inlet_lift: float = 0.0
    """What was added to a measured inlet's readings, and to that background of its own."""

    def __post_init__(self) -> None:
        if self.inlet is not None:
            checks.instance("inlet", self.inlet, *INLETS)
        checks.instance("flow", self.flow, Flow)
        checks.one_of("boundary", self.boundary, BOUNDARIES)
        checks.one_of("outlet", self.outlet, OUTLETS)
        checks.one_of("kind", self.kind, KINDS)
        if isinstance(self.inlet, Series) and len(self.inlet.times) > MAX_SWITCHES:
            raise LimitError(
                f"{len(self.inlet.times):,} switches of the inlet is past a fit's limit of "
                f"{MAX_SWITCHES:,}; average them over longer periods"
            )
        if self.pore_volumes and set(self.flow.factors) != {1}:
            raise InputError(
                f"{self.volumes_argument} cannot time a {argument('flow')} that changes, since "
                "they stand still in a stop; use real times"
            )

    @property
    def volumes_argument(self) -> str:
        """The argument that puts the times in volumes, for a message."""
        return argument("bed_volumes" if self.porosity < 1 else "pore_volumes")

    def shape(self, settings: Mapping[str, Setting]) -> Inlet:
        """The inlet: the one given, or else whichever the `settings` speak of."""
        inlet = self.inlet
        if inlet is None:
            inlet = Pulse(1) if "duration" in settings else Slug() if "dose" in settings else Step()
        if extra := [n for n in _FIELDS if n in settings and n not in inlet_numbers(inlet)]:
            raise InputError(
                f"{argument(extra[0])} is not a parameter of a {type(inlet).__name__.lower()}; "
                "leave it out, or choose another inlet"
            )
        return inlet

    def under(self, measured: Measured) -> Self:
        """The experiment with what was `measured` of it."""
        found = replace(self, flow=measured.flow) if measured.flow else self
        if not measured.inlet:
            return found
        series, background, lift = measured.inlet
        return replace(found, inlet=series, inlet_background=background, inlet_lift=lift)

    def time_unit(self, length: Number, velocity: Number) -> Number:
        """The real time that a unit of the data's lasts."""
        return length / (velocity * self.porosity) if self.pore_volumes else 1.0

    def sampling(self, values: Values) -> SampleFrame:
        """When and where the samples lie."""
        length: float = values["length"]
        unit = self.time_unit(length, values["velocity"])
        return SampleFrame(values["start"], unit, values.get("depth", length))

    def feeding(self, shape: Inlet, values: Values, signs: Sequence[int]) -> list[SignedForcing]:
        """What the columns are given, in real time.

        Transport is linear, so the background is taken off every level and added to the result.
        A column holds no negative concentration, so what lies below the background is a second
        column, which is subtracted.
        """
        background, unit, found = values["background"], self.sampling(values).time_unit, []
        base = background
        if shape is self.inlet:
            own = self.inlet_background
            base = background + self.inlet_lift if own is None else own
        for sign in signs:
            inlet = _excess(shape, values, base, sign)
            initial = max(sign * (values.get("initial", background) - background), 0.0)
            if inlet is not CLEAN or initial:
                found.append(SignedForcing(sign, in_time_unit(inlet, unit), initial))
        return found

    def setup(self, packing: Packing, feeding: list[SignedForcing], values: Values) -> Setup:
        """One trial."""
        layers = [(thickness, Medium.of(medium)) for thickness, medium in packing]
        medium = Layers(layers) if "layer_top" in values else layers[0][1]
        parts = [
            Part(sign, self.column(medium, values["length"], inlet, initial))
            for sign, inlet, initial in feeding
        ]
        return self.reading(parts, values)

    def column(
        self,
        medium: Medium | Chain | Layers,
        length: float,
        inlet: Inlet | Mapping[str, Inlet],
        initial: float | Mapping[str, float],
    ) -> Column:
        """One with these ends and this flow."""
        ends: dict[str, Any] = {"boundary": self.boundary, "outlet": self.outlet}
        return Column(medium, length, inlet, **ends, flow=self.flow, initial=initial)

    def reading(self, parts: Sequence[Part], values: Values) -> Setup:
        """What the instrument makes of some columns."""
        start, unit, depth = self.sampling(values)
        return Setup(tuple(parts), depth, values["background"], start, unit, drift=values["drift"])

    def problem(
        self, packing: Packing, length: float, inlet: Inlet, loads: tuple[Load, ...]
    ) -> PlainProblem:
        """The plain problem of many trials, with no description in between."""
        thicknesses, media = zip(*packing, strict=True)
        tops = tuple(map(rounded_depth, accumulate(thicknesses[:-1], initial=0.0)))
        end = math.inf if self.outlet == "semi-infinite" else length
        solute = Solute(media, inlet, loads)
        return PlainProblem((solute,), tops, length, end, self.boundary, self.flow)


def inlet_numbers(inlet: Inlet) -> Values:
    """The parameters that an inlet has, with its values of them."""
    return {name: getattr(inlet, own) for name, own in _FIELDS.items() if hasattr(inlet, own)}


@lru_cache(maxsize=8)
def _series_excess(series: Series, background: float, sign: int) -> Inlet:
    """A long series takes as long to make as a trial does."""
    levels = np.maximum(sign * (np.array(series.concentrations) - background), 0.0)
    return Series(series.times, levels.tolist()) if levels.any() else CLEAN


def _excess(shape: Inlet, values: Values, background: Number, sign: int) -> Inlet:
    """The part of the inlet that lies above a background (sign 1) or below it (−1)."""

    def over(level: float) -> float:
        return max(sign * (level - background), 0.0)

    if isinstance(shape, Slug):
        return Slug(sign * values["dose"]) if sign * values["dose"] > 0 else CLEAN
    if isinstance(shape, Series):
        return _series_excess(shape, background, sign)
    level = over(values["inlet_concentration"])
    if isinstance(shape, Exponential):
        final = over(shape.final)
        return Exponential(shape.rate, level, final) if level or final else CLEAN
    if not level:
        return CLEAN
    return Pulse(values["duration"], level) if isinstance(shape, Pulse) else Step(level)
