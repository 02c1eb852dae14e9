"""The laws of nonlinear sorption."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .checks import Array, at_least, moderate, positive, store
from .errors import LimitError
from .messages import argument

EXPONENTS = 0.1, 4.0


@dataclass(frozen=True)
class Freundlich:
    """f(C) = Cⁿ, as the `isotherm` of a `Medium`: ∂C_A/∂t = λ C_Fⁿ − μ C_A.

    λ and the instant sorption then carry a unit of concentration to the power 1 − n.

    Parameters
    ----------
    exponent : float
        n, from 0.1 to 4. Below 1, fronts sharpen and tails grow long.

    Examples
    --------
    >>> medium = sf.Medium(1, 0.02, 2, 2, isotherm=sf.Freundlich(exponent=0.5))
    >>> medium.retardation_at(1), medium.retardation_at(0.01)
    (2.0, 11.0)
    """

    exponent: float

    def __post_init__(self) -> None:
        exponent, (least, most) = positive("exponent", self.exponent), EXPONENTS
        if not least <= exponent <= most:
            raise LimitError(
                f"{argument('exponent')} = {exponent:g} is outside the range from {least:g} to "
                f"{most:g}; it is the power of C, which some authors write as 1/n"
            )
        store(self, exponent=exponent)


@dataclass(frozen=True)
class Langmuir:
    """f(C) = C/(1 + affinity × C), as the `isotherm` of a `Medium`: ∂C_A/∂t = λ f(C_F) − μ C_A.

    Parameters
    ----------
    affinity : float
        One over the concentration at which the sites are half full in equilibrium.

    Examples
    --------
    >>> sf.Medium(1, 0.02, 4, 2, isotherm=sf.Langmuir(affinity=3)).retardation_at(1)
    1.5
    """

    affinity: float

    def __post_init__(self) -> None:
        store(self, affinity=moderate("affinity", at_least("affinity", self.affinity)))


@dataclass(frozen=True)
class Blocking:
    """∂C_A/∂t = λ C_F (1 − C_A/capacity) − μ C_A, as the `isotherm` of a `Medium`.

    Several sites share the one capacity: each is slowed by what all of them hold. Instant sorption
    is linear, and takes none of it.

    Parameters
    ----------
    capacity : float
        The most that the sites can hold, per volume of water as C_A is.

    Examples
    --------
    >>> sf.Medium(1, 0.02, 4, 0.5, isotherm=sf.Blocking(capacity=8)).retardation_at(1)
    5.0
    """

    capacity: float

    def __post_init__(self) -> None:
        store(self, capacity=moderate("capacity", positive("capacity", self.capacity)))


Isotherm = Freundlich | Langmuir | Blocking
ISOTHERMS = Freundlich, Langmuir, Blocking


def sorbing(isotherm: Isotherm | None, free: Array) -> Array:
    """f(C), which is C itself without an isotherm and for blocking."""
    match isotherm:
        case Freundlich(exponent):
            return np.asarray(np.sign(free) * np.abs(free) ** exponent)
        case Langmuir(affinity):
            return np.asarray(free / (1 + affinity * np.abs(free)))
    return free


def settled(isotherm: Isotherm | None, free: Array, ratios: Array) -> Array:
    """What sites with these `ratios` λ/μ hold in equilibrium with C, (sites, [trials], C)."""
    if isinstance(isotherm, Blocking):
        return np.outer(ratios, free / (1 + ratios.sum() * np.abs(free) / isotherm.capacity))
    return ratios.T[..., None] * sorbing(isotherm, free)
