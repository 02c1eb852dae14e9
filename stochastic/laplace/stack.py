"""Many domains that differ only in their media, transformed in one pass.

A fit tries hundreds of media on a contour of a hundred nodes, so one at a time nearly all of its
time would go to Python. Here every array has a first axis of trials.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np

from ...model.checks import Array, ComplexArray
from ...model.column import inlet_prescribes
from ...model.loads import Load
from ...model.medium import Medium
from ...model.sites import exchange
from .domain import Domain
from .resolvent import Waves, concentrations, connect, segments, visits


def _padded(rows: Sequence[Array]) -> Array:
    """One row for each trial, filled up with sites that do nothing."""
    table = np.zeros((len(rows), max(row.size for row in rows)))
    for line, row in zip(table, rows, strict=True):
        line[: row.size] = row
    return table


def _summed(amounts: Array, stay: ComplexArray) -> ComplexArray:
    """Σ over the sites of amounts, (trials, sites), × stay, (trials, sites, s)."""
    return np.asarray((amounts[:, None] @ stay.view(float))[:, 0].view(complex))


class _Layer:
    """One layer's medium in each trial: numbers (trials, 1), and rates (trials, sites)."""

    def __init__(self, media: Sequence[Medium]) -> None:
        self.media = media
        self.velocity, self.dispersion, self.free_decay, self.adsorbed_decay, lam, mu = np.array(
            [
                (
                    *(m.velocity, m.dispersion, m.free_decay, m.adsorbed_decay),
                    *(m.adsorption_rate, m.desorption_rate),
                )
                for m in media
            ]
        ).T[:, :, None]
        if any(medium.further_sites for medium in media):
            sites = [exchange(medium.sites) for medium in media]
            lam, mu = _padded([e.adsorption for e in sites]), _padded([e.desorption for e in sites])
        self.adsorption, self.desorption, self.leaving = lam, mu, mu + self.adsorbed_decay

    def slowness(self, time: float) -> Array:
        """The time that a front takes for a unit of length, with the sites that act in `time`."""
        slowed = self.adsorption * self.desorption / (self.leaving + 1 / time) ** 2
        return np.asarray((1 + slowed.sum(axis=1)) / self.velocity[:, 0])

    def stocked(self, load: Load) -> Array:
        """The multiple of a load's profile that each site gets."""
        return _padded([load.in_sites(exchange(medium.sites)) for medium in self.media])


@dataclass(frozen=True)
class _Uptake:
    """A layer at some frequencies, with the names of `kinetics.Uptake`."""

    layer: _Layer
    stay: ComplexArray
    held: ComplexArray
    waves: Waves

    @classmethod
    def of(cls, layer: _Layer, s: ComplexArray) -> Self:
        stay = 1 / (s + layer.leaving[:, :, None])
        held = _summed(layer.adsorption, stay)
        p = s + layer.free_decay + held * (s + layer.adsorbed_decay)
        return cls(layer, stay, held, Waves(layer.velocity, layer.dispersion, p))

    def source(self, load: Load) -> ComplexArray:
        return load.free + _summed(self.layer.desorption * self.layer.stocked(load), self.stay)


class Stack:
    """`domains` with the same layers and ends."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self.domains, self.first = domains, domains[0]
        self._layers = [_Layer(media) for media in zip(*(d.media for d in domains), strict=True)]
        self.sites = sum(layer.leaving.shape[1] for layer in self._layers)

    def some(self, trials: Sequence[int]) -> "Stack":
        """The stack of some trials, given in rising order."""
        if len(trials) == len(self.domains):
            return self
        return Stack([self.domains[trial] for trial in trials])

    def knees(self) -> Array:
        """The greatest v²/D of each trial."""
        each = (layer.velocity / layer.dispersion * layer.velocity for layer in self._layers)
        return np.asarray(reduce(np.maximum, each)[:, 0])

    def delays(self, horizon: float, extent: float) -> Array:
        """The time that each trial's front takes down to `extent`."""
        tops = self.first.tops
        spans = zip(self._layers, tops, [*tops[1:], extent], strict=True)
        return np.asarray(sum(layer.slowness(horizon) * (b - a) for layer, a, b in spans))

    def transform(
        self, s: ComplexArray, causes: Sequence[Load | None], x: Array, kind: str
    ) -> ComplexArray:
        """One kind of concentration after a unit impulse of loads or the inlet, (x, trials, s)."""
        first, uptakes = self.first, [_Uptake.of(layer, s) for layer in self._layers]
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
                    left = _summed(uptake.layer.stocked(load), uptake.stay)
                    found[members] += left * load.profile.at(x[members])[:, None, None]
        return found
