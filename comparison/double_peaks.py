"""The peaks of the free phase, and the Damköhler numbers for which there are two."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..model import checks
from ..model.checks import Array
from ..model.errors import AccuracyError, InputError, LimitError
from ..model.medium import Medium
from ..model.plume import Box, Plume, Point
from ..stochastic.densities import law_at, moved_density
from ..stochastic.free_time import DEPTH
from ..stochastic.plume_law import Mixture

MAX_T_STAR = 500.0
"""The front peak holds e^(−t*) of the mass; much past this, double precision cannot hold it."""
_MAX_TRAVEL = 1e12
"""The largest v²t/D at which a bound is looked for."""


@dataclass(frozen=True)
class Peak:
    """A strict local maximum of C_F."""

    position: float
    height: float


class _Profile:
    """The free phase of a plume at one time, and where its exact slope changes sign."""

    def __init__(self, plume: Plume, time: float, steps: int | None) -> None:
        self.plume, self.time, self.law = plume, time, law_at(plume, time, steps)
        medium = plume.medium
        # However faint the front is, the law is followed out to it.
        t_star = (medium.adsorption_rate + medium.free_decay) * time
        self.depth = max(DEPTH, math.sqrt(t_star) + 2) if t_star <= MAX_T_STAR * 1.01 else DEPTH
        # A walk's first Gaussians are narrower than their spacing and make ripples, which are not
        # peaks of the model. They overlap after this time spent free.
        self.rippled = 0.0
        if steps is not None:
            overlap = (medium.velocity * time / steps) ** 2 / (2 * medium.dispersion)
            self.rippled = overlap if overlap > time / steps else 0.0

    def value(self, x: Array, order: int = 0) -> Array:
        return np.asarray(moved_density(self.plume, self.law, x, order=order, depth=self.depth)[0])

    def _places(self) -> Array:
        """Points that show every feature: the law's, the front's, and those at the source."""
        v, length = self.plume.medium.velocity, self.plume.source.length
        law = self.law if isinstance(self.law, Mixture) else self.law.mixture(self.depth)
        u = law.u[law.free > 0]
        if not u.size:
            return u
        typical = float(law.u @ (law.free / law.free.sum()))
        spread, front = np.sqrt(2 * self.plume.medium.dispersion * np.array([typical, u[-1]]))
        near = spread * 0.35 ** np.arange(-2, 7)
        point = [
            v * u[:: 1 + u.size // 40],
            v * u[-1] + front * np.linspace(-6, 3, 19),
            v * typical + spread * np.linspace(-3, 3, 7),
            near,
            -near,
        ]
        x = np.concatenate(point)
        # Behind a short box there is nothing to see that its other end has not shown.
        x = np.concatenate([x, x + length] if length > front else [x + length / 2, [0, length]])
        return np.unique(x[~self.in_ripples(x)])

    def in_ripples(self, x: Array) -> checks.Flags:
        """Whether a walk's ripples from either end of the source reach x."""
        medium, length = self.plume.medium, self.plume.source.length
        along = x if medium.velocity > 0 else length - x
        end = abs(medium.velocity) * self.rippled
        back = 4 * math.sqrt(2 * medium.dispersion * self.rippled)
        inside = (along < end) | ((along > length - back) & (along < length + end))
        return np.asarray(inside & (self.rippled > 0))

    def brackets(self) -> list[tuple[float, float]]:
        """An interval around each peak; an end is infinite where ripples hide that side."""
        if self.rippled > 0.6 * self.time:
            raise _rippled()
        x = self._places()
        if not x.size:
            return []
        slope = self.value(x, 1)
        # Two roots can hide between samples, where the slope turns just short of zero.
        for _ in range(3):
            size, sign = np.abs(slope), np.sign(slope)
            same = (sign[:-2] == sign[1:-1]) & (sign[2:] == sign[1:-1])
            dip = (size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:])
            deep = size[1:-1] < 0.9 * np.maximum(size[:-2], size[2:])
            if not (turns := np.flatnonzero(same & dip & deep)).size:
                break
            extra = np.linspace(x[turns], x[turns + 2], 12)[1:-1].ravel()
            extra = extra[~self.in_ripples(extra)]
            x, order = np.unique(np.concatenate([x, extra]), return_index=True)
            slope = np.concatenate([slope, self.value(extra, 1)])[order]
        sloped = np.abs(slope) > 1e-280
        x = np.concatenate([[-np.inf], x[sloped], [np.inf]])
        rising = np.concatenate([[True], slope[sloped] > 0, [False]])
        return [(x[i], x[i + 1]) for i in np.flatnonzero(rising[:-1] & ~rising[1:]) if sloped.any()]

    def law_has_two_modes(self) -> bool:
        """Spreading never adds a peak, so without two modes in the law there are none in C_F."""
        if isinstance(self.law, Mixture):
            density = self.law.free[1:]
        else:
            nodes = self.law.nodes(depth=self.depth)
            density = (self.law.weights(nodes)[0] / nodes.du).ravel()
            density = np.append(density, 2 * density.max() * (self.law.start > 0))
        fallen = np.maximum.accumulate(density) > density * (1 + 1e-12)
        return bool((fallen[:-1] & (density[1:] > density[:-1] * (1 + 1e-12))).any())


