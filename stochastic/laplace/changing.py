"""A column whose v and D are both multiplied by a flow factor f(t) that changes in steps.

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
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.checks import Array, ComplexArray, Flags, Indices
from ...model.column import Column, concentration_scale, inlet_prescribes
from ...model.flow import Period, period_of
from ...model.inlets import Feed, feeds
from ...model.loads import Load
from ...results.progress import progress
from .contour import DAMPING, Contour, Nodes
from .domain import Domain, sorbed
from .history import History, Weights, since
from .kinetics import Kinetics, Uptake
from .resolvent import Waves, concentrations, connect, segments, visits
from .steady import Phases
from .sums import PRODUCTS, Sums, blocks, check_work, rule_error

_LEAN = math.tan(math.pi / 8)
"""The inner contour keeps halfway between the outer one and the imaginary axis."""
_FAR = 1e30
"""How far past the problem's own rates p is followed. At worst the terms fall as 1/√p."""
_NEGLIGIBLE = 1e-15
_NUDGE = 1e-12
"""A depth on a spike is moved past it by this share of the shortest length of dispersion."""
_CARRIED = 2e-12
"""The error that one period leaves in the state, over the largest value; 10 times that seen."""
_GREEN = 1 << 22
"""The complex values of G that are held at once for each cause."""
_DIVISIONS = 3
"""Entries of the matrix between p and s that cost as much as one complex exponential."""


@dataclass(frozen=True, eq=False)
class _Stage:
    """One period, with the `members` of the times that lie in it, and its end after them."""

    factor: float
    members: Indices
    start: History
    inlet: History
    contour: Contour

    @property
    def soonest(self) -> float:
        return min(self.start.soonest, self.inlet.soonest)

    @property
    def top(self) -> float:
        return self.contour.reach(self.soonest)

    @property
    def rows(self) -> int:
        return self.start.rows + self.inlet.rows

    def rate(self, kinetics: Kinetics) -> float:
        """The p past which nothing in this period changes y but the powers of p."""
        fastest = float(kinetics.at(np.array([1 / self.soonest + 0j])).p[0].real)
        return fastest / self.factor if self.factor else 0.0


def _stages(column: Column, domain: Domain, outer: Contour, times: Array) -> list[_Stage]:
    periods: Sequence[Period] = column.flow.periods()
    home, inlet, found = period_of(periods, times), feeds(column.inlet), []
    for i, period in enumerate(periods[: home.max() + 1]):
        members, f = np.flatnonzero(home == i), period.factor
        at = np.append(times[members], period.end if i < home.max() else times.max())
        start = History([Feed(np.array([period.start]), np.ones(1), instant=True)], at)
        if not (span := start.horizon):
            continue
        delay = outer.delay * domain.kinetics[0].retardation(span) / f if f else 0.0
        shift = f * DAMPING / outer.horizon
        contour = Contour(span, f * outer.knee, delay, DAMPING / 2, _LEAN, shift)
        fed = History(since(inlet, period.start) if f else [], at)
        found.append(_Stage(f, members, start, fed, contour))
    return found


