"""The discrete model: the Markov binomial distribution of K_n, the number of steps spent free."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model import checks
from ...model.checks import Array, ComplexArray
from ...model.coefficients import FoldedMedium
from ...model.errors import InputError, LimitError
from ...model.messages import argument
from ...model.plain import PlainProblem
from ...model.plume import PHASES, Box, Point
from ...results.moments import PhaseMoments
from .law import Mixture, require_simple

MAX_STEPS = 200_000
"""The mass function costs n² operations: under a minute at this n."""
_NEGLIGIBLE, _TRIM_EVERY = 1e-300, 16
"""Tails on their way to underflow only slow the sums down, so every few steps they are cut off."""


def conditional(
    free: ComplexArray, adsorbed: ComplexArray, masses: Array, phase: str
) -> ComplexArray:
    """A transform given the final `phase`, from its two partial ones and their `masses`."""
    share = np.array([phase != "adsorbed", phase != "free"], dtype=float)
    if not (mass := float(share @ masses)) >= checks.EMPTY:
        raise InputError(f"phase {phase!r} is empty here, so it has no law; choose another phase")
    return np.asarray((share[0] * free + share[1] * adsorbed) / mass)


def _transition(a: float, b: float) -> Array:
    return np.array([[1 - a, a], [b, 1 - b]])


class _Transitions(NamedTuple):
    """A stack of 2 × 2 matrices, and by how much the sum of each row exceeds 1.

    The excess is far below rounding in a short step, and a power magnifies it. So it is carried
    apart from the matrix, and the row's larger entry is made to agree with it.
    """

    matrix: ComplexArray
    excess: ComplexArray

    def then(self, other: _Transitions) -> _Transitions:
        matrix, excess = self.matrix @ other.matrix, self.excess + self.matrix @ other.excess
        sizes = np.abs(matrix)
        larger = np.stack([first := sizes[..., 0] >= sizes[..., 1], ~first], axis=-1)
        mended = larger & (np.abs(excess) < 1 / 2)
        return _Transitions(np.where(mended, 1 + excess - matrix[..., ::-1], matrix), excess)


def partial_transforms(
    n: int, a: float, b: float, start: float, factors: ComplexArray, excess: ComplexArray
) -> ComplexArray:
    """E[free^K adsorbed^(n−K); Y_n = each phase], (2, ...), by powers of a 2 × 2 matrix.

    `factors` holds free and adsorbed along its last axis, and `excess` the same less 1.
    """
    transition, factors = _transition(a, b), factors[..., None, :]
    power = _Transitions(transition * factors, transition @ excess[..., None])
    row, left = np.array([start, 1 - start]) * factors, n - 1
    while left:
        left, odd = divmod(left, 2)
        row = row @ power.matrix if odd else row
        power = power.then(power) if left else power
    return np.asarray(np.moveaxis(row[..., 0, :], -1, 0))


@dataclass(frozen=True)
class MarkovBinomial:
    """K_n, the number of free states among Y_1 … Y_n of a two-state Markov chain.

    In its methods, a `phase` of "free" or "adsorbed" conditions on Y_n, for K_n^F and K_n^A.

    Parameters
    ----------
    n : int
        The number of steps.
    a, b : float
        The chances of adsorbing and of desorbing in a step.
    free_fraction : float, optional
        The chance that Y_1 is free.

    Examples
    --------
    >>> steps_free = sf.MarkovBinomial(n=3, a=0.5, b=0.5)
    >>> steps_free.pmf().tolist(), steps_free.mean()
    ([0.0, 0.25, 0.5, 0.25], 2.0)
    """

    n: int
    a: float
    b: float
    free_fraction: float = 1.0

    def __post_init__(self) -> None:
        checks.store(
            self,
            n=checks.count("n", self.n),
            **{k: checks.fraction(k, getattr(self, k)) for k in ("a", "b", "free_fraction")},
        )
        if max(self.a, self.b) == 1:
            raise InputError(f"a and b must be below 1, not {self.a:g} and {self.b:g}")

    @cached_property
    def _partial(self) -> Array:
        """P(K_n = j, Y_n = each phase), (2, n + 1). Only positive terms are added: it is stable."""
        if self.n > MAX_STEPS:
            raise LimitError(
                f"{self.n:,} steps is past the limit of {MAX_STEPS:,}; "
                "leave the steps out to get the continuous limit"
            )
        partial = np.zeros((2, self.n + 2))
        partial[0, 1], partial[1, 0] = self.free_fraction, 1 - self.free_fraction
        into, low, high = _transition(self.a, self.b).T, 0, 2
        for step in range(self.n - 1):
            free, partial[1, low:high] = into @ partial[:, low:high]
            partial[0, low], partial[0, low + 1 : high + 1] = 0, free
            high += 1
            if step % _TRIM_EVERY == 0:
                partial[partial < _NEGLIGIBLE] = 0
                alive = np.flatnonzero(partial.any(axis=0))
                low, high = alive[0], alive[-1] + 1
        return partial[:, :-1]

    def pmf(self, phase: str = "total") -> Array:
        """P(K = j) for j = 0 … n."""
        checks.one_of("phase", phase, PHASES)
        free, adsorbed = self._partial
        return conditional(free, adsorbed, self._partial.sum(axis=1), phase).real

    def generating_function(self, s: ArrayLike, phase: str = "total") -> ComplexArray:
        """E[s^K], for real or complex s."""
        checks.one_of("phase", phase, PHASES)
        try:
            points = np.asarray(s) * 1.0
            if not np.isfinite(points).all():
                raise TypeError
        except (TypeError, ValueError):
            raise InputError(f"s must be one or more finite numbers, not {s!r}") from None
        chain = self.n, self.a, self.b, self.free_fraction
        factors = np.stack([points, np.ones_like(points)], axis=-1)
        free, adsorbed = partial_transforms(*chain, factors, factors - 1)
        masses = partial_transforms(*chain, np.ones(2, dtype=complex), np.zeros(2, complex)).real
        return conditional(free, adsorbed, masses, phase)

    def mean(self, phase: str = "total") -> float:
        """E[K]."""
        return PhaseMoments.of(np.arange(self.n + 1.0), self.pmf(phase)).mean

    def variance(self, phase: str = "total") -> float:
        """Var[K]."""
        return PhaseMoments.of(np.arange(self.n + 1.0), self.pmf(phase)).variance


def walking_source(plume: PlainProblem) -> Point | Box:
    """The source of a plume that has a discrete walk. Any other plume is refused."""
    return require_simple(plume, "the discrete walk", f"leave out {argument('steps')}")


def switching_chances(medium: FoldedMedium, time: float, steps: int) -> tuple[int, float, float]:
    """n, a = λt/n and b = μt/n, or a refusal that names the smallest n that works."""
    n = checks.count("steps", steps)
    checks.moderate("steps", min(n, sys.float_info.max))
    lam, mu = medium.adsorption_rate * time, medium.desorption_rate * time
    if max(lam, mu) >= n:
        raise InputError(
            f"{argument('steps')} = {n} is too few for these rates: a = λt/n = {lam / n:.3g} and b "
            f"= μt/n = {mu / n:.3g} must be below 1; use at least {math.floor(max(lam, mu)) + 1} "
            f"steps"
        )
    return n, lam / n, mu / n


_chain = lru_cache(maxsize=4)(MarkovBinomial)


def discrete_law(plume: PlainProblem, time: float, steps: int) -> Mixture:
    """The law of the time spent free, K_n Δt, with decay."""
    medium, source = plume.medium, walking_source(plume)
    chain = _chain(*switching_chances(medium, time, steps), source.free_fraction)
    free, adsorbed = chain._partial
    u = np.linspace(0, time, chain.n + 1)
    survival = np.exp(-medium.free_decay * u - medium.adsorbed_decay * (time - u))
    return Mixture(u, free * survival, adsorbed * survival)
