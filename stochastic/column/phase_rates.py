"""The equations of `flow_state.py` at some frequencies s, as maps between phases and solutes."""

from functools import cached_property
from itertools import accumulate

import numpy as np

from ...model.checks import ComplexArray, Indices
from ..laplace.births import ChainKinetics, ChainUptake, Heir


class PhaseLayout:
    """Where each solute has its `free` phase and its `sites`, in a state of this `size`."""

    def __init__(self, kinetics: ChainKinetics) -> None:
        counts = [one.leaving.size for one in kinetics.each]
        *self.free, self.size = accumulate((1 + count for count in counts), initial=0)
        self.sites = [slice(i + 1, i + 1 + n) for i, n in zip(self.free, counts, strict=True)]
        self._kinetics = kinetics

    def heirs(self, origin: int, solute: int) -> Indices:
        """The phases of a solute that take what is kept from each site of an origin."""
        return self.sites[solute].start + self._kinetics.places(origin, solute)


def _rowwise(rows: ComplexArray, matrix: ComplexArray) -> ComplexArray:
    """`rows`, (..., p), times the transposed `matrix`, which is read only once."""
    return np.asarray((matrix @ rows.reshape(-1, rows.shape[-1]).T).T.reshape(*rows.shape[:-1], -1))


class PhaseRates:
    """The sites of an `uptake`, while the flow has this `factor`, at the outer contour's p."""

    def __init__(
        self, layout: PhaseLayout, uptake: ChainUptake, factor: float, p: ComplexArray
    ) -> None:
        self.layout, self.uptake = layout, uptake
        gaps = (own[:, None] - factor * p[: None if factor else 1] for own in uptake.diagonal)
        self.divided = [np.reciprocal(gap, out=gap) for gap in gaps]
        """1/(p(s) − f p) for each solute, (s, p). In a stop it has one column."""
        self.kept = [*(Heir(i, i, one.stay) for i, one in enumerate(uptake.each)), *uptake.kept]
        """What is left in the sites of a unit in each."""

    def _between(self) -> ComplexArray:
        """A map from the solutes to the phases, in which each is its own free phase."""
        free = self.layout.free
        found = np.zeros((len(free), self.layout.size, self.uptake.s.size), complex)
        found[range(len(free)), free] = 1
        return found

    @cached_property
    def release(self) -> ComplexArray:
        """What a unit in each phase gives to each solute's water, (solutes, phases, s)."""
        found, kinetics = self._between(), self.uptake.kinetics
        for solute, one in enumerate(self.uptake.each):
            found[solute, self.layout.sites[solute]] = (
                one.kinetics.sites.desorption[:, None] * one.stay
            )
        for solute, origin, freed in self.uptake.freed:
            found[solute, self.layout.sites[origin]] = freed
        return np.asarray(found * np.reshape(kinetics.weights, (-1, 1, 1)))

    @cached_property
    def filled(self) -> ComplexArray:
        """What each solute's C_F puts into each phase, (solutes, phases, s)."""
        found = self._between()
        for solute, origin, kept in self.kept:
            adsorption = self.uptake.kinetics.each[origin].sites.adsorption
            found[origin, self.layout.heirs(origin, solute)] += adsorption[:, None] * kept
        return found

    def solved(self, sources: ComplexArray) -> ComplexArray:
        """(P(s) − f p)⁻¹ `sources`, (solutes, s, p), which it overwrites."""
        for solute, divided in enumerate(self.divided):
            for origin in range(solute):
                if (solute, origin) in self.uptake.below:
                    sources[solute] -= (
                        np.reshape(self.uptake.below[solute, origin], (-1, 1)) * sources[origin]
                    )
            sources[solute] *= divided
        return sources

    def sums(
        self, of_s: ComplexArray, of_p: ComplexArray, over_s: ComplexArray, over_p: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """For F = `solved`(`of_s`ᵀ `of_p`): Σ `over_s` F, and for each solute `over_p` Fᵀ.

        F is the largest array in the method, so it is formed only where it must be.
        """
        if len(self.divided) == 1:
            (divided,), (own,), (summing,) = self.divided, of_s, over_s
            if len(own) == 1 and divided.shape[1] == of_p.shape[1]:
                summed = (summing * own) @ divided * of_p
                return summed, _rowwise(over_p * of_p, divided)[None] * own
            if divided.shape[1] == 1:
                own = own * divided.T
                return summing @ own.T @ of_p, (over_p @ of_p.T @ own)[None]
        free = self.solved(of_s.mT @ of_p)
        return (over_s @ free).sum(axis=0), np.array([_rowwise(over_p, one) for one in free])
