"""The state of a column whose v and D are multiplied by a factor f(t) that changes in steps.

Transport is then f times one operator L, and the solution is a function of that operator:

    C(x, t) = (1/2πi) ∮ G(x, p) y(p, t) dp,        y′ = (Q + p f P) y + input,

where G is the transform without sorption, Q holds the rates of exchange and decay, and P picks out
the free phase. For each p, y is advanced over a period by a second contour, in s, that passes to
the right of the first. Its transform needs one division, 1/(p(s) − f p), whatever the sites.

As p → ∞, y tends to g × (1 for a load, −1/p for the inlet), where g is the solute that has not
moved from where it was put. That part is followed on its own, so that the rest fades along the
contour. A load's g is added back as the profile itself, and the inlet's adds nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, ComplexArray, Flags, Indices
from ...model.flow import period_of
from ...model.inlets import Feed, feeds
from ...model.loads import Load
from ...model.plain import PlainProblem
from ..laplace.contour import DAMPING, Contour, ContourNodes
from ..laplace.domain import LayeredDomain, sorbed
from ..laplace.history import History, since
from ..laplace.kinetics import Kinetics, Uptake
from ..laplace.resolvent import Waves, concentrations, connect, segments, visits
from ..laplace.sums import BromwichSums, blocks
from ..laplace.weights import MirroredWeights, TimeWeights

_SLOPE = math.tan(math.pi / 8)
"""The inner contour keeps halfway between the outer one and the imaginary axis."""
_NEGLIGIBLE = 1e-15
"""The outer contour ends where its terms have fallen to this."""


@dataclass(frozen=True, eq=False)
class PeriodInversion:
    """One period, with the `members` of the times that lie in it, and its end after them."""

    factor: float
    members: Indices
    start: History
    inlet: History
    contour: Contour

    @property
    def soonest(self) -> float:
        """The shortest time since the period began or the inlet switched."""
        return min(self.start.soonest, self.inlet.soonest)

    @property
    def top(self) -> float:
        """The Im s at which the inner contour ends."""
        return self.contour.reach(self.soonest)

    @property
    def rows(self) -> int:
        """How many weights are computed for each s."""
        return self.start.rows + self.inlet.rows

    def rate(self, kinetics: Kinetics) -> float:
        """The p past which nothing in this period changes y but the powers of p."""
        fastest = float(kinetics.at(np.array([1 / self.soonest + 0j])).p[0].real)
        return fastest / self.factor if self.factor else 0.0


def period_plans(
    column: PlainProblem, domain: LayeredDomain, outer: Contour, times: Array
) -> list[PeriodInversion]:
    """The periods up to the last of the times, each with its inner contour."""
    periods = column.flow.periods()
    home, inlet, found = period_of(periods, times), feeds(column.inlet), []
    for i, period in enumerate(periods[: int(home.max()) + 1]):
        members, f = np.flatnonzero(home == i), period.factor
        at = np.append(times[members], period.end if i < home.max() else times.max())
        start = History([Feed(np.array([period.start]), np.ones(1), instant=True)], at)
        if not (span := start.horizon):
            continue
        delay = outer.delay * domain.kinetics[0].retardation(span) / f if f else 0.0
        shift = f * DAMPING / outer.horizon
        contour = Contour(span, f * outer.crossover, delay, DAMPING / 2, _SLOPE, shift)
        fed = History(since(inlet, period.start) if f else [], at)
        found.append(PeriodInversion(f, members, start, fed, contour))
    return found


class _InnerNodes(NamedTuple):
    """Some `nodes` of an inner contour, the sites there, and 1/(p(s) − f p), (s, p).

    In a stop that does not depend on p, and has one column.
    """

    nodes: ContourNodes
    uptake: Uptake
    divided: ComplexArray

    @classmethod
    def of(
        cls, nodes: ContourNodes, uptake: Uptake, factor: float, p: ComplexArray
    ) -> "_InnerNodes":
        gaps = uptake.p[:, None] - factor * p[: None if factor else 1]
        return cls(nodes, uptake, np.reciprocal(gaps, out=gaps))

    def sums(
        self, of_s: ComplexArray, of_p: ComplexArray, over_s: ComplexArray, over_p: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """For the transform F = (`of_s`ᵀ `of_p`) × `divided`: `over_s` F and `over_p` Fᵀ.

        F is the largest array in the method, so it is formed only where it must be.
        """
        if len(of_s) == 1 and self.divided.shape[1] == of_p.shape[1]:
            summed_over_s = (over_s * of_s) @ self.divided * of_p
            return summed_over_s, _rowwise(over_p * of_p, self.divided) * of_s
        if self.divided.shape[1] == 1:
            of_s = of_s * self.divided.T
            return over_s @ of_s.T @ of_p, over_p @ of_p.T @ of_s
        free = of_s.T @ of_p
        free *= self.divided
        return over_s @ free, _rowwise(over_p, free)


def _rowwise(rows: ComplexArray, matrix: ComplexArray) -> ComplexArray:
    """`rows`, (..., p), times the transposed `matrix`, which is read only once."""
    return np.asarray((matrix @ rows.reshape(-1, rows.shape[-1]).T).T.reshape(*rows.shape[:-1], -1))


@dataclass
class _Ending:
    """The state at a period's end, as its terms are added up."""

    moved: ComplexArray
    unmoved: Array


