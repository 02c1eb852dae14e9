"""What the sites do to a transform.

A particle moves only while free. Averaging over that time replaces s, in the transform of any
problem without sorption, by

    p(s) = s + k_F + Σ λ_i (s + k_A)/(s + μ_i + k_A).
"""

from functools import cached_property
from typing import Any

import numpy as np

from ...model.checks import Array, ComplexArray, Flags, Number
from ...model.coefficients import FoldedMedium
from ...model.loads import Load
from ...model.sites import Exchange


class Kinetics:
    """The coefficients of a medium, with its own first-order `sites` or others in their place.

    For many trials, the rates of the sites are (trials, sites).
    """

    def __init__(self, medium: FoldedMedium, sites: Exchange | None = None) -> None:
        self.velocity, self.dispersion = medium.velocity, medium.dispersion
        self.free_decay, self.adsorbed_decay = medium.free_decay, medium.adsorbed_decay
        self.sites = sites or medium.sites
        self.leaving: Array = self.sites.desorption + self.adsorbed_decay

    def at(self, s: ComplexArray) -> "Uptake":
        """The sites at the frequencies s."""
        return Uptake(self, s)

    def retardation(self, time: float) -> Any:
        """p′(1/time): how much the sites that have had this time to act slow a front."""
        slowed = self.sites.adsorption * self.sites.desorption / (self.leaving + 1 / time) ** 2
        return 1 + slowed.sum(axis=-1, keepdims=slowed.ndim > 1)

    def slowest_rates(self, stocked: Flags, time: float) -> tuple[float, float]:
        """The rates at which the free and the adsorbed mass fall in the end, less up to 0.1/time.

        The first is the least root of p(−rate), unless a `stocked` site empties more slowly.
        """
        lam, mu = self.sites.adsorption, self.sites.desorption
        both, loss = (lam > 0) & (mu > 0), self.free_decay + lam[mu == 0].sum()

        def p(s: float) -> float:
            held = (lam[both] / (s + self.leaving[both])).sum()
            return float(s + loss + held * (s + self.adsorbed_decay))

        low, high = 0.0, float(self.leaving[both].min(initial=p(0)))
        while (high - low) * time > 0.1 and low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if p(-middle) > 0 else (low, middle)
        free = float(self.leaving[stocked & (mu > 0)].min(initial=low))
        return free, float(self.leaving[stocked | (lam > 0)].min(initial=free))


class Uptake:
    """A medium's sites at some frequencies `s`."""

    def __init__(self, kinetics: Kinetics, s: ComplexArray) -> None:
        self.kinetics, self.s = kinetics, s
        self.held = self.left(kinetics.sites.adsorption)
        """The transform of C_A over that of C_F, for sites that start empty."""
        self.p: ComplexArray = s + kinetics.free_decay + self.held * (s + kinetics.adsorbed_decay)

    @cached_property
    def stay(self) -> ComplexArray:
        """1/(s + μ_i + k_A), (sites, s): the transform of what is left of a unit in each site."""
        return np.asarray(1 / (self.s + self.kinetics.leaving[..., None]))

    @cached_property
    def _squared_stay(self) -> Array:
        squares = self.s.real + self.kinetics.leaving[..., None]
        squares *= squares
        squares += self.s.imag**2
        return np.asarray(np.reciprocal(squares, out=squares))

    def left(self, amounts: Array) -> ComplexArray:
        """The transform of all that is left of these `amounts` in the sites."""
        if amounts.ndim == 1:
            return np.asarray(amounts @ self.stay)
        if amounts.shape[1] == 1:
            return np.asarray(amounts * self.stay[:, 0])
        # Real arithmetic is three times quicker. It loses digits only close to a pole, where no
        # contour of a fit goes.
        sums = np.stack([amounts, amounts * self.kinetics.leaving], axis=1) @ self._squared_stay
        return np.asarray(sums[:, 0] * self.s.conj() + sums[:, 1])

    def source(self, load: Load) -> ComplexArray:
        """The transform of what a unit of a load gives the free phase, at once or by the sites."""
        sites = self.kinetics.sites
        return np.asarray(load.in_free(sites) + self.left(sites.desorption * load.in_sites(sites)))

    def sorbed(
        self, load: Load | None, resident: ComplexArray, shape: Number, apart: bool
    ) -> ComplexArray:
        """C_A, and if they are wanted `apart` each site after it, where a load has this `shape`."""
        sites = self.kinetics.sites

        def rows(total: ComplexArray, amounts: Array) -> ComplexArray:
            if not apart:
                return total[None, None]
            return np.vstack([total, sites.by_entry(amounts[:, None] * self.stay)])[:, None]

        found = rows(self.held, sites.adsorption) * resident
        if load is not None and shape is not None:
            stock = load.in_sites(sites)
            found += rows(self.left(stock), stock) * shape
        return found
