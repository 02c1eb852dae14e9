"""The characteristic functions of S, S^F and S^A, and of their discrete counterparts."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.checks import ComplexArray
from ..model.plume import PHASES, Plume
from .discrete import conditional, partial_transforms, switching_chances


def relative_expm1(z: ComplexArray) -> ComplexArray:
    """(e^z − 1)/z, which is 1 at z = 0."""
    tiny = np.abs(z) < 1e-30
    return np.where(tiny, 1, np.expm1(z) / np.where(tiny, 1, z))


def partial_functions(
    plume: Plume, time: float, k: ComplexArray, atom: bool = True
) -> ComplexArray:
    """E[e^(ikS); each phase] for a point source, (2, k), at real or complex k.

    The `atom` is that of the particles that have never been free.

    This is the exponential of a 2 × 2 matrix. Its slow eigenvalue comes from the determinant and
    the fast one enters through a divided difference, so no rate, small or large, makes it cancel.
    """
    medium, free = plume.medium, plume.source.free_fraction
    lam, mu = medium.adsorption_rate * time, medium.desorption_rate * time
    move = (1j * medium.velocity * k - medium.dispersion * k * k - medium.free_decay) * time
    stay = -medium.adsorbed_decay * time
    gap = (move - lam - stay + mu) / 2
    middle, root = (move - lam + stay - mu) / 2, np.sqrt(gap * gap + lam * mu)

    def plus_root(base: ComplexArray, product: ComplexArray | float) -> ComplexArray:
        """base + root, given its `product` with base − root."""
        cancels = np.abs(base + root) < np.abs(base - root)
        return np.where(cancels, product / np.where(cancels, base - root, 1), base + root)

    slow = plus_root(middle, move * (stay - mu) - lam * stay)
    blend, fast = np.exp(slow) * relative_expm1(-2 * root), np.exp(slow - 2 * root)
    ahead, behind = plus_root(gap, -lam * mu), plus_root(-gap, -lam * mu)
    stays_free, stays_adsorbed = fast + blend * ahead, fast + blend * behind
    if not atom:  # subtracting it would leave only rounding at large k
        stays_adsorbed = ahead * (np.exp(slow) * relative_expm1(-ahead) - blend)
    return np.array(
        [
            free * stays_free + (1 - free) * mu * blend,
            free * lam * blend + (1 - free) * stays_adsorbed,
        ]
    )


def _walk(plume: Plume, time: float, k: ComplexArray, steps: int) -> ComplexArray:
    medium = plume.medium
    n, a, b = switching_chances(medium, time, steps)
    move = (1j * medium.velocity * k - medium.dispersion * k * k - medium.free_decay) * time / n
    stay = math.exp(-medium.adsorbed_decay * time / n)
    return partial_transforms(n, a, b, plume.source.free_fraction, np.exp(move), stay)


def characteristic_function(
    plume: Plume, time: float, k: ArrayLike, phase: str = "total", *, steps: int | None = None
) -> ComplexArray:
    """E[exp(ikS)] at the wave numbers k, given the `phase` at `time`, atom and source included.

    With `steps` = n it is that of the discrete walk S_n with Gaussian steps.
    """
    checks.instance("plume", plume, Plume)
    checks.one_of("phase", phase, PHASES)
    time = checks.time(time)
    waves = np.append(checks.vector("k", k), 0).astype(complex)
    parts = (
        partial_functions(plume, time, waves) if steps is None else _walk(plume, time, waves, steps)
    )
    free, adsorbed = parts[:, :-1] * relative_expm1(1j * waves[:-1] * plume.source.length)
    return conditional(free, adsorbed, parts[:, -1].real, phase)
