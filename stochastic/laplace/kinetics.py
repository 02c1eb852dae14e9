"""What the sites do to a transform.

A particle moves only while free. Averaging over that time replaces s, in the transform of any
problem without sorption, by

    p(s) = s + k_F + Σ λ_i (s + k_A)/(s + μ_i + k_A).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Array, ComplexArray, Flags
from ...model.medium import Medium
from ...model.sites import Exchange, exchange


class Kinetics:
    """A medium's first-order sites, or other `sites` in their place."""

    def __init__(self, medium: Medium, sites: Exchange | None = None) -> None:
        self.medium, self.sites = medium, sites or exchange(medium.sites)
        self.leaving = self.sites.desorption + medium.adsorbed_decay

    def at(self, s: ComplexArray) -> "Uptake":
        """The sites at the frequencies s."""
        stay = 1 / (s + self.leaving[:, None])
        held = self.sites.adsorption @ stay
        p = s + self.medium.free_decay + held * (s + self.medium.adsorbed_decay)
        return Uptake(self, p, held, stay)

    def retardation(self, time: float) -> float:
        """p′(1/time): how much the sites that have had this time to act slow a front."""
        lam, mu = self.sites.adsorption, self.sites.desorption
        return 1 + float(lam @ (mu / (self.leaving + 1 / time) ** 2))

    def slowest_rates(self, stocked: Flags, time: float) -> tuple[float, float]:
        """The rates at which the free and the adsorbed mass fall in the end, less up to 0.1/time.

        The first is the least root of p(−rate), unless a `stocked` site empties more slowly.
        """
        lam, mu, medium = self.sites.adsorption, self.sites.desorption, self.medium
        both, loss = (lam > 0) & (mu > 0), medium.free_decay + lam[mu == 0].sum()

        def p(s: float) -> float:
            held = (lam[both] / (s + self.leaving[both])).sum()
            return float(s + loss + held * (s + medium.adsorbed_decay))

        low, high = 0.0, float(self.leaving[both].min(initial=p(0)))
        while (high - low) * time > 0.1 and low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if p(-middle) > 0 else (low, middle)
        free = float(self.leaving[stocked & (mu > 0)].min(initial=low))
        return free, float(self.leaving[stocked | (lam > 0)].min(initial=free))

    def by_entry(self, values: NDArray[Any]) -> NDArray[Any]:
        """Add up the rows of the first-order sites that make each entry of `Medium.sites`."""
        firsts = np.flatnonzero(np.diff(self.sites.owner, prepend=-1))
        return np.add.reduceat(values, firsts, axis=0)


@dataclass(frozen=True, eq=False)
class Uptake:
    """A medium's sites at some frequencies s."""

    kinetics: Kinetics
    p: ComplexArray
    held: ComplexArray
    """The transform of C_A over that of C_F, for sites that start empty."""
    stay: ComplexArray
    """1/(s + μ_i + k_A), (sites, s): the transform of what is left of a unit in each site."""

    def released(self, amounts: Array) -> ComplexArray:
        """The transform of the rate at which these `amounts` in the sites are set free."""
        return np.asarray((self.kinetics.sites.desorption * amounts) @ self.stay)

    def remaining(self, amounts: Array) -> ComplexArray:
        """The transform of what is left of these `amounts` in each entry of `Medium.sites`."""
        return self.kinetics.by_entry(amounts[:, None] * self.stay)
