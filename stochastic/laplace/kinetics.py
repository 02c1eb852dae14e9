"""What the sites do to a transform.

A particle moves only while free. Averaging over that time replaces s, in the transform of any
problem without sorption, by

    p(s) = s + k_F + Σ λ_i (s + k_A)/(s + μ_i + k_A).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Array, ComplexArray
from ...model.medium import Medium
from ...model.sites import exchange


class Kinetics:
    """A medium's first-order sites."""

    def __init__(self, medium: Medium) -> None:
        self.medium, self.sites = medium, exchange(medium.sites)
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
