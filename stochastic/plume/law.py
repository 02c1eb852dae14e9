"""The law of the time spent free, split by the phase that a plume's particle ends in."""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Flags
from ...model.errors import InputError
from ...model.medium import refuse_sites
from ...model.plain import PlainProblem
from ...model.plume import Box, Point
from ..free_time import DEPTH, FreeTimeNodes, check_range, quadrature


def simple_source(plume: PlainProblem) -> Point | Box | None:
    """The source, if the plume is the paper's: a point or a box, in a medium of one site."""
    return plume.source if plume.medium.one_site else None


def require_simple(plume: PlainProblem, what: str, remedy: str) -> Point | Box:
    """The point or box of a plume of one site. Any other is refused `what` it asked for."""
    if plume.names[0]:
        raise InputError(f"{what} is for one solute, and this is a Chain; {remedy}")
    if not plume.medium.one_site:
        refuse_sites(what, remedy)
    if plume.source is None:
        raise InputError(f"{what} is for a point or a box, and this source is a profile; {remedy}")
    return plume.source


def source_of(plume: PlainProblem) -> Point | Box:
    """The point or box of a plume that is known to be the paper's."""
    return require_simple(plume, "the law of the time spent free", "use the plume's transform")


class Mixture(NamedTuple):
    """Times spent free, and the probability of each together with each final phase."""

    u: Array
    free: Array
    adsorbed: Array

    def weights(self, phase: str) -> Array:
        """The probabilities for "free", "adsorbed" or "total"."""
        return self.free + self.adsorbed if phase == "total" else getattr(self, phase)


class PlumeLaw:
    """The law of U at time t for a plume's start, with decay.

    Decay weighs a path by exp(−k_F u − k_A(t−u)). That is the law without decay for two other
    rates with the same product, times the slowest exponential decay of the whole.
    """

    def __init__(self, plume: PlainProblem, time: float) -> None:
        medium, self.start, self.time = plume.medium, source_of(plume).free_fraction, time
        self.lam, self.mu = lam, mu = medium.adsorption_rate, medium.desorption_rate
        k_free, k_adsorbed = medium.free_decay, medium.adsorbed_decay
        leave_free, leave_adsorbed = lam + k_free, mu + k_adsorbed
        check_range(time, leave_free + leave_adsorbed, medium.velocity, medium.dispersion)
        self.never_adsorbed = self.start * math.exp(-leave_free * time)
        self.never_free = (1 - self.start) * math.exp(-leave_adsorbed * time)
        self.rates, self.survival = (lam, mu), 1.0
        if k_free or k_adsorbed:
            gap = leave_free - leave_adsorbed
            total = math.hypot(gap, 2 * math.sqrt(lam * mu))
            larger = (total + abs(gap)) / 2
            smaller = lam * mu / larger if larger else 0.0
            self.rates = (larger, smaller) if gap > 0 else (smaller, larger)
            determinant = k_free * leave_adsorbed + k_adsorbed * lam
            slowest = 2 * determinant / (leave_free + leave_adsorbed + total)
            self.survival = math.exp(-slowest * time)

    def nodes(
        self,
        distance: Array | None = None,
        drift: float = 0.0,
        depth: float = DEPTH,
        inside: Flags | bool = False,
    ) -> FreeTimeNodes:
        """`quadrature` for this law."""
        return quadrature(self.time, *self.rates, distance, drift, inside=inside, depth=depth)

    def weights(self, nodes: FreeTimeNodes) -> tuple[Array, Array]:
        """The probability of each node with a free and with an adsorbed end; no atoms."""
        free, adsorbed = self.survival * self.start, self.survival * (1 - self.start)
        both = self.lam * self.mu * nodes.odd
        return (
            free * nodes.u * both + adsorbed * self.mu * nodes.even,
            free * self.lam * nodes.even + adsorbed * nodes.rest * both,
        )

    def mixture(self, depth: float = DEPTH) -> Mixture:
        """The whole law, atoms included, good for averaging smooth functions of u."""
        if self.time == 0:
            return Mixture(np.zeros(1), np.array([self.start]), np.array([1 - self.start]))
        nodes = self.nodes(depth=depth)
        free, adsorbed = self.weights(nodes)
        return Mixture(
            np.concatenate([[0], nodes.u.ravel(), [self.time]]),
            np.concatenate([[0], free.ravel(), [self.never_adsorbed]]),
            np.concatenate([[self.never_free], adsorbed.ravel(), [0]]),
        )
