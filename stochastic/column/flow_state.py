"""The state of a column whose v and D are multiplied by a factor f(t) that changes in steps.

Transport is then f times one operator L, and the solution is a function of that operator:

    C(x, t) = (1/2πi) ∮ G(x, p) y(p, t) dp,        y′ = (Q + p f P) y + input,

where G is the transform without sorption, Q holds the rates of exchange and decay, and P picks out
the free phase. For each p, y is advanced over a period by a second contour, in s, that passes to
the right of the first. Its transform needs one division, 1/(p(s) − f p), whatever the sites.

As p → ∞, y tends to g × (1 for a load, −1/p for the inlet), where g is the solute that has not
moved from where it was put. That part is followed on its own, so that the rest fades along the
contour. A load's g is added back as the profile itself, and the inlet's adds nothing.

In a chain y holds the phases of each solute in turn, and the division is a forward substitution.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.checks import Array, ComplexArray, Flags, Indices
from ...model.flow import period_of
from ...model.inlets import Feed, feeds
from ...model.loads import Load
from ...model.plain import PlainProblem, Supply
from ..laplace.births import ChainKinetics, ChainUptake
from ..laplace.contour import DAMPING, Contour, ContourNodes
from ..laplace.domain import Forcing, LayeredDomain
from ..laplace.history import History, since
from ..laplace.resolvent import Waves, concentrations, connect, segments, visits
from ..laplace.sums import BromwichSums, blocks
from ..laplace.weights import MirroredWeights, TimeWeights
from .phase_rates import PhaseLayout, PhaseRates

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
    inlets: dict[Supply, History]
    contour: Contour

    @property
    def soonest(self) -> float:
        """The shortest time since the period began or an inlet switched."""
        return min(history.soonest for history in (self.start, *self.inlets.values()))

    @property
    def top(self) -> float:
        """The Im s at which the inner contour ends."""
        return self.contour.reach(self.soonest)

    @property
    def rows(self) -> int:
        """How many weights are computed for each s."""
        return self.start.rows + max((history.rows for history in self.inlets.values()), default=0)

    def rate(self, kinetics: ChainKinetics) -> float:
        """The p past which nothing in this period changes y but the powers of p."""
        return kinetics.highest(1 / self.soonest) / self.factor if self.factor else 0.0


def period_plans(
    column: PlainProblem, domain: LayeredDomain, outer: Contour, times: Array
) -> list[PeriodInversion]:
    """The periods up to the last of the times, each with its inner contour."""
    periods = column.flow.periods()
    home, found = period_of(periods, times), []
    inlets = {supply: feeds(supply.inlet) for supply in column.supplies}
    for i, period in enumerate(periods[: int(home.max()) + 1]):
        members, f = np.flatnonzero(home == i), period.factor
        at = np.append(times[members], period.end if i < home.max() else times.max())
        start = History([Feed(np.array([period.start]), np.ones(1), instant=True)], at)
        if not (span := start.horizon):
            continue
        delay = outer.delay * domain.kinetics[0].retardation(span) / f if f else 0.0
        shift = f * DAMPING / outer.horizon
        contour = Contour(span, f * outer.crossover, delay, DAMPING / 2, _SLOPE, shift)
        fed = {
            s: History(since(terms, period.start) if f else [], at) for s, terms in inlets.items()
        }
        found.append(PeriodInversion(f, members, start, fed, contour))
    return found


@dataclass
class _Ending:
    """The state at a period's end, as its terms are added up."""

    moved: ComplexArray
    unmoved: Array


