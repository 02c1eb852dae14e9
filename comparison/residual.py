"""Theorem 1 without the solver: how well the exact densities satisfy the equations."""

import math
from collections.abc import Mapping

import numpy as np

from ..model.checks import Array
from ..model.plain import PlainProblem, prepare
from ..model.plume import Plume
from ..model.sites import Site
from ..results.by_solute import apart
from ..results.moments import PhaseMoments
from ..results.profiles import Profiles
from ..stochastic.plume.densities import exact, free_derivative
from ..stochastic.plume.law import simple_source
from ..stochastic.plume.moments import moments
from ..stochastic.plume.transform import PlumeTransform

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
_TRACE = 1e-6
"""A solute with less than this share of the mass that sets the theory's rounding has too few digits
of its own for a derivative."""


def _places(plume: PlainProblem, time: float, total: PhaseMoments, width: float) -> Array:
    """Places all over the plume and on its fronts, off the kinks of the source."""
    breaks = np.unique(np.concatenate([load.profile.breaks for load in plume.loads]))
    some = breaks[np.unique(np.linspace(0, breaks.size - 1, _FRONTS).astype(int))]
    fronts = [plume.each[-1].medium.velocity * time + at + width * _AROUND for at in some]
    x = np.concatenate([total.mean + math.sqrt(total.variance) * _AROUND, *fronts])
    return np.asarray(x[np.abs(x[:, None] - some).min(axis=1) > _OFF_A_KINK * width])


def _time_step(plume: PlainProblem, time: float) -> float:
    """That for a solute as if it were alone."""
    medium, passing = plume.medium, math.inf
    if medium.velocity:
        passing = math.sqrt(2 * medium.dispersion * time) / abs(medium.velocity)
    decay = min(max(medium.free_decay, medium.adsorbed_decay), _UNDERFLOW / time)
    lifetime = 1 / max(decay, 1 / time)
    return min(_SHARE_OF_TIME * time, _SHARE_OF_FRONT * passing, _SHARE_OF_DECAY * lifetime)


def _imbalance(terms: list[Array], least: float) -> float:
    return float(np.abs(np.sum(terms, axis=0)).max() / max(np.abs(terms).max(), least))


def _births(lineage: PlainProblem, profiles: Mapping[str, Profiles]) -> tuple[Array, Array]:
    """The last solute's folded rate of births at the middle time: in all, and on each site."""
    last = lineage.each[-1]
    total = np.zeros(profiles[lineage.names[-1]].x.size)
    in_place = np.zeros((last.entries, total.size))
    for link in (k for k in lineage.links_in(0) if k.daughter == len(lineage.solutes) - 1):
        parent, found = lineage.each[link.parent], profiles[lineage.names[link.parent]]
        medium, share = parent.medium, link.share / last.medium.storage
        on_sites = share * medium.adsorbed_decay * found.sites[: parent.entries, 4]
        total += share * medium.storage * medium.free_decay * found.free[4] + on_sites.sum(axis=0)
        if link.in_place:
            in_place[: parent.entries] += on_sites[: last.entries]
    return total, in_place


def _of_last(plume: Plume, lineage: PlainProblem, time: float, total: PhaseMoments) -> float:
    """The residual of the last solute of a `lineage`, which has these `total` moments."""
    own = lineage.each[-1]
    medium = own.medium
    width = math.sqrt(np.minimum(2 * medium.dispersion * time, total.variance))
    if not width > 0:  # it is NaN where the moments withhold a faint plume's shape
        return math.nan
    x = _places(lineage, time, total, width)
    h = min(_time_step(one, time) for one in lineage.each)
    everyone = apart(exact(plume, time + h * np.arange(-4, 5), x))
    profiles, (born, born_in_place) = everyone[own.names[0]], _births(lineage, everyone)
    sites = profiles.sites[: own.entries] / medium.storage
    free, adsorbed = profiles.free[4], sites[:, 4].sum(axis=0)
    transport = [
        _DIFFERENCE @ profiles.free / h,
        _DIFFERENCE @ sites.sum(axis=0) / h,
        medium.velocity * free_derivative(lineage, time, x, 1),
        -medium.dispersion * free_derivative(lineage, time, x, 2),
        medium.free_decay * free + medium.adsorbed_decay * adsorbed,
        -born,
    ]
    least = max(float((free + adsorbed).max()) / time, 1e-300)
    found = [_imbalance(transport, least)]
    for site, held, gained in zip(medium.entries, sites, born_in_place, strict=True):
        if isinstance(site, Site):
            leaving = site.desorption_rate + medium.adsorbed_decay
            uptake = site.adsorption_rate / medium.storage
            terms = [_DIFFERENCE @ held / h, -uptake * free, leaving * held[4], -gained]
            found.append(_imbalance(terms, max(least, _FAINT * leaving * float(adsorbed.max()))))
    return max(found)


def _least_mass(plume: Plume, plain: PlainProblem, time: float, left: float) -> float:
    """What a solute needs to have a residual, when so much is `left` of all the solutes."""
    least = max(1e-200 * plume.mass, _TRACE * left)
    if not time or simple_source(plain) is not None:
        return least
    # An inversion takes out only the slowest decay, so what went faster still costs it digits.
    slowest = min(PlumeTransform(plain).decay_rates(time))
    return max(least, _TRACE * plain.mass * math.exp(-slowest * time))


def residual(plume: Plume, time: float) -> Array:
    """For each solute, the largest residual of its equations, over the largest of their terms.

    They are the folded equation of transport and that of each site, with the births. A distribution
    has none of its own, and is checked by the first alone. Derivatives in x are exact; that in t is
    a central difference of order 8. It is NaN where there is too little solute to form it.
    """
    plain, totals = prepare(plume), {k: m.total for k, m in apart(moments(plume, time)).items()}
    least = _least_mass(plume, plain, time, sum(total.mass for total in totals.values()))
    return np.array(
        [
            _of_last(plume, plain.lineage(plain.names.index(name)), time, total)
            if time and total.mass > least
            else math.nan
            for name, total in totals.items()
        ]
    )
