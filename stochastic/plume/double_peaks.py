"""The peaks of the free phase, and the Damköhler numbers for which there are two."""

import math

import numpy as np
from scipy.optimize import brentq

from ...model import checks
from ...model.checks import Array
from ...model.errors import AccuracyError, InputError, LimitError
from ...model.medium import Medium
from ...model.messages import argument
from ...model.plain import PlainProblem, prepare, prepare_alone
from ...model.plume import Box, Plume, Point
from ...results.peaks import Peak, Peaks
from ...results.text import counted
from ..free_time import DEPTH
from .law import Mixture, require_simple, source_of
from .quadrature import law_at, moved_density

MAX_T_STAR = 500.0
"""The front peak holds e^(−t*) of the mass; much past this, double precision cannot hold it."""
_FADED = 16.0
"""A walk's ripples count until they have fallen by e^(−16), and make no maxima of their own."""
_RIPPLES_REACH, _DRIFTING = 0.7, 10.0
"""Ripples over the first share of the travel hide a peak, if v²t/2D is above the second."""
_MAX_TRAVEL = 1e12
"""The largest v²t/D at which a bound is looked for."""
_PAST_THE_FRONT = 2.0
"""The law is followed this much deeper than the front's own e^(−t*)."""

# Where the slope is sampled. Correctness rests on these: a peak is missed if it and its valley lie
# between two samples and leave no dip. With them the reference bounds are met to 0.1%.
_ALONG_THE_LAW = 40
_AROUND_THE_FRONT = np.linspace(-6, 3, 19)
_AROUND_THE_MEAN = np.linspace(-3, 3, 7)
_NEAR_THE_SOURCE = 0.35 ** np.arange(-2, 7)
_REFINEMENTS, _PER_REFINEMENT, _DIP = 3, 12, 0.9
_AMONG_RIPPLES = 2001

_UNDERFLOW, _ROUNDING, _POSITION = 1e-300, 1e-12, 1e-11
_FIRST_TRAVEL, _UP, _DOWN = 16, 4, 3
"""The search for a bound starts at this v²t/D and moves by these factors, which affect speed."""
_BRACKET = 1.0004
"""Its middle is then within 0.02% of the bound, a fifth of what is promised."""


def _ripples(plume: PlainProblem, time: float, steps: int) -> Array:
    """The stretches around the ends of the source in which a walk's density ripples.

    Its Gaussians sample the time spent free every Δt. The error of that is a wave in x, which
    fades as exp(−x (Re √(c² + 2πi/DΔt) ∓ c)) with and against the flow, where c = v/2D.
    """
    medium = plume.medium
    c = medium.velocity / (2 * medium.dispersion)
    wave = 2 * math.pi * steps / (medium.dispersion * time)
    fast = math.sqrt((math.hypot(c * c, wave) + c * c) / 2) + abs(c)
    slow = wave**2 / (2 * (math.hypot(c * c, wave) + c * c)) / fast
    travel = abs(medium.velocity) * time
    if _FADED / slow > _RIPPLES_REACH * travel and travel * abs(c) > _DRIFTING:
        raise AccuracyError(
            f"with {counted(steps, 'step')} the walk's ripples reach as far as its peaks; "
            "use more steps, or none for the continuous limit"
        )
    reach = _FADED * np.array([-1 / fast, 1 / slow] if c > 0 else [-1 / slow, 1 / fast])
    return np.array([reach, reach + source_of(plume).length])


