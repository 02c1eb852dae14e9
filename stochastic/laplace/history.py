"""How an input that varies in time enters a Bromwich sum.

The response to an input c is Re Σ weight × F(s) × W(t, s), with W = ∫ c(τ) e^(s(t−τ)) dτ. The part
−c(t)/s of W, which does not fade along the contour, integrates to nothing and is left out. What
remains is an amplitude at the last switch, times e^(s × the time since then).
"""

import math
from collections.abc import Sequence

import numpy as np

from ...model.checks import SAME_TIME, Array, ComplexArray, Indices
from ...model.inlets import Feed
from .exponentials import exponentials, powers
from .weights import EvenWeights, TimeWeights

AT_ONCE = Feed(np.zeros(1), np.ones(1), instant=True)
FROM_THE_START = Feed(np.zeros(1), np.ones(1))
_BLOCK, _SHORTEST_BLOCK = 6, 10
"""n evenly spaced times are taken in blocks of √(_BLOCK × n), if that is enough to save time."""
_PRODUCT = 0.2
"""What a value that takes only products costs, beside one that takes an exponential."""


def _recurrence(factors: ComplexArray, terms: ComplexArray) -> ComplexArray:
    """y_j = factor_j × y_(j−1) + term_j down the rows, by halving. It overwrites `terms`."""
    if len(terms) > 1:
        odd = factors[1::2]
        terms[1::2] = _recurrence(odd * factors[:-1:2], odd * terms[:-1:2] + terms[1::2])
        terms[2::2] += factors[2::2] * terms[1:-1:2]
    return terms


def even_spacing(times: Array) -> float:
    """The step of times that rise evenly, to rounding, or else 0."""
    step = float(times[-1] - times[0]) / (times.size - 1)
    misses = np.abs(times[0] + step * np.arange(times.size) - times)
    return step if step > 0 and (misses <= SAME_TIME * times).all() else 0.0


class _FeedHistory:
    """One feed at some times. Those between the same two switches are a `group`."""

    def __init__(self, feed: Feed, times: Array) -> None:
        passed = (feed.times * (1 + SAME_TIME)).searchsorted(times)
        lags = np.maximum(times - feed.times[np.maximum(passed - 1, 0)], 0)
        self.feed, self.count, begun = feed, int(passed.max()), lags[passed > 0]
        self.soonest, self.latest = float(begun.min(initial=np.inf)), float(begun.max(initial=0))
        self.horizon = float(times.max() - feed.times[0])
        self.switches = np.bincount(passed).nonzero()[0]
        self.lags, self.group = lags, self.switches.searchsorted(passed)
        self.gaps = feed.times[1 : self.count] - feed.times[: max(self.count - 1, 0)]
        self.gap_index: Indices | slice = slice(None)
        if self.count > _SHORTEST_BLOCK:  # a logger's switches have few different gaps
            self.gaps, self.gap_index = np.unique(self.gaps, return_inverse=True)
        self.length = math.isqrt(_BLOCK * times.size // self.switches.size)
        self.spacing = even_spacing(times) if self.length >= _SHORTEST_BLOCK else 0.0
        if self.spacing:
            self.step = (np.arange(times.size) - passed.searchsorted(passed)) % self.length
            self.block = (first := self.step == 0).cumsum() - 1
            self.lags, self.group = self.lags[first], self.group[first]

    def _amplitudes(self, s: ComplexArray) -> ComplexArray:
        """The amplitude of each group. Before the first switch it is 0."""
        feed, found = self.feed, np.zeros((self.count + 1, s.size), dtype=complex)
        if feed.times.size == 1:
            found[1] = feed.jumps[0] if feed.instant else feed.jumps[0] / (s + feed.fading)
            return found[self.switches]
        # Adding up levels, and not jumps, keeps the digits of a short pulse.
        levels = feed.jumps[: self.count, None].cumsum(axis=0)
        growth = np.expm1(self.gaps[:, None] * s)[self.gap_index]
        found[2:] = _recurrence(1 + growth, np.asarray(levels[:-1] * growth))
        found[1:] += levels
        return np.asarray(found[self.switches] / s)

    def weights(self, s: ComplexArray) -> TimeWeights:
        amplitudes = self._amplitudes(s)
        growth = np.exp(np.maximum(s.real * self.soonest, s.real * self.latest))
        bound = np.abs(amplitudes).max(axis=0) * growth
        table = exponentials(self.lags, s)
        table *= amplitudes[self.group] if len(amplitudes) > 1 else amplitudes
        if not self.spacing:
            return TimeWeights(table, bound)
        advances = powers(self.spacing * s, self.length)
        return EvenWeights(table, bound, advances, self.block, self.step)


class History:
    """The sum of some feeds, as it acts at some `times`."""

    def __init__(self, feeds: Sequence[Feed], times: Array) -> None:
        self._terms = terms = [term for feed in feeds if (term := _FeedHistory(feed, times)).count]
        self.horizon = max((term.horizon for term in terms), default=0.0)
        """The longest time since it began; 0 if it begins after all the times."""
        self.soonest = min((term.soonest for term in terms), default=math.inf)
        """The shortest time since a switch."""
        self.rows = times.size + sum(term.count for term in terms)
        """How many values are computed for each s."""
        self.work = sum(term.gaps.size + term.count * _PRODUCT + term.lags.size for term in terms)
        """What they cost, in complex exponentials."""

    def weights(self, s: ComplexArray) -> TimeWeights:
        """W at the frequencies s, for a history that has begun."""
        parts = [term.weights(s) for term in self._terms]
        if len(parts) == 1:
            return parts[0]
        values, bounds = [part.values for part in parts], [part.bound for part in parts]
        return TimeWeights(np.sum(values, 0), np.sum(bounds, 0))


def since(feeds: Sequence[Feed], start: float) -> list[Feed]:
    """The same input, if it were switched on only at `start`."""
    kept = []
    for feed in feeds:
        earlier = feed.times < start
        if not earlier.any():
            kept.append(feed)
        elif not feed.instant:
            level = feed.jumps[earlier] @ np.exp(-feed.fading * (start - feed.times[earlier]))
            times, jumps = np.append(start, feed.times[~earlier]), feed.jumps[~earlier]
            kept.append(Feed(times, np.append(level, jumps), feed.fading))
    return kept
