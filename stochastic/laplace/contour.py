"""One Bromwich contour for all times and depths, and the trapezoidal rule along it.

The rule converges as exp(−2π × half-width/spacing) in a strip where the integrand is analytic and
tame. On the right, e^(st) bounds that strip. On the left, a transform is singular on the negative
axis, and grows as the factor e^(−s × delay) of a travelling front does, until dispersion damps it
outside the parabola Re s = −(Im s)²/crossover. The crossover, v²/D, is the frequency at which
dispersion takes over from advection. So the contour

    starts upward at Re s = a ∝ 1/horizon,
    bends left until it is 3/delay from the imaginary axis,
    keeps halfway between that axis and the parabola,
    and past the crossover leaves at 135°.

Its spacing follows the strip's width. That takes about 8√(crossover × min(horizon, delay)) nodes
and 20 more for each decade of time. It needs no filter, since e^(st) dies out along the last ray.

If a chain has a far faster front too, that ray bends up again at 3/delay of the faster front, and
follows its parabola. So the nodes add up over the fronts, however far apart their speeds are.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, ComplexArray

DAMPING = 4.0
"""a × horizon. More would need fewer nodes, but rounding is magnified by e^DAMPING."""
CLEARANCE = 7.0
"""Spacings to either edge of the strip, for an error of e^(−2π × 7) times the integrand's growth
there. Accuracy rests on it: the worst error over random columns was 1e-12, and 6e-11 with 6."""
CAREFUL = 10.0
"""The same for a second attempt, whose terms are so large that the estimate needs the margin."""
_TURN = 3.0
"""The first bend's radius × horizon. The strip's right edge lies at (DAMPING + _TURN)/horizon."""
GROWTH = 3.0
"""A front may grow by e^GROWTH where the contour bends left. More saves few nodes."""
FADED = 42.0
"""A factor of e^(−FADED), 6e-19, makes a node negligible."""
_SMOOTH_STEP = 1 / 8
"""The step in asinh(Im s) within which no transform changes much."""
_TABLE_STEP, _NEWTON_STEPS = 1 / 48, 2
"""Interpolation in a table of this step is good to 6e-5, and each step of Newton squares that."""


class ContourNodes(NamedTuple):
    """Points `s` with Im s ≥ 0, for which f(t) = Re Σ `weights` × F(s) × e^(st)."""

    s: ComplexArray
    weights: ComplexArray
    signs: Array
    """±1 in turn. With them the sum is the difference from the rule of twice the spacing."""

    def part(self, which: slice) -> "ContourNodes":
        """Some of the nodes."""
        return ContourNodes(self.s[which], self.weights[which], self.signs[which])

    def mirrored(self) -> "ContourNodes":
        """Both halves of the contour, for a function of time that is not real."""
        s, weights = (np.concatenate([a, a.conj()]) for a in (self.s, self.weights / 2))
        return ContourNodes(s, weights, np.tile(self.signs, 2))


class Bend(NamedTuple):
    """The `height` of a bend, and its `side`: 1 to the left, or −1 back."""

    height: float
    side: int


class Arrival(NamedTuple):
    """The `crossover` of a solute, and the `delay` with which it arrives."""

    crossover: float
    delay: float


class Parabola(NamedTuple):
    """So many `nodes` for each radian, where the strip's width is `doubling` at that height."""

    nodes: float
    doubling: float


class Spacing(NamedTuple):
    """How nodes are spread over Im s: along some `parabolas`, and `on_ray` for each e-fold."""

    parabolas: list[Parabola]
    on_ray: float
    bend: float
    """The height at which the first ray begins."""

    def below(self, height: Array | float) -> Array:
        """The number of spacings below each Im s."""
        found = self.on_ray * np.arcsinh(height / self.bend)
        for nodes, doubling in self.parabolas:
            found += nodes * np.arctan(height / doubling)
        return np.asarray(found)

    def density(self, height: Array) -> Array:
        """The derivative of `below`."""
        found = self.on_ray / np.hypot(height, self.bend)
        for nodes, doubling in self.parabolas:
            found += nodes / doubling / (1 + np.square(height / doubling))
        return np.asarray(found)