class _FreePhase:
    """The free phase of a plume at one time, and where its exact slope changes sign."""

    def __init__(self, plume: PlainProblem, time: float, steps: int | None) -> None:
        self.plume, self.time, self.law = plume, time, law_at(plume, time, steps)
        medium = plume.medium
        # However faint the front is, the law is followed out to it.
        t_star = (medium.adsorption_rate + medium.free_decay) * time
        self.depth = (
            max(DEPTH, math.sqrt(t_star) + _PAST_THE_FRONT)
            if t_star <= MAX_T_STAR * 1.01
            else DEPTH
        )
        self.ripples = np.empty((0, 2)) if steps is None else _ripples(plume, time, steps)

    def value(self, x: Array, order: int = 0) -> Array:
        return np.asarray(moved_density(self.plume, self.law, x, order=order, depth=self.depth)[0])

    def _places(self) -> Array:
        """Points that show every feature: the law's, the front's, and those at the source."""
        v, length = self.plume.medium.velocity, source_of(self.plume).length
        law = self.law if isinstance(self.law, Mixture) else self.law.mixture(self.depth)
        u = law.u[law.free > 0]
        if law.free.sum() < checks.EMPTY:
            return np.empty(0)
        typical = float(law.u @ (law.free / law.free.sum()))
        spread, front = np.sqrt(2 * self.plume.medium.dispersion * np.array([typical, u[-1]]))
        near = spread * _NEAR_THE_SOURCE
        point = [
            v * u[:: 1 + u.size // _ALONG_THE_LAW],
            v * u[-1] + front * _AROUND_THE_FRONT,
            v * typical + spread * _AROUND_THE_MEAN,
            near,
            -near,
        ]
        x = np.concatenate(point)
        # Behind a short box there is nothing to see that its other end has not shown.
        x = np.concatenate([x, x + length] if length > front else [x + length / 2, [0, length]])
        x = np.concatenate([x, self.ripples.ravel()])
        return np.unique(x[~self.in_ripples(x)])

    def in_ripples(self, x: Array) -> checks.Flags:
        """Whether a walk's ripples from either end of the source reach x."""
        return np.asarray(((x > self.ripples[:, :1]) & (x < self.ripples[:, 1:])).any(axis=0))

    def brackets(self) -> list[tuple[float, float]]:
        """An interval around each peak. A stretch of ripples holds one at most."""
        x = self._places()
        if not x.size:
            return []
        slope = self.value(x, 1)
        # Two roots can hide between samples, where the slope turns just short of zero.
        for _ in range(_REFINEMENTS):
            size, sign = np.abs(slope), np.sign(slope)
            same = (sign[:-2] == sign[1:-1]) & (sign[2:] == sign[1:-1])
            dip = (size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:])
            deep = size[1:-1] < _DIP * np.maximum(size[:-2], size[2:])
            if not (turns := np.flatnonzero(same & dip & deep)).size:
                break
            extra = np.linspace(x[turns], x[turns + 2], _PER_REFINEMENT)[1:-1].ravel()
            extra = extra[~self.in_ripples(extra)]
            x, order = np.unique(np.concatenate([x, extra]), return_index=True)
            slope = np.concatenate([slope, self.value(extra, 1)])[order]
        # The outermost points lie beyond all the mass, where the slope may have underflowed.
        sloped = np.abs(slope[1:-1]) > _UNDERFLOW
        x = np.concatenate([x[:1], x[1:-1][sloped], x[-1:]])
        rising = np.concatenate([[True], slope[1:-1][sloped] > 0, [False]])
        return [(x[i], x[i + 1]) for i in np.flatnonzero(rising[:-1] & ~rising[1:])]

    def summit(self, low: float, high: float) -> float:
        """The position of the peak in a bracket; among ripples, that of the highest."""
        if ((self.ripples[:, 0] < high) & (self.ripples[:, 1] > low)).any():
            x = np.linspace(low, high, _AMONG_RIPPLES)
            top = int(np.argmax(self.value(x)[1:-1]))
            low, high = x[top], x[top + 2]
        left, middle, right = self.value(np.linspace(low, high, 3), 1)
        if not middle:  # the flat top of a long box
            return (low + high) / 2
        if left * np.sign(right) >= 0:  # a sample lies on the peak, to rounding
            return low if abs(left) < abs(right) else high
        return float(
            brentq(
                lambda x: self.value(np.array([x]), 1)[0], low, high, xtol=_POSITION * (high - low)
            )
        )

    def law_has_two_modes(self) -> bool:
        """Spreading never adds a peak, so without two modes in the law there are none in C_F."""
        if isinstance(self.law, Mixture):
            density = self.law.free[1:]
        else:
            nodes = self.law.nodes(depth=self.depth)
            density = (self.law.weights(nodes)[0] / nodes.du).ravel()
            density = np.append(density, 2 * density.max() * (self.law.start > 0))
        fallen = np.maximum.accumulate(density) > density * (1 + _ROUNDING)
        return bool((fallen[:-1] & (density[1:] > density[:-1] * (1 + _ROUNDING))).any())


