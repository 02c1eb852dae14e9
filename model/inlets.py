"""The history of what is pumped into a column."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from . import checks
from .checks import Array, at_least, positive, store
from .errors import InputError, LimitError

MAX_SWITCHES = 1_000_000


class Unstated(float):
    """A level or a dose that nobody gave. It is 1, except that a fit's prediction uses its own."""


_ONE = Unstated(1)


def _store_stated(inlet: object, check: Callable[[str, float], float]) -> None:
    fields = vars(inlet).items()
    store(inlet, **{k: check(k, v) for k, v in fields if not isinstance(v, Unstated)})


@dataclass(frozen=True)
class Step:
    """A constant inlet from t = 0 on.

    Parameters
    ----------
    concentration : float, optional
        Its level. 0 is clean water, for a column that starts loaded.

    Examples
    --------
    >>> column = sf.Column(sf.Medium(1, 0.02, 1, 1), length=1, inlet=sf.Step(0), initial=1.0)
    """

    concentration: float = _ONE

    def __post_init__(self) -> None:
        _store_stated(self, at_least)


@dataclass(frozen=True)
class Pulse:
    """A constant inlet for a while, then clean water.

    Parameters
    ----------
    duration : float
        The inlet is on for 0 < t ≤ duration.
    concentration : float, optional
        Its level.

    Examples
    --------
    >>> column = sf.Column(sf.Medium(1, 0.02, 1, 1), length=1, inlet=sf.Pulse(duration=3))
    """

    duration: float
    concentration: float = _ONE

    def __post_init__(self) -> None:
        _store_stated(self, positive)


@dataclass(frozen=True)
class Slug:
    """An instantaneous injection at t = 0.

    Parameters
    ----------
    dose : float, optional
        ∫ C_in dt, so that the mass is v × dose.

    Examples
    --------
    >>> column = sf.Column(sf.Medium(1, 0.02, 1, 1), length=1, inlet=sf.Slug(dose=0.1))
    """

    dose: float = _ONE

    def __post_init__(self) -> None:
        _store_stated(self, positive)


@dataclass(frozen=True)
class Series:
    """An inlet that switches between levels. `from_samples` makes one from a measured curve.

    Parameters
    ----------
    times, concentrations : list of float
        The inlet switches to each concentration just after its time. Before the first it is clean.

    Examples
    --------
    >>> two_pulses = sf.Series(times=[0, 1, 5, 6], concentrations=[1, 0, 2, 0])
    """

    times: Sequence[float]
    concentrations: Sequence[float]

    def __post_init__(self) -> None:
        times, levels = _history(self.times, self.concentrations)
        if not levels.any():
            raise InputError(
                "the inlet's concentrations are all 0; for clean water use a step of 0"
            )
        store(self, times=tuple(times.tolist()), concentrations=tuple(levels.tolist()))

    @classmethod
    def from_samples(cls, times: Sequence[float], concentrations: Sequence[float]) -> Self:
        """A measured inlet curve. Each sample holds until halfway to the next.

        That delivers the same mass as straight lines between the samples would.

        Parameters
        ----------
        times, concentrations : list of float
            The samples. The inlet is clean before the first, and keeps the level of the last.

        Examples
        --------
        >>> sf.Series.from_samples([0, 1, 3], [0, 2, 0]).times
        (0.0, 0.5, 2.0)
        """
        at, levels = _history(times, concentrations)
        return cls([at[0], *(at[:-1] + np.diff(at) / 2)], levels.tolist())


def _history(times: Sequence[float], levels: Sequence[float]) -> tuple[Array, Array]:
    at, found = checks.schedule(
        "the inlet's times", times, "the inlet's concentrations", levels, (0, 0)
    )
    if at.size > MAX_SWITCHES:
        raise LimitError(
            f"{at.size:,} switches of the inlet is past the limit of {MAX_SWITCHES:,}; "
            "average them over longer periods"
        )
    return at, found


