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


class Spacing(NamedTuple):
    """How nodes are spread over Im s: so many for each radian `on_parabola`, which doubles the
    strip's width at the height `doubling`, and `on_ray` for each e-fold."""

    on_parabola: float
    doubling: float
    on_ray: float
    bend: float
    """The height at which the first ray begins."""

    def below(self, height: Array | float) -> Array:
        """The number of spacings below each Im s."""
        ray = self.on_ray * np.arcsinh(height / self.bend)
        return np.asarray(ray + self.on_parabola * np.arctan(height / self.doubling))

    def density(self, height: Array) -> Array:
        """The derivative of `below`."""
        parabola = self.on_parabola / self.doubling / (1 + np.square(height / self.doubling))
        return np.asarray(self.on_ray / np.hypot(height, self.bend) + parabola)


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

    @cached_property
    def bends(self) -> list[Bend]:
        """From the real axis up."""
        first = Bend(_TURN / self.horizon, 1)
        if self.delay >= self.horizon:
            return [Bend(max(first.height, self.crossover), 1)]
        back = first.height + GROWTH / self.delay if self.delay else math.inf
        last = Bend(self.crossover, 1)
        return [first, Bend(back, -1), last] if last.height > back else [first]

    @cached_property
    def spacing(self) -> Spacing:
        """It follows the strip's width."""
        width = self.damping / self.horizon
        if len(self.bends) > 1:
            width += GROWTH * self.slope / self.delay
        on_ray = self.clearance / math.atan(self.slope)
        doubling = math.sqrt(2 * width * self.bends[-1].height / self.slope)
        return Spacing(self.clearance * doubling / width, doubling, on_ray, self.bends[0].height)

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
        if len(self.bends) > 1 and 2 * left < GROWTH / self.delay:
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
