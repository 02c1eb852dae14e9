"""First guesses at how far the solute gets, how narrow its features are, and how fast they move.

`reach` bounds the domain, and correctness rests on it. The rest only choose where the refinement
starts, and the error estimate decides where it ends, so their numbers affect speed alone.

With several sites, a feature sees those that are faster than itself as instant, and the slower
ones as a loss. Each way to split the sites is a regime, and the most demanding one counts. So
does the most demanding solute of a chain.
"""

import math
from functools import reduce
from typing import Self, TypeVar, cast

import numpy as np

from ..model.checks import Array
from ..model.coefficients import FoldedMedium
from ..model.plain import PlainProblem
from ..model.reduction import Band
from ..model.sites import Exchange
from .stepping import pade

TAIL = 30.0
"""The domain ends where the tails have fallen to about e^(−TAIL)."""
_CHERNOFF = 0.5 * 1.5 ** np.arange(56)
"""Values of st at which the bound on the time spent free is tried. Each gives a true bound."""

GENTLE = 4.0
"""A rate times a lag. The four or more steps to that lag then follow the rate from the start."""
_UNFELT = 1 / 80
"""Of x²/D. The stiff modes that steps of so short a lag get wrong are e^(−20) at the depth x."""
FOOT = 3
"""A front's foot runs this many widths ahead of it."""
_FADING = 12.0
"""A front that has faded to e^(−λu) may have cells e^(λu/12) times wider. That is just above
the order of the widest stencils, whose error it must not raise."""
_UNSEEN = 0.6
"""A front that is resolved only as it will be later gathers 4.5 times the error of one that is
followed as it widens. Taking this share of that later time makes up for it."""
_ALIKE = 4.0
"""Sites whose rates lie within this factor are taken as one."""
_IRREVERSIBLE = 1e-20
"""The μ/λ that stands for a site that gives nothing back."""
_NEIGHBOURS = 0.5
"""Sites next in speed to a wave damp it only about half as much as those far from it do."""
_WAVES = 0.5, 20.0, 1.15
"""Wave numbers are tried from this over the reach, to this over the spread, in these ratios."""
_CROSSINGS = 2.0
"""A wave has left once it has crossed the domain this often, for the steps delay a part of it."""
_STIFF_DAMPING = 3.2
"""ln of the factor by which a step at least damps the stiff modes of a sharp start."""
_POWERS = np.array([[pade.order(n) + 1.0] for n in range(pade.STAGES, pade.MOST_STAGES + 1)])
_TINY = 1e-300

Distance = TypeVar("Distance", float, Array)


def faded(exponent: Array) -> Array:
    """How many times wider the cells may be for a feature that has faded to e^(−exponent)."""
    return np.asarray(np.exp(np.minimum(exponent / _FADING, 50)))


def _merged(sites: Exchange) -> list[tuple[float, float]]:
    """λ and μ of the sites that adsorb, fastest first, with those of like rates made one."""
    given = zip(sites.adsorption.tolist(), sites.desorption.tolist(), strict=True)
    pairs = [(lam, mu or _IRREVERSIBLE * lam) for lam, mu in given if lam > 0]
    if len(pairs) <= 1:
        return pairs or [(0.0, 1.0)]
    lam, mu = np.array(pairs).T
    group = np.unique(-np.floor(np.log(mu) / math.log(_ALIKE)), return_inverse=True)[1]
    rates = np.bincount(group, lam)
    return list(zip(rates.tolist(), (rates / np.bincount(group, lam / mu)).tolist(), strict=True))


def _reach(travel: float, speed: float, dispersion: float) -> tuple[float, float]:
    """How far solute gets against the flow and with it, if it is free for the time `travel`."""
    spread = math.sqrt(4 * TAIL * dispersion * travel)
    return min(spread, TAIL * (dispersion / speed) if speed else math.inf), speed * travel + spread


