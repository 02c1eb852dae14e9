"""Theorem 1 without the solver: how well the exact densities satisfy the two equations."""

import math

import numpy as np

from ..model.plume import Plume
from ..stochastic.densities import exact, moved_density
from ..stochastic.plume_law import PlumeLaw
from ..stochastic.position_moments import moments

ALLOWED = 1e-6
"""What finite differences in time leave of the densities' own accuracy."""
_DIFFERENCE = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840


def residual(plume: Plume, time: float) -> float:
    """The larger residual of the two equations, relative to the largest of its terms.

    Derivatives in x are exact; that in t is a central difference of order 8.
    """
    medium, length = plume.medium, plume.source.length
    total = moments(plume, time).total
    if not total.mass > 1e-200 * plume.source.mass or time == 0:
        return math.nan
    spread = math.sqrt(2 * medium.dispersion * time)
    local = min(spread, math.sqrt(total.variance))
    if not local > 0:
        return math.nan
    around = np.linspace(-2.9, 3.1, 11)
    fronts = [medium.velocity * time + end + local * around for end in {0, length}]
    x = np.concatenate([total.mean + math.sqrt(total.variance) * around, *fronts])
    x = x[np.minimum(np.abs(x), np.abs(x - length)) > 0.05 * local]  # off the kinks

    h = min(0.01 * time, 0.05 * spread / abs(medium.velocity) if medium.velocity else math.inf)
    h = min(
        h,
        0.1
        / max(min(medium.free_decay, 600 / time), min(medium.adsorbed_decay, 600 / time), 1 / time),
    )
    profiles = exact(plume, time + h * np.arange(-4, 5), x)
    free, adsorbed = profiles.free[4], profiles.adsorbed[4]
    free_rate, adsorbed_rate = _DIFFERENCE @ profiles.free / h, _DIFFERENCE @ profiles.adsorbed / h
    law = PlumeLaw(plume, time)
    slope, bend = (plume.source.mass * moved_density(plume, law, x, order=n)[0] for n in (1, 2))
    transport = [
        free_rate,
        adsorbed_rate,
        medium.velocity * slope,
        -medium.dispersion * bend,
        medium.free_decay * free + medium.adsorbed_decay * adsorbed,
    ]
    exchange = [
        adsorbed_rate,
        -medium.adsorption_rate * free,
        (medium.desorption_rate + medium.adsorbed_decay) * adsorbed,
    ]
    least = max(float((free + adsorbed).max()) / time, 1e-300)
    return max(
        float(np.abs(np.sum(terms, axis=0)).max() / max(np.abs(terms).max(), least))
        for terms in (transport, exchange)
    )
