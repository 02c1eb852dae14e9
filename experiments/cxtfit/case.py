"""One case of a file as it is written: in CXTFIT's codes, its names and the file's units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.checks import Array

_SPREADS = "sv", "sK", "sD"
_EQUILIBRIUM_TUBES = "v", "D", "Kd", "mu", *_SPREADS, "rho"
_KINETIC_TUBES = "v", "D", "Kd", "omega", "mu1", "mu2", *_SPREADS, "rho"


class Mode(NamedTuple):
    """A model: its `name`, its `parameters` in order, and the σ that is `paired` with σv."""

    name: str
    parameters: tuple[str, ...]
    paired: str | None = None

    @property
    def kinetic(self) -> bool:
        """Whether there is a second phase."""
        return "mu2" in self.parameters

    @property
    def tubes(self) -> bool:
        """Whether it is a field of stream tubes."""
        return self.paired is not None


MODES = {
    1: Mode("equilibrium", ("v", "D", "R", "mu")),
    2: Mode("two-site or two-region", ("v", "D", "R", "beta", "omega", "mu1", "mu2")),
    3: Mode("equilibrium stream-tube", _EQUILIBRIUM_TUBES, "sK"),
    4: Mode("one-site stream-tube", _KINETIC_TUBES, "sK"),
    5: Mode("equilibrium stream-tube", _EQUILIBRIUM_TUBES, "sD"),
    6: Mode("one-site stream-tube", _KINETIC_TUBES, "sD"),
    8: Mode(
        "one-site stream-tube",
        ("v", "D", "Kd", "alpha", "mu1", "mu2", *_SPREADS, "sa", "rho"),
        "sa",
    ),
}
INLET_PARAMETERS = {1: ("dose",), 2: ("Cin",), 3: ("Cin", "T2")}
"""For each MODB that has some, the values of the inlet that can be fitted."""


@dataclass(frozen=True)
class Shape:
    """A function of time or of depth: steps + `amplitude` exp(−`rate` ·) + a spike."""

    places: tuple[float, ...] = ()
    levels: tuple[float, ...] = ()
    """Each holds from its place to the next."""
    amplitude: float = 0.0
    rate: float = 0.0
    spike: float = 0.0
    spike_place: float = 0.0

    @property
    def lowest(self) -> float:
        """Its least value apart from the spike, or 0 if that is less."""
        return min(0.0, *self.levels, (self.levels or [0.0])[0] + self.amplitude)


@dataclass(frozen=True)
class Search:
    """Block B, with the flags and the bounds of blocks C and D."""

    iterations: int
    bounded: bool
    inlet_too: bool
    mneq: int = 0
    mdeg: int = 0
    mobile_water: float = 1.0
    flagged: frozenset[str] = frozenset()
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The minimum and the maximum of each parameter that has them."""


class Points(NamedTuple):
    """Where values are wanted, in the order of the output, and what was `observed` there."""

    z: Array
    t: Array
    observed: Array | None = None
    profiles: bool = False
    """Whether they are meant as a profile for each time, and not a curve for each depth."""


@dataclass(frozen=True, eq=False)
class Case:
    """A whole case, which begins at this `line`."""

    number: int
    line: int
    title: str
    inverse: int
    mode_code: int
    nredu: int
    modc: int
    length: float
    values: Mapping[str, float]
    """The parameters of the mode, and those of the inlet."""
    density: float
    """ρ/θ."""
    search: Search | None
    modb: int
    inlet: Shape
    """For MODB 4 and 5."""
    equal_mass: bool
    initial: Shape
    production: tuple[Shape, Shape]
    points: Points
    notes: tuple[str, ...]

    @property
    def mode(self) -> Mode:
        """The model."""
        return MODES[self.mode_code]

    @property
    def kind(self) -> str:
        """The concentration that a fit matches."""
        return "flux" if self.modc <= 2 else "total" if self.modc in (4, 6) else "resident"

    @property
    def matched(self) -> str:
        """Its name in the output."""
        return "total" if self.kind == "total" else "c1"

    @property
    def depth_unit(self) -> float:
        """The length of a unit of the file's depths."""
        return self.length if self.nredu == 2 else 1.0

    @property
    def time_unit(self) -> float:
        """How long a unit of the file's times lasts. Where that depends on v, v is not fitted."""
        return self.length / self.values["v"] if self.nredu >= 2 else 1.0

    @property
    def labels(self) -> tuple[str, str]:
        """The names of the depth and of the time."""
        return (
            "depth Z = x/L" if self.nredu == 2 else "depth x",
            "pore volumes T = vt/L" if self.nredu >= 2 else "time t",
        )