@dataclass(frozen=True)
class Exponential:
    """An inlet that fades: final + (concentration − final) e^(−rate t).

    Parameters
    ----------
    rate : float
        How fast it fades, per unit of time.
    concentration, final : float, optional
        Its level at t = 0, and in the end.

    Examples
    --------
    >>> column = sf.Column(sf.Medium(1, 0.02, 1, 1), length=1, inlet=sf.Exponential(rate=0.5))
    """

    rate: float
    concentration: float = _ONE
    final: float = 0.0

    def __post_init__(self) -> None:
        _store_stated(self, lambda name, value: checks.moderate(name, at_least(name, value)))


Inlet = Step | Pulse | Slug | Series | Exponential
INLETS = Step, Pulse, Slug, Series, Exponential
CLEAN, _STEP, _SLUG = Step(0), Step(), Slug()


@dataclass(frozen=True, eq=False)
class Feed:
    """One term of an inlet: Σ jump × exp(−`fading` × (t − time)) over the `times` before t."""

    times: Array
    jumps: Array
    fading: float = 0.0
    instant: bool = False
    """Whether each jump is a dose instead, jump × δ(t − time)."""

    def timing(self, level: float) -> Hashable:
        """What it shares with any multiple of itself, whose `level` is that multiple too."""
        return (
            self.times.tobytes(),
            (self.jumps / level).round(13).tobytes(),
            self.fading,
            self.instant,
        )


def feeds(inlet: Inlet) -> list[Feed]:
    """The terms that add up to an inlet. Clean water has none."""
    start = np.zeros(1)
    match inlet:
        case Step(level):
            terms = [Feed(start, np.array([level]))]
        case Slug(dose):
            terms = [Feed(start, np.array([dose]), instant=True)]
        case Pulse(duration, level):
            return [Feed(np.array([0.0, duration]), np.array([level, -level]))]
        case Series(times, levels):
            jumps = np.diff(levels, prepend=0.0)
            terms = [Feed(np.array(times)[jumps != 0], jumps[jumps != 0])]
        case Exponential(rate, level, final):
            terms = [Feed(start, np.array([final])), Feed(start, np.array([level - final]), rate)]
    return [term for term in terms if term.jumps.any()]


def in_proportion(inlet: Inlet) -> tuple[float, Inlet]:
    """A factor, and the inlet that it multiplies. Inlets that differ only in level share that."""
    match inlet:
        case Step(level):
            return level, _STEP
        case Slug(dose):
            return dose, _SLUG
        case Pulse(duration, level) if level != 1:
            return level, Pulse(duration)
    return 1.0, inlet


def inlet_level(inlet: Inlet, times: Array) -> Array:
    """C_in at each time. At a switch it is still the level before, and a slug has none."""
    match inlet:
        case Slug():
            return 0 * times
        case Exponential(rate, level, final):
            return np.asarray((final + (level - final) * np.exp(-rate * times)) * (times > 0))
        case Step(level):
            inlet_times, levels = [0.0], [level]
        case Pulse(duration, level):
            inlet_times, levels = [0.0, duration], [level, 0.0]
        case Series():
            inlet_times, levels = list(inlet.times), list(inlet.concentrations)
    passed = np.searchsorted(np.array(inlet_times) * (1 + checks.SAME_TIME), times)
    return np.array([0.0, *levels])[passed]


def highest_level(inlet: Inlet) -> float:
    """The inlet's highest concentration, or a slug's dose."""
    match inlet:
        case Step(level) | Slug(level) | Pulse(_, level):
            return level
        case Series(_, levels):
            return max(levels)
        case Exponential(_, level, final):
            return max(level, final)


def opening_time(inlet: Inlet) -> float:
    """When solute first enters, or 0 if none does."""
    return min((float(feed.times[0]) for feed in feeds(inlet)), default=0.0)


def lags(times: Array, starts: Array) -> Array:
    """Time since each switch, (times, switches); 0 before it and within rounding of it."""
    lag = times[:, None] - starts
    return np.where(lag > checks.SAME_TIME * starts, lag, 0.0)
