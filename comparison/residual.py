"""Theorem 1 without the solver: how well the exact densities satisfy the equations."""

import math

import numpy as np

from ..model.checks import Array
from ..model.plain import PlainProblem, prepare
from ..model.plume import Plume
from ..model.sites import Site
from ..results.moments import PhaseMoments
from ..stochastic.plume.densities import exact, free_derivative
from ..stochastic.plume.moments import moments

ALLOWED = 1e-6
"""What finite differences in time leave of the densities' own accuracy."""
_DIFFERENCE = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840
_AROUND = np.linspace(-2.9, 3.1, 11)
"""Places around a front, in its widths. They are lopsided so as to miss any centre."""
_OFF_A_KINK = 0.05
_FRONTS = 4
_SHARE_OF_TIME, _SHARE_OF_FRONT, _SHARE_OF_DECAY = 0.01, 0.05, 0.1
"""The step in time, over the three scales on which a plume changes. A longer one would err."""
_FAINT = 1e-4
"""A site that holds less than this share of C_A is judged as if it held so much."""
_UNDERFLOW = 600
"""What decays by a factor of e^600 is gone, and needs no step."""


def _places(plume: PlainProblem, time: float, total: PhaseMoments, width: float) -> Array:
    """Places all over the plume and on its fronts, off the kinks of the source."""
    breaks = np.unique(np.concatenate([load.profile.breaks for load in plume.loads]))
    some = breaks[np.unique(np.linspace(0, breaks.size - 1, _FRONTS).astype(int))]
    fronts = [plume.medium.velocity * time + at + width * _AROUND for at in some]
    x = np.concatenate([total.mean + math.sqrt(total.variance) * _AROUND, *fronts])
    return np.asarray(x[np.abs(x[:, None] - some).min(axis=1) > _OFF_A_KINK * width])


def _time_step(plume: PlainProblem, time: float, spread: float) -> float:
    medium, passing = plume.medium, math.inf
    if medium.velocity:
        passing = spread / abs(medium.velocity)
    decay = min(max(medium.free_decay, medium.adsorbed_decay), _UNDERFLOW / time)
    lifetime = 1 / max(decay, 1 / time)
    return min(_SHARE_OF_TIME * time, _SHARE_OF_FRONT * passing, _SHARE_OF_DECAY * lifetime)


def _imbalance(terms: list[Array], least: float) -> float:
    return float(np.abs(np.sum(terms, axis=0)).max() / max(np.abs(terms).max(), least))


def residual(plume: Plume, time: float) -> float:
    """The largest residual of the equations, each relative to the largest of its terms.

    They are the folded equation of transport and that of each site. A distribution has none of its
    own, and is checked by the first alone. Derivatives in x are exact; that in t is a central
    difference of order 8.
    """
    plain, total = prepare(plume), moments(plume, time).total
    medium = plain.medium
    if not total.mass > 1e-200 * plume.mass or time == 0:
        return math.nan
    spread = math.sqrt(2 * medium.dispersion * time)
    width = min(spread, math.sqrt(total.variance))
    if not width > 0:
        return math.nan
    x, h = _places(plain, time, total, width), _time_step(plain, time, spread)
    profiles = exact(plume, time + h * np.arange(-4, 5), x)
    sites = profiles.sites[: plain.entries] / medium.storage
    free, adsorbed = profiles.free[4], sites[:, 4].sum(axis=0)
    transport = [
        _DIFFERENCE @ profiles.free / h,
        _DIFFERENCE @ sites.sum(axis=0) / h,
        medium.velocity * free_derivative(plain, time, x, 1),
        -medium.dispersion * free_derivative(plain, time, x, 2),
        medium.free_decay * free + medium.adsorbed_decay * adsorbed,
    ]
    least = max(float((free + adsorbed).max()) / time, 1e-300)
    found = [_imbalance(transport, least)]
    for site, held in zip(medium.entries, sites, strict=True):
        if isinstance(site, Site):
            leaving = site.desorption_rate + medium.adsorbed_decay
            uptake = site.adsorption_rate / medium.storage
            terms = [_DIFFERENCE @ held / h, -uptake * free, leaving * held[4]]
            found.append(_imbalance(terms, max(least, _FAINT * leaving * float(adsorbed.max()))))
    return max(found)
