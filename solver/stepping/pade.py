"""Padé approximants of the exponential, as stages, with dense output for the lowest.

With n stages R(z) is the (2n − 1, 2n) approximant, which is L-stable and of order 4n − 1. It is
applied as a product of real factors, a + 2 Re(c/(z − s)), one for each pair of poles. A sum of
partial fractions would cost the same, but its residues are hundreds of times larger, and so is the
mass that rounding loses.
"""

from functools import cache
from itertools import pairwise
from math import factorial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from ...model.checks import Array, ComplexArray, Indices

STAGES = 3
"""Those of a step with dense output, and the fewest that are used."""
MOST_STAGES = 8
"""A stage then carries a front four times as far. More would gain little, and cost digits."""
MARGIN = 2
"""Steps on either side of the one that holds an output time, used by the dense output."""
WINDOW = STAGES * (2 * MARGIN + 1) + 1

# The dense output was tuned until its error, for the steps that `scales` chooses, fell below that
# of the steps themselves. The error estimate covers it, so these numbers only affect speed.
_DEGREE = 13
"""Of the weights, as polynomials in the place within a step."""
_RESOLVED = 2.5
"""The largest |z| = |rate × step| that a resolved solution contains."""
_WAVE_FALL_OFF, _STIFF_WEIGHT = 7, 1e-2
"""How much less the fit cares for the fastest of those waves, and for stiff decay beyond them."""


class Stages(NamedTuple):
    """The factors `constant` + 2 Re(`residue`/(z − `pole`)), each 1 at z = 0: (stages, 1)."""

    constant: Array
    residue: ComplexArray
    pole: ComplexArray


class EqualSteps(NamedTuple):
    """A march of a `number` of equal steps, each of so many `stages`."""

    number: int
    stages: int = STAGES


def order(stages: int) -> int:
    """The order of a step."""
    return 4 * stages - 1


@cache
def error_constant(stages: int) -> float:
    """C in the error of a step, C z^(order + 1)."""
    n, p = 2 * stages, order(stages)
    return factorial(n - 1) * factorial(n) / (factorial(p) * factorial(p + 1))


def _upper_roots(degree: int, sign: int, stages: int) -> list[complex]:
    coefficients = [
        (sign * degree) ** j * factorial(order(stages) - j) / (factorial(j) * factorial(degree - j))
        for j in range(degree, -1, -1)
    ]
    roots = degree * np.roots(coefficients)
    return sorted((complex(z) for z in roots if z.imag >= 0), key=lambda z: z.imag)


@cache
def factors(stages: int) -> Stages:
    """The factors of R."""
    zeros, poles = _upper_roots(2 * stages - 1, 1, stages), _upper_roots(2 * stages, -1, stages)
    found = []
    for zero, pole in zip(zeros, poles, strict=True):
        numerator = (1 - pole / zero) * (1 - pole / zero.conjugate() if zero.imag else 1)
        residue = -pole * numerator / (1 - pole / pole.conjugate())
        found.append((1 + 2 * (residue / pole).real, residue, pole))
    return Stages(*(np.array(part)[:, None] for part in zip(*found, strict=True)))


def _window(z: ComplexArray) -> ComplexArray:
    """What each stage of a window holds for y′ = zy, from y = 1 at its start."""
    a, c, s = factors(STAGES)
    each = list(a + c / (z - s) + c.conjugate() / (z - s.conjugate()))
    return np.cumprod([np.ones_like(z), *each * (2 * MARGIN + 1)], axis=0).T


@cache
def _dense_coefficients(lead: int) -> Array:
    """Fit e^(θz) by the stages of a window, over the z that a resolved solution contains.

    θ counts from the end of the window's first `lead` steps.
    """
    radius, ramp = _RESOLVED, np.linspace(0, 1, 30)[1:]
    z = radius * np.concatenate([1j * ramp, 1j ** (1 + ramp), -ramp, -(100**ramp)])
    basis = _window(z)
    weight = np.abs(basis[:, STAGES]) ** 4 * np.exp(-_WAVE_FALL_OFF * (z.imag / radius) ** 2)
    weight[-ramp.size :] *= _STIFF_WEIGHT
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    here = STAGES * lead
    base = basis[:, [here]]
    # Differences from the step's own start make the weights sum to 1, which conserves mass.
    design = (np.delete(basis, here, axis=1) - base) * weight[:, None]
    target = base * np.expm1(z[:, None] * (nodes + 1) / 2) * weight[:, None]
    fitted = np.linalg.lstsq(
        np.vstack([design.real, design.imag, 1e-14 * np.eye(WINDOW - 1)]),
        np.vstack([target.real, target.imag, np.zeros((WINDOW - 1, nodes.size))]),
        rcond=1e-16,
    )[0]
    powers = np.asarray(polynomial.polyfit(nodes, fitted.T, _DEGREE))
    return np.insert(powers, here, (np.arange(_DEGREE + 1) == 0) - powers.sum(axis=1), axis=1)


def dense_weights(theta: Array, sizes: Array, groups: Indices, leads: Indices) -> Array:
    """Weights on a window's stages for Σ size × the solution a fraction θ into one of its steps.

    There is one sum for each run of entries, and `groups` says where they begin. `leads` counts
    the steps before that one, which are `MARGIN` except at the start of a march. The weights are
    as accurate as the steps themselves, so an output time costs no further solve.
    """
    terms, place = np.empty((_DEGREE + 1, theta.size)), 2 * theta - 1
    terms[0] = sizes
    for before, term in pairwise(terms):
        np.multiply(before, place, out=term)
    sums = (np.add.reduceat(terms, groups, axis=1) if groups.size < theta.size else terms).T
    weights: Array = sums @ _dense_coefficients(MARGIN)
    for lead in range(leads.min(), MARGIN):
        (early,) = (leads == lead).nonzero()
        weights[early] = sums[early] @ _dense_coefficients(lead)
    if sizes.dtype != weights.dtype:  # in extended precision, a constant must keep all its digits
        weights = weights.astype(sizes.dtype)
        weights[:, STAGES * MARGIN] += np.add.reduceat(sizes, groups) - weights.sum(axis=1)
    return weights
