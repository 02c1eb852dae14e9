"""A clean column, and the history of what is pumped into it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, instance, moderate, one_of, positive, store, vector
from .errors import InputError
from .medium import Medium
from .messages import argument

BOUNDARIES = ("third-type", "first-type")
OUTLETS = ("semi-infinite", "zero-gradient")
KINDS = ("flux", "resident")


@dataclass(frozen=True)
class Step:
    """A constant inlet `concentration` from t = 0 on."""

    concentration: float = 1.0

    def __post_init__(self) -> None:
        store(self, concentration=positive("concentration", self.concentration))


@dataclass(frozen=True)
class Pulse:
    """A constant inlet `concentration` for 0 < t ≤ `duration`, then clean water."""

    duration: float
    concentration: float = 1.0

    def __post_init__(self) -> None:
        store(
            self,
            duration=positive("duration", self.duration),
            concentration=positive("concentration", self.concentration),
        )


@dataclass(frozen=True)
class Slug:
    """An instantaneous injection at t = 0. Its `dose` is ∫ C_in dt, so its mass is v × dose."""

    dose: float = 1.0

    def __post_init__(self) -> None:
        store(self, dose=positive("dose", self.dose))


@dataclass(frozen=True)
class Series:
    """The inlet switches to `concentrations[i]` just after `times[i]`; it is clean before."""

    times: Sequence[float]
    concentrations: Sequence[float]

    def __post_init__(self) -> None:
        times = vector("the inlet's times", self.times, 0)
        levels = vector("the inlet's concentrations", self.concentrations, 0)
        if times.size != levels.size:
            raise InputError(
                f"the inlet has {times.size} times but {levels.size} concentrations; "
                "give one concentration for each time"
            )
        if (backward := np.flatnonzero(np.diff(times) <= 0)).size:
            first, second = times[backward[0] : backward[0] + 2]
            raise InputError(f"the inlet's times must increase, but {second:g} follows {first:g}")
        if not levels.any():
            raise InputError("the inlet's concentrations are all 0; at least one must be above it")
        store(self, times=tuple(times.tolist()), concentrations=tuple(levels.tolist()))


Inlet = Step | Pulse | Slug | Series


def switches(inlet: Inlet) -> tuple[Array, Array]:
    """The times at which the inlet changes, and by how much. A slug has one: its dose."""
    match inlet:
        case Step(level) | Slug(level):
            return np.zeros(1), np.array([level])
        case Pulse(duration, level):
            return np.array([0, duration]), np.array([level, -level])
        case Series(times, levels):
            return np.array(times), np.diff(levels, prepend=0.0)


def opening_time(inlet: Inlet) -> float:
    """When solute first enters."""
    starts, jumps = switches(inlet)
    return float(starts[np.flatnonzero(jumps)[0]])


def highest_level(inlet: Inlet) -> float:
    """The inlet's highest concentration, or a slug's dose."""
    return float(switches(inlet)[1].cumsum().max())


def inlet_prescribes(boundary: str, kind: str) -> bool:
    """Whether this kind of concentration is the one that the boundary condition sets at x = 0."""
    return (boundary == "third-type") == (kind == "flux")


def in_time_unit(inlet: Inlet, unit: float) -> Inlet:
    """An inlet whose times were counted in multiples of `unit`, in real time."""
    match inlet:
        case Pulse(duration, level):
            return Pulse(duration * unit, level)
        case Slug(dose):
            return Slug(dose * unit)
        case Series(times, levels):
            return Series([time * unit for time in times], levels)
    return inlet


def lags(times: Array, starts: Array) -> Array:
    """Time since each switch, (times, switches); 0 before it and within rounding of it."""
    lag = times[:, None] - starts
    return np.where(lag > 4 * np.finfo(float).eps * starts, lag, 0.0)


@dataclass(frozen=True)
class Column:
    """A `medium` on 0 ≤ x ≤ `length`, clean at t = 0 and fed at x = 0 by `inlet`.

    `boundary` is "third-type", C_F − (D/v) ∂C_F/∂x = C_in, or "first-type", C_F = C_in.
    `outlet` is "semi-infinite", where the medium goes on past the length, or "zero-gradient".
    """

    medium: Medium
    length: float
    inlet: Inlet = field(default_factory=Step)
    _: KW_ONLY
    boundary: str = "third-type"
    outlet: str = "semi-infinite"

    def __post_init__(self) -> None:
        instance("medium", self.medium, Medium)
        instance("inlet", self.inlet, Step, Pulse, Slug, Series)
        one_of("boundary", self.boundary, BOUNDARIES)
        one_of("outlet", self.outlet, OUTLETS)
        store(self, length=moderate("length", positive("length", self.length)))
        if self.medium.velocity <= 0:
            raise InputError(
                f"{argument('velocity')} must be greater than 0 in a column, not "
                f"{self.medium.velocity:g}; "
                "x runs from the inlet along the flow"
            )


def concentration_scale(column: Column, values: Array) -> float:
    """What a column's errors are relative to: the highest inlet concentration.

    A slug counts as spread over one pore volume. Where `values` exceed that level (a slug, the
    adsorbed phase, the flux through a first-type inlet), their own peak takes its place.
    """
    level = highest_level(column.inlet)
    if isinstance(column.inlet, Slug):
        level *= column.medium.velocity / column.length
    return max(level, float(np.abs(values).max(initial=0.0)))


def depths(column: Column, x: ArrayLike | None) -> Array:
    """Checked depths in the column; the default is its length."""
    instance("column", column, Column)
    x = vector("x", column.length if x is None else x, 0)
    if column.outlet != "semi-infinite" and x.max() > column.length:
        raise InputError(
            f"{argument('x')} = {x.max():g} lies past the outlet at {column.length:g}; "
            "stay inside, or use a semi-infinite column"
        )
    return x
