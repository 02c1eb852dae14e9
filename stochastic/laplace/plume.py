"""A plume of any sites and any source: the same resolvent as a column's, with both ends open."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ...model.checks import Array, ComplexArray, Indices
from ...model.plume import Plume
from ...results.progress import progress
from ..sources import fourier_transform
from .contour import FADED, Contour, Nodes
from .domain import Domain, sorbed
from .history import AT_ONCE, History
from .kinetics import Kinetics
from .resolvent import OPEN, Segment, visits
from .sums import BLOCK, PRODUCTS, blocks, check_work
from .weights import real_product

_SHARED = 1e3
"""Times within this factor share a contour. The earliest loses that factor to rounding."""
_PLACES = 256
"""Places are taken in runs of this many, and a run is passed over where its terms have faded."""

Reading = Callable[[Segment, Indices], ComplexArray]
"""The transform of C_F, or of something linear in it, at some of the places: (places, s)."""


def _groups(times: Array) -> Iterator[Indices]:
    """The times above 0, in groups that share a contour."""
    later = np.flatnonzero(times > 0)
    rung = np.floor(np.log(times.max() / times[later]) / math.log(_SHARED))
    return (later[rung == one] for one in np.unique(rung))


class PlumeTransform:
    """Whatever of a plume has been free at some time."""

    def __init__(self, plume: Plume) -> None:
        self.plume, self.loads = plume, plume.loads
        self.kinetics = Kinetics(plume.medium)
        self.stocks = [load.in_sites(self.kinetics.sites) for load in self.loads]
        self.breaks = np.unique(np.concatenate([load.profile.breaks for load in self.loads]))

    def decay_rates(self, time: float) -> tuple[float, float]:
        """The slowest rates at which the free and the adsorbed mass fall."""
        return self.kinetics.slowest_rates(np.sum(self.stocks, axis=0) > 0, time)

    def unmoved(self, times: Array) -> Array:
        """The share of each load that has never left each site, (loads, sites, times)."""
        left = np.exp(-np.outer(self.kinetics.leaving, times))
        return np.array([self.kinetics.by_entry(stock[:, None] * left) for stock in self.stocks])

    def at(self, times: Array, x: Array, order: int = 0) -> Array:
        """C_F, C_A and (if there are several) each site, or a derivative in x; (rows, times, x)."""
        order_of_x = np.argsort(x)
        ordered = x[order_of_x]
        found = self._invert(
            times, ordered, lambda part, i: part.derivative(ordered[i, None], order)
        )
        return found[..., np.argsort(order_of_x)]

    def averages(self, times: Array, edges: Array) -> Array:
        """The same rows, averaged over the cells between `edges`."""
        inside = self.breaks[(self.breaks > edges[0]) & (self.breaks < edges[-1])]
        cuts = np.union1d(edges, inside)
        left, right = cuts[:-1, None], cuts[1:, None]
        pieces = self._invert(times, cuts[:-1], lambda part, i: part.mean(left[i], right[i]))
        cell = np.searchsorted(edges, cuts[:-1], side="right") - 1
        pieces *= np.diff(cuts) / np.diff(edges)[cell]
        return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]), axis=2)

    def _invert(self, times: Array, x: Array, reading: Reading) -> Array:
        """The inverse of a `reading` at places that begin at the increasing x."""
        domain = Domain([self.plume.medium], [min(x[0], self.breaks[0])], math.inf, OPEN)
        rows, jobs = domain.results, []
        for members in _groups(times):
            at = times[members]
            contour = Contour(float(at.max()), domain.knee)
            top = contour.reach(float(at.min()))
            each = domain.rows(self.loads) + x.size * (1 + rows * at.size / PRODUCTS) + at.size
            check_work(contour.size(top), each * len(self.loads))
            # Each phase is inverted without its slowest decay, so that it keeps its digits.
            free, adsorbed = self.decay_rates(contour.horizon)
            alike = (free - adsorbed) * contour.horizon < 1
            parts = (
                [(adsorbed, slice(rows))]
                if alike
                else [(free, slice(1)), (adsorbed, slice(1, rows))]
            )
            jobs += [(members, contour, top, rate, part) for rate, part in parts]
        values = np.zeros((rows, times.size, x.size))
        total = sum(contour.size(top) for _, contour, top, _, _ in jobs) * x.size * len(self.loads)
        with progress("exact solution", total=total) as advance:
            for members, contour, top, rate, part in jobs:
                terms = partial(self._terms, domain, x, reading, advance)
                values[part, members] = terms(contour.nodes(top), times[members], rate)[part]
        return values

    def _terms(
        self,
        domain: Domain,
        x: Array,
        reading: Reading,
        advance: Callable[[float], None],
        nodes: Nodes,
        times: Array,
        rate: float,
    ) -> Array:
        """All the rows at times that share these `nodes`, with a decay at this `rate` taken out."""
        rows, history, largest = domain.results, History([AT_ONCE], times), 0.0
        values = np.zeros((rows, times.size, x.size))
        width = max(domain.rows(self.loads) + times.size, min(rows * _PLACES, BLOCK // 64))
        for block in blocks(nodes, width):
            transform, weights = domain.at(block.s - rate), history.weights(block.s)
            matrix, sizes = weights.values * block.weights, weights.bound * np.abs(block.weights)
            for load in self.loads:
                for segment, members in visits(transform.chain(load), x):
                    inside = np.arange(x.size)[members]
                    for run in np.array_split(inside, math.ceil(inside.size / _PLACES)):
                        advance(run.size * block.s.size)
                        size = float((np.abs(reading(segment, run[[0, -1]])) * sizes).max())
                        largest = max(largest, size)
                        if size < math.exp(-FADED) * largest and block.s[0] != nodes.s[0]:
                            continue
                        free = reading(segment, run)
                        held = sorbed(transform.uptakes[0], None, free, None, rows > 2)
                        values[..., run] += real_product(matrix, np.concatenate([free[None], held]))
        return np.asarray(values * np.exp(-rate * times)[:, None])

    def characteristic(self, time: float, k: Array) -> ComplexArray:
        """The Fourier transforms of C_F and C_A at the wave numbers k, with the unmoved part."""
        medium = self.plume.medium
        move = 1j * medium.velocity * k - medium.dispersion * k * k
        shapes = np.array([fourier_transform(load.profile, k) for load in self.loads])
        found = np.zeros((2, k.size), dtype=complex)
        found[1] = self.unmoved(np.array([time])).sum(axis=(1, 2)) @ shapes
        if time == 0:
            found[0] = np.array([load.free for load in self.loads]) @ shapes
            return found
        # The poles lie within |v k| of the real axis, so slow waves need no sharper contour.
        knee = medium.velocity**2 * min(1 / medium.dispersion, float(np.max(k * k)) * time)
        contour = Contour(time, knee)
        top, width = contour.reach(time), self.kinetics.leaving.size + 3 * k.size
        check_work(contour.size(top), width)
        for phase, rate in enumerate(self.decay_rates(time)):
            for block in blocks(contour.nodes(top).mirrored(), width):
                uptake = self.kinetics.at(block.s - rate)
                terms = block.weights * np.exp((block.s - rate) * time)
                terms *= uptake.held if phase else 1
                divided = 1 / (uptake.p[:, None] - move)
                for load, stock, shape in zip(self.loads, self.stocks, shapes, strict=True):
                    found[phase] += (terms * (load.free + uptake.released(stock))) @ divided * shape
        return found
