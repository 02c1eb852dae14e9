"""The spatial moments of a plume of any sites and any source.

For a displacement X and any speed c, the transform in time of E[e^(θ(X − ct)); free] is

    source(s + cθ) / (p(s + cθ) − vθ − Dθ²).

Its Taylor coefficients in θ are the transforms of the moments about ct. So a central moment is
inverted as it is, and is never a small difference of raw ones.
"""

import math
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


class PlumeMoments:
    """The moments of one `phase` of a plume at one `time`."""

    def __init__(self, plume: PlainProblem, time: float, phase: str) -> None:
        free, adsorbed = finish.masses(plume.medium, *np.eye(2))
        weights = {"free": free, "adsorbed": adsorbed, "total": free + adsorbed}[phase]
        self.of_free, self.of_sites = weights.tolist()
        self.transform, self.time, self.phase = PlumeTransform(plume), time, phase
        self.rate = self.transform.decay_rates(time)[phase != "free"] if time else 0.0
        kinetics = self.transform.kinetics
        if not self.of_free and not kinetics.sites.adsorption.any():  # it only empties
            self.rate = float(kinetics.leaving.min())
        medium, loads = plume.medium, self.transform.loads
        rules = [point_masses(load.profile, 2) for load in loads]
        self.centres = [float(x @ masses / masses.sum()) for x, masses in rules]
        reach = abs(medium.velocity) * time + math.sqrt(medium.dispersion * time)
        self.length = float(reach + np.ptp(np.concatenate([x for x, _ in rules]))) or 1.0

    def _transforms(
        self, load: Load, s: ComplexArray, speed: float, length: float, count: int
    ) -> ComplexArray:
        """The first `count` Taylor coefficients in θ × `length`, (count, s)."""
        kinetics, medium = self.transform.kinetics, self.transform.plume.medium
        sites, step, uptake = kinetics.sites, speed / length, kinetics.at(s)
        stock = load.in_sites(sites)
        lam, mu = sites.adsorption, sites.desorption
        amounts = np.array([lam, lam * mu, stock, mu * stock])
        sums, power = [], uptake.stay
        for _ in range(count):
            sums.append(amounts @ power)
            power = power * (-step * uptake.stay)
        held, returned, kept, source = np.swapaxes(sums, 0, 1)
        divisor = -returned
        divisor[0] = uptake.p
        divisor[1] += step - medium.velocity / length
        divisor[2] -= medium.dispersion / length**2
        source[0] += load.free
        free = _quotient(source, divisor)
        adsorbed = _product(held, free) + kept
        return np.asarray(free * self.of_free + adsorbed * self.of_sites)

    def _displacement(self, load: Load, about: float, length: float, count: int) -> _MomentSeries:
        """The moments of the displacement of a load's particles, `about` some distance."""
        if not self.time:
            stock = float(load.in_sites(self.transform.kinetics.sites).sum())
            mass = load.free * self.of_free + stock * self.of_sites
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