def peaks(plume: Plume, time: float, *, steps: int | None = None) -> Peaks:
    """Every strict local maximum of C_F from left to right, as roots of its exact derivative.

    Parameters
    ----------
    plume : Plume
        A point or a box, in a medium of one site.
    time : float
        When.
    steps : int, optional
        Give those of the discrete walk of so many steps, without its ripples near the source.

    Returns
    -------
    Peaks
        A tuple of peaks, each with a `position` and a `height`.

    Examples
    --------
    >>> medium = sf.Medium.from_dimensionless(damkohler=0.33, peclet=100, retardation=2)
    >>> [round(peak.position, 1) for peak in sf.peaks(sf.Plume(medium), medium.time(3.2))]
    [13.8, 19.6]
    """
    plain = prepare_alone(plume, "the search for peaks")
    require_simple(plain, "the search for peaks", "read them off the exact concentrations")
    profile = _FreePhase(plain, checks.time(checks.positive("the time of a peak", time)), steps)
    places = [float(profile.summit(*bracket)) for bracket in profile.brackets()]
    return Peaks(Peak(x, plain.mass * float(profile.value(np.array([x]))[0])) for x in places)


def max_damkohler(
    t_star: float,
    peclet: float,
    retardation: float,
    source: Point | Box | None = None,
    *,
    steps: int | None = None,
) -> float | None:
    """The largest Da_I at which C_F has two peaks, to 0.1%, or None if it has at no Da_I.

    Parameters
    ----------
    t_star, peclet, retardation : float
        t* = λt, Pe and R.
    source : Box or Point, optional
        By default a box. Its length is the L in Da_I and Pe.
    steps : int, optional
        Give the bound for the discrete walk of so many steps, and not for its limit.

    Returns
    -------
    float or None

    Examples
    --------
    >>> round(sf.max_damkohler(t_star=3, peclet=100, retardation=2), 2)
    0.96
    """
    source = Box() if source is None else source
    checks.instance("source", source, Point, Box)
    t_star, peclet = checks.positive("t_star", t_star), checks.positive("peclet", peclet)
    if checks.at_least("retardation", retardation, 1) == 1:
        raise InputError(
            f"{argument('retardation')} must be above 1: without sorption there is no t* and one "
            f"peak"
        )
    if t_star > MAX_T_STAR:
        raise LimitError(
            f"{argument('t_star')} = {t_star:g} is past the limit of {MAX_T_STAR:g}: the second "
            f"peak holds e^(−t*) of the mass, which is nothing; use a smaller {argument('t_star')}"
        )

    def profile(damkohler: float) -> _FreePhase:
        medium = Medium.from_dimensionless(
            damkohler, peclet, retardation, length=source.length or 1
        )
        return _FreePhase(prepare(Plume(medium, source)), medium.time(t_star), steps)

    def double(damkohler: float) -> bool:
        return len(profile(damkohler).brackets()) > 1

    # v²t/D = unit/Da_I. Peaks come apart only once it is well above 1.
    unit = peclet * t_star * retardation / (retardation - 1)
    if not profile(unit).law_has_two_modes():
        return None
    high = unit / _FIRST_TRAVEL
    while double(high):
        high *= _UP
    while not double(low := high / _DOWN):
        high = low
        if unit / low > _MAX_TRAVEL:
            raise AccuracyError(
                f"there is one peak down to Da_I = {low:.1e}; a second can "
                f"appear only below that, which is too far out to search; use another "
                f"{argument('t_star')}"
            )
    while high > low * _BRACKET:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if double(middle) else (low, middle)
    return math.sqrt(low * high)
