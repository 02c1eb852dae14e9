"""The sum over the cosines across the flow. All lengths are stretched to the dispersion along x.

A mode's answer depends on k_y² + k_z². It is interpolated in each of the two, so each axis is
summed by itself, and the work is that of the modes in y plus those in z.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.aquifer.plain import Places, PlainAquifer, share_within
from ...model.aquifer.sources import Extent, Span
from ...model.checks import Array
from ...model.errors import LimitError
from ...model.messages import argument
from .cutoff import Cutoff, mirrored
from .interpolation import ModeInterpolation

MAX_TERMS = 300_000_000
"""Modes along one axis × the places and nodes that each is weighed for: some seconds."""
_AT_ONCE = 200_000
"""So many of those terms are held at a time. It affects only memory and speed."""
_NODES = 0.7
"""The share of the exponent that the interpolation is sized for. Its error is then usually below a
hundredth of the level's aim, and the most that was seen in `make range` is 0.06."""


class _Axis(NamedTuple):
    """The `spans` of a source and its images, and the stretches from `lows` to `highs` to read."""

    spans: list[Span]
    lows: Array
    highs: Array
    ratio: float
    """The dispersion along this axis, over that along x."""
    walled: float = math.inf
    """The period, if walls are felt."""


class ModeSum:
    """The weights that turn the answers at a few wave numbers into those at some `places`.

    Solute spreads over no more than an `area`, D × time. The errors are e^(−`exponent`).
    """

    def __init__(
        self,
        aquifer: PlainAquifer,
        extent: Extent,
        places: Places,
        cutoff: Cutoff,
        area: float,
        exponent: float,
    ) -> None:
        self.cutoff, self.exponent = cutoff, exponent
        self.reach = math.sqrt(4 * exponent * area)
        """Farther than this across the flow, an edge is not felt."""
        down = _Axis(
            mirrored(extent.z, aquifer.thickness), places.tops, places.bottoms, aquifer.vertical
        )
        if aquifer.thickness < self.reach * math.sqrt(aquifer.vertical):
            down = down._replace(spans=down.spans[:2], walled=2 * aquifer.thickness)
        axes = _Axis([extent.y], places.y, places.y, aquifer.lateral), down
        highest = cutoff.highest(exponent)
        if highest == math.inf:
            raise _too_near()
        # The modes of a point have no amplitudes that fall, so it is their answers that must.
        power = 0.0 if extent.y.length else 0.5
        both = highest**2 * sum(axis.ratio > 0 for axis in axes)
        self.nodes = ModeInterpolation(both, area, _NODES * exponent, power)
        """The wave numbers at which columns are solved."""
        each = [ModeInterpolation(highest**2 * (a.ratio > 0), area, exponent, power) for a in axes]
        self._across, self._down = map(self._summed, axes, each)
        self._pairs = self.nodes.weights(np.add.outer(each[0].squares, each[1].squares))

    def weights(self, node: int) -> Array:
        """Those of the answer at one of the `nodes`, (y, z)."""
        return np.asarray(self._across @ self._pairs[..., node] @ self._down.T)

    def _summed(self, axis: _Axis, nodes: ModeInterpolation) -> Array:
        """The weights along one axis, (stretches, nodes)."""
        if not axis.ratio:
            shares = sum(share_within(span, axis.lows, axis.highs) for span in axis.spans)
            return np.asarray(shares)[:, None]
        scale = math.sqrt(axis.ratio)
        period = axis.walled if axis.walled < math.inf else 2 * self.reach * scale
        spacing = 2 * math.pi / period
        count = math.ceil(self.cutoff.highest(self.exponent) / scale / spacing)
        width = 2 * len(axis.spans) * axis.lows.size + nodes.squares.size
        if count * width > MAX_TERMS:
            raise _too_near()
        found, at_once = np.zeros((axis.lows.size, nodes.squares.size)), 1 + _AT_ONCE // width
        for first in range(0, count, at_once):
            k: Array = spacing * np.arange(first, min(first + at_once, count), dtype=float)
            kept = self.cutoff.taper(k * scale, self.exponent)
            found += _amplitudes(axis, period, k) * kept @ nodes.weights((k * scale) ** 2)
        return found


def _amplitudes(axis: _Axis, period: float, k: Array) -> Array:
    """The mean of each of a source's modes over each stretch, (stretches, modes).

    A block is the difference of two steps. Without walls each step has a period of its own around
    it, outside which it is just 0 or 1. So a wide source takes no more modes than a narrow one.
    """
    window = Span(-period / 2, period / 2) if period < axis.walled else Span(-math.inf, math.inf)

    def term(edge: float, is_point: bool) -> Array:
        lows, highs = axis.lows - edge, axis.highs - edge
        low, high = np.clip([lows, highs], *window)
        middle, half = (low + high)[:, None] / 2, (high - low)[:, None] / 2
        inside = share_within(window, lows, highs)[:, None]
        means = inside * np.sinc(k * half / math.pi) if half.any() else inside
        if is_point:
            return np.asarray(means * np.cos(k * middle) * np.where(k, 2, 1) / period)
        found = means * np.sin(k * middle) * (2 / period / np.where(k, k, 1))
        if not k[0]:
            found[:, :1] = inside * (0.5 + middle / period)
            if window.high < math.inf:
                found[:, 0] += share_within(Span(window.high, math.inf), lows, highs)
        return np.asarray(found)

    terms = (
        term(span.low, False) - term(span.high, False) if span.length else term(span.low, True)
        for span in axis.spans
    )
    return np.asarray(sum(terms))


def _too_near() -> LimitError:
    return LimitError(
        "the modes across the flow converge too slowly this near to a leak, or to the edge of a "
        f"patch or a spill; ask for an {argument('x')} farther from the source"
    )
