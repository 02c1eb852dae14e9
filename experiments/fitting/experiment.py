"""How a column was run, and the columns whose sum is what the instrument reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...model import checks
from ...model.column import BOUNDARIES, KINDS, OUTLETS, Column
from ...model.errors import InputError, LimitError
from ...model.flow import Flow
from ...model.inlets import INLETS, Exponential, Inlet, Pulse, Series, Slug, Step, in_time_unit
from ...model.messages import argument
from .media import Packing, beta
from .models import Part, Setup
from .space import Values
from .unknowns import Setting

MAX_SWITCHES = 2_000
"""Every trial of a fit pays for each switch of the inlet."""
_FIELDS = {"duration": "duration", "dose": "dose", "inlet_concentration": "concentration"}
"""The inlet's parameters, and what an inlet calls them."""
_CLEAN = Step(0)


@dataclass(frozen=True)
class Experiment:
    """What is not a number. The `inlet` gives the shape, and the defaults of its parameters."""

    inlet: Inlet | None = None
    boundary: str = "third-type"
    outlet: str = "semi-infinite"
    flow: Flow = field(default_factory=Flow)
    kind: str = "flux"
    pore_volumes: bool = False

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
                f"{argument('pore_volumes')} cannot time a {argument('flow')} that changes, since "
                "they stand still in a stop; use real times"
            )

    def shape(self, settings: Mapping[str, Setting]) -> Inlet:
        """The inlet: the one given, or else whichever the `settings` speak of."""
        inlet = self.inlet
        if inlet is None:
            inlet = Pulse(1) if "duration" in settings else Slug() if "dose" in settings else Step()
        if alien := [n for n in _FIELDS if n in settings and n not in inlet_numbers(inlet)]:
            raise InputError(
                f"{argument(alien[0])} is not a parameter of a {type(inlet).__name__.lower()}; "
                "leave it out, or choose another inlet"
            )
        return inlet

    def setup(self, shape: Inlet, packing: Packing, values: Values) -> Setup:
        """The experiment on a packing.

        Transport is linear, so the background is taken off every level and added to the result.
        A column holds no negative concentration, so what lies below the background is a second
        column, which is subtracted.
        """
        length, background = values["length"], values["background"]
        unit = length / values["velocity"] if self.pore_volumes else 1.0
        # The free phase stands for βR times the water's own solute, which CXTFIT's total counts.
        instant = beta(values) * values["retardation"]
        weight, flow = instant if self.kind == "total" else 1.0, self.flow
        if flow.diffusion:
            flow = replace(flow, diffusion=flow.diffusion / instant)
        parts = []
        for sign in 1, -1:
            inlet = excess(shape, values, sign)
            initial = max(sign * (values.get("initial", background) - background), 0.0)
            if inlet is not _CLEAN or initial:
                column = Column(
                    packing,
                    length,
                    inlet if unit == 1 else in_time_unit(inlet, unit),
                    boundary=self.boundary,
                    outlet=self.outlet,
                    flow=flow,
                    initial=initial,
                )
                parts.append(Part(sign * weight, column))
        if not parts:
            raise InputError(
                f"the inlet and the column both hold {background:g}, so nothing happens; give "
                f"another {argument('inlet_concentration')}, or an {argument('initial')} one"
            )
        return Setup(tuple(parts), values.get("depth", length), background, values["start"], unit)


def inlet_numbers(inlet: Inlet) -> Values:
    """The parameters that an inlet has, with its values of them."""
    return {name: getattr(inlet, own) for name, own in _FIELDS.items() if hasattr(inlet, own)}


def excess(shape: Inlet, values: Values, sign: int) -> Inlet:
    """The part of the inlet that lies above the background (sign 1) or below it (−1)."""
    background = values["background"]

    def over(level: float) -> float:
        return max(sign * (level - background), 0.0)

    if isinstance(shape, Slug):
        return Slug(values["dose"]) if sign > 0 else _CLEAN
    if isinstance(shape, Series):
        if not background:
            return shape if sign > 0 else _CLEAN
        levels = [over(level) for level in shape.concentrations]
        return Series(shape.times, levels) if any(levels) else _CLEAN
    level = over(values["inlet_concentration"])
    if isinstance(shape, Exponential):
        final = over(shape.final)
        return Exponential(shape.rate, level, final) if level or final else _CLEAN
    if not level:
        return _CLEAN
    return Pulse(values["duration"], level) if isinstance(shape, Pulse) else Step(level)
