"""The spatial moments of a plume of any sites and any source.

For a displacement X and any speed c, the transform in time of E[e^(θ(X − ct)); free] is

    source(s + cθ) / (p(s + cθ) − vθ − Dθ²).

Its Taylor coefficients in θ are the transforms of the moments about ct. So a central moment is
inverted as it is, and is never a small difference of raw ones. In a chain, each solute's series
joins the source of its daughters.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.checks import EMPTY, Array, ComplexArray
from ...model.errors import AccuracyError, LimitError
from ...model.loads import Load
from ...model.plain import PlainProblem
from ...results import finish
from ...results.moments import PhaseMoments
from ..laplace.contour import CLEARANCE, DAMPING, Contour
from ..laplace.kinetics import Uptake
from ..laplace.sums import BromwichSums
from ..laplace.weights import TimeWeights
from .sources import point_masses
from .transform import PlumeTransform

MAX_ORDER = 50
_ACCURACY = 1e-8
"""A moment with a greater estimated error is withheld. The estimate is usually far too high."""
_POINT = 1e-14
"""A phase this narrow, beside the plume's reach, lies at one point as far as rounding can tell."""


class _MomentSeries(NamedTuple):
    """Moment n over n! × a length^n, for each n, and their estimated errors."""

    terms: Array
    errors: Array

    def normalized(self, order: int) -> float:
        """One term over the mass, or NaN if it is lost in rounding."""
        terms, errors = self
        # An odd one may be 0, so it is judged beside its neighbours.
        size = math.prod(math.sqrt(abs(terms[order + side * (order % 2)])) for side in (-1, 1))
        known = errors[order] <= _ACCURACY * size and errors[0] <= _ACCURACY * terms[0]
        return float(terms[order] / terms[0]) if known else math.nan