def _rippled() -> AccuracyError:
    return AccuracyError(
        "the walk's ripples hide a peak, because its steps are longer than they are wide; "
        "use more steps, or none for the continuous limit"
    )


def peaks(plume: Plume, time: float, *, steps: int | None = None) -> tuple[Peak, ...]:
    """Every strict local maximum of C_F from left to right, as roots of its exact derivative.

    With `steps` = n they are those of the discrete walk, without its ripples near the source.
    """
    checks.instance("plume", plume, Plume)
    profile = _Profile(plume, checks.time(checks.positive("time", time)), steps)
    found = []
    for low, high in profile.brackets():
        if not math.isfinite(high - low) or profile.in_ripples(np.linspace(low, high, 9)).any():
            raise _rippled()
        ends = profile.value(np.array([low, high]), 1)
        if not profile.value(np.array([(low + high) / 2]), 1)[0]:  # the flat top of a long box
            x = (low + high) / 2
        elif ends[0] * np.sign(ends[1]) >= 0:  # a sample lies on the peak, to rounding
            x = low if abs(ends[0]) < abs(ends[1]) else high
        else:
            x = brentq(
                lambda x: profile.value(np.array([x]), 1)[0], low, high, xtol=1e-11 * (high - low)
            )
        found.append(Peak(float(x), plume.source.mass * float(profile.value(np.array([x]))[0])))
    return tuple(found)


def max_damkohler(
    t_star: float,
    peclet: float,
    retardation: float,
    source: Point | Box | None = None,
    *,
    steps: int | None = None,
) -> float | None:
    """The largest Da_I at which C_F has two peaks, to 0.1%, or None if it has at no Da_I.

    The `source` defaults to a box, whose length is the L in Da_I and Pe. With `steps` = n the
    bound is that of the discrete walk.
    """
    source = Box() if source is None else source
    checks.instance("source", source, Point, Box)
    t_star, peclet = checks.positive("t_star", t_star), checks.positive("peclet", peclet)
    if checks.at_least("retardation", retardation, 1) == 1:
        raise InputError(
            "retardation must be above 1: without sorption there is no t* and one peak"
        )
    if t_star > MAX_T_STAR:
        raise LimitError(
            f"t_star = {t_star:g} is past the limit of {MAX_T_STAR:g}: the second peak holds "
            "e^(−t*) of the mass, which is nothing; use a smaller t_star"
        )

    def profile(damkohler: float) -> _Profile:
        medium = Medium.from_dimensionless(
            damkohler, peclet, retardation, length=source.length or 1
        )
        return _Profile(Plume(medium, source), medium.time(t_star), steps)

    def double(damkohler: float) -> bool:
        return len(profile(damkohler).brackets()) > 1

    # v²t/D = unit/Da_I. Peaks come apart only once it is well above 1.
    unit = peclet * t_star * retardation / (retardation - 1)
    if not profile(unit).law_has_two_modes():
        return None
    high = unit / 16
    while double(high):
        high *= 4
    while not double(low := high / 3):
        high = low
        if unit / low > _MAX_TRAVEL:
            raise AccuracyError(
                f"two peaks appear only below Da_I = {low:.1e}, too far out to locate; "
                "treat that as the bound, or use another t_star"
            )
    while high > low * 1.0004:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if double(middle) else (low, middle)
    return math.sqrt(low * high)
