"""What decay passes from one solute to another, in a transform.

A particle changes its kind, and still moves only while it is free. So the p(s) of `kinetics.py`
becomes a lower triangular matrix P(s) over the solutes, with each one's own p on its diagonal:

    D C″ − v C′ − P C = −source.

One solute is the shortest chain. Its matrix is a plain array, and its vectors have no first axis.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from ...model.checks import Array, ComplexArray, Indices, Number
from ...model.coefficients import FoldedMedium
from ...model.loads import Load
from ...model.plain import Link
from .carrying import Amplitude, Operator, carried
from .kinetics import Kinetics
from .resolvent import Waves
from .triangular import Triangular


class Heir(NamedTuple):
    """What one `solute` has of a unit in each site of an `origin`, which may be itself."""

    solute: int
    origin: int
    amounts: Any
    """(…, the origin's sites, frequencies or times)."""


def _on_sites(rate: Number) -> Any:
    """A coefficient of each trial, for an array (trials, sites, s)."""
    return rate[..., None] if np.ndim(rate) else rate


def _summed(weights: Array, amounts: ComplexArray) -> ComplexArray:
    return np.asarray((weights[..., None, :] @ amounts)[..., 0, :])


class ChainKinetics:
    """The `media` of some solutes in one layer, and the `links` between them.

    Each keeps its own folding. Their equations are weighted so that they share the velocity and
    the dispersion of the one that stores least.
    """

    def __init__(self, media: Sequence[FoldedMedium], links: Sequence[Link] = ()) -> None:
        self.each = [Kinetics(medium) for medium in media]
        self.velocity, self.dispersion = media[0].velocity, media[0].dispersion
        self.weights: list[Number] = [1.0]
        self.links: list[Link] = []
        """With shares between the folded masses."""
        if media[1:]:
            least = reduce(np.minimum, (medium.storage for medium in media))
            self.weights = [medium.storage / least for medium in media]
            self.velocity = self.velocity * self.weights[0]
            self.dispersion = self.dispersion * self.weights[0]
            for link in links:
                ratio = media[link.parent].storage / media[link.daughter].storage
                self.links.append(link._replace(share=link.share * ratio))

    def at(self, s: ComplexArray) -> "ChainUptake":
        """The sites at the frequencies s."""
        return ChainUptake(self, s)

    @property
    def sites(self) -> int:
        """How many first-order ones they have together."""
        return sum(kinetics.leaving.shape[-1] for kinetics in self.each)

    def retardation(self, time: float) -> Any:
        """How much the slowest of them lags behind the shared velocity, by this time."""
        pairs = zip(self.weights, self.each, strict=True)
        return reduce(np.maximum, (weight * one.retardation(time) for weight, one in pairs))

    def highest(self, s: float) -> float:
        """The greatest of their p at a real frequency."""
        return max(float(p[0].real) for p in self.at(np.array([s + 0j])).diagonal)

    def places(self, origin: int, solute: int) -> Indices:
        """For each site of an origin, that of a solute which is born there in place, or −1."""
        return self.each[origin].sites.counterparts(self.each[solute].sites)

    def slowest_rates(self, loads: Sequence[Load], time: float) -> tuple[float, float]:
        """Rates at which no free mass, and no adsorbed mass, falls more slowly in the end."""
        rates = []
        for number, kinetics in enumerate(self.each):
            inherits = any(link.in_place and link.daughter == number for link in self.links)
            stocked = np.full(kinetics.leaving.size, inherits)
            for load in loads:
                stocked |= load.solute == number and load.in_sites(kinetics.sites) > 0
            free, adsorbed = kinetics.slowest_rates(stocked, time)
            is_parent = any(link.parent == number for link in self.links)
            rates.append((adsorbed if is_parent and kinetics.adsorbed_decay else free, adsorbed))
        return min(free for free, _ in rates), min(adsorbed for _, adsorbed in rates)

    def unmoved(self, origin: int, times: Array) -> Iterator[Heir]:
        """What has never been free, at these times, of a unit in each site of an origin."""
        leaving = self.each[origin].leaving
        yield Heir(origin, origin, np.exp(-np.outer(leaving, times)))
        rates = np.zeros((len(self.each), len(self.each), leaving.size), complex)
        rates[origin, origin], heirs = -leaving, [origin]
        for parent, daughter, share, in_place in self.links:
            if in_place and parent in heirs:
                places = self.places(origin, daughter)
                rates[daughter, daughter] = -self.each[daughter].leaving[places]
                rates[daughter, parent] = share * self.each[parent].adsorbed_decay * (places >= 0)
                heirs.append(daughter)
        if heirs[1:]:
            start = np.zeros((len(rates), 1, 1), complex)
            start[origin] = 1
            found = carried(Triangular(rates), start, times).real
            yield from (Heir(solute, origin, found[solute].T) for solute in set(heirs[1:]))


class ChainUptake:
    """The sites of a chain at some frequencies `s`."""

    def __init__(self, kinetics: ChainKinetics, s: ComplexArray) -> None:
        self.kinetics, self.s = kinetics, s
        self.each = [one.at(s) for one in kinetics.each]
        self.shape = self.each[0].p.shape
        self.kept: list[Heir] = []
        """What descendants hold in their own sites, where they were born."""
        self.freed: list[Heir] = []
        """What their water gains."""
        for origin in {link.parent for link in kinetics.links}:
            self._bequeath(origin)

    def _bequeath(self, origin: int) -> None:
        """Follow a unit in each of an origin's sites, until its descendants are free."""
        kinetics = self.kinetics
        kept, freed = {origin: self.each[origin].stay}, dict[int, ComplexArray]()
        for parent, daughter, share, in_place in kinetics.links:
            if parent in kept and np.any(decay := kinetics.each[parent].adsorbed_decay):
                born = kept[parent] * _on_sites(share * decay)
                if in_place:
                    places = kinetics.places(origin, daughter)
                    stays = (places >= 0)[:, None]
                    held = born * stays * self.each[daughter].stay[..., places, :]
                    kept[daughter] = kept.get(daughter, 0) + held
                    leaves = kinetics.each[daughter].sites.desorption[..., places, None]
                    born = np.where(stays, held * leaves, born)
                freed[daughter] = freed.get(daughter, 0) + born
        self.kept += [Heir(solute, origin, kept[solute]) for solute in kept if solute != origin]
        self.freed += [Heir(solute, origin, amounts) for solute, amounts in freed.items()]

    @property
    def diagonal(self) -> list[ComplexArray]:
        """That of P."""
        if not self.each[1:]:
            return [self.each[0].p]
        return [w * one.p for w, one in zip(self.kinetics.weights, self.each, strict=True)]

    @cached_property
    def below(self) -> dict[tuple[int, int], Any]:
        """The other entries of P, by descendant and origin."""
        each, gains = self.kinetics.each, dict[tuple[int, int], Any]()
        for link in self.kinetics.links:
            gains[link.daughter, link.parent] = link.share * each[link.parent].free_decay
        for solute, origin, amounts in self.freed:
            by_sites = _summed(each[origin].sites.adsorption, amounts)
            gains[solute, origin] = gains.get((solute, origin), 0) + by_sites
        return {pair: -self.kinetics.weights[pair[0]] * gain for pair, gain in gains.items()}

    def matrix(self, diagonal: Sequence[ComplexArray] | None = None) -> Operator:
        """P, or the same with another `diagonal`."""
        diagonal = diagonal or self.diagonal
        if len(diagonal) == 1:
            return diagonal[0]
        entries = np.zeros((len(diagonal), len(diagonal), *self.shape), complex)
        for solute, p in enumerate(diagonal):
            entries[solute, solute] = p
        for pair, entry in self.below.items():
            entries[pair] = entry
        return Triangular(entries)

    def waves(self, diagonal: Sequence[ComplexArray] | None = None) -> Waves:
        """The two solutions without a source."""
        return Waves(self.kinetics.velocity, self.kinetics.dispersion, self.matrix(diagonal))

    def vector(self, amounts: Sequence[Any]) -> Amplitude:
        """An amount for each solute, as P acts on it."""
        if len(amounts) == 1:
            return amounts[0]
        found = np.empty((len(amounts), 1, *self.shape), complex)
        for solute, amount in enumerate(amounts):
            found[solute] = amount
        return found

    def source(self, load: Load, own: ComplexArray | None = None) -> Amplitude:
        """What a unit of a load gives the water: of its `own` solute, and of the descendants."""
        uptake = self.each[load.solute]
        found: list[Any] = [0.0] * len(self.each)
        found[load.solute] = uptake.source(load) if own is None else own
        for solute, origin, amounts in self.freed:
            if origin == load.solute:
                found[solute] = _summed(load.in_sites(uptake.kinetics.sites), amounts)
        return self.vector([w * gain for w, gain in zip(self.kinetics.weights, found, strict=True)])

    def inherited(
        self, load: Load | None, resident: ComplexArray, shape: Number, apart: bool
    ) -> Iterator[tuple[int, ComplexArray]]:
        """The terms of `sorbed` that were born in place."""
        for solute, origin, kept in self.kept:
            sites = self.kinetics.each[origin].sites
            parts = [(sites.adsorption, resident[origin])]
            if load is not None and load.solute == origin and shape is not None:
                parts.append((load.in_sites(sites), shape))
            for amounts, factor in parts:
                rows = _summed(amounts, kept)[None]
                if apart:
                    rows = np.vstack([rows, sites.by_entry(amounts[:, None] * kept)])
                yield solute, rows[:, None] * factor

    def sorbed(
        self, load: Load | None, resident: ComplexArray, shape: Number, apart: bool
    ) -> Iterator[tuple[int, ComplexArray]]:
        """Terms that add up to `Uptake.sorbed` for each solute, with whose they are."""
        for solute, uptake in enumerate(self.each):
            own = load if load and load.solute == solute else None
            water = resident[solute] if self.each[1:] else resident
            yield solute, uptake.sorbed(own, water, shape, apart)
        if self.kept:
            yield from self.inherited(load, resident, shape, apart)
