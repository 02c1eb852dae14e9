"""The solution of D C″ − v C′ − p C = −source in layers, for many complex p at once.

C is the sum of a wave that goes down the flow and one that goes up it. A source sends 1/q into
each, with q = √(v² + 4Dp), and the ends and the boundaries between layers reflect them. One sweep
from the outlet finds what comes back for whatever goes down, and one from the inlet finds what
goes down. Each wave is only followed the way in which it decays, so nothing overflows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Array, ComplexArray, Indices
from ...model.plain import OPEN
from ...model.profile import Fading, Profile
from .differences import among, between, phi
from .exponentials import powers
from .history import even_spacing

_MANY_DEPTHS = 8
"""From here on, it pays to look whether the depths are evenly spaced."""
Amplitude = NDArray[Any] | float


class Waves:
    """The two solutions in one medium: e^(`down` x) and e^(`up` x)."""

    down: ComplexArray
    up: ComplexArray

    def __init__(self, velocity: Amplitude, dispersion: Amplitude, p: ComplexArray) -> None:
        self.velocity, self.dispersion = velocity, dispersion
        self.q = np.sqrt(velocity * velocity + 4 * dispersion * p)
        total = abs(velocity) + self.q
        slow = np.asarray(-2 * p / total, complex)
        fast = np.asarray(total * (0.5 / dispersion), complex)
        forward = velocity >= 0 if isinstance(velocity, float) else (velocity >= 0).all()
        self.down, self.up = (slow, fast) if forward else (-fast, -slow)

    @cached_property
    def flux(self) -> tuple[ComplexArray, ComplexArray]:
        """C − (D/v) C′ for a unit of the wave that goes down, and of the one that goes up."""
        length = self.dispersion / self.velocity
        return length * self.up, length * self.down


def _carried(down: ComplexArray, distance: Any) -> ComplexArray:
    """e^(`down` × distance), with the distances on the first axis. Even ones take only products."""
    if np.size(distance) < _MANY_DEPTHS or not (step := even_spacing(distance.ravel())):
        return np.asarray(np.exp(down * distance))
    table = powers(step * down.ravel(), distance.size).reshape(-1, *down.shape)
    return np.asarray(table * np.exp(down * first)) if (first := distance.item(0)) else table


@dataclass
class Segment:
    """A stretch of one `layer` over which the source is `strength` × one smooth shape."""

    start: float
    end: float
    layer: int
    waves: Waves
    strength: Amplitude = 0.0
    """What a unit of the shape sends into either wave."""
    value: float = 0.0
    slope: float = 0.0
    fadings: Sequence[Fading] = ()
    spike: float = 0.0
    """The amount that lies at the very start."""
    reflection: Amplitude = 0.0
    emission: Amplitude = 0.0
    """At the end, the wave going up is `reflection` × the one going down + `emission`."""
    entering: Amplitude = 0.0
    """The wave going down, just past the start."""
    at_outlet: bool = False
    """Whether it ends where the gradient is 0."""

    @property
    def has_source(self) -> bool:
        """Whether anything lies in it, past its very start."""
        return bool(self.value or self.slope or self.fadings)

    def _faded(self, x: Any) -> Iterator[tuple[Any, float]]:
        return ((part.amplitude * np.exp(-part.rate * x), part.rate) for part in self.fadings)

    def sent_down(self, x: Any) -> Amplitude:
        """What the source between the start and x adds to the wave going down at x."""
        if not self.has_source:
            return 0.0
        width = x - self.start
        z = self.waves.down * width
        mean = self.value * phi(z) + (self.slope * width * phi(z, 2) if self.slope else 0)
        for height, rate in self._faded(self.start):
            mean += height * between(z, np.asarray(-rate * width))
        return np.asarray(self.strength * width * mean)

    def sent_up(self, x: Any) -> Amplitude:
        """What the source between x and the end adds to the wave going up at x."""
        if not self.has_source:
            return 0.0
        up, width = self.waves.up, self.end - x
        if self.end == math.inf:
            tails = sum(height / (up + rate) for height, rate in self._faded(x))
            return np.asarray(self.strength * (self.value / up + tails))
        z, last = -up * width, self.value + self.slope * (self.end - self.start)
        mean = last * phi(z) - (self.slope * width * phi(z, 2) if self.slope else 0)
        for height, rate in self._faded(x):
            mean += height * phi(z - rate * width)
        return np.asarray(self.strength * width * mean)

    def going_down(self, x: Any) -> ComplexArray:
        """The wave going down at x."""
        carried = self.entering * _carried(self.waves.down, x - self.start)
        return np.asarray(carried + self.sent_down(x) if self.has_source else carried)

    @cached_property
    def leaving(self) -> ComplexArray:
        """The wave going down, at the end."""
        return self.going_down(self.end)

    def going_up(self, x: Any) -> Amplitude:
        """The wave going up at x."""
        if self.end == math.inf:
            return self.sent_up(x)
        returning = self.reflection * self.leaving + self.emission
        return np.asarray(returning * np.exp(self.waves.up * (x - self.end)) + self.sent_up(x))

    def derivative(self, x: Array, order: int) -> ComplexArray:
        """C at x, or its first or second derivative."""
        waves = self.waves
        found = waves.down**order * self.going_down(x) + waves.up**order * self.going_up(x)
        if order == 2:
            faded = sum(height for height, _ in self._faded(x))
            shape = self.value + self.slope * (x - self.start) + faded
            found += (waves.down - waves.up) * self.strength * shape
        return np.asarray(found)

    def mean(self, left: Array, right: Array) -> ComplexArray:
        """The average of C from `left` to `right`."""
        width = right - left
        down, up = self.waves.down * width, -self.waves.up * width
        found = self.going_down(left) * phi(down)
        if np.any(returning := self.going_up(right)):
            found += returning * phi(up)
        # What the source between the two ends sends into either wave.
        own: Amplitude = 0.0
        if self.value or self.slope:
            first, last = (self.value + self.slope * (x - self.start) for x in (left, right))
            own = first * phi(down, 2) + last * phi(up, 2)
        if self.slope:
            own = own + self.slope * width * (phi(down, 3) - phi(up, 3))
        for height, rate in self._faded(left):
            fall = np.asarray(-rate * width, complex)
            own = own + height * (among(down, fall) + among(fall, np.asarray(fall + up)))
        return np.asarray(found + self.strength * width * own)

    def echo(self) -> tuple[Amplitude, Amplitude]:
        """`reflection` and `emission` as they are seen from just before the start."""
        reflection: Amplitude = 0.0
        emission = self.sent_up(self.start)
        if self.end < math.inf:
            width, waves = self.end - self.start, self.waves
            reflection = self.reflection * np.exp((waves.down - waves.up) * width)
            returning = self.reflection * self.sent_down(self.end) + self.emission
            emission = emission + returning * np.exp(-waves.up * width)
        if self.spike:
            emission = emission + (1 + reflection) * self.strength * self.spike
        return reflection, emission


def segments(
    tops: Sequence[float],
    end: float,
    waves: Sequence[Waves],
    shape: Profile | None = None,
    sources: Sequence[Amplitude] = (),
) -> list[Segment]:
    """The layers, cut wherever the `shape` breaks. In each, its multiple is one of `sources`."""
    if shape is None:
        spans = zip(tops, [*tops[1:], end], strict=True)
        return [Segment(*span, layer, waves[layer]) for layer, span in enumerate(spans)]
    cuts = np.union1d(tops, shape.breaks[shape.breaks > tops[0]])
    layers, line = np.searchsorted(tops, cuts, side="right") - 1, shape.line(cuts)
    strengths = [source / wave.q for source, wave in zip(sources, waves, strict=True)]
    found = [
        Segment(start, stop, layer, waves[layer], strengths[layer], value, slope)
        for start, stop, layer, value, slope in zip(
            cuts, [*cuts[1:], end], layers, line.value, line.slope, strict=True
        )
    ]
    for segment in found[np.searchsorted(cuts, 0) :]:
        segment.fadings = shape.fadings
    for spike in shape.spikes:
        found[np.searchsorted(cuts, spike.position)].spike += spike.amount
    return found


def connect(chain: Sequence[Segment], boundary: str, inflow: float) -> None:
    """Find the waves in all segments. The `boundary` at the first one prescribes `inflow`."""
    last = chain[-1]
    if last.end < math.inf:
        last.reflection, last.at_outlet = -last.waves.down / last.waves.up, True
    passes: list[tuple[Amplitude, Amplitude]] = []
    for before, after in zip(chain[-2::-1], chain[:0:-1], strict=True):
        reflection, emission = after.echo()
        if before.layer == after.layer:
            before.reflection, before.emission = reflection, emission
            passes.append((1.0, 0.0))
            continue
        # Both C and the flux concentration are continuous.
        gap = before.waves.q / before.waves.velocity
        contrast = after.waves.flux[1] - before.waves.flux[1]
        whole = gap - contrast * (1 - reflection)
        before.reflection = (gap * reflection + contrast * (1 - reflection)) / whole
        before.emission = emission * (gap - 2 * contrast) / whole
        passes.append((gap / whole, -contrast * emission / whole))

    arriving: Amplitude = 0.0
    if boundary != OPEN:
        reflection, emission = chain[0].echo()
        down, up = chain[0].waves.flux if boundary == "third-type" else (1.0, 1.0)
        arriving = (inflow - up * emission) / (down + up * reflection)
    for segment in chain:
        segment.entering = arriving + segment.strength * segment.spike
        if passes:
            share, added = passes.pop()
            arriving = share * segment.leaving + added


def visits(chain: Sequence[Segment], x: Array) -> Iterator[tuple[Segment, Indices | slice]]:
    """Each segment that holds some of the x, and which. A start belongs to its segment."""
    if len(chain) == 1:
        yield chain[0], slice(None)
        return
    home = np.searchsorted([segment.start for segment in chain], x, side="right") - 1
    order = np.argsort(home, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(home[order])) + 1):
        yield chain[home[members[0]]], members


def concentrations(segment: Segment, x: Array, flux: bool) -> tuple[ComplexArray, ComplexArray]:
    """At each x, (x, p): the `flux` or the resident concentration, and the resident one."""
    waves, down = segment.waves, segment.going_down(x[:, None])
    if segment.end == math.inf and not segment.has_source:
        return waves.flux[0] * down if flux else down, down
    if segment.at_outlet and not segment.has_source:
        # Near the outlet the gradients of the two waves cancel, so their sum is taken by hand.
        lost = down * np.expm1((waves.down - waves.up) * (segment.end - x[:, None]))
        resident = down + segment.reflection * (down + lost)
        return resident + waves.flux[1] * lost if flux else resident, resident
    up = segment.going_up(x[:, None])
    resident = down + up
    return waves.flux[0] * down + waves.flux[1] * up if flux else resident, resident
