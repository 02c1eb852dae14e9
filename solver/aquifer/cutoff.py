"""Which modes count. All lengths are stretched to the dispersion along x.

Short waves die on their way from the source, so away from its plane the sum just ends. On that
plane they never die. There the sum is tapered, which blurs the answer only near the source's edges.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...model.aquifer.plain import Places, PlainAquifer
from ...model.aquifer.sources import Extent, Span
from ...model.checks import Array

_TAPERED = 6.0
"""A taper ends at this × exponent/distance. It is flat over the first third of that."""


def mirrored(span: Span, thickness: float) -> list[Span]:
    """Some depths, with their images in the water table and in any base."""
    walls = (0.0, thickness) if thickness < math.inf else (0.0,)
    return [span, *(Span(2 * wall - span.high, 2 * wall - span.low) for wall in walls)]


def _clearance(edges: list[float], lows: Array, highs: Array) -> float:
    """The least distance from any edge to an end of any stretch.

    A point right on an edge does not count: what is blurred from its two sides cancels.
    """
    distances = abs(np.array([lows, highs])[..., None] - edges)
    counted = (distances > 0) | (highs > lows)[:, None]
    return float(distances[counted].min(initial=math.inf))


def from_edges(aquifer: PlainAquifer, extent: Extent, places: Places) -> float:
    """How near the places come, across the flow, to a leak or to the edges of a block."""
    y, z, walls = extent.y, extent.z, (0.0, aquifer.thickness)
    if not y.length:
        return aquifer.distance(extent, places._replace(x=np.array([extent.x.low])))
    inside = [edge for edge in z if edge not in walls]
    depths = inside + [2 * wall - edge for edge in inside for wall in walls]
    axes = (
        (_clearance(list(y), places.y, places.y), aquifer.lateral),
        (_clearance(depths, places.tops, places.bottoms), aquifer.vertical),
    )
    return min((length / math.sqrt(ratio) for length, ratio in axes if ratio), default=math.inf)


@dataclass(frozen=True)
class Cutoff:
    """The end of the sum, for places at this `distance` from a source.

    That is along the flow, or across it if the sum is `tapered`. Its error is e^(−exponent).
    """

    distance: float
    dispersivity: float
    tapered: bool = False

    @classmethod
    def of(cls, along: float, across: float, dispersivity: float, exponent: float) -> "Cutoff":
        """That which needs the fewer modes, for places so far from a source each way."""
        both = cls(along, dispersivity), cls(across, dispersivity, tapered=True)
        return min(both, key=lambda cutoff: cutoff.highest(exponent))

    def highest(self, exponent: float) -> float:
        """The last wave number."""
        rate = exponent / self.distance if self.distance else math.inf
        if self.tapered:
            return _TAPERED * rate
        # A mode falls along x at least at the rate r of its steady state, r² + r v/D = k².
        return math.sqrt(rate * (rate + 1 / self.dispersivity))

    def taper(self, k: Array, exponent: float) -> Array:
        """The share of each mode that is kept."""
        if not self.tapered:
            return np.ones(k.size)
        return np.asarray(ndtr(math.sqrt(2 * exponent) * (2 - 3 * k / self.highest(exponent))))
