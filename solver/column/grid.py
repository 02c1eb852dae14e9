"""A column's grid: pieces that are cut apart wherever the medium or a profile changes.

A sharp front can be born at the head of every piece, so each is graded as if it had an inlet.

Cells follow the narrowest feature that can reach them, √(2Dx/v) for a front. What disperses
upstream from a break or an outlet is resolved only if a reading lies in the piece before it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...model.checks import Array, Indices
from ...model.column import SAME_PLACE
from ...model.flow import Period
from ...model.plain import PlainProblem, Stratum
from ..scales import FOOT, TAIL, ChainScales, Scales
from ..space.grid import LEAST_CELL, GradedGrid, Grading, distinct
from .kinks import NO_KINKS, Kinks

# Correctness rests on these.
_BEYOND = 26.0
"""A semi-infinite column ends this many D/v past the last point, and that is felt as e^(−26)."""
FEATURES_IN_A_PIECE = 4
"""At the least resolution this gives twelve cells, enough for the stencils from both ends."""

# These were tuned for speed, as multiples of the cells that the features call for.
_AT_AN_END = 0.5
"""One-sided stencils need smaller cells."""
_STABLE_END = 5.0
"""In units of D/v: what stability alone asks of an inlet, or of a semi-infinite column's end."""

ScalesByFlow = Mapping[float, Sequence[Scales | ChainScales]]
"""Those of each stratum, for each factor of the flow."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """The cells of one level."""

    edges: Array
    bounds: Indices
    """The faces at the ends of the pieces."""
    strata: Sequence[Stratum]
    spans: Sequence[slice]
    """The cells of each stratum."""
    stratum: Indices
    """The stratum of each cell."""
    outlet: int
    """The face at the column's length."""

    @property
    def size(self) -> int:
        """The number of cells."""
        return self.edges.size - 1

    @property
    def cuts(self) -> Indices:
        """The faces between pieces."""
        return self.bounds[1:-1]


def finest_widths(scales: ScalesByFlow, first_lags: dict[float, float], last: float) -> list[float]:
    """For each stratum, the width of a sharp edge when it is first looked at."""
    by_factor = (
        [min(s.dispersivity, s.spread(first_lags.get(factor, last)) or math.inf) for s in of]
        for factor, of in scales.items()
    )
    return [min(widths) for widths in zip(*by_factor, strict=True)]