def _product(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """The product of two power series, whose coefficients run down the rows."""
    return np.array([(a[: n + 1] * b[n::-1]).sum(axis=0) for n in range(len(a))])


def _quotient(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    found = np.empty_like(a)
    for n in range(len(a)):
        found[n] = (a[n] - (found[:n] * b[n:0:-1]).sum(axis=0)) / b[0]
    return found


class _SoluteSeries:
    """The transforms of one solute's `free` and `adsorbed` mass, as series in θ, (count, s).

    Its water gets a `source`, and its sites are `given` some first terms, (terms, sites, s).
    """

    def __init__(
        self, uptake: Uptake, step: float, length: float, source: ComplexArray, given: ComplexArray
    ) -> None:
        self.uptake, self.step, self.given = uptake, step, given
        kinetics, count = uptake.kinetics, len(source)
        lam, mu = kinetics.sites.adsorption, kinetics.sites.desorption
        weights = np.array([np.ones(mu.size), mu])
        held, returned = np.swapaxes([weights @ t for t in self._left([lam[:, None]], count)], 0, 1)
        kept, freed = np.swapaxes([weights @ term for term in self._left(given, count)], 0, 1)
        divisor = -returned
        divisor[0] = uptake.p
        divisor[1] += step - kinetics.velocity / length
        divisor[2] -= kinetics.dispersion / length**2
        self.free = _quotient(source + freed, divisor)
        self.adsorbed = _product(held, self.free) + kept

    def _left(self, given: Any, count: int) -> Iterator[ComplexArray]:
        """The terms of what is left in each site of a series that they were `given`."""
        term: Any = 0.0
        for n in range(count):
            term = self.uptake.stay * ((given[n] if n < len(given) else 0) - self.step * term)
            yield term

    def sites(self) -> ComplexArray:
        """The series of what each site holds, (count, sites, s)."""
        given = self.uptake.kinetics.sites.adsorption[:, None] * self.free[:, None]
        given[: len(self.given)] += self.given
        return np.array(list(self._left(given, len(given))))


class PlumeMoments:
    """The moments of one `phase` of a plume's last solute, at one `time`."""

    def __init__(self, plume: PlainProblem, time: float, phase: str) -> None:
        free, adsorbed = finish.masses(plume.each[-1].medium, *np.eye(2))
        weights = {"free": free, "adsorbed": adsorbed, "total": free + adsorbed}[phase]
        self.of_free, self.of_sites = weights.tolist()
        self.transform, self.time, self.phase = PlumeTransform(plume), time, phase
        self.rate = self.transform.decay_rates(time)[phase != "free"] if time else 0.0
        water, loads = self.transform.kinetics, self.transform.loads
        if not (self.of_free or any(one.sites.adsorption.any() for one in water.each)):
            self.rate = min(float(one.leaving.min()) for one in water.each)  # they only empty
        rules = [point_masses(load.profile, 2) for load in loads]
        self.centres = [float(x @ masses / masses.sum()) for x, masses in rules]
        reach = abs(water.velocity) * time + math.sqrt(water.dispersion * time)
        self.length = float(reach + np.ptp(np.concatenate([x for x, _ in rules]))) or 1.0

    def _transforms(
        self, load: Load, s: ComplexArray, speed: float, length: float, count: int
    ) -> ComplexArray:
        """The first `count` Taylor coefficients in θ × `length`, (count, s)."""
        chain, step = self.transform.kinetics, speed / length
        series: list[_SoluteSeries] = []
        for number, kinetics in enumerate(chain.each):
            uptake, sites = kinetics.at(s), kinetics.sites
            source, given = (
                np.zeros((count, s.size), complex),
                np.zeros((1, *uptake.stay.shape), complex),
            )
            if load.solute == number:
                source[0], given[0] = load.free, load.in_sites(sites)[:, None]
            for parent, _, share, in_place in (k for k in chain.links if k.daughter == number):
                theirs, decays = series[parent], chain.each[parent]
                source += share * decays.free_decay * theirs.free
                if decays.adsorbed_decay:
                    born = share * decays.adsorbed_decay * theirs.sites()
                    places = chain.places(parent, number)
                    stays = in_place & (places >= 0)
                    source += born[:, ~stays].sum(axis=1)
                    given = np.pad(given, [(0, count - len(given)), (0, 0), (0, 0)])
                    given[:, places[stays]] += born[:, stays]
            series.append(_SoluteSeries(uptake, step, length, source, given))
        return np.asarray(series[-1].free * self.of_free + series[-1].adsorbed * self.of_sites)

    def _displacement(self, load: Load, about: float, length: float, count: int) -> _MomentSeries:
        """The moments of the displacement of a load's particles, `about` some distance."""
        if not self.time:
            *parents, last = self.transform.kinetics.each
            stock = float(load.in_sites(last.sites).sum())
            mass = (load.free * self.of_free + stock * self.of_sites) * (
                load.solute == len(parents)
            )
            terms = np.cumprod([mass, *(-about / length / np.arange(1, count))])
            return _MomentSeries(terms, 0 * terms)
        # A pole of high order loses least to rounding from far away; its order is not known.
        best = _MomentSeries(np.zeros(count), np.full(count, math.inf))
        for damping in DAMPING * 2.0 ** np.arange(max(1, math.ceil(math.log2(count / 2)))):
            crossover, clearance = 2 * count / self.time, CLEARANCE + count / 2
            contour = Contour(self.time, crossover, damping=damping, clearance=clearance)
            nodes = contour.nodes(contour.reach(self.time / (1 + damping / DAMPING)))
            found = self._transforms(load, nodes.s - self.rate, about / self.time, length, count)
            growth, sums = np.exp(nodes.s * self.time), BromwichSums(1, 1, count, checked=1)
            sums.add(nodes, TimeWeights(growth[None], np.abs(growth)), found[None], self.time)
            better = (errors := sums.errors()[0]) < best.errors
            terms = np.where(better, sums.values[0, 0], best.terms)
            best = _MomentSeries(terms, np.fmin(errors, best.errors))
        return best

    def _series(self, about: float, length: float, order: int) -> _MomentSeries:
        """The moments `about` a place, without the slowest decay, to the next even order."""
        count = max(order + order % 2, 2) + 1
        terms, errors = np.zeros(count), np.zeros(count)
        for load, centre in zip(self.transform.loads, self.centres, strict=True):
            x, masses = point_masses(load.profile, count)
            factors = np.outer(1 / np.arange(1, count), (x - centre) / length)
            start = np.cumprod(np.vstack([masses, factors]), axis=0).sum(axis=1)
            with np.errstate(over="ignore", invalid="ignore"):
                moved = self._displacement(load, about - centre, length, count)
                terms += _product(start, moved.terms)
                errors += _product(np.abs(start), moved.errors)
        return _MomentSeries(terms, errors)

    def summary(self) -> PhaseMoments:
        """The mass, the mean and the variance. A phase that is lost in rounding counts as empty."""
        first = self._series(self.centres[0], self.length, 2)
        scaled, shift = first.terms[:2].tolist()
        mass = scaled * math.exp(-self.rate * self.time) if scaled > first.errors[0] else 0.0
        if mass < EMPTY * self.transform.plume.mass:
            return PhaseMoments(mass, math.nan, math.nan)
        guess = self.centres[0] + self.length * shift / scaled
        series = self._series(guess, self.length, 2)
        if abs(series.terms[2]) + series.errors[2] <= _POINT**2 * series.terms[0]:
            return PhaseMoments(mass, guess, 0.0)
        shift, square = (series.normalized(n) * self.length**n for n in (1, 2))
        return PhaseMoments(mass, guess + shift, 2 * square - shift**2)

    def moment(self, order: int, central: bool) -> float:
        """A normalized moment about 0, or about the mean. It is infinite if it overflows."""
        if order > MAX_ORDER:
            raise LimitError(
                f"the order {order} is past the limit of {MAX_ORDER} for several sites or a "
                "profile as the source; use a lower one"
            )
        found, value = self.summary(), math.nan
        if found.mass < EMPTY * self.transform.plume.mass:
            return math.nan
        about = found.mean if central else 0.0
        length = math.hypot(math.sqrt(abs(found.variance)), found.mean - about) or 1.0
        if not math.isnan(length):
            value = self._series(about, length, order).normalized(order) * math.factorial(order)
        if math.isnan(value):
            raise AccuracyError(
                f"the moment of order {order} of the {self.phase} phase at t = {self.time:g} is "
                "lost in rounding; use a lower order, another phase or another time"
            )
        return math.prod([value, *[length] * order])
