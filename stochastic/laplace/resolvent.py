"""The solution of D C″ − v C′ − p C = −source in layers, for many complex p at once.

C is the sum of a wave that goes down the flow and one that goes up it. A source sends 1/q into
each, with q = √(v² + 4Dp), and the ends and the boundaries between layers reflect them. One sweep
from the outlet finds what comes back for whatever goes down, and one from the inlet finds what
goes down. Each wave is only followed the way in which it decays, so nothing overflows.

For a chain p is a matrix. Those of two layers do not commute, so products are written in order,
and a divisor acts from the left.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model.checks import Array, ComplexArray, Indices, Number
from ...model.plain import OPEN
from ...model.profile import Fading, Profile
from .carrying import Amplitude, Operator, across, carried
from .triangular import Triangular


class Waves:
    """The two solutions in one medium: e^(`down` x) and e^(`up` x)."""

    down: Operator
    up: Operator

    def __init__(self, velocity: Number, dispersion: Number, p: Operator) -> None:
        self.velocity, self.dispersion = velocity, dispersion
        square = velocity * velocity + 4 * dispersion * p
        self.q: Operator = square.sqrt() if isinstance(p, Triangular) else np.sqrt(square)
        total = abs(velocity) + self.q
        slow, fast = -2 * p / total, total * (0.5 / dispersion)
        forward = velocity >= 0 if isinstance(velocity, float) else (velocity >= 0).all()
        self.down, self.up = (slow, fast) if forward else (-fast, -slow)

    @cached_property
    def back(self) -> Operator:
        """The rate at which the wave that goes up changes along its way."""
        return -self.up

    @cached_property
    def there_and_back(self) -> Operator:
        """The same for an echo."""
        return self.down - self.up

    @cached_property
    def flux(self) -> tuple[Operator, Operator]:
        """C − (D/v) C′ for a unit of the wave that goes down, and of the one that goes up."""
        length = self.dispersion / self.velocity
        return length * self.up, length * self.down

    @property
    def length(self) -> Array:
        """The longest distance over which the two waves part."""
        q = np.abs(self.q.diagonal).min(axis=0) if isinstance(self.q, Triangular) else self.q
        return np.asarray(2 * self.dispersion / np.abs(q))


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
    reflection: Operator = 0.0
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

    def _shape(self, x: Any) -> Any:
        """The straight part of the shape."""
        return self.value + self.slope * (x - self.start)

    def sent_down(self, x: Any) -> Amplitude:
        """What the source between the start and x adds to the wave going down at x."""
        found: Amplitude = 0.0
        if not self.has_source:
            return found
        down, width = self.waves.down, x - self.start
        if self.value:
            found = carried(down, self.value * self.strength, width, 0)
        if self.slope:
            found = found + carried(down, self.slope * self.strength, width, 0, 0)
        for height, rate in self._faded(self.start):
            found = found + carried(down, height * self.strength, width, rate)
        return found

    def sent_up(self, x: Any) -> Amplitude:
        """What the source between x and the end adds to the wave going up at x."""
        found: Amplitude = 0.0
        if not self.has_source:
            return found
        waves, strength, width = self.waves, self.strength, self.end - x
        if self.end == math.inf:
            tails = sum(height * (strength / (waves.up + rate)) for height, rate in self._faded(x))
            return self.value * (strength / waves.up) + tails
        if last := self._shape(self.end):
            found = carried(waves.back, last * strength, width, 0)
        if self.slope:
            found = found - carried(waves.back, self.slope * strength, width, 0, 0)
        for height, rate in self._faded(x):
            found = found + height * carried(waves.back - rate, strength, width, 0)
        return found

    def going_down(self, x: Any) -> Amplitude:
        """The wave going down at x."""
        moved = carried(self.waves.down, self.entering, x - self.start)
        return moved + self.sent_down(x) if self.has_source else moved

    @cached_property
    def leaving(self) -> Amplitude:
        """The wave going down, at the end."""
        return self.going_down(self.end)

    def going_up(self, x: Any) -> Amplitude:
        """The wave going up at x."""
        if self.end == math.inf:
            return self.sent_up(x)
        returning = self.emission
        if not isinstance(self.reflection, float):
            returning = returning + self.reflection * self.leaving
        return carried(self.waves.back, returning, self.end - x) + self.sent_up(x)

    def derivative(self, x: Array, order: int) -> ComplexArray:
        """C at x, or its first or second derivative."""
        waves, down, up = self.waves, self.going_down(x), self.going_up(x)
        found = waves.down**order * down + waves.up**order * up if order else down + up
        if order == 2:
            shape = self._shape(x) + sum(height for height, _ in self._faded(x))
            found += waves.there_and_back * self.strength * shape
        return np.asarray(found)

    def mean(self, left: Array, right: Array) -> ComplexArray:
        """The average of C from `left` to `right`."""
        width, strength, down, back = right - left, self.strength, self.waves.down, self.waves.back
        found = carried(down, self.going_down(left), width, 0)
        if np.any(returning := self.going_up(right)):
            found += carried(back, returning, width, 0)
        # What the source between the two ends sends into either wave.
        for rate, x, side in (down, left, 1), (back, right, -1):
            if self.value or self.slope:
                found += self._shape(x) * carried(rate, strength, width, 0, 0)
            if self.slope:
                found += side * self.slope * carried(rate, strength, width, 0, 0, 0)
        for height, fading in self._faded(left):
            for rate in down, back - fading:
                found += height * carried(rate, strength, width, 0, fading)
        return np.asarray(found / width)

    def echo(self) -> tuple[Operator, Amplitude]:
        """`reflection` and `emission` as they are seen from just before the start."""
        reflection, emission = self.reflection, self.sent_up(self.start)
        width, waves, returning = self.end - self.start, self.waves, self.emission
        if not isinstance(reflection, float):
            returning = (
                returning + reflection * self.sent_down(self.end) if self.has_source else returning
            )
            if self.at_outlet:  # this reflection is a function of the same p
                reflection = reflection * across(waves.there_and_back, width)
            else:
                reflection = across(waves.back, width) * reflection * across(waves.down, width)
        if not isinstance(returning, float):
            emission = emission + across(waves.back, width) * returning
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


def connect(stack: Sequence[Segment], boundary: str, inflow: Amplitude) -> None:
    """Find the waves in all segments. The `boundary` at the first one prescribes `inflow`."""
    last = stack[-1]
    if last.end < math.inf:
        last.reflection, last.at_outlet = -last.waves.down / last.waves.up, True
    passes: list[tuple[Operator, Amplitude]] = []
    for before, after in zip(stack[-2::-1], stack[:0:-1], strict=True):
        reflection, emission = after.echo()
        if before.layer == after.layer:
            before.reflection, before.emission = reflection, emission
            passes.append((1.0, 0.0))
            continue
        # Both C and the flux concentration are continuous.
        gap = before.waves.q / before.waves.velocity
        contrast = after.waves.flux[1] - before.waves.flux[1]
        turned = contrast * (1 - reflection)
        whole = gap - turned
        share = gap / whole
        before.reflection, added = (reflection + turned / gap) * share, 0.0
        if not isinstance(emission, float):
            added = -(contrast * emission) / whole
            before.emission = emission + (1 + reflection) * added
        passes.append((share, added))

    arriving: Amplitude = 0.0
    if boundary != OPEN:
        reflection, emission = stack[0].echo()
        down, up = stack[0].waves.flux if boundary == "third-type" else (1.0, 1.0)
        arriving = (inflow - up * emission) / (down + up * reflection)
    for segment in stack:
        segment.entering = arriving + segment.strength * segment.spike
        if passes:
            share, added = passes.pop()
            arriving = share * segment.leaving + added


def visits(stack: Sequence[Segment], x: Array) -> Iterator[tuple[Segment, Indices | slice]]:
    """Each segment that holds some of the x, and which. A start belongs to its segment."""
    if len(stack) == 1:
        yield stack[0], slice(None)
        return
    home = np.searchsorted([segment.start for segment in stack], x, side="right") - 1
    order = np.argsort(home, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(home[order])) + 1):
        yield stack[home[members[0]]], members


def concentrations(segment: Segment, x: Array, flux: bool) -> tuple[ComplexArray, ComplexArray]:
    """At each x, (x, p): the `flux` or the resident concentration, and the resident one."""
    waves, down = segment.waves, segment.going_down(x[:, None])
    if segment.end == math.inf and not segment.has_source:
        return waves.flux[0] * down if flux else down, down
    if segment.at_outlet and not (segment.has_source or isinstance(waves.q, Triangular)):
        # Near the outlet the gradients of the two waves cancel, so their sum is taken by hand.
        lost = down * np.expm1(waves.there_and_back * (segment.end - x[:, None]))
        resident = down + segment.reflection * (down + lost)
        return resident + waves.flux[1] * lost if flux else resident, resident
    up = segment.going_up(x[:, None])
    resident = down + up
    return waves.flux[0] * down + waves.flux[1] * up if flux else resident, resident
