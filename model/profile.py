"""A quantity that varies along x: an initial concentration, a source or a rate of production."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import checks
from .checks import Array
from .display import as_call

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ANY = -math.inf, -math.inf
_ROUNDED_ZERO = 1e-14
"""A last sample this small beside the others is 0 but for rounding, as sin π is."""


class Fading(NamedTuple):
    """`amplitude` × exp(−`rate` x) on x ≥ 0."""

    amplitude: float
    rate: float


class Spike(NamedTuple):
    """`amount` × δ(x − `position`)."""

    position: float
    amount: float


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A concentration, or a rate of production, that varies along x.

    Make one with `steps`, `sampled`, `exponential` or `spike`, and add them up with `+`. Wherever
    a profile is asked for, a number stands for a constant one.

    Examples
    --------
    >>> topsoil = sf.Profile.steps(positions=[0, 0.3], values=[2, 0])
    >>> (topsoil + 0.5).at([0.1, 0.9]).tolist()
    [2.5, 0.5]
    """

    knots: tuple[float, ...] = ()
    """From each knot to the next, the profile is a straight line. Before the first it is 0."""
    values: tuple[float, ...] = ()
    """The line's value at the knot that it starts from."""
    slopes: tuple[float, ...] = ()
    fadings: tuple[Fading, ...] = ()
    spikes: tuple[Spike, ...] = ()

    @classmethod
    def steps(cls, positions: ArrayLike, values: ArrayLike) -> Profile:
        """Constant pieces.

        Parameters
        ----------
        positions, values : list of float
            Each value holds from its position to the next, and the last without end. Before the
            first position the profile is 0.

        Examples
        --------
        >>> sf.Profile.steps([0, 0.3], [2, 0]).at([0.1, 0.3]).tolist()
        [2.0, 0.0]
        """
        knots, levels = checks.schedule("positions", positions, "values", values, _ANY)
        return _lines(knots, levels, 0 * levels)

    @classmethod
    def sampled(cls, positions: ArrayLike, values: ArrayLike) -> Profile:
        """Straight lines between samples.

        Parameters
        ----------
        positions, values : list of float
            The first value also holds back to x = 0, and the last without end.

        Examples
        --------
        >>> sf.Profile.sampled([0.25, 0.75], [2, 1]).at([0, 0.5, 1]).tolist()
        [2.0, 1.5, 1.0]
        """
        knots, levels = checks.schedule("positions", positions, "values", values, _ANY)
        if abs(levels[-1]) < _ROUNDED_ZERO * np.abs(levels).max():
            levels[-1] = 0
        if knots[0] > 0:
            knots, levels = np.insert(knots, 0, 0), np.insert(levels, 0, levels[0])
        return _lines(knots, levels, np.append(np.diff(levels) / np.diff(knots), 0))

    @classmethod
    def exponential(cls, value: float, rate: float) -> Profile:
        """The profile `value` × exp(−`rate` x) on x ≥ 0.

        Parameters
        ----------
        value : float
            The value at x = 0.
        rate : float
            How fast it falls, per unit of length.

        Examples
        --------
        >>> round(float(sf.Profile.exponential(2, rate=1).at(1)[0]), 3)
        0.736
        """
        value = checks.moderate("value", checks.finite("value", value))
        rate = checks.moderate("rate", checks.at_least("rate", rate))
        return cls(fadings=(Fading(value, rate),)) if rate and value else cls.steps(0, value)

    @classmethod
    def spike(cls, position: float, amount: float = 1.0) -> Profile:
        """A thin sheet, `amount` × δ(x − `position`).

        Parameters
        ----------
        position : float
            Where it lies.
        amount : float, optional
            Its concentration times its thickness.

        Examples
        --------
        >>> sf.Plume(sf.Medium(1, 0.02, 1, 1), sf.Profile.spike(0.5, amount=2)).mass
        2.0
        """
        position = checks.moderate("position", checks.finite("position", position))
        amount = checks.moderate("amount", checks.finite("amount", amount))
        return cls(spikes=(Spike(position, amount),) if amount else ())

    __repr__ = as_call

    def __add__(self, other: Profile | float) -> Profile:
        other = as_profile("what is added to a profile", other)
        knots = np.union1d(self.knots, other.knots)
        ours, theirs = self.line(knots), other.line(knots)
        return replace(
            _lines(knots, ours.value + theirs.value, ours.slope + theirs.slope),
            fadings=self.fadings + other.fadings,
            spikes=self.spikes + other.spikes,
        )

    __radd__ = __add__

    def __bool__(self) -> bool:
        return bool(self.knots or self.fadings or self.spikes)

    def line(self, x: Array) -> Line:
        """Internal: the straight part just past each x, without the exponentials and the spikes."""
        piece = np.searchsorted(self.knots, x, side="right")
        start, value, slope = (
            np.array([0.0, *part])[piece] for part in (self.knots, self.values, self.slopes)
        )
        return Line(value + slope * (x - start), slope)

    def at(self, x: ArrayLike) -> Array:
        """The values just past each x. Spikes have none."""
        x = checks.vector("x", x)
        return np.asarray(self.line(x).value + sum(_faded(part, x) for part in self.fadings))

    def gradient(self, x: Array) -> Array:
        """Internal: the derivative just past each x."""
        return np.asarray(self.line(x).slope - sum(f.rate * _faded(f, x) for f in self.fadings))

    def integrals(self, edges: ArrayLike) -> Array:
        """Internal: the integral in each cell. A spike on an edge gives half to either side."""
        edges = checks.vector("edges", edges)
        knots = np.array(self.knots)
        cuts = np.concatenate([edges, knots[(knots > edges[0]) & (knots < edges[-1])]])
        cuts.sort()
        line, width = self.line(cuts[:-1]), cuts[1:] - cuts[:-1]
        pieces = (line.value + line.slope * width / 2) * width
        found = np.add.reduceat(pieces, cuts.searchsorted(edges[:-1]))
        ahead = np.maximum(edges, 0)
        for part in self.fadings:
            found -= _faded(part, ahead[:-1]) * np.expm1(-part.rate * np.diff(ahead)) / part.rate
        for spike in self.spikes:
            found += spike.amount * np.diff(np.sign(edges - spike.position)) / 2
        return np.asarray(found)

    @property
    def total(self) -> float:
        """Internal: the integral over all x, of a profile that ends."""
        width = np.diff(self.knots)
        lines = (np.array(self.values[:-1]) + np.array(self.slopes[:-1]) * width / 2) @ width
        fadings = sum(part.amplitude / part.rate for part in self.fadings)
        return float(lines + fadings + sum(spike.amount for spike in self.spikes))

    @property
    def breaks(self) -> Array:
        """Internal: where the profile is not smooth, in order."""
        starts = [0.0] * len(self.fadings)
        return np.array(sorted({*self.knots, *starts, *(spike.position for spike in self.spikes)}))

    @property
    def jumps(self) -> float:
        """Internal: the sizes of all its jumps, added up. An exponential counts its fall as one."""
        arriving = _arriving(*map(np.array, (self.knots, self.values, self.slopes)))
        faded = sum(2 * abs(part.amplitude) for part in self.fadings)
        return float(np.abs(self.values - arriving).sum() + faded)

    @property
    def kinks(self) -> float:
        """Internal: the sizes of all the changes of slope between its lines, added up."""
        return sum(abs(after - before) for before, after in pairwise((0.0, *self.slopes)))

    @property
    def range(self) -> tuple[float, float]:
        """Internal: the least and greatest value at the breaks, 0 and far away; spikes aside."""
        x = np.append(self.breaks, 0)
        found = [*self.at(x), *self.at(np.nextafter(x, -np.inf)), *self.values[-1:]]
        return float(min(found)), float(max(found))

    def scaled(self, factor: float) -> Profile:
        """Internal: the profile times a factor."""
        return replace(
            self,
            values=tuple(factor * value for value in self.values),
            slopes=tuple(factor * slope for slope in self.slopes),
            fadings=tuple(Fading(factor * part.amplitude, part.rate) for part in self.fadings),
            spikes=tuple(Spike(spike.position, factor * spike.amount) for spike in self.spikes),
        )

    def before(self, end: float) -> Profile:
        """Internal: the profile without whatever begins at or past `end`."""
        kept = int(np.searchsorted(self.knots, end))
        lines = {name: getattr(self, name)[:kept] for name in ("knots", "values", "slopes")}
        return replace(self, **lines, spikes=tuple(s for s in self.spikes if s.position < end))


class Line(NamedTuple):
    """A `value` and a `slope` at each of some places."""

    value: Array
    slope: Array


def _faded(part: Fading, x: Array) -> Array:
    return np.asarray(part.amplitude * np.exp(-part.rate * np.maximum(x, 0)) * (x >= 0))


def _arriving(knots: Array, values: Array, slopes: Array) -> Array:
    """The value just before each knot."""
    return np.append(0, values[:-1] + slopes[:-1] * np.diff(knots))[: knots.size]


def _lines(knots: Array, values: Array, slopes: Array) -> Profile:
    """The profile of these lines, without the knots at which nothing changes."""
    kept = (values != _arriving(knots, values, slopes)) | (np.diff(slopes, prepend=0) != 0)
    at, value, slope = (tuple(part[kept].tolist()) for part in (knots, values, slopes))
    return Profile(knots=at, values=value, slopes=slope)


def as_profile(name: str, given: Profile | float) -> Profile:
    """Return a profile as it is, and a number as a constant on x ≥ 0."""
    if isinstance(given, Profile):
        return given
    level = checks.moderate(name, checks.finite(name, given))
    return Profile(knots=(0.0,), values=(level,), slopes=(0.0,)) if level else Profile()