class ColumnGrid:
    """Grids for a column that is read at the depths x, up to the `last` time.

    `scales` has those of each stratum for each factor of the flow, and `first_lags` the shortest
    time after a change, of the inlet or the flow, at which the solution is needed at that factor.
    Waves that die before an `age`, or above a `depth`, are left unresolved. No piece ends at one of
    the `kinks`. A sharp edge may be as thin as `thinnest` at any time.
    """

    def __init__(
        self,
        column: PlainProblem,
        periods: Sequence[Period],
        scales: ScalesByFlow,
        first_lags: dict[float, float],
        x: Array,
        last: float,
        age: float = 0.0,
        depth: float = 0.0,
        kinks: Kinks = NO_KINKS,
        thinnest: float = math.inf,
    ) -> None:
        self.column, self.strata, self.loads = column, column.strata, column.loads
        self.scales, self.last, self.age, self.depth = scales, last, age, depth
        self.flowing = sorted(factor for factor in scales if factor)
        self.extent = max(column.length, float(x.max()))
        self.usable = self.extent
        """Breaks past this are too close to the far end to be felt."""
        if column.end == math.inf:
            margin = self._margin(periods)
            self.extent += margin
            self.usable = self.extent - margin / _BEYOND
        felt = kinks.places.searchsorted(self.usable)
        self.kinks = Kinks(*(part[:felt] for part in kinks))
        self.tops = np.array(column.tops)
        self.heads = self._heads()
        self.tails = np.concatenate([self.heads[1:], [self.extent]])
        self.piece_strata = self.tops.searchsorted(self.heads, side="right") - 1
        spikes = [spike.position for load in self.loads for spike in load.profile.spikes]
        spiked = {self.piece_at(x) for x in spikes if x < self.usable}
        self.spiked = np.array(sorted(spiked), dtype=np.intp)
        """The pieces with a spike on their head."""
        self.finest = [min(width, thinnest) for width in finest_widths(scales, first_lags, last)]
        self.widest = (self.tails - self.heads) / FEATURES_IN_A_PIECE
        """The widest feature that each piece may be taken to have."""
        pieces = self.heads.searchsorted(self.kinks.places, "right") - 1
        np.minimum.at(self.widest, pieces, self.kinks.widths)
        self.kinked = np.bincount(pieces, minlength=self.heads.size) > 0
        """Whether each piece has kinks inside it. The adsorbed phase cannot be read there."""
        self.tail_layers = self._tail_layers()
        """The thickness of the boundary layer at the tail of each piece."""
        inside = self.heads.searchsorted(x[x < column.end], "right") - 1
        self.watched = np.bincount(inside, minlength=self.heads.size) > 0
        """Whether that layer can reach a reading. Else it is enough that cells shrink into it."""
        self.watched[-1] &= column.end < math.inf
        self.end_sizes = self._end_sizes()
        marks = np.array(sorted(self.end_sizes))
        self.grading = Grading(marks, self.width, self._fronts())

    def _margin(self, periods: Sequence[Period]) -> float:
        """How far past the last point the medium must go on for its end not to be felt."""
        stopped = sum(min(p.end, self.last) - p.start for p in periods if not p.factor)
        diffusion = max(one.strata[-1].medium.diffusion for one in self.column.each)
        diffused = math.sqrt(4 * TAIL * diffusion * stopped)
        slowest, fastest = (self.scales[self.flowing[i]][-1] for i in (0, -1))
        return min(_BEYOND * slowest.dispersivity + diffused, fastest.reach(self.last)[1])

    def _heads(self) -> Array:
        """Where the pieces begin: at the tops of the strata, and at the breaks of the profiles."""
        if not self.loads:
            return self.tops
        breaks = distinct(*(load.profile.breaks for load in self.loads))
        breaks = np.delete(breaks, breaks.searchsorted(self.kinks.places))
        close, length = SAME_PLACE * self.extent, self.column.length
        breaks[np.abs(breaks - length) <= close] = length
        breaks = breaks[(breaks > close) & (breaks < self.usable - close)]
        breaks = breaks[np.diff(breaks, prepend=0) > close]
        on_a_top = self.tops.searchsorted(breaks - close) < self.tops.searchsorted(breaks + close)
        return np.union1d(self.tops, breaks[~on_a_top])

    def room(self, x: Array) -> Array:
        """How far the column can be read upstream of each x, and downstream, (2, x)."""
        spikes = self.heads[self.spiked]
        starts = np.sort(np.concatenate([[0], self.tails[self.kinked], spikes]))
        stops = np.sort(np.concatenate([self.heads[self.kinked], spikes, [self.extent]]))
        part = starts.searchsorted(x, side="right") - 1
        return np.array([x - starts[part], stops[part] - x])

    def piece_at(self, x: float) -> int:
        """The piece whose head is at a break."""
        return int(np.argmin(np.abs(self.heads - x)))

    def divides(self, piece: int) -> bool:
        """Whether a spike on this head may be shared with the cell before it."""
        return self.heads[piece] not in (*self.tops, self.column.length)

    def _travels(self, stratum: int) -> list[tuple[Scales | ChainScales, float]]:
        """The slowest and the fastest flow, each with the time in which it would pass all."""
        extremes = {self.flowing[0], self.flowing[-1]}
        return [(self.scales[f][stratum], self.last * self.flowing[-1] / f) for f in extremes]

    def width(self, x: Array) -> Array:
        """The narrowest feature at each x."""
        piece = self.heads[1:].searchsorted(x, side="right")
        found = self.widest[piece]
        strata, distance = self.piece_strata[piece], x - self.heads[piece]
        for stratum, finest in enumerate(self.finest):
            here = strata == stratum if self.finest[1:] else slice(None)
            for scales, time in self._travels(stratum):
                natural = scales.feature_width(distance[here], finest, time, self.age, self.depth)
                found[here] = np.minimum(found[here], natural)
        if self.watched.any():
            layer = np.maximum(self.tail_layers[piece], (self.tails[piece] - x) / FOOT)
            np.minimum(found, layer, out=found, where=self.watched[piece])
        return np.asarray(found)

    def _tail_layers(self) -> Array:
        """In a clean column under a steady flow none is thinner than D/v, except a daughter's."""
        if self.loads or self.column.links or len(self.scales) > 1:
            return np.array(self.finest)[self.piece_strata]
        return np.array([s.dispersivity for s in self.scales[self.flowing[-1]]])[self.piece_strata]

    def _end_sizes(self) -> dict[float, float]:
        """The cells at the ends of the pieces, and at the length, at a resolution of 1."""
        length = self.column.length
        dispersivities = [scales.dispersivity for scales in self.scales[self.flowing[-1]]]
        ends = np.concatenate([self.heads, np.nextafter(self.tails, 0)])
        at_head, at_tail = self.width(ends).reshape(2, -1)
        at_tail = np.minimum(at_tail, self.tail_layers)
        before = np.concatenate([[_STABLE_END / _AT_AN_END * dispersivities[0]], at_tail[:-1]])
        at_head = np.minimum(at_head, before)
        for part in (part for load in self.loads for part in load.profile.fadings):
            at_head[0] = min(at_head[0], 1 / part.rate)
        sizes = dict(zip(self.heads.tolist(), (_AT_AN_END * at_head).tolist(), strict=True))
        sizes[self.extent] = _AT_AN_END * at_tail[-1]
        if self.extent > length:
            sizes[self.extent] = _STABLE_END * dispersivities[-1]
            # The face at the length needs like cells on both sides, and enough of them up to the
            # next fixed face that each level has more. Otherwise two levels share their error.
            nearest = min((x for x in sizes if x != length), key=lambda x: abs(x - length))
            for x in length, nearest:
                sizes[x] = min(sizes.get(x, math.inf), abs(nearest - length))
        return sizes

    def _fronts(self) -> Array:
        """Where the fronts from each head end up, unless that is far past the piece."""
        pieces = zip(self.heads, self.tails, self.piece_strata, strict=True)
        fronts = [
            front
            for head, tail, stratum in pieces
            for scales, time in self._travels(stratum)
            for distance in scales.fronts(time)
            if (front := head + distance) < 2 * tail - head
        ]
        return np.array(fronts)

    def grid(self, resolution: float, error: float) -> GradedGrid:
        """A grid with `resolution` cells to a feature, and a face at the column's length."""
        caps = {x: size / resolution for x, size in self.end_sizes.items()}
        for piece in self.spiked[self.spiked > 0]:
            # A spike that is shared out rightly is off by the square of a cell, and else by a cell.
            head, share = self.heads[piece], math.sqrt(error) if self.divides(piece) else error
            size = share * self.end_sizes[head] / _AT_AN_END
            caps[head] = min(caps[head], max(size, 10 * LEAST_CELL * head))
        return self.grading.grid(resolution, caps)

    def mesh(self, edges: Array) -> Mesh:
        """The cells between `edges`, and the strata and pieces that they belong to."""
        bounds = edges.searchsorted([*self.heads.tolist(), self.extent])
        firsts = edges.searchsorted([*self.tops.tolist(), self.extent])
        spans = [slice(a, b) for a, b in pairwise(firsts.tolist())]
        stratum = np.arange(len(spans)).repeat(firsts[1:] - firsts[:-1])
        outlet = int(edges.searchsorted(self.column.length))
        return Mesh(edges, bounds, self.strata, spans, stratum, outlet)