class FlowState:
    """What the inlet or one load has led to: `moved`, (1 + sites, p), and `unmoved`, (1 + sites,).

    `green` is G times the weights of the outer contour, and `shape` the load's profile. Both have
    a row for the kind of C_F that is wanted and one for the resident kind.
    """

    def __init__(
        self,
        load: Load | None,
        domain: LayeredDomain,
        outer: ContourNodes,
        x: Array,
        kind: str,
        rate: float,
    ) -> None:
        self.load, self.kinetics = load, domain.kinetics[0]
        medium, flux = domain.media[0], kind == "flux"
        waves = [Waves(medium.velocity, medium.dispersion, outer.s)]
        chain = segments(domain.tops, domain.end, waves, load.profile if load else None, [1.0])
        connect(chain, domain.boundary, float(load is None))
        green = np.empty((2, x.size, outer.s.size), dtype=complex)
        for segment, members in visits(chain, x):
            green[:, members] = concentrations(segment, x[members], flux)
        self.shape = np.zeros((2, x.size))
        amounts = np.zeros(1 + self.kinetics.leaving.size)
        if load is not None:
            self.shape[:] = load.profile.at(x)
            gradient = load.profile.gradient(x) * (x < domain.end)  # an outlet gives C_F itself
            self.shape[0] -= flux * medium.dispersion / medium.velocity * gradient
            sites = self.kinetics.sites
            amounts = np.append(load.in_free(sites), load.in_sites(sites))

        size = np.abs(green).max(axis=(0, 1)) / (1 + (load is None) * np.abs(outer.s) / rate)
        kept = slice(np.flatnonzero(size >= _NEGLIGIBLE * size.max())[-1] + 1)
        self.p, terms = outer.s[kept], (green * outer.weights)[..., kept]
        # The second half of the depths gives the difference from a rule of twice the spacing.
        self.green = np.concatenate([terms, terms * outer.signs[kept]], axis=1)
        self.shape = np.hstack([self.shape, 0 * self.shape])
        produced = load is not None and load.produced
        self.unmoved, self.production = amounts * (not produced), amounts * produced
        self.moved = np.zeros((amounts.size, self.p.size), dtype=complex)

    def zero_free_phase(self, where: Flags) -> None:
        """Leave C_F at 0 at these depths."""
        self.green[0, np.tile(where, 2)] = self.shape[0, np.tile(where, 2)] = 0

    def _rows(self, uptake: Uptake, free: ComplexArray, apart: bool) -> ComplexArray:
        """The rows of `Phases` for sites that start empty, from C_F's two kinds, (2, x, s)."""
        return np.concatenate([free[:1], sorbed(uptake, None, free[1], None, apart)])

    def _left_over(self, uptake: Uptake, given: ComplexArray, apart: bool) -> ComplexArray:
        """The rows after C_F, for what the sites hold at a period's start or are `given`."""
        stock, left = (self.moved[1:] @ self.green[1].T).real, given * uptake.stay
        shape = self.shape[1, :, None]
        if not apart:
            return np.asarray(stock.T @ uptake.stay + shape * left.sum(axis=0))[None]
        each = self.kinetics.sites.by_entry(
            stock[..., None] * uptake.stay[:, None] + shape * left[:, None]
        )
        return np.concatenate([each.sum(axis=0, keepdims=True), each])

    def _left_at_end(self, uptake: Uptake, final: ComplexArray) -> ComplexArray:
        """What each term of the free phase leaves in each phase at the end, (1 + sites, s)."""
        filled = self.kinetics.sites.adsorption[:, None] * uptake.stay
        return np.asarray(np.vstack([np.ones_like(final), filled]) * final)

    def release(self, uptake: Uptake) -> ComplexArray:
        """The transform of what a unit in each phase gives to the free one, (1 + sites, s)."""
        returned = self.kinetics.sites.desorption[:, None] * uptake.stay
        return np.vstack([np.ones_like(uptake.p), returned])

    @property
    def limit(self) -> ComplexArray:
        """What a unit of the unmoved solute adds to y, (p,)."""
        return np.asarray(-1 / self.p if self.load is None else np.ones_like(self.p))

    def advance(self, period: PeriodInversion, sums: BromwichSums) -> Iterator[int]:
        """Add a period's values to `sums` and move the state to its end, yielding the work done."""
        left = np.append(0, np.exp(-self.kinetics.leaving * period.contour.horizon))
        after = _Ending(left[:, None] * self.moved, np.zeros(left.size))
        rows = left.size if len(sums.values) > 2 else 2
        width = self.p.size + left.size + rows * self.shape.size + period.rows
        holds_any = self.moved.any() or self.unmoved.any() or self.production.any()
        for upper in blocks(period.contour.nodes(period.top), 2 * width):
            nodes = upper.mirrored()
            block = _InnerNodes.of(nodes, self.kinetics.at(nodes.s), period.factor, self.p)
            if holds_any:
                self._carry(period, block, sums, after)
            if self.load is None and period.inlet.horizon:
                self._feed(period, block, sums, after)
            yield nodes.s.size
        self.moved, self.unmoved = after.moved, after.unmoved

    def _carry(
        self, period: PeriodInversion, block: _InnerNodes, sums: BromwichSums, after: _Ending
    ) -> None:
        """The terms of what was there at the period's start, and of what is produced in it."""
        nodes, uptake = block.nodes, block.uptake
        (weights, final), release = _weights(period.start, nodes), self.release(uptake)
        given = self.unmoved[:, None] + self.production[:, None] / nodes.s
        freed, stock = (release * given).sum(axis=0), self.moved
        if period.factor:  # whatever is free moves
            release, stock = np.vstack([release, freed]), np.vstack([stock, self.limit])
            freed = 0 * freed
        still, left = freed / uptake.p, self._left_at_end(uptake, final)
        moved, free = block.sums(release, stock, left, self.green)
        after.moved += moved
        after.unmoved += (left @ still).real
        after.unmoved[1:] += ((given[1:] * uptake.stay) @ final).real
        if period.members.size:
            apart = len(sums.values) > 2
            found = self._rows(uptake, free + self.shape[..., None] * still, apart)
            found[1:] += self._left_over(uptake, given[1:], apart)
            sums.add(nodes, weights, found, period.contour.horizon)

    def _feed(
        self, period: PeriodInversion, block: _InnerNodes, sums: BromwichSums, after: _Ending
    ) -> None:
        """The terms of what is pumped in meanwhile. Its unmoved part is the inlet's level."""
        nodes, uptake = block.nodes, block.uptake
        weights, final = _weights(period.inlet, nodes)
        left = self._left_at_end(uptake, final)
        moved, free = block.sums(uptake.p[None], 1 / self.p[None], left, self.green)
        after.moved += moved
        after.unmoved += left.sum(axis=1).real
        if period.members.size:
            found = self._rows(uptake, free, len(sums.values) > 2)
            sums.add(nodes, weights, found, period.contour.horizon)


def _weights(history: History, nodes: ContourNodes) -> tuple[TimeWeights, ComplexArray]:
    """At mirrored nodes: W at a period's members, and the weights of the terms at its end."""
    upper = history.weights(nodes.s[: nodes.s.size // 2])
    values = upper.values
    final = np.append(values[-1], values[-1].conj()) * nodes.weights
    return MirroredWeights(values[:-1], np.append(upper.bound, upper.bound)), final
