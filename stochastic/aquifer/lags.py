"""The lags of some times since the switches of a source, in blocks that share a rule."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.checks import SAME_TIME, Array, ComplexArray, Indices
from ...model.errors import LimitError
from ...model.inlets import Feed
from ..laplace.sums import BLOCK
from .rule import LAG_RATIO, Rule

MAX_PAIRS = 5_000_000
"""Times × the switches before each: about a minute, if their lags all differ."""


def unit_transform(feed: Feed, s: ComplexArray) -> ComplexArray:
    """That of one of a feed's jumps."""
    return np.ones_like(s) if feed.instant else 1 / (s + feed.fading)


class Lags(NamedTuple):
    """Pairs of the `row` of a time and a switch of a `feed`, by rising `lag`."""

    feed: Feed
    row: Indices
    lag: Array
    jump: Array

    def weights(self, rule: Rule) -> Iterator[tuple[Indices, ComplexArray]]:
        """Some of the rows, and what they add to the weights of a transform, (rows, s)."""
        unit = unit_transform(self.feed, rule.s)
        if self.feed.times.size == 1:
            size = BLOCK // rule.s.size + 1
            for part in (slice(i, i + size) for i in range(0, self.lag.size, size)):
                yield self.row[part], rule.weights(self.lag[part]) * (self.jump[0] * unit)
            return
        lags, which = np.unique(self.lag, return_inverse=True)
        size = min(BLOCK // rule.s.size, BLOCK // (self.row.max() + 1)) + 1
        for first in range(0, lags.size, size):
            part = slice(*which.searchsorted([first, first + size]))
            rows, row = np.unique(self.row[part], return_inverse=True)
            jumps = np.zeros((rows.size, lags[first : first + size].size))
            jumps[row, which[part] - first] = self.jump[part]
            summed = jumps @ rule.weights(lags[first : first + size]).view(float)
            yield rows, summed.view(complex) * unit


def ceiling(lag: float, horizon: float) -> float:
    """The longest lag of a lag's block, if the blocks are laid out from a horizon."""
    return horizon / LAG_RATIO ** max(math.floor(math.log(horizon / lag, LAG_RATIO)), 0)


def lag_blocks(feed: Feed, times: Array, horizon: float | None = None) -> list[Lags]:
    """All the lags above 0, from the longest on. Blocks begin at a `horizon`, if there is one."""
    passed = (feed.times * (1 + SAME_TIME)).searchsorted(times)
    if (pairs := int(passed.sum())) > MAX_PAIRS:
        raise LimitError(
            f"{times.size:,} times after up to {feed.times.size:,} switches of a source are past "
            f"the limit of {MAX_PAIRS:,} pairs; ask for fewer times, or average the source"
        )
    row = np.arange(times.size).repeat(passed)
    switch = np.arange(pairs) - (passed.cumsum() - passed)[row]
    order = (lag := times[row] - feed.times[switch]).argsort()
    row, lag, jump, found = row[order], lag[order], feed.jumps[switch[order]], []
    while pairs:
        longest = ceiling(lag[pairs - 1], horizon) if horizon else lag[pairs - 1]
        part = slice(min(int(lag.searchsorted(longest / LAG_RATIO, "right")), pairs - 1), pairs)
        found.append(Lags(feed, row[part], lag[part], jump[part]))
        pairs = part.start
    return found
