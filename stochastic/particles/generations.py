"""Particles of any sites and any source, from one solute of a chain to the next.

All particles have the same mass. One that decays leaves each daughter as many as the yield, which
is rounded up or down at random.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ...model.checks import Array, Flags, Indices
from ...model.coefficients import FoldedMedium
from ...model.plain import Link, PlainProblem
from ..free_time import check_range
from ..plume import sources
from . import first_passage, samplers

Across = Callable[[np.random.Generator, Indices, Array], Array]
"""Particles' y and z, from the load that each stems from and its variance of dispersion along x."""


class Survivors(NamedTuple):
    """The places `x` of a solute's particles, or rows of x, y and z; and whether each is `free`."""

    x: Array
    free: Flags

    @classmethod
    def of(
        cls,
        rng: np.random.Generator,
        medium: FoldedMedium,
        time: Array | float,
        drawn: samplers.Draw,
    ) -> Self:
        """Those that are left of some that were `drawn` for a `time` as if nothing decayed."""
        x, u, free = drawn
        hazard = medium.free_decay * u + medium.adsorbed_decay * (time - u)
        return cls.among(rng, medium, x, free, rng.standard_exponential(u.size) >= hazard)

    @classmethod
    def among(
        cls, rng: np.random.Generator, medium: FoldedMedium, x: Array, free: Flags, alive: Flags
    ) -> Self:
        """Those that are `alive`. The instant sorption takes its share of the free ones."""
        if medium.instant_sorption:
            free = free & (rng.random(free.size) * medium.storage < medium.mobile_fraction)
        return cls(x[alive], free[alive])


class _Cohort(NamedTuple):
    """Particles that begin at `x`, with some time `left`. A `state` is 0, or a site from 1.

    Each stems from the load of its `origin`, and its ancestors have dispersed by a `variance`.
    """

    x: Array
    left: Array
    state: Indices
    origin: Indices
    variance: Array


class Generations:
    """The continuous-time chain of a `plume`, up to a `time`; in an aquifer also `across` it."""

    def __init__(self, plume: PlainProblem, time: float, across: Across | None = None) -> None:
        self.plume, self.time, self.links, self.across = plume, time, plume.links_in(0), across
        self.media = [one.medium for one in plume.each]
        self.sites = first_passage.sampled_sites(plume, time)
        check_range(time, max(float(sites.adsorption.sum()) for sites in self.sites), 0, 1)
        self.states = 1 + max(sites.owner.size for sites in self.sites)
        self.masses = np.zeros((len(plume.loads), self.states))
        """Of each load in each state."""
        for row, load in zip(self.masses, plume.loads, strict=True):
            amounts = np.append(load.free, load.in_sites(self.sites[load.solute]))
            row[: amounts.size] = amounts * load.profile.total * self.media[load.solute].storage
        self.multiples = np.zeros(len(self.media))
        """The most particles of each solute that one which is released leads to, on average."""
        np.add.at(self.multiples, [load.solute for load in plume.loads], self.masses.sum(axis=1))
        self.multiples /= self.multiples.sum()
        for link in self.links:
            self.multiples[link.daughter] += link.share * self.multiples[link.parent]
        self.work = float(self.multiples @ [first_passage.work(one, time) for one in self.sites])
        """What one particle costs, in steps of the discrete walk."""

    def draw(self, rng: np.random.Generator, size: int) -> list[Survivors]:
        """What is left of each solute, from so many particles."""
        loads, chances = self.plume.loads, self.masses.ravel() / self.masses.sum()
        origins, states = np.divmod(rng.choice(chances.size, size, p=chances), self.states)
        owners, found = np.array([load.solute for load in loads])[origins], []
        born: list[list[_Cohort]] = [[] for _ in self.media]
        for solute, (medium, sites) in enumerate(zip(self.media, self.sites, strict=True)):
            origin = origins[own := owners == solute]
            none = np.zeros(origin.size)
            released = _Cohort(none, none + self.time, states[own], origin, none)
            cohort = _Cohort(*map(np.concatenate, zip(released, *born[solute], strict=True)))
            x, left, state, _, variance = cohort
            links = [link for link in self.links if link.parent == solute]
            life = first_passage.life(rng, medium, sites, left, state) if links else None
            u, free = life[:2] if life else first_passage.free_time(rng, sites, left, state)
            x += samplers.drift(rng, medium, u)
            for number, load in enumerate(loads):
                if load.solute == solute:
                    (members,) = np.nonzero(origin == number)
                    x[members] += sources.draw(rng, load.profile, members.size)
            if self.across:
                variance += 2 * medium.dispersion * u
                x = np.column_stack([x, self.across(rng, cohort.origin, variance)])
            if life is None:
                found.append(Survivors.of(rng, medium, left, (x, u, free)))
                continue
            found.append(Survivors.among(rng, medium, x, free, life.left < 0))
            for link in links:
                born[link.daughter].append(self._daughters(rng, link, cohort, life))
        return found

    def _daughters(
        self, rng: np.random.Generator, link: Link, moved: _Cohort, life: first_passage.Life
    ) -> _Cohort:
        (decayed,) = np.nonzero(life.left >= 0)
        parents = decayed.repeat((link.share + rng.random(decayed.size)).astype(int))
        places = self.sites[link.parent].counterparts(self.sites[link.daughter])
        states = np.append(0, (places + 1) * link.in_place)[life.state[parents]]
        inherited = moved.origin[parents], moved.variance[parents]
        return _Cohort(moved.x[parents], life.left[parents], states, *inherited)
