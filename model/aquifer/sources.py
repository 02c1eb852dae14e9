"""What puts solute into an aquifer. x runs along the flow, y across it, and z down."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from numbers import Real
from typing import Any, ClassVar, NamedTuple

from .. import checks
from ..chain import Frozen
from ..column import BOUNDARIES
from ..display import as_call, plain_signature
from ..errors import InputError
from ..inlets import INLETS, Inlet, Step
from ..messages import argument


class Span(NamedTuple):
    """From `low` to `high` along one axis. They are equal for a point."""

    low: float
    high: float

    @property
    def length(self) -> float:
        """Its extent."""
        return self.high - self.low

    @property
    def middle(self) -> float:
        """Its centre."""
        return (self.low + self.high) / 2


class Extent(NamedTuple):
    """Where a source lies."""

    x: Span
    y: Span
    z: Span

    @property
    def area(self) -> float:
        """That across the flow, or 1 for a point."""
        return (self.y.length or 1.0) * (self.z.length or 1.0)


def _size(name: str, value: Any) -> float:
    return checks.moderate(name, checks.positive(name, value))


def _amount(name: str, value: Any) -> float:
    return checks.moderate(name, checks.at_least(name, value))


def _place(name: str, value: Any) -> float:
    return checks.moderate(name, checks.finite(name, value))


def _inlet(name: str, given: Any) -> Any:
    if isinstance(given, Real):
        raise InputError(
            f"{argument(name)} is a history; for a constant concentration give Step({given})"
        )
    checks.instance(name, given, *INLETS)
    return given


def _rate(name: str, given: Any) -> Any:
    return given if isinstance(given, INLETS) else _amount(name, given)


def _require_height(top: float, depth: float) -> None:
    if top >= depth:
        raise InputError(
            f"{argument('top')} = {top:g} must be less than {argument('depth')} = {depth:g}; both "
            "count down from the water table, so the depth is that of the source's bottom"
        )


class _Adding:
    """A source. A sum of sources is a tuple of them."""

    _given: ClassVar[str]

    @property
    def given(self) -> str:
        """Internal: the name of the argument that may be a dict by solute."""
        return self._given

    def __add__(self, other: Any) -> tuple[Any, ...]:
        if not isinstance(other, _Adding | tuple):
            return NotImplemented
        return (self, *other) if isinstance(other, tuple) else (self, other)

    def __radd__(self, other: Any) -> tuple[Any, ...]:
        if isinstance(other, int) and not other:  # where `sum` begins
            return (self,)
        return (*other, self) if isinstance(other, tuple) else NotImplemented

    def _check(self, **rules: Callable[[str, Any], Any]) -> None:
        for name, rule in rules.items():
            value, check = getattr(self, name), partial(rule, name)
            if name == self.given and isinstance(value, Mapping):
                vars(self)[name] = Frozen({solute: check(one) for solute, one in value.items()})
            else:
                vars(self)[name] = check(value)


@plain_signature
@dataclass(frozen=True)
class Patch(_Adding):
    """A rectangle across the flow at x = 0, through which solute enters an `Aquifer`.

    The rest of that plane is clean. Sources add up: `patch + patch + leak`.

    Parameters
    ----------
    width, depth : float
        It reaches half its width to either side of `y`, and down to the depth.
    inlet : Step, Pulse, Slug, Series or Exponential, optional
        Its concentration in time; by default a step of 1. A pulse is a source that is removed, and
        an exponential one that depletes. For a chain it is the first solute's, or a dict by name.
    y, top : float, optional
        Its centre across the flow, and the depth at which it begins.
    boundary : {"first-type", "third-type"}, optional
        The inlet sets the concentration on the patch, or that of the water which flows through it.

    Examples
    --------
    >>> core = sf.Patch(width=10, depth=3, inlet=sf.Exponential(rate=1e-4, concentration=8))
    >>> len(core + sf.Patch(width=6, depth=3, y=8) + sf.Patch(width=6, depth=3, y=-8))
    3
    """

    width: float
    depth: float
    inlet: Inlet | Mapping[str, Inlet] = field(default_factory=Step)
    _: KW_ONLY
    y: float = 0.0
    top: float = 0.0
    boundary: str = "first-type"

    _given = "inlet"
    __repr__ = as_call

    def __post_init__(self) -> None:
        self._check(width=_size, depth=_size, inlet=_inlet, y=_place, top=_amount)
        checks.one_of("boundary", self.boundary, BOUNDARIES)
        _require_height(self.top, self.depth)

    @property
    def extent(self) -> Extent:
        """Internal: where it lies."""
        across = Span(self.y - self.width / 2, self.y + self.width / 2)
        return Extent(Span(0.0, 0.0), across, Span(self.top, self.depth))


@plain_signature
@dataclass(frozen=True)
class Leak(_Adding):
    """Mass that enters an `Aquifer` at a point, with too little water to change the flow.

    Parameters
    ----------
    rate : float, or Step, Pulse, Slug, Series or Exponential
        The mass in each unit of time; or its history, as an inlet whose level is that rate. For a
        chain it is the first solute's, or a dict by name.
    x, y, z : float, optional
        Its place; by default the origin, at the water table.

    Examples
    --------
    >>> tank = sf.Leak(sf.Pulse(duration=3650, concentration=2.5), z=1)
    """

    rate: float | Inlet | Mapping[str, float | Inlet]
    _: KW_ONLY
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0

    _given = "rate"
    __repr__ = as_call

    def __post_init__(self) -> None:
        self._check(rate=_rate, x=_place, y=_place, z=_amount)

    @property
    def extent(self) -> Extent:
        """Internal: where it lies."""
        return Extent(*(Span(at, at) for at in (self.x, self.y, self.z)))


@plain_signature
@dataclass(frozen=True)
class Spill(_Adding):
    """A mass that lies evenly in a block of an `Aquifer` at t = 0: a `Box` in three dimensions.

    Parameters
    ----------
    mass : float
        Dissolved and sorbed. For a chain it is the first solute's, or a dict by name.
    length, width, depth : float
        The block runs downstream from `x`, half its width to either side of `y`, and down to the
        depth.
    x, y, top : float, optional
        Its upstream face, its centre across the flow, and the depth at which it begins.
    free_fraction : float, optional
        The share that starts in the water and the instant sorption. The rest is on kinetic sites.

    Examples
    --------
    >>> drum = sf.Spill(mass=200, length=5, width=5, depth=2)
    """

    mass: float | Mapping[str, float]
    length: float
    width: float
    depth: float
    _: KW_ONLY
    x: float = 0.0
    y: float = 0.0
    top: float = 0.0
    free_fraction: float = 1.0

    _given = "mass"
    __repr__ = as_call

    def __post_init__(self) -> None:
        self._check(mass=_amount, length=_size, width=_size, depth=_size, x=_place, y=_place)
        self._check(top=_amount, free_fraction=checks.fraction)
        _require_height(self.top, self.depth)

    @property
    def extent(self) -> Extent:
        """Internal: where it lies."""
        across = Span(self.y - self.width / 2, self.y + self.width / 2)
        return Extent(Span(self.x, self.x + self.length), across, Span(self.top, self.depth))


AquiferSource = Patch | Leak | Spill
