"""The part of a Bromwich sum that does not depend on the medium, kept from trial to trial.

W(t, s) depends on the times and the inlet. Between two switches it only gains the factor
e^(s Δt), so the times are cut into blocks, and a `CachedContour` keeps that factor from the head of
each. When a fit moves the start or a switch, W is then worked out afresh at a few times only.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import SAME_TIME, Array, ComplexArray, Indices
from ...model.inlets import feeds
from ...model.loads import Load
from ...model.plain import Supply
from ..laplace.contour import Contour
from ..laplace.exponentials import exponentials
from ..laplace.history import History, even_spacing
from ..laplace.weights import real_product
from .inversion import forcing_groups

_FEWEST_FOR_BLOCKS = 60
"""With fewer times than this, blocks save nothing, and each time is its own head."""


class TimeBlocks(NamedTuple):
    """Rising `times` in blocks of one `length`, and their `offsets` from the head of their block.

    The offsets are (blocks, length), or one row for all the blocks if the times are evenly spaced.
    """

    times: Array
    length: int
    offsets: Array

    @classmethod
    def of(cls, times: Array) -> "TimeBlocks":
        """Blocks of √n times, which balances the heads against the times after a switch."""
        if times.size < _FEWEST_FOR_BLOCKS:
            return cls(times, 1, np.zeros((1, 1)))
        length = math.isqrt(times.size)
        if spacing := even_spacing(times):
            return cls(times, length, np.arange(length, dtype=np.float64)[None] * spacing)
        blocks = np.append(times, np.full(-times.size % length, times[-1])).reshape(-1, length)
        return cls(times, length, blocks - blocks[:, :1])


class Demand(NamedTuple):
    """What a trial asks of a contour, rounded up so that trials share one. See `Contour`."""

    horizon: float
    crossover: float
    delay: float

    def is_met_by(self, other: "Demand") -> bool:
        """Whether the contour of another with the same horizon will do."""
        return self.crossover <= other.crossover and self.delay <= other.delay


class Timing:
    """The `groups` of inlets and loads that begin at `start`, and the times' `lags` since then.

    The groups know only the heads of the blocks, and after them the times that are `cut` off
    from their head by a switch.
    """

    def __init__(
        self,
        blocks: TimeBlocks,
        start: float,
        supplies: tuple[Supply, ...],
        loads: tuple[Load, ...],
    ) -> None:
        self.lags = known = np.maximum(blocks.times - start, 0)
        self.cut: Indices = np.empty(0, int)
        if blocks.length > 1:
            terms = (feed.times for supply in supplies for feed in feeds(supply.inlet))
            switches = np.sort(np.concatenate([[0], *terms]))
            passed = np.searchsorted(switches * (1 + SAME_TIME), self.lags)
            is_cut = passed != np.repeat(passed[:: blocks.length], blocks.length)[: passed.size]
            is_cut[-1] = True  # so that the groups know their horizon
            self.cut = np.flatnonzero(is_cut)
            known = np.append(self.lags[:: blocks.length], self.lags[self.cut])
        self.groups = forcing_groups(supplies, loads, known)


class CachedContour:
    """The nodes `s` up to Im s = `top` of the contour that `serves` a demand, for some times."""

    def __init__(self, serves: Demand, top: float, blocks: TimeBlocks) -> None:
        self.serves, nodes = serves, Contour(*serves).nodes(top)
        self.s, self._node_weights, self._blocks = nodes.s, nodes.weights, blocks
        # A block that begins before the start can outlast the horizon, but is then cut.
        offsets = np.minimum(blocks.offsets, serves.horizon)
        self.advances = exponentials(offsets.ravel(), self.s).reshape(*offsets.shape, -1)

    def fading(self, history: History) -> float:
        """|e^(st)| at the last node, at the soonest."""
        return math.exp(min(self.s[-1].real * history.soonest, 0))

    def weights(self, history: History) -> ComplexArray:
        """W times the nodes' weights, at the times that the history of a `Timing` knows."""
        return history.weights(self.s).values * self._node_weights

    def summed(self, weights: ComplexArray, cut: Indices, terms: ComplexArray) -> Array:
        """The inverse of transforms, (rows, s), at all the times: (times, rows)."""
        if self._blocks.length == 1:
            return real_product(weights, terms)
        heads, others = weights[: -cut.size], weights[-cut.size :]
        found = real_product(self.advances, heads[:, None] * terms).reshape(-1, len(terms))
        found[cut] = real_product(others, terms)
        return found[: self._blocks.times.size]
