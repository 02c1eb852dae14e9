"""How an input that varies in time enters a Bromwich sum.

The response to an input c is Re Σ weight × F(s) × W(t, s), with W = ∫ c(τ) e^(s(t−τ)) dτ. The part
−c(t)/s of W, which does not fade along the contour, integrates to nothing and is left out. What
remains is an amplitude at the last switch, times e^(s × the time since then).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.checks import SAME_TIME, Array, ComplexArray
from ...model.inlets import Feed

AT_ONCE = Feed(np.zeros(1), np.ones(1), instant=True)
FROM_THE_START = Feed(np.zeros(1), np.ones(1))
_FEW = 16
"""With fewer times than this, it does not pay to look for an even spacing."""
_PRODUCT = 0.2
"""What a value that takes only products costs, beside one that takes an exponential."""


class Weights(NamedTuple):
    """W, (times, s), and a bound on its size over all times, (s,)."""

    values: ComplexArray
    bound: Array


def _recurrence(factors: ComplexArray, terms: ComplexArray) -> ComplexArray:
    """y_j = factor_j × y_(j−1) + term_j down the rows, by halving. It overwrites `terms`."""
    if len(terms) > 1:
        odd = factors[1::2]
        terms[1::2] = _recurrence(odd * factors[:-1:2], odd * terms[:-1:2] + terms[1::2])
        terms[2::2] += factors[2::2] * terms[1:-1:2]
    return terms


def _powers(exponent: ComplexArray, count: int) -> ComplexArray:
    """e^(j × exponent) for j below `count`, at the cost of one product each."""
    table = np.empty((count, exponent.size), dtype=complex)
    table[0] = 1
    sizes = 2 ** np.arange((count - 1).bit_length())
    for size, factor in zip(sizes.tolist(), np.exp(sizes[:, None] * exponent), strict=True):
        np.multiply(table[: min(size, count - size)], factor, out=table[size : 2 * size])
    return table


def _spacing(times: Array) -> float:
    """The step of times that rise evenly, to rounding, or else 0."""
    if times.size < _FEW:
        return 0.0
    step = float(times[-1] - times[0]) / (times.size - 1)
    misses = np.abs(times[0] + step * np.arange(times.size) - times)
    return step if step > 0 and (misses <= SAME_TIME * times).all() else 0.0


class _Term:
    """One feed at some times."""

    def __init__(self, feed: Feed, times: Array) -> None:
        passed = np.searchsorted(feed.times * (1 + SAME_TIME), times) - 1
        self.feed, self.begun = feed, np.flatnonzero(passed >= 0)
        passed, times = passed[self.begun], times[self.begun]
        self.lags = times - feed.times[passed]
        self.switches, self.firsts, self.group = np.unique(
            passed, return_index=True, return_inverse=True
        )
        self.count = int(passed.max(initial=-1)) + 1
        self.horizon = float(times.max(initial=0) - feed.times[0])
        self.spacing = _spacing(times)
        self.gaps, self.gap_index = np.unique(
            np.diff(feed.times[: self.count]), return_inverse=True
        )

    def _amplitudes(self, s: ComplexArray) -> ComplexArray:
        """The amplitude at each switch that is the last before some time."""
        feed = self.feed
        if feed.times.size == 1:
            divisor = np.ones_like(s) if feed.instant else s + feed.fading
            return np.asarray(feed.jumps[0] / divisor)[None]
        # Adding up levels, and not jumps, keeps the digits of a short pulse.
        levels = np.cumsum(feed.jumps[: self.count])[:, None]
        growth = np.expm1(self.gaps[:, None] * s)[self.gap_index]
        found = np.zeros((self.count, s.size), dtype=complex)
        found[1:] = _recurrence(1 + growth, np.asarray(levels[:-1] * growth))
        return np.asarray((found[self.switches] + levels[self.switches]) / s)

    def weights(self, s: ComplexArray) -> Weights:
        amplitudes = self._amplitudes(s)
        growth = np.exp(np.maximum(s.real * self.lags.min(), s.real * self.lags.max()))
        bound = np.abs(amplitudes).max(axis=0) * growth
        if self.spacing:
            amplitudes = amplitudes * np.exp(self.lags[self.firsts, None] * s)
            steps = np.arange(self.lags.size) - self.firsts[self.group]
            values = _powers(self.spacing * s, int(steps.max()) + 1)
            values = values[steps] if len(amplitudes) > 1 else values
        else:
            values = np.exp(self.lags[:, None] * s)
        values *= amplitudes[self.group] if len(amplitudes) > 1 else amplitudes
        return Weights(values, bound)


class History:
    """The sum of some feeds, as it acts at some `times`."""

    def __init__(self, feeds: Sequence[Feed], times: Array) -> None:
        self._size = times.size
        self._terms = [term for feed in feeds if (term := _Term(feed, times)).count]
        self.horizon = max((term.horizon for term in self._terms), default=0.0)
        """The longest time since it began; 0 if it begins after all the times."""
        self.soonest = min((float(term.lags.min()) for term in self._terms), default=np.inf)
        """The shortest time since a switch."""
        self.rows = times.size + sum(term.count for term in self._terms)
        """How many values are computed for each s."""
        self.work = sum(
            term.gaps.size
            + term.count * _PRODUCT
            + term.lags.size * (_PRODUCT if term.spacing else 1)
            for term in self._terms
        )
        """What they cost, in complex exponentials."""

    def weights(self, s: ComplexArray) -> Weights:
        """W at the frequencies s."""
        values, bound = np.zeros((self._size, s.size), dtype=complex), np.zeros(s.size)
        for term in self._terms:
            found = term.weights(s)
            if len(self._terms) == 1 and term.begun.size == self._size:
                return found
            values[term.begun] += found.values
            bound += found.bound
        return Weights(values, bound)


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
