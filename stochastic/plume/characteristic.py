"""The characteristic functions of S, S^F and S^A, and of their discrete counterparts."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...model import checks
from ...model.checks import ComplexArray
from ...model.plain import PlainProblem, prepare_alone
from ...model.plume import PHASES, Plume
from ...results import finish
from ..laplace.differences import phi
from .discrete import conditional, partial_transforms, switching_chances, walking_source
from .law import simple_source, source_of
from .transform import PlumeTransform


def partial_functions(
    plume: PlainProblem, time: float, k: ComplexArray, atom: bool = True
) -> ComplexArray:
    """E[e^(ikS); each phase] for a point source, (2, k), at real or complex k.

    The `atom` is that of the particles that have never been free.

    This is the exponential of a 2 × 2 matrix. Its slow eigenvalue comes from the determinant and
    the fast one enters through a divided difference, so no rate, small or large, makes it cancel.
    """
    medium, free = plume.medium, source_of(plume).free_fraction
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
    blend, fast = np.exp(slow) * phi(-2 * root), np.exp(slow - 2 * root)
    ahead, behind = plus_root(gap, -lam * mu), plus_root(-gap, -lam * mu)
    stays_free, stays_adsorbed = fast + blend * ahead, fast + blend * behind
    if not atom:  # subtracting it would leave only rounding at large k
        stays_adsorbed = ahead * (np.exp(slow) * phi(-ahead) - blend)
    return np.array(
        [
            free * stays_free + (1 - free) * mu * blend,
            free * lam * blend + (1 - free) * stays_adsorbed,
        ]
    )


def _walk(plume: PlainProblem, time: float, k: ComplexArray, steps: int) -> ComplexArray:
    medium, source = plume.medium, walking_source(plume)
    n, a, b = switching_chances(medium, time, steps)
    move = 1j * medium.velocity * k - medium.dispersion * k * k - medium.free_decay
    rates = np.stack([move, np.full_like(move, -medium.adsorbed_decay)], axis=-1) * (time / n)
    return partial_transforms(n, a, b, source.free_fraction, np.exp(rates), np.expm1(rates))


def characteristic_function(
    plume: Plume, time: float, k: ArrayLike, phase: str = "total", *, steps: int | None = None
) -> ComplexArray:
    """E[exp(ikS)], where S is the position of a particle, with the atom and the source included.

    Parameters
    ----------
    plume : Plume
        The medium and the source.
    time : float
        When.
    k : float or list of float
        The wave numbers.
    phase : {"total", "free", "adsorbed"}, optional
        The phase that the particle is known to be in.
    steps : int, optional
        Give that of the discrete walk of so many Gaussian steps, and not of its limit.

    Returns
    -------
    numpy.ndarray
        One complex number for each k.

    Examples
    --------
    >>> tracer = sf.Plume(sf.Medium(0, 0.5, 0, 0), sf.Point())
    >>> sf.characteristic_function(tracer, time=1, k=[0, 1]).real.round(4).tolist()
    [1.0, 0.6065]
    """
    folded = prepare_alone(plume, "the characteristic function")
    checks.one_of("phase", phase, PHASES)
    time, waves = checks.time(time), np.append(checks.vector("k", k), 0)
    if steps is not None or simple_source(folded):
        point = partial_functions if steps is None else partial(_walk, steps=steps)
        parts = point(folded, time, waves + 0j) * phi(1j * waves * source_of(folded).length)
    else:
        parts = PlumeTransform(folded).characteristic(time, waves) / folded.mass
    parts = np.array(finish.masses(folded.medium, parts[0], parts[1]))
    return conditional(parts[0, :-1], parts[1, :-1], parts[:, -1].real, phase)
