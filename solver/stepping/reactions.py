"""What happens inside a cell: the rows of a state, and the rates that link them.

A state is an array (solutes, rows, cells) of masses. Only the free row F is transported. Each pool
P gains from it and gives back to it, and each tally T adds up other rows over time:

    F′ = −div flux(ρF) − (k_F + Σ uptake) F + Σ release × P
    P′ = uptake × F − loss × P
    T′ = Σ weight × row

All masses are in the first solute's folded unit, and all share its flux. The mobility ρ is the
first solute's storage over one's own. A daughter also gains its share of what its parents lose.

To keep account of something new, give it a row in `Rows` and its weights in `reactions`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, zip_longest
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Array, Indices
from ...model.coefficients import FoldedMedium
from ...model.plain import Link, PlainProblem
from ...model.sites import Exchange

FREE = 0


def _sizes(sites: Exchange) -> list[int]:
    """How many of the sites belong to each entry of `Medium.sites`."""
    sizes: list[int] = np.bincount(sites.owner).tolist()
    return sizes


class Rows:
    """Where each quantity lies in a state, for the `exchanges` of all the media in a problem.

    An entry of `Medium.sites` has the same rows in every medium, of every solute. Those that it
    does not need there stay empty. A line without `ends` has no rows `inlet`, `fed` and `passed`.
    """

    def __init__(
        self, exchanges: Sequence[Exchange], stores: bool = False, ends: bool = True
    ) -> None:
        sizes = [max(of_entry) for of_entry in zip_longest(*map(_sizes, exchanges), fillvalue=0)]
        self.entries = len(sizes)
        *self._firsts, count = accumulate(sizes, initial=0)
        self.sites = slice(1, 1 + count)
        self.stores = slice(self.sites.stop, self.sites.stop + (count if stores else 0))
        """Adsorbed mass that has never been free, which keeps the sharp shape of a source."""
        self.held = slice(0, self.stores.stop)
        """All the rows that are solute in the medium."""
        self.ends, self.inlet = ends, self.stores.stop
        """The rate at which an inlet feeds each cell."""
        self.decayed = self.inlet + 1 if ends else self.inlet
        self.passed, self.fed = self.decayed + 1, self.decayed + 2
        """The tallies: what has decayed; ∫ ρF dt, from which fluxes follow; and ∫ inlet dt."""
        self.tallies = slice(self.decayed, (self.fed if ends else self.decayed) + 1)
        self.count = self.tallies.stop

    def offsets(self, sites: Exchange) -> Indices:
        """Where each of these sites lies among the rows `sites`, or among the `stores`."""
        numbers, owner = np.arange(sites.owner.size), sites.owner
        if owner.size == self.sites.stop - self.sites.start:
            return numbers
        return np.asarray(np.take(self._firsts, owner) + numbers - owner.searchsorted(owner))

    def by_entry(self, values: Array, axis: int) -> Array:
        """Add up values for the rows of the sites to one for each entry of `Medium.sites`."""
        if values.shape[axis] == self.entries:
            return values
        return np.asarray(np.add.reduceat(values, self._firsts, axis=axis))


class Parent(NamedTuple):
    """A `solute` whose rows give birth at these `rates`, into the water unless a row `stays`."""

    solute: int
    rates: Array
    stays: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Reactions:
    """One solute's rates in some `cells` of one medium. Each array has an entry for every row."""

    cells: slice
    medium: FoldedMedium
    mobility: float
    uptake: Array
    release: Array
    loss: Array
    tallied: Array
    """The weights of the tallies, (tallies, rows). The first is that of decay."""
    parents: Sequence[Parent]

    def with_loss(self, rate: float) -> Self:
        """With a further loss of the free row, which is not tallied and so has no daughter."""
        medium = replace(self.medium, free_decay=self.medium.free_decay + rate)
        return replace(self, medium=medium)


def mobilities(problem: PlainProblem) -> Array:
    """ρ, (solutes, layers)."""
    storages = np.array([[medium.storage for medium in s.media] for s in problem.solutes])
    return np.asarray(storages[0] / storages)


def _staying(rows: Rows, link: Link, exchanges: Sequence[Exchange]) -> NDArray[np.bool_]:
    """The rows of a parent whose daughter is born in its own row of the same number."""
    stays = np.zeros(rows.count, bool)
    if link.in_place:
        sites = exchanges[link.parent]
        placed = rows.offsets(sites)[sites.counterparts(exchanges[link.daughter]) >= 0]
        for pools in rows.sites, rows.stores:
            if pools.stop > pools.start:
                stays[pools][placed] = True
    return stays


def reactions(
    rows: Rows,
    cells: slice,
    problem: PlainProblem,
    layer: int,
    exchanges: Sequence[Exchange],
    fading: float = 0.0,
    real: type = float,
) -> list[Reactions]:
    """Each solute's rates in a layer, with an inlet that fades at the rate `fading`."""
    found: list[Reactions] = []
    for number, (one, sites) in enumerate(zip(problem.each, exchanges, strict=True)):
        medium = one.strata[layer].medium
        mobility = problem.strata[layer].medium.storage / medium.storage
        rates: Array = np.zeros((3, rows.count), real)
        uptake, release, loss = rates
        offsets = rows.offsets(sites)
        uptake[rows.sites][offsets] = sites.adsorption
        for pools in rows.sites, rows.stores:
            if pools.stop > pools.start:
                release[pools][offsets] = sites.desorption
                loss[pools] = release[pools] + medium.adsorbed_decay

        tallied = np.zeros((rows.tallies.stop - rows.tallies.start, rows.count))
        decayed = tallied[0]
        if rows.ends:
            release[rows.inlet], loss[rows.inlet] = 1.0, fading
            _, passed, fed = tallied
            passed[FREE], fed[rows.inlet] = mobility, 1
        decayed[rows.held] = medium.adsorbed_decay
        decayed[FREE] = medium.free_decay
        parents = [
            Parent(k.parent, k.share * found[k.parent].tallied[0], _staying(rows, k, exchanges))
            for k in problem.links_in(layer)
            if k.daughter == number
        ]
        found.append(Reactions(cells, medium, mobility, uptake, release, loss, tallied, parents))
    return found


def born(links: Sequence[Link], decayed: Array) -> Array:
    """What each solute has gained in a layer, from what each has `decayed` there, (solutes, …)."""
    gained = np.zeros(decayed.shape)
    for link in links:
        gained[link.daughter] += link.share * decayed[link.parent]
    return gained