@dataclass(frozen=True)
class Contour:
    """The contour for times up to `horizon`, and fronts of at most this `crossover` and `delay`.

    A contour for a greater horizon, crossover or delay serves too, with more nodes.
    """

    horizon: float
    crossover: float
    delay: float = math.inf
    damping: float = DAMPING
    slope: float = 1.0
    """How far it moves left for each step up, past a bend; 1 ends at 135°."""
    shift: float = 0.0
    """How far right of 0 the singularities reach."""
    clearance: float = CLEARANCE
    faster: tuple[Arrival, ...] = ()
    """Further fronts, each with a greater crossover and a far shorter delay than the last."""

    @cached_property
    def bends(self) -> list[Bend]:
        """From the real axis up."""
        found, left = [Bend(_TURN / self.horizon, 1)], 0.0
        for crossover, delay in (self.crossover, self.delay), *self.faster:
            if delay >= self.horizon:
                found = [Bend(max(found[0].height, crossover), 1)]
            elif delay and (back := found[-1].height + (GROWTH / delay - left)) < crossover:
                found += Bend(back, -1), Bend(crossover, 1)
                left = GROWTH / delay
        return found

    @cached_property
    def spacing(self) -> Spacing:
        """It follows the strip's width."""
        bends, width, parabolas = self.bends, self.damping / self.horizon, []
        for i in range(0, len(bends), 2):
            if i:
                width += self.slope * (bends[i - 1].height - bends[i - 2].height)
            if i or len(bends) == 1 or self.delay >= self.horizon:  # else it begins as a ray
                curvature = sum(side / height for height, side in bends[i:])
                doubling = math.sqrt(2 * width / (curvature * self.slope))
                parabolas.append(Parabola(self.clearance * doubling / width, doubling))
        return Spacing(parabolas, self.clearance / math.atan(self.slope), bends[0].height)

    def at(self, height: Array) -> tuple[ComplexArray, ComplexArray]:
        """The points with these imaginary parts, and ds/(i d Im s) there."""
        bends, sides = np.array(self.bends).T
        radius, slopes = np.hypot(height, bends[:, None]), self.slope * sides
        left = height * (slopes @ (height / (radius + bends[:, None])))
        s = self.shift + self.damping / self.horizon - left + 1j * height
        return s, 1 + 1j * (slopes @ (height / radius))

    def reach(self, soonest: float) -> float:
        """The Im s past which e^(st) has faded for all times from `soonest` on."""
        left = (FADED / soonest + self.damping / self.horizon) / self.slope
        if self.bends[1:] and 2 * left < self.bends[1].height - self.bends[0].height:
            return 2 * (left + self.bends[0].height)
        return math.sqrt(left) * math.sqrt(left + 2 * self.bends[-1].height)

    def size(self, top: float) -> int:
        """The number of nodes up to Im s = `top`."""
        return math.ceil(self.spacing.below(top)) + 1

    def heights(self, top: float, step: float = _SMOOTH_STEP) -> Array:
        """Heights from 0 to past `top`, so close that nothing on the contour lies between them."""
        unit = self.damping / self.horizon
        last = math.asinh(2 * top / unit + 1)
        return np.asarray(unit * np.sinh(np.arange(0, last + step, step)))

    def nodes(self, top: float) -> ContourNodes:
        """The trapezoidal rule up to Im s = `top`."""
        spacing, table = self.spacing, self.heights(top, _TABLE_STEP)
        number = np.arange(float(self.size(top)))
        height = np.interp(number, spacing.below(table), table)
        for _ in range(_NEWTON_STEPS):
            height += (number - spacing.below(height)) / spacing.density(height)
        s, direction = self.at(height)
        weights = direction / (math.pi * spacing.density(height))
        weights[0] /= 2
        signs = np.ones(number.size)
        signs[1::2] = -1
        return ContourNodes(s, weights, signs)
