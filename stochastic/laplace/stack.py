"""Many domains that differ only in their media, transformed in one pass.

A fit tries hundreds of media on a contour of a hundred nodes, so one at a time nearly all of its
time would go to Python. Here every array has a first axis of trials.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import reduce
from operator import attrgetter

import numpy as np

from ...model.checks import Array, ComplexArray
from ...model.column import inlet_prescribes
from ...model.loads import Load
from ...model.medium import Medium
from ...model.sites import exchange
from .domain import Domain
from .resolvent import Waves, concentrations, connect, segments, visits

_numbers = attrgetter(
    "velocity", "dispersion", "free_decay", "adsorbed_decay", "adsorption_rate", "desorption_rate"
)


def _padded(rows: Sequence[Array], width: int = 0) -> Array:
    """One row for each trial, filled up with sites that do nothing."""
    table = np.zeros((len(rows), width or max(row.size for row in rows)))
    for line, row in zip(table, rows, strict=True):
        line[: row.size] = row
    return table


@dataclass
class _Layer:
    """One layer's medium in each trial: numbers (trials, 1), and rates (trials, sites)."""

    media: Sequence[Medium]
    velocity: Array
    dispersion: Array
    free_decay: Array
    adsorbed_decay: Array
    adsorption: Array
    desorption: Array

    def __post_init__(self) -> None:
        self.leaving = self.desorption + self.adsorbed_decay

    @classmethod
    def of(cls, media: Sequence[Medium]) -> "_Layer":
        *numbers, lam, mu = np.array([_numbers(medium) for medium in media]).T[:, :, None]
        if any(medium.further_sites for medium in media):
            sites = [exchange(medium.sites) for medium in media]
            lam, mu = _padded([e.adsorption for e in sites]), _padded([e.desorption for e in sites])
        velocity, dispersion, free_decay, adsorbed_decay = numbers
        return cls(media, velocity, dispersion, free_decay, adsorbed_decay, lam, mu)

    def some(self, trials: Sequence[int]) -> "_Layer":
        arrays = {field.name: getattr(self, field.name)[trials] for field in fields(self)[1:]}
        return _Layer([self.media[trial] for trial in trials], **arrays)

    def slowness(self, time: float) -> Array:
        """The time that a front takes for a unit of length, with the sites that act in `time`."""
        slowed = self.adsorption * self.desorption / (self.leaving + 1 / time) ** 2
        return np.asarray((1 + slowed.sum(axis=1)) / self.velocity[:, 0])

    def stocked(self, load: Load) -> Array:
        """The multiple of a load's profile that each site gets."""
        each = [load.in_sites(exchange(medium.sites)) for medium in self.media]
        return _padded(each, self.leaving.shape[1])


class _Uptake:
    """A layer at the frequencies `s`: its `waves`, and what its sites have `held` of C_F."""

    def __init__(self, layer: _Layer, s: ComplexArray) -> None:
        self.layer, self.s, leaving = layer, s, layer.leaving[:, :, None]
        self._inverse: Array | ComplexArray
        if leaving.shape[1] == 1:
            self._inverse = 1 / (s + leaving[:, 0])
        else:  # 1/|s + μ + k_A|², since real arithmetic is three times quicker
            self._inverse = squares = s.real + leaving
            squares *= squares
            squares += s.imag**2
            np.reciprocal(squares, out=squares)
        self.held = self.left(layer.adsorption)
        p = s + layer.free_decay + self.held * (s + layer.adsorbed_decay)
        self.waves = Waves(layer.velocity, layer.dispersion, p)

    def left(self, amounts: Array) -> ComplexArray:
        """Σ over the sites of `amounts`/(s + μ + k_A), (trials, s)."""
        if amounts.shape[1] == 1:
            return np.asarray(amounts * self._inverse)
        sums = np.stack([amounts, amounts * self.layer.leaving], axis=1) @ self._inverse
        return np.asarray(sums[:, 0] * self.s.conj() + sums[:, 1])

    def source(self, load: Load) -> ComplexArray:
        return load.free + self.left(self.layer.desorption * self.layer.stocked(load))


class Stack:
    """`domains` with the same layers and ends."""

    def __init__(self, domains: Sequence[Domain], layers: Sequence[_Layer] = ()) -> None:
        self.domains, self.first = domains, domains[0]
        self._layers = layers or list(map(_Layer.of, zip(*(d.media for d in domains), strict=True)))
        self.sites = sum(layer.leaving.shape[1] for layer in self._layers)

    def some(self, trials: Sequence[int]) -> "Stack":
        """The stack of some trials, given in rising order."""
        if len(trials) == len(self.domains):
            return self
        domains = [self.domains[trial] for trial in trials]
        return Stack(domains, [layer.some(trials) for layer in self._layers])

    def knees(self) -> Array:
        """The greatest v²/D of each trial."""
        each = (layer.velocity / layer.dispersion * layer.velocity for layer in self._layers)
        return np.asarray(reduce(np.maximum, each)[:, 0])

    def delays(self, horizon: float, extent: float) -> Array:
        """The time that each trial's front takes down to `extent`."""
        tops = self.first.tops
        spans = zip(self._layers, tops, [*tops[1:], extent], strict=True)
        return np.asarray(sum(layer.slowness(horizon) * (b - a) for layer, a, b in spans))

    def unsorbed(self, trial: int, extent: float) -> tuple[float, float]:
        """The fastest rate at which a trial's sites empty, and its water's time to `extent`."""
        rate = max(float(layer.leaving[trial].max()) for layer in self._layers)
        tops = self.first.tops
        spans = zip(self.domains[trial].media, tops, [*tops[1:], extent], strict=True)
        return rate, sum((b - a) / medium.velocity for medium, a, b in spans)

    def transform(
        self, s: ComplexArray, causes: Sequence[Load | None], x: Array, kind: str
    ) -> ComplexArray:
        """One kind of concentration after a unit impulse of loads or the inlet, (x, trials, s)."""
        first, uptakes = self.first, [_Uptake(layer, s) for layer in self._layers]
        waves = [uptake.waves for uptake in uptakes]
        found = np.zeros((x.size, len(self.domains), s.size), dtype=complex)
        prescribed = inlet_prescribes(first.boundary, kind) and not x.all()
        for load in causes:
            if load is None:
                chain = segments(first.tops, first.end, waves)
            else:
                sources = [uptake.source(load) for uptake in uptakes]
                chain = segments(first.tops, first.end, waves, load.profile, sources)
            connect(chain, first.boundary, float(load is None))
            for segment, members in visits(chain, x):
                here, uptake = x[members, None], uptakes[segment.layer]
                free, resident = concentrations(segment, here, kind == "flux")
                found[members] += free * (here[..., None] > 0) if prescribed else free
                if kind != "total":
                    continue
                found[members] += uptake.held * resident
                if load is not None:
                    left = uptake.left(uptake.layer.stocked(load))
                    found[members] += left * load.profile.at(x[members])[:, None, None]
        return found
