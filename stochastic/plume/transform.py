"""A plume of any sites and any source: the same resolvent as a column's, with both ends open."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, ComplexArray, Indices
from ...model.plain import OPEN, PlainProblem
from ...results.progress import progress
from ..laplace.births import ChainKinetics
from ..laplace.contour import FADED, Contour, ContourNodes
from ..laplace.domain import LayeredDomain
from ..laplace.history import AT_ONCE, History
from ..laplace.resolvent import Segment, visits
from ..laplace.sums import PRODUCTS, blocks, check_work
from ..laplace.weights import real_product
from .sources import fourier_transform

_SHARED = 1e3
"""Times within this factor share a contour. The earliest loses that factor to rounding."""
_BATCH = 1024
"""Rows × places are taken in batches of this many, and a batch is skipped where it has faded."""


class _Stations(NamedTuple):
    """Increasing points at which a derivative of some `order` is read, or cells to average."""

    left: Array
    right: Array
    order: int | None

    def read(self, segment: Segment, which: Indices) -> ComplexArray:
        """The transform of C_F at some of them, (places, s)."""
        if self.order is None:
            return segment.mean(self.left[which, None], self.right[which, None])
        return segment.derivative(self.left[which, None], self.order)

    def bound(self, segment: Segment, batch: Indices) -> Array:
        """The size of that transform over a `batch` of them. A wave is largest at one end."""
        ends = np.array([[self.left[batch[0]]], [self.right[batch[-1]]]])
        sizes = np.abs(segment.derivative(ends, self.order or 0))
        return np.asarray(sizes.reshape(-1, sizes.shape[-1]).max(axis=0))


class _PlumeInversion(NamedTuple):
    """Some `rows` at the times that are its `members`, with a decay at this `rate` taken out."""

    members: Indices
    rows: slice
    rate: float
    nodes: ContourNodes


def _groups(times: Array) -> Iterator[Indices]:
    """The times above 0, in groups that share a contour."""
    later = np.flatnonzero(times > 0)
    group = np.floor(np.log(times.max() / times[later]) / math.log(_SHARED))
    return (later[group == one] for one in np.unique(group))


class PlumeTransform:
    """Whatever of a plume has been free at some time."""

    def __init__(self, plume: PlainProblem) -> None:
        self.plume, self.loads = plume, plume.loads
        self.media = [one.medium for one in plume.each]
        self.kinetics = ChainKinetics(self.media, plume.links_in(0))
        self.breaks = np.unique(np.concatenate([load.profile.breaks for load in self.loads]))

    def decay_rates(self, time: float) -> tuple[float, float]:
        """The slowest rates at which the free and the adsorbed mass fall."""
        return self.kinetics.slowest_rates(self.loads, time)

    def unmoved(self, times: Array) -> Array:
        """The multiples of the loads that have never been free, (solutes, loads, sites, times)."""
        found = np.zeros((len(self.media), len(self.loads), self.plume.entries, times.size))
        for number, load in enumerate(self.loads):
            sites = self.kinetics.each[load.solute].sites
            if (stock := load.in_sites(sites)).any():
                for solute, _, left in self.kinetics.unmoved(load.solute, times):
                    entries = sites.by_entry(stock[:, None] * left)
                    found[solute, number, : len(entries)] = entries
        return found

    def at(self, times: Array, x: Array, order: int = 0) -> Array:
        """C_F, C_A and (if there are several) each site, or a derivative in x.

        They are (solutes, rows, times, x).
        """
        points, index = np.unique(x, return_inverse=True)
        return self._invert(times, _Stations(points, points, order))[..., index]

    def averages(self, times: Array, edges: Array) -> Array:
        """The same rows, averaged over the cells between `edges`."""
        inside = self.breaks[(self.breaks > edges[0]) & (self.breaks < edges[-1])]
        cuts = np.union1d(edges, inside)
        pieces = self._invert(times, _Stations(cuts[:-1], cuts[1:], None))
        cell = np.searchsorted(edges, cuts[:-1], side="right") - 1
        pieces *= np.diff(cuts) / np.diff(edges)[cell]
        return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]), axis=3)

    def _inversions(
        self, domain: LayeredDomain, times: Array, places: int
    ) -> Iterator[_PlumeInversion]:
        for members in _groups(times):
            at, rows = times[members], domain.results
            contour = Contour(float(at.max()), domain.crossover)
            top = contour.reach(float(at.min()))
            each = domain.rows(self.loads) + places * (1 + rows * at.size / PRODUCTS) + at.size
            check_work(contour.size(top), each * len(self.loads))
            # Each phase is inverted without its slowest decay, so that it keeps its digits.
            (free, adsorbed), nodes = self.decay_rates(contour.horizon), contour.nodes(top)
            apart = (free - adsorbed) * contour.horizon > 1
            if apart:
                yield _PlumeInversion(members, slice(1), free, nodes)
            yield _PlumeInversion(members, slice(int(apart), rows), adsorbed, nodes)

    def _invert(self, times: Array, places: _Stations) -> Array:
        top = min(places.left[0], self.breaks[0])
        domain = LayeredDomain([[m] for m in self.media], [top], math.inf, OPEN, self.plume.links)
        inversions = list(self._inversions(domain, times, len(self.media) * places.left.size))
        values = np.zeros((len(self.media), domain.results, times.size, places.left.size))
        nodes = sum(inversion.nodes.s.size for inversion in inversions)
        with progress(
            "exact solution", total=nodes * places.left.size * len(self.loads)
        ) as advance:
            for inversion in inversions:
                found = self._sum(domain, inversion, times[inversion.members], places, advance)
                values[:, inversion.rows, inversion.members] = found[:, inversion.rows]
        return values

    def _sum(
        self,
        domain: LayeredDomain,
        inversion: _PlumeInversion,
        times: Array,
        places: _Stations,
        advance: Callable[[float], None],
    ) -> Array:
        """All the rows at an inversion's times."""
        rows, history, largest = domain.results, History([AT_ONCE], times), 0.0
        values = np.zeros((len(self.media), rows, times.size, places.left.size))
        numbers = np.arange(places.left.size)
        length = math.ceil(_BATCH / rows)
        width = domain.rows(self.loads) + times.size + _BATCH * len(values)
        parts = list(blocks(inversion.nodes, width))
        for count, block in enumerate(parts):
            transform, weights = domain.at(block.s - inversion.rate), history.weights(block.s)
            matrix, sizes = weights.values * block.weights, weights.bound * np.abs(block.weights)
            stacks = (transform.stack(load) for load in self.loads)
            for segment, members in (visit for one in stacks for visit in visits(one, places.left)):
                inside = numbers[members]
                for batch in np.array_split(inside, math.ceil(inside.size / length)):
                    advance(batch.size * block.s.size)
                    size = float((places.bound(segment, batch) * sizes).max()) if parts[1:] else 0
                    largest = max(largest, size)
                    if count == 0 or size >= math.exp(-FADED) * largest:
                        free = places.read(segment, batch)
                        terms = np.zeros((len(values), rows, *free.shape[-2:]), complex)
                        terms[:, 0] = free
                        for solute, held in transform.uptakes[0].sorbed(None, free, None, rows > 2):
                            terms[solute, 1 : 1 + len(held)] += held
                        values[..., batch] += real_product(matrix, terms)
        return np.asarray(values * np.exp(-inversion.rate * times)[:, None])

    def characteristic(self, time: float, k: Array) -> ComplexArray:
        """The Fourier transforms of one solute's C_F and C_A at the wave numbers k, all told."""
        medium, (kinetics,) = self.plume.medium, self.kinetics.each
        move = 1j * medium.velocity * k - medium.dispersion * k * k
        shapes = np.array([fourier_transform(load.profile, k) for load in self.loads])
        found = np.zeros((2, k.size), dtype=complex)
        found[1] = self.unmoved(np.array([time]))[0].sum(axis=(1, 2)) @ shapes
        if time == 0:
            found[0] = np.array([load.free for load in self.loads]) @ shapes
            return found
        # The poles lie within |v k| of the real axis, so slow waves need no sharper contour.
        crossover = medium.velocity**2 * min(1 / medium.dispersion, float(np.max(k * k)) * time)
        contour = Contour(time, crossover)
        top, width = contour.reach(time), kinetics.leaving.size + 3 * k.size
        check_work(contour.size(top), width)
        for phase, rate in enumerate(self.decay_rates(time)):
            for block in blocks(contour.nodes(top).mirrored(), width):
                uptake = kinetics.at(block.s - rate)
                terms = block.weights * np.exp((block.s - rate) * time)
                terms *= uptake.held if phase else 1
                divided = 1 / (uptake.p[:, None] - move)
                for load, shape in zip(self.loads, shapes, strict=True):
                    found[phase] += (terms * uptake.source(load)) @ divided * shape
        return found