class Scales:
    """The scales of a medium with these `sites`, at a given speed and dispersion.

    What decays on the sites of a `parent` can go on as its daughter.
    """

    def __init__(
        self,
        medium: FoldedMedium,
        sites: Exchange,
        speed: float,
        dispersion: float,
        parent: bool = False,
    ) -> None:
        self.medium, self.sites, self.speed, self.dispersion = medium, sites, speed, dispersion
        self._leaving = sites.desorption + medium.adsorbed_decay if parent else sites.desorption
        self._travels: dict[float, tuple[Array, float]] = {}
        self._worst_waves: dict[tuple[float, float], list[float]] = {}
        self._pairs = _merged(sites)
        lam, mu = self._lam, self._mu = np.array(self._pairs).T
        # In regime j the j fastest sites are instant. They retard, and they add to the dispersion.
        sums = np.zeros((3, lam.size + 1, 1))
        np.add.accumulate(np.array([lam / mu, lam / mu**2, lam[::-1]]), 1, out=sums[:, 1:, 0])
        capacity, lingering, slowest_first = sums
        self._retardation = 1 + capacity
        self._broadening = lingering * (speed / self._retardation) ** 2
        self._widening = 2 * (dispersion + self._broadening)
        self._loss = slowest_first[::-1]
        dying = medium.free_decay
        if decay := medium.adsorbed_decay:
            dying += float(lam @ (decay / (mu + decay)))
        self._lifetime = 1 / dying if dying else math.inf
        """The time spent free that solute survives. Its trail is no longer than it gets in that."""

    @classmethod
    def of(cls, medium: FoldedMedium, factor: float = 1.0, parent: bool = False) -> Self:
        """Those of a medium with its own sites, at a `factor` of the flow."""
        moving = medium.at_flow(factor)
        return cls(medium, medium.sites, abs(moving.velocity), moving.dispersion, parent)

    @property
    def dispersivity(self) -> float:
        """D/v, which is also the thickness of a boundary layer."""
        return self.dispersion / self.speed if self.speed else math.inf

    def travels(self, time: float) -> tuple[Array, float]:
        """Times spent free that have a chance of at most e^(−TAIL), and the least of them.

        They are Chernoff's bounds, one for each of `_CHERNOFF`.
        """
        if time not in self._travels:
            lam, mu = self.sites.adsorption * time, self._leaving * time
            slowed = 1 + (1 / (_CHERNOFF[:, None] + mu)) @ lam
            bounds = time * np.minimum(1.0, (TAIL / _CHERNOFF + 1) / slowed)
            self._travels[time] = bounds, float(bounds.min())
        return self._travels[time]

    def _longest_travel(self, time: float) -> float:
        return self.travels(time)[1]

    def reach(self, time: float) -> tuple[float, float]:
        """How far solute gets against the flow and with it."""
        return _reach(self._longest_travel(time), self.speed, self.dispersion)

    def fronts(self, time: float) -> list[float]:
        """Where the foremost front from x = 0 is, as the only entry."""
        return [self.speed * self._longest_travel(time)]

    def spread(self, time: float) -> float:
        """The width to which dispersion has smeared a sharp edge."""
        stopping = max(
            sum(lam / (1 + mu * time) for lam, mu in self._pairs), self.medium.free_decay
        )
        return math.sqrt(2 * self.dispersion * time / max(1, stopping * time))

    def _travel_to(self, distance: Distance) -> Distance:
        """The time spent free after which the foot of a front is this far downstream."""
        foot = FOOT * math.sqrt(2 * self.dispersion)
        root: Distance = 2 * distance / (foot + (foot**2 + 4 * self.speed * distance) ** 0.5)
        return root * root

    def quiet(self, depth: float) -> float:
        """A lag before which nothing from x = 0 is at this depth, and no reaction is sudden."""
        medium, sites = self.medium, self.sites
        rate = sites.adsorption.sum() + sites.desorption.max()
        rate += medium.free_decay + medium.adsorbed_decay
        arrival = min(self._travel_to(depth), _UNFELT * depth**2 / self.dispersion)
        return arrival / max(1.0, float(rate) * arrival / GENTLE)

    def feature_width(
        self, distance: Array, least: float, last: float, age: float = 0.0, depth: float = 0.0
    ) -> Array:
        """The narrowest feature at a distance downstream of a sharp edge, up to the time `last`.

        It is at `least` as wide as the edge is when it is first looked at. In a linear problem,
        waves that die unseen need no resolving. So if it is not looked at before an `age`, or above
        a `depth`, a feature counts all along its way as being as wide as it will be by then.
        """
        longest = self._longest_travel(last)
        travel = np.minimum(self._travel_to(np.maximum(distance, 0)), longest)
        deep, most = self._travel_to(depth), min(longest, self._lifetime)
        unseen = [[_UNSEEN * min(max(age / r, deep), most)] for r in self._retardation.flat]
        seen = np.maximum(travel, unseen)
        widths = np.sqrt(self._widening * seen)
        width = (widths * faded(self._loss * seen)).min(axis=0)
        beyond = np.abs(distance - self.speed * travel) * (self._loss.item(0) * travel <= _FADING)
        return np.asarray(np.maximum(np.maximum(width, least), beyond / FOOT))

    def steps_needed(
        self, time: float, error: float, extent: float = math.inf, stages: int = pade.STAGES
    ) -> float:
        """Equal steps of so many `stages` up to `time` that keep each wave's error below `error`.

        A wave e^(zt) gathers an error of n C |zt/n|^(order + 1) |e^(zt)| in n steps, but only until
        it has left a domain of the given `extent`.
        """
        if (time, extent) not in self._worst_waves:
            self._worst_waves[time, extent] = self._worst_wave(time, extent)
        worst = self._worst_waves[time, extent][stages - pade.STAGES]
        waves = math.exp(
            (math.log(pade.error_constant(stages) / error) + worst) / pade.order(stages)
        )
        return max(waves, 1 + math.log(1 / error) / _STIFF_DAMPING)

    def _worst_wave(self, time: float, extent: float) -> list[float]:
        """ln of the largest |zt|^(order + 1) |e^(zt)|, for each number of stages."""
        if not self.dispersion:
            return [-math.inf] * len(_POWERS)
        longest, shortest, ratio = _WAVES
        lowest, highest = longest / self.reach(time)[1], shortest / self.spread(time)
        k = lowest * ratio ** np.arange(math.log(highest / lowest) / math.log(ratio))
        z = self._growth(k) * time
        if extent < math.inf:
            z /= np.maximum(1, np.abs(z.imag) / (_CROSSINGS * extent * k))
        z = z.ravel()
        logs = _POWERS * np.log(abs(z) + _TINY) + np.minimum(z.real, 0)
        return cast(list[float], logs.max(axis=1).tolist())

    def _growth(self, k: Array) -> Array:
        """Both rates z of the waves k, with each site in turn as the kinetic one: (2, sites, k)."""
        retardation, decay = self._retardation[:-1], self.medium.adsorbed_decay
        lam, mu = self._lam[:, None] / retardation, self._mu[:, None]
        dispersion = self.dispersion + _NEIGHBOURS * self._broadening[:-1]
        loss = self.medium.free_decay + _NEIGHBOURS * self._loss[1:]
        transport = (1j * self.speed * k - dispersion * k**2 - loss) / retardation
        trace = transport - (lam + mu + decay)
        root = np.sqrt((transport - (lam - mu - decay)) ** 2 + 4 * lam * mu)
        fast = (trace + np.where((root * trace.conjugate()).real > 0, root, -root)) / 2
        return np.array([fast, (lam * decay - transport * (mu + decay)) / fast])

    def band(self, first: float, last: float, error: float, spare: int) -> Band:
        """The frequencies over which sites must follow a distribution, for lags between two times.

        The margins are a decade below 1/last, and above the sharpest front at the first lag. A
        wave turns through about a hundred radians before it is damped, so g needs that much less
        error than the answer.
        """
        front = self.speed / math.sqrt(self.dispersion * first) if self.dispersion else 0.0
        return Band(0.1 / last, 50 / first + 10 * front, error / 100, spare)

    def chosen_sites(self, first: float, last: float, error: float, spare: int) -> Exchange:
        """The sites, with as few for each distribution as that `band` needs."""
        return self.medium.sites_for(self.band(first, last, error, spare))