class FlowState:
    """What one `forcing` has led to: `moved`, (phases, p), and `unmoved`, (phases,).

    `green` is G times the weights of the outer contour, and `shape` a load's profile. Both have
    a row for the kind of C_F that is wanted and one for the resident kind.
    """

    def __init__(
        self,
        forcing: Forcing,
        domain: LayeredDomain,
        outer: ContourNodes,
        x: Array,
        kind: str,
        rate: float,
    ) -> None:
        self.forcing, self.kinetics = forcing, (kinetics := domain.kinetics[0])
        self.layout = PhaseLayout(kinetics)
        load, flux = forcing if isinstance(forcing, Load) else None, kind == "flux"
        waves = [Waves(kinetics.velocity, kinetics.dispersion, outer.s)]
        stack = segments(domain.tops, domain.end, waves, load.profile if load else None, [1.0])
        connect(stack, domain.boundary, float(load is None))
        green = np.empty((2, x.size, outer.s.size), dtype=complex)
        for segment, members in visits(stack, x):
            green[:, members] = concentrations(segment, x[members], flux)
        self.shape, amounts = np.zeros((2, x.size)), np.zeros(self.layout.size)
        if load is not None:
            self.shape[:] = load.profile.at(x)
            gradient = load.profile.gradient(x) * (x < domain.end)  # an outlet gives C_F itself
            self.shape[0] -= flux * kinetics.dispersion / kinetics.velocity * gradient
            sites = kinetics.each[load.solute].sites
            amounts[self.layout.free[load.solute]] = load.in_free(sites)
            amounts[self.layout.sites[load.solute]] = load.in_sites(sites)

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

    def _rows(self, uptake: ChainUptake, free: ComplexArray, rows: int) -> ComplexArray:
        """The rows of `Phases`, (rows, solutes, x, s), for sites that start empty.

        They follow from both kinds of C_F, (solutes, 2, x, s).
        """
        found = np.zeros((rows, *free[:, 0].shape), complex)
        found[0], water = free[:, 0], free[:, 1] if free[1:].size else free[0, 1]
        for solute, adsorbed in uptake.sorbed(None, water, None, rows > 2):
            found[1 : 1 + len(adsorbed), solute] += adsorbed
        return found

    def _add_left_over(self, found: ComplexArray, rates: PhaseRates, given: ComplexArray) -> None:
        """Add to those rows what the sites hold at a period's start, or are `given`."""
        stocks, shape = (self.moved @ self.green[1].T).real, self.shape[1, :, None]
        for solute, origin, kept in rates.kept:
            own = self.layout.sites[origin]
            stock, left = stocks[own], given[own] * kept
            found[1, solute] += stock.T @ kept + shape * left.sum(axis=0)
            if len(found) > 2:
                each = stock[..., None] * kept[:, None] + shape * left[:, None]
                each = self.kinetics.each[origin].sites.by_entry(each)
                found[2 : 2 + len(each), solute] += each

    @property
    def limit(self) -> ComplexArray:
        """What a unit of the unmoved solute adds to y, (p,)."""
        return np.asarray(-1 / self.p if isinstance(self.forcing, Supply) else np.ones_like(self.p))

    def advance(self, period: PeriodInversion, sums: BromwichSums) -> Iterator[int]:
        """Add a period's values to `sums` and move the state to its end, yielding the work done."""
        layout, solutes = self.layout, len(self.kinetics.each)
        after = _Ending(np.zeros_like(self.moved), np.zeros(layout.size))
        for origin, own in enumerate(layout.sites):
            for solute, _, left in self.kinetics.unmoved(
                origin, np.array([period.contour.horizon])
            ):
                after.moved[layout.heirs(origin, solute)] += left * self.moved[own]
        rows = layout.size if len(sums.values) > 2 else 2 * solutes
        width = solutes * (self.p.size + layout.size) + rows * self.shape.size + period.rows
        holds_any = self.moved.any() or self.unmoved.any() or self.production.any()
        for upper in blocks(period.contour.nodes(period.top), 2 * width):
            nodes = upper.mirrored()
            rates = PhaseRates(layout, self.kinetics.at(nodes.s), period.factor, self.p)
            if holds_any:
                self._carry(period, nodes, rates, sums, after)
            if isinstance(self.forcing, Supply) and period.inlets[self.forcing].horizon:
                self._feed(self.forcing, period, nodes, rates, sums, after)
            yield nodes.s.size
        self.moved, self.unmoved = after.moved, after.unmoved

    def _carry(
        self,
        period: PeriodInversion,
        nodes: ContourNodes,
        rates: PhaseRates,
        sums: BromwichSums,
        after: _Ending,
    ) -> None:
        """The terms of what was there at the period's start, and of what is produced in it."""
        (weights, final), release = _weights(period.start, nodes), rates.release
        given = self.unmoved[:, None] + self.production[:, None] / nodes.s
        freed, stock = (release * given).sum(axis=1, keepdims=True), self.moved
        if period.factor:  # whatever is free moves
            release, stock = np.hstack([release, freed]), np.vstack([stock, self.limit])
            freed = 0 * freed
        still, left = freed / rates.uptake.matrix(), rates.filled * final
        moved, free = rates.sums(release, stock, left, self.green)
        after.moved += moved
        after.unmoved += (left * still).sum(axis=(0, 2)).real
        for solute, origin, kept in rates.kept:
            held = (given[self.layout.sites[origin]] * kept) @ final
            after.unmoved[self.layout.heirs(origin, solute)] += held.real
        if period.members.size:
            free += self.shape[..., None] * still[:, None]
            found = self._rows(rates.uptake, free, len(sums.values))
            self._add_left_over(found, rates, given)
            sums.add(
                nodes, weights, found.reshape(len(found), -1, final.size), period.contour.horizon
            )

    def _feed(
        self,
        supply: Supply,
        period: PeriodInversion,
        nodes: ContourNodes,
        rates: PhaseRates,
        sums: BromwichSums,
        after: _Ending,
    ) -> None:
        """The terms of what is pumped in meanwhile. Its unmoved part is the inlet's level."""
        weights, final = _weights(period.inlets[supply], nodes)
        left, shares = rates.filled * final, np.array(supply.shares)
        taken = rates.uptake.matrix() * shares[:, None, None]
        moved, free = rates.sums(taken, 1 / self.p[None], left, self.green)
        after.moved += moved
        after.unmoved += shares @ left.sum(axis=2).real
        if period.members.size:
            found = self._rows(rates.uptake, free, len(sums.values))
            sums.add(
                nodes, weights, found.reshape(len(found), -1, final.size), period.contour.horizon
            )


def _weights(history: History, nodes: ContourNodes) -> tuple[TimeWeights, ComplexArray]:
    """At mirrored nodes: W at a period's members, and the weights of the terms at its end."""
    upper = history.weights(nodes.s[: nodes.s.size // 2])
    values = upper.values
    final = np.append(values[-1], values[-1].conj()) * nodes.weights
    return MirroredWeights(values[:-1], np.append(upper.bound, upper.bound)), final
