"""The time spent free, drawn exactly for any sites, at a cost that hardly grows with their rates.

Count time only while a particle is free. On that clock each site catches it at the events of a
Poisson process and keeps it for exponential times, so the true time is the free time plus a sum
of compound Poisson processes. The free time at which that sum passes t is found by bisection:
given a site's stops over an interval, a binomial share of them falls into the first half, and
those take a beta share of their total length.

A parent's decay is an event on the same clock: it decays while free, or makes a stop from which
it does not return. Until then it makes only the other stops.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from ...model.checks import Array, Flags, Indices
from ...model.coefficients import FoldedMedium
from ...model.plain import PlainProblem
from ...model.reduction import Band
from ...model.sites import Exchange

_BAND_ERROR = 1e-7
"""A distribution is followed to this, a thousandth of the noise of the largest sample."""
_MARGIN = 100.0
"""By this factor the band reaches past the frequencies that shape a plume."""
_STEPS_PER_HALVING = 8
"""Halving one site's stops takes as long as this many steps of the discrete walk."""


def sampled_sites(plume: PlainProblem, time: float) -> list[Exchange]:
    """Each solute's sites, with few enough for each distribution to draw from."""
    time = time or 1.0
    rates = (
        abs(m.velocity) / math.sqrt(m.dispersion * time) + m.adsorbed_decay + m.free_decay
        for m in (one.medium for one in plume.each)
    )
    band = Band(1 / (_MARGIN * time), _MARGIN * (1 / time + max(rates)), _BAND_ERROR)
    return plume.sites_for(0, band)


def work(sites: Exchange, time: float) -> float:
    """What one particle costs, in steps of the discrete walk."""
    return _STEPS_PER_HALVING * float(np.log2(2 + sites.adsorption * time).sum())


class _Stops(NamedTuple):
    """For each pair of a particle and a site that catches it: how often, and for how long."""

    particle: Indices
    number: Indices
    length: Array

    def where(self, kept: Flags) -> Self:
        return type(self)(self.particle[kept], self.number[kept], self.length[kept])


def _stops(rng: np.random.Generator, lam: Array, mu: Array, width: Array) -> _Stops:
    """Those within each particle's `width` of free time."""
    counts = rng.poisson(np.outer(width, lam))
    particle, site = np.nonzero(counts)
    count = counts[particle, site]
    return _Stops(particle, count, rng.standard_gamma(count) / mu[site])


def _passage(
    rng: np.random.Generator, stops: _Stops, width: Array, time: Array
) -> tuple[Array, Flags]:
    """The time spent free within each `time`, from a free start, and whether the end is free.

    The `stops` are those of a `width` of free time, which with them lasts at least so long.
    """
    # The passage lies in the interval of free time from `before` on, with `left` of the time to go.
    size, before, left, width = time.size, np.zeros(time.size), time.copy(), width.copy()
    last = np.zeros(size)
    while stops.number.size:
        alone = (np.bincount(stops.particle, stops.number, size) == 1)[stops.particle]
        last[stops.particle[alone]] = stops.length[alone]
        stops = stops.where(~alone)
        early = rng.binomial(stops.number, 0.5)
        shares = rng.standard_gamma([early, stops.number - early])
        lengths = stops.length * (shares / shares.sum(axis=0))
        halved = np.bincount(stops.particle, minlength=size) > 0
        width[halved] /= 2
        first_half = width + np.bincount(stops.particle, lengths[0], size)
        onward = halved & (first_half < left)
        before += width * onward
        left -= first_half * onward
        later = onward[stops.particle]
        count = np.where(later, stops.number - early, early)
        length = np.where(later, lengths[1], lengths[0])
        stops = _Stops(stops.particle, count, length).where(count > 0)
    # At most one stop is left, anywhere in the interval.
    caught = np.minimum(width * rng.random(size), left)
    free = (left == caught) | (left - caught >= last)
    return before + np.maximum(caught, left - last), free


def free_time(
    rng: np.random.Generator, sites: Exchange, time: Array, state: Indices
) -> tuple[Array, Flags]:
    """The time spent free, and whether the end is free. `state` is 0 for free, or a site from 1."""
    lam, mu = sites.adsorption, sites.desorption
    with np.errstate(divide="ignore"):
        waits = rng.standard_exponential(state.size) / np.append(math.inf, mu)[state]
        trapped = rng.standard_exponential(state.size) / lam[mu == 0].sum()
    moves = waits <= time
    u, free = np.zeros(state.size), np.zeros(state.size, dtype=bool)
    left = (time - waits)[moves]
    u[moves], free[moves] = _passage(rng, _stops(rng, lam[mu > 0], mu[mu > 0], left), left, left)
    return np.minimum(u, trapped), free & (u < trapped)


class Life(NamedTuple):
    """What becomes of some particles of a parent within their time."""

    u: Array
    """The time spent free."""
    free: Flags
    """Whether it is free at the end, if it lives to see that."""
    left: Array
    """The time that is left when it decays, which is negative if it does not."""
    state: Indices
    """Where it decays."""


def life(
    rng: np.random.Generator, medium: FoldedMedium, sites: Exchange, time: Array, state: Indices
) -> Life:
    """The same as `free_time`, up to the decay."""
    lam, leaving = sites.adsorption, sites.desorption + medium.adsorbed_decay
    returns, ends = (
        np.divide(rate, leaving, out=np.full(lam.size, never), where=leaving > 0)
        for rate, never in ((sites.desorption, 0.0), (medium.adsorbed_decay, 1.0))
    )
    fatal, size = np.append(medium.free_decay, lam * ends), state.size

    def stay(states: Indices) -> Array:
        with np.errstate(divide="ignore"):
            rates: Array = np.append(math.inf, leaving)[states]
            return rng.standard_exponential(states.size) / rates

    found = Life(np.zeros(size), np.zeros(size, bool), time - stay(state), state.copy())
    (moves,) = np.nonzero((found.left >= 0) & (rng.random(size) < np.append(1, returns)[state]))
    left = found.left[moves]
    with np.errstate(divide="ignore"):
        width = np.minimum(rng.standard_exponential(moves.size) / fatal.sum(), left)
    stops = _stops(rng, lam * returns, leaving, width)
    spare = left - width - np.bincount(stops.particle, stops.length, moves.size)
    found.u[moves], found.free[moves] = _passage(
        rng, stops.where(spare[stops.particle] <= 0), width, left
    )
    found.left[moves] = -1
    if (ended := moves[sooner := spare > 0]).size:
        found.state[ended] = last = rng.choice(fatal.size, ended.size, p=fatal / fatal.sum())
        found.u[ended], found.free[ended] = width[sooner], False
        found.left[ended] = spare[sooner] - stay(last)
    return found