class ChainScales:
    """The extremes of the `Scales` of all the solutes in one `layer`, at a `factor` of the flow."""

    def __init__(self, problem: PlainProblem, layer: int = 0, factor: float = 1.0) -> None:
        self.problem, self.layer = problem, layer
        parents = {link.parent for link in problem.links_in(layer)}
        self.each = [
            Scales.of(one.strata[layer].medium, factor, number in parents)
            for number, one in enumerate(problem.each)
        ]
        self.fastest = min(self.each, key=lambda scales: scales.medium.storage)
        self.dispersivity = self.fastest.dispersivity
        self._by_reach: dict[float, list[Scales]] = {}
        self._spreads: dict[float, float] = {}

    def longest_travel(self, time: float) -> float:
        """The longest time that any solute is free, as that which takes the `fastest` as far.

        A particle can change its kind, so each of Chernoff's bounds takes the kind that it slows
        least. That can be farther than any one kind gets.
        """
        fastest = self.fastest
        bounds = (
            s.travels(time)[0] * (fastest.medium.storage / s.medium.storage) for s in self.each
        )
        return float(reduce(np.maximum, bounds).min())

    def reach(self, time: float) -> tuple[float, float]:
        """How far any solute gets, against the flow and with it."""
        return _reach(self.longest_travel(time), self.fastest.speed, self.fastest.dispersion)

    def fronts(self, time: float) -> list[float]:
        """Where each solute's foremost front from x = 0 is."""
        return [front for scales in self.each for front in scales.fronts(time)]

    def spread(self, time: float) -> float:
        """The least width to which dispersion has smeared a sharp edge."""
        if time not in self._spreads:
            self._spreads[time] = min(scales.spread(time) for scales in self.each)
        return self._spreads[time]

    def quiet(self, depth: float) -> float:
        """A lag before which no solute from x = 0 is at this depth, and no reaction is sudden."""
        return min(scales.quiet(depth) for scales in self.each)

    def feature_width(
        self, distance: Array, least: float, last: float, age: float = 0.0, depth: float = 0.0
    ) -> Array:
        """The narrowest feature of any solute, as for `Scales`.

        Past its own reach a solute has only the features of those that get farther.
        """
        if last not in self._by_reach:
            self._by_reach[last] = sorted(self.each, key=lambda scales: scales.reach(last)[1])
        *slower, farthest = self._by_reach[last]
        found = farthest.feature_width(distance, least, last, age, depth)
        for scales in slower:
            own = scales.feature_width(distance, least, last, age, depth)
            found = np.minimum(found, np.maximum(own, (distance - scales.reach(last)[1]) / FOOT))
        return found

    def steps_needed(
        self, time: float, error: float, extent: float = math.inf, stages: int = pade.STAGES
    ) -> float:
        """The most that any solute needs."""
        return max([scales.steps_needed(time, error, extent, stages) for scales in self.each])

    def chosen_sites(self, first: float, last: float, error: float, spare: int) -> list[Exchange]:
        """Each solute's sites. The fastest has the sharpest front in time, and sets the band."""
        return self.problem.sites_for(self.layer, self.fastest.band(first, last, error, spare))
