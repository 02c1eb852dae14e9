"""The part of a Bromwich sum that does not depend on the medium, kept from trial to trial.

W(t, s) depends on the times and the inlet. Between two switches it only gains the factor
e^(s Δt), so the times are cut into runs, and a `Rule` keeps that factor from the head of each run.
When a fit moves the start or a switch, W is then worked out afresh at a few times only.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import SAME_TIME, Array, ComplexArray, Indices
from ...model.inlets import Inlet, feeds
from ...model.loads import Load
from ..laplace.contour import Contour
from ..laplace.exponentials import exponentials
from ..laplace.history import History, even_spacing
from ..laplace.weights import real_product
from .inversion import Drive, drives

_FEWEST_FOR_RUNS = 60
"""With fewer times than this, runs save nothing, and each time is its own head."""


class Runs(NamedTuple):
    """Rising `times` in runs of one `length`, and their `offsets` from the head of their run.

    The offsets are (runs, length), or one row for all the runs if the times are evenly spaced.
    """

    times: Array
    length: int
    offsets: Array

    @classmethod
    def of(cls, times: Array) -> "Runs":
        """Runs of √n times, which balances the heads against the times that follow a switch."""
        if times.size < _FEWEST_FOR_RUNS:
            return cls(times, 1, np.zeros((1, 1)))
        length = math.isqrt(times.size)
        if spacing := even_spacing(times):
            return cls(times, length, np.arange(length, dtype=np.float64)[None] * spacing)
        runs = np.append(times, np.full(-times.size % length, times[-1])).reshape(-1, length)
        return cls(times, length, runs - runs[:, :1])


class Forcing(NamedTuple):
    """An `inlet` and some `loads`, whose time counts from `start`."""

    start: float
    inlet: Inlet
    loads: tuple[Load, ...]


class Timing:
    """The `drives` that a forcing makes, and the `lags` of the times since its start.

    The drives know only the heads of the runs, and after them the times that are `cut` off from
    their head by a switch.
    """

    def __init__(self, runs: Runs, forcing: Forcing) -> None:
        start, inlet, loads = forcing
        self.lags = anchors = np.maximum(runs.times - start, 0)
        self.cut: Indices = np.empty(0, int)
        if runs.length > 1:
            switches = np.sort(np.concatenate([[0], *(feed.times for feed in feeds(inlet))]))
            passed = np.searchsorted(switches * (1 + SAME_TIME), self.lags)
            is_cut = passed != np.repeat(passed[:: runs.length], runs.length)[: passed.size]
            is_cut[-1] = True  # so that the drives know their horizon
            self.cut = np.flatnonzero(is_cut)
            anchors = np.append(self.lags[:: runs.length], self.lags[self.cut])
        self.drives: list[Drive] = drives(inlet, loads, anchors)


class Rule:
    """The nodes `s` of a `contour` up to Im s = `top`, for the times of some runs."""

    def __init__(self, contour: Contour, top: float, runs: Runs) -> None:
        nodes = contour.nodes(top)
        self.s, self._weights, self._runs = nodes.s, nodes.weights, runs
        # A run that begins before the start can outlast the horizon, but is then cut.
        offsets = np.minimum(runs.offsets, contour.horizon)
        self.advances = exponentials(offsets.ravel(), self.s).reshape(*offsets.shape, -1)

    def fading(self, history: History) -> float:
        """|e^(st)| at the last node, at the soonest."""
        return math.exp(min(self.s[-1].real * history.soonest, 0))

    def anchors(self, history: History) -> ComplexArray:
        """W times the nodes' weights, at the times that the history of a `Timing` knows."""
        return history.weights(self.s).values * self._weights

    def summed(self, anchors: ComplexArray, cut: Indices, terms: ComplexArray) -> Array:
        """The inverse of transforms, (rows, s), at all the times: (times, rows)."""
        if self._runs.length == 1:
            return real_product(anchors, terms)
        heads, others = anchors[: -cut.size], anchors[-cut.size :]
        found = real_product(self.advances, heads[:, None] * terms).reshape(-1, len(terms))
        found[cut] = real_product(others, terms)
        return found[: self._runs.times.size]
