"""The transform of a column's curve close to s = 0, where its derivatives are the curve's moments.

Those derivatives need only the first few Taylor coefficients of the inlet and of the sites. Both
are replaced by polynomials, so the transform is analytic around 0 even where a distribution of
rates reaches down to 0, and an inlet of many switches is read once. What a parent passes on from
its sites needs no such care, since their decay keeps its poles away from 0.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from ....model.checks import Array, ComplexArray
from ....model.coefficients import FoldedMedium
from ....model.distributions import Distribution, GammaRates, LognormalRates
from ....model.inlets import Feed, Inlet, feeds, inlet_level
from ....model.loads import Load
from ....model.plain import PlainProblem, Supply
from ....model.sites import Entry, Site
from ...laplace.domain import Forcing, LayeredDomain
from ...laplace.history import since
from ...laplace.resolvent import concentrations, connect, segments, visits

_NEVER = 1e200
"""A time past any switch, at which no rate overflows."""
_POWERS = np.arange(3)


class DivergentError(Exception):
    """A Taylor coefficient that is needed is infinite."""


class _Lump(NamedTuple):
    """Some of an inlet: its integral over time, and the mean and variance of those times."""

    dose: float
    mean: float
    variance: float


def _lump(feed: Feed, end: float) -> _Lump:
    """A feed up to the `end`, or if that is infinite, until it settles."""
    start, height = float(feed.times[0]), float(feed.jumps[0])
    if feed.instant:
        return _Lump(height, start, 0.0)
    if feed.fading:
        mass, first, second = gammainc(_POWERS + 1, feed.fading * (end - start))
        variance = (2 * second / mass - (first / mass) ** 2) / feed.fading**2
        return _Lump(height * mass / feed.fading, start + first / mass / feed.fading, variance)
    times = feed.times[feed.times < end]
    edges = np.append(times, end if end < math.inf else times[-1])
    widths = np.diff(edges)
    doses, middles = np.cumsum(feed.jumps[: times.size]) * widths, edges[:-1] + widths / 2
    if not (dose := float(doses.sum())):
        return _Lump(0.0, start, 0.0)
    mean = float(doses @ middles) / dose
    return _Lump(dose, mean, float(doses @ ((middles - mean) ** 2 + widths**2 / 12)) / dose)


def final_level(inlet: Inlet) -> float:
    """The level at which an inlet settles."""
    return float(inlet_level(inlet, np.array([_NEVER]))[0])


class InletPart:
    """An inlet from `start` to `end`."""

    def __init__(self, inlet: Inlet, start: float = 0.0, end: float = math.inf) -> None:
        begun = [feed for feed in since(feeds(inlet), start) if feed.times[0] < end]
        self._lumps = [_lump(feed, end) for feed in begun]
        self._final = final_level(inlet) if end == math.inf else 0.0
        self._settled = max((float(feed.times[-1]) for feed in begun), default=start)
        self.dose = sum(lump.dose for lump in self._lumps)

    def at(self, s: ComplexArray, origin: float) -> ComplexArray:
        """Its transform with time counted from `origin`, right up to the terms in s²."""
        found = self._final * np.exp(-s * (self._settled - origin)) / s if self._final else 0 * s
        for dose, mean, variance in self._lumps:
            found += dose * np.exp(-s * (mean - origin)) * (1 + variance * s * s / 2)
        return np.asarray(found)


def _residence_moments(site: Distribution) -> Array | None:
    """E[1/μ^j] for j up to 3, where the slowest rates matter more than a spectrum allows for."""
    powers = np.arange(4.0)
    with np.errstate(over="ignore", divide="ignore"):
        if isinstance(site, LognormalRates):
            return np.asarray(
                np.exp((powers * site.sigma) ** 2 / 2 - powers * math.log(site.median))
            )
        if isinstance(site, GammaRates):
            factors = site.shape / site.mean / np.maximum(site.shape - powers[1:], 0)
            return np.cumprod(np.append(1, factors))
    return None


class _Expansion(NamedTuple):
    """One entry of `Medium.sites`, as coefficients of the powers of −s."""

    held: Array
    """The transform of what it holds, over that of C_F."""
    returned: Array
    """The transforms of the rate at which a unit in it is set free, and of what is left of it."""
    left: Array


def _expansion(site: Entry, decay: float) -> _Expansion:
    if isinstance(site, Site):
        lam, mu = site
        if not mu + decay:
            return _Expansion(np.full(3, math.inf if lam else 0), np.zeros(3), np.full(3, math.inf))
        left = (mu + decay) ** -(_POWERS + 1.0)
        return _Expansion(lam * left, mu * left, left)
    assert isinstance(site, Distribution)
    if not decay and (moments := _residence_moments(site)) is not None:
        return _Expansion(site.capacity * moments[:-1], moments[:-1], moments[1:])
    rates, shares = site.spectrum()
    stays = (rates + decay) ** -(_POWERS[:, None] + 1.0)
    return _Expansion(
        site.capacity * stays @ (shares * rates), stays @ (shares * rates), stays @ shares
    )


def _summed(
    weights: Sequence[float] | Array, series: Sequence[Array], s: ComplexArray, order: int
) -> ComplexArray:
    """A weighted sum of power series in −s, up to this order."""
    terms = sum(
        (w * one[: order + 1] for w, one in zip(weights, series, strict=True) if w),
        np.zeros(order + 1),
    )
    if not np.isfinite(terms).all():
        raise DivergentError
    return np.asarray(np.polyval(terms[::-1], -s))


class _ExpandedMedium:
    """A medium, with its sites expanded."""

    def __init__(self, medium: FoldedMedium) -> None:
        self.medium, self.sites = medium, medium.sites
        expansions = [_expansion(site, medium.adsorbed_decay) for site in medium.entries]
        held, self.returned, self.left = zip(*expansions, strict=True)
        self.held = [series / medium.storage for series in held]
        self.everlasting = np.array(
            [isinstance(site, Site) and site.capacity == math.inf for site in medium.entries]
        ) & (not medium.adsorbed_decay)

    def p(self, s: ComplexArray, order: int) -> ComplexArray:
        medium, decay = self.medium, self.medium.adsorbed_decay
        trapping = self.sites.adsorption[self.everlasting[self.sites.owner]].sum()
        reversible = 1.0 - self.everlasting
        p = s + medium.free_decay + trapping + s * _summed(reversible, self.held, s, order - 1)
        if decay:
            p += decay * _summed(reversible, self.held, s, order)
        return np.asarray(p)

    def amounts(self, load: Load) -> Array:
        return np.bincount(self.sites.owner, load.in_sites(self.sites)).astype(float)

    def source(self, load: Load, s: ComplexArray, order: int) -> ComplexArray:
        returned = _summed(self.amounts(load), self.returned, s, order)
        return np.asarray(load.in_free(self.sites) + returned)


class SteadyCurve:
    """The last solute's curve of one `kind` at the depth x, under a flow of this `factor`."""

    def __init__(self, column: PlainProblem, factor: float, x: float, kind: str) -> None:
        self.domain, self.factor = LayeredDomain.of(column, factor), factor
        self.x, self.kind, self.loads = np.array([x]), kind, column.loads
        layers = zip(*self.domain.solutes, strict=True)
        self.layers = [[_ExpandedMedium(medium) for medium in media] for media in layers]
        self.inlets = {supply: InletPart(supply.inlet) for supply in column.supplies}
        self.radius = math.inf

    def _response(self, forcing: Forcing, s: ComplexArray, order: int) -> ComplexArray:
        domain, load = self.domain, forcing if isinstance(forcing, Load) else None
        uptakes, waves, sources = [kinetics.at(s) for kinetics in domain.kinetics], [], []
        for uptake, media in zip(uptakes, self.layers, strict=True):
            pairs = zip(uptake.kinetics.weights, media, strict=True)
            waves.append(uptake.waves([weight * one.p(s, order) for weight, one in pairs]))
            if load:
                sources.append(uptake.source(load, media[load.solute].source(load, s, order)))
        stack = segments(domain.tops, domain.end, waves, load.profile if load else None, sources)
        inflow = uptakes[0].vector(forcing.shares) if isinstance(forcing, Supply) else 0.0
        connect(stack, domain.boundary, inflow)
        ((segment, _),) = visits(stack, self.x)
        each = concentrations(segment, self.x, self.kind == "flux")[0].reshape(-1, 1, s.size)
        found, last, here = each[-1, 0], len(each) - 1, self.layers[segment.layer][-1]
        if self.kind == "total":
            shape = load.profile.at(self.x) if load else 0.0
            found = found * (1 + _summed(np.ones(len(here.held)), here.held, s, order))
            if load and load.solute == last:
                found += _summed(here.amounts(load) * shape, here.left, s, order)
            for solute, born in uptakes[segment.layer].inherited(load, each, shape, apart=False):
                found += born[0, 0] if solute == last else 0
        return np.asarray(found)

    def at(self, s: ComplexArray, origin: float, order: int, rising: bool) -> ComplexArray:
        """The transform of f c, or if the curve is `rising` of c, with time from `origin`.

        It is right up to the terms in s^order, or for a rising curve in s^(order − 1).
        """
        found = np.zeros_like(s)
        for supply, inlet in self.inlets.items():
            if (fed := inlet.at(s, origin)).any():
                found += fed * self._response(supply, s, order)
        for load in self.loads:
            if (needed := order - (rising and not load.produced)) >= 0:
                response = self._response(load, s, needed) * np.exp(s * origin)
                found += response / s if load.produced else response
        return found if rising else self.factor * found