class _Cause:
    """The inlet or one load, and the state that it has led to: (1 + sites, p) and (1 + sites,)."""

    def __init__(
        self, load: Load | None, domain: Domain, outer: Nodes, x: Array, kind: str, rate: float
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
            self.shape[0] -= flux * medium.dispersion / medium.velocity * load.profile.gradient(x)
            amounts = np.append(load.free, load.in_sites(self.kinetics.sites))

        size = np.abs(green).max(axis=(0, 1)) / (1 + (load is None) * np.abs(outer.s) / rate)
        kept = slice(np.flatnonzero(size >= _NEGLIGIBLE * size.max())[-1] + 1)
        self.p, terms = outer.s[kept], (green * outer.weights)[..., kept]
        # The second half of the depths gives the difference from a rule of twice the spacing.
        self.green = np.concatenate([terms, terms * outer.signs[kept]], axis=1)
        self.shape = np.hstack([self.shape, 0 * self.shape])
        produced = load is not None and load.produced
        self.unmoved, self.production = amounts * (not produced), amounts * produced
        self.moved = np.zeros((amounts.size, self.p.size), dtype=complex)

    def silence(self, where: Flags) -> None:
        """Leave C_F at 0 at these depths."""
        self.green[0, np.tile(where, 2)] = self.shape[0, np.tile(where, 2)] = 0

    def _rows(self, uptake: Uptake, free: ComplexArray, apart: bool) -> ComplexArray:
        """The rows of `Phases` for sites that start empty, from C_F's two kinds, (2, x, s)."""
        return np.concatenate([free[:1], sorbed(uptake, None, free[1], None, apart)])

    def _left_over(self, uptake: Uptake, given: ComplexArray, apart: bool) -> ComplexArray:
        """The rows after C_F, for what the sites hold at a period's start or are `given`."""
        stock, owner = (self.moved[1:] @ self.green[1].T).real, self.kinetics.sites.owner
        groups = [owner >= 0, *(owner == entry for entry in range((owner[-1] + 1) * apart))]
        stay, shape = uptake.stay, self.shape[1, :, None]
        return np.array(
            [stock[i].T @ stay[i] + shape * (given[i] * stay[i]).sum(axis=0) for i in groups]
        )

    def _state(self, uptake: Uptake, final: ComplexArray, free: ComplexArray) -> ComplexArray:
        """What a transform of the free phase, (s, p), leaves in each phase at a period's end."""
        filled = self.kinetics.sites.adsorption[:, None] * uptake.stay
        return np.asarray((np.vstack([np.ones_like(final), filled]) * final) @ free)

    def advance(self, stage: _Stage, sums: Sums) -> Iterator[int]:
        """Add a period's values to `sums` and move the state to its end, yielding the work done."""
        kinetics, apart, horizon = self.kinetics, len(sums.values) > 2, stage.contour.horizon
        left = np.append(0, np.exp(-kinetics.leaving * horizon))
        moved, unmoved = left[:, None] * self.moved, np.zeros(left.size)
        width = self.p.size + left.size + len(sums.values) * self.shape.size + stage.rows
        for nodes in blocks(stage.contour.nodes(stage.top).mirrored(), width):
            uptake, weights, ones = (
                kinetics.at(nodes.s),
                stage.start.weights(nodes.s),
                1 + 0 * nodes.s,
            )
            release = np.vstack([ones, kinetics.sites.desorption[:, None] * uptake.stay])
            given = self.unmoved[:, None] + self.production[:, None] / nodes.s
            freed, source = (release * given).sum(axis=0), release.T @ self.moved
            if stage.factor:  # whatever is free moves
                source += freed[:, None] * (-1 / self.p if self.load is None else 1)
                freed = 0 * freed
            divided = 1 / (uptake.p[:, None] - stage.factor * self.p)
            free, still = source * divided, freed / uptake.p
            final = weights.values[-1] * nodes.weights
            moved += self._state(uptake, final, free)
            unmoved += self._state(uptake, final, still).real
            unmoved[1:] += ((given[1:] * uptake.stay) @ final).real
            if stage.members.size:
                found = self._rows(
                    uptake, self.green @ free.T + self.shape[..., None] * still, apart
                )
                found[1:] += self._left_over(uptake, given[1:], apart)
                sums.add(nodes, _within(weights), found, horizon)
            if self.load is None and stage.inlet.horizon:
                weights, free = stage.inlet.weights(nodes.s), uptake.p[:, None] * divided / self.p
                final = weights.values[-1] * nodes.weights
                moved += self._state(uptake, final, free)
                unmoved += self._state(uptake, final, ones).real
                if stage.members.size:
                    found = self._rows(uptake, self.green @ free.T, apart)
                    sums.add(nodes, _within(weights), found, horizon)
            yield nodes.s.size
        self.moved, self.unmoved = moved, unmoved


def _within(weights: Weights) -> Weights:
    """The weights without those of the period's end."""
    return Weights(weights.values[:-1], weights.bound)


def changing_column(column: Column, times: Array, x: Array, kind: str) -> Phases:
    """Both phases of a column of one medium without molecular diffusion, under any flow."""
    domain, loads, last = Domain.of(column), column.loads, float(times.max())
    medium, throughput = domain.media[0], float(column.flow.throughput([last])[0]) or last
    outer = Contour(throughput, domain.knee, domain.extent(x, loads) / medium.velocity)
    stages = _stages(column, domain, outer, times)
    rate = max(domain.knee, 1 / throughput, *(stage.rate(domain.kinetics[0]) for stage in stages))
    on_spike = np.isin(x, [spike.position for load in loads for spike in load.profile.spikes])
    past = np.nextafter(x, math.inf) + _NUDGE * math.sqrt(medium.dispersion / rate)
    silent = (x == 0) & inlet_prescribes(column.boundary, kind)
    x = np.where(on_spike, past, x)

    rows, inner = domain.results, sum(2 * stage.contour.size(stage.top) for stage in stages)
    size, causes = outer.size(_FAR * rate), [None] * bool(feeds(column.inlet)) + loads
    check_work(max(size, inner), min(size, inner) * len(causes) * _cost(domain, x.size))
    check_work(inner // len(stages), rows * times.size * x.size * len(causes) * 2 / PRODUCTS)
    nodes = outer.nodes(_FAR * rate)
    values, errors = np.zeros((rows, times.size, x.size)), np.zeros(2)
    chunk = max(1, _GREEN // (size * 4))
    parts = [slice(i, i + chunk) for i in range(0, x.size, chunk)]
    with progress("exact solution", total=inner * len(causes) * len(parts)) as advance:
        for part in parts:
            states = [_Cause(load, domain, nodes, x[part], kind, rate) for load in causes]
            for state in states:
                state.silence(silent[part])
            for stage in stages:
                sums = Sums(rows, stage.members.size, 2 * x[part].size)
                for state in states:
                    for done in state.advance(stage, sums):
                        advance(done)
                if stage.members.size:
                    values[:, stage.members, part], halved = np.split(sums.values, 2, axis=2)
                    found = sums.errors(domain.conditioning).max(axis=1)
                    found += rule_error(halved[:2]).max(axis=1)
                    errors = np.maximum(errors, found)
    levels = [concentration_scale(column, phase) for phase in values[:2]]
    return Phases(values, errors + _CARRIED * len(stages) * np.array(levels))


def _cost(domain: Domain, places: int) -> float:
    """The work for each pair of a p and an s."""
    return 1 / _DIVISIONS + (3 * domain.kinetics[0].leaving.size + 8 * places) / PRODUCTS
