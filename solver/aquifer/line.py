"""The problem along the flow of one emission. All its modes share each level's cells and steps.

So a level's answer is a smooth function of the wave number, errors and all, and summing the modes
does not magnify them. A medium that goes on upstream is a column whose clean inlet is out of reach.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.aquifer.plain import Emission, PlainAquifer, gap
from ...model.checks import Array
from ...model.inlets import Feed, feeds
from ...model.loads import Load
from ...model.plain import PlainProblem, Supply
from ...model.profile import Spike
from ...model.sites import Exchange
from ..column.budget import Ledger
from ..column.grid import ColumnGrid
from ..column.probes import Probes
from ..column.run import ColumnSolver, SharedFeed
from ..levels import MAX_WORK, Level, MarchPlan, check_size
from ..scales import GENTLE, ChainScales
from ..space.grid import GradedGrid
from ..stepping import pade
from ..stepping.reactions import FREE, Rows
from ..stepping.saving import Saver, integrate
from ..stepping.schedule import CHEAP_RATIO, Schedule
from ..stepping.stepper import FluxOperator, LinearSystem

_FEW, _ASIDE = 30, 0.6
"""As in a column, so few x are also compared this many feature widths to each side."""
_NEARER = 0.15
"""But only by this share of their distance from the source, which the cutoff has room for."""


def _column(line: PlainProblem, emission: Emission, origin: float, length: float) -> PlainProblem:
    """The line from an `origin` on. Its load only shapes the grid and the unit response."""
    if isinstance(load := emission.forcing, Supply):
        return replace(line, length=length, boundary=emission.boundary)
    profile = replace(
        load.profile,
        knots=tuple(knot - origin for knot in load.profile.knots),
        spikes=tuple(Spike(at - origin, amount) for at, amount in load.profile.spikes),
    )
    solutes = list(line.solutes)
    solutes[load.solute] = replace(solutes[load.solute], loads=(replace(load, profile=profile),))
    return replace(line, solutes=tuple(solutes), length=length, boundary="third-type")


class LineRun(NamedTuple):
    """An emission's answer on one level."""

    values: Array
    """(solutes, 2, times, x, …), at the x asked for and then at those beside them."""
    imbalance: Array
    """The mass that each solute's budget misses, at the worst time."""
    aim: float


class EmissionLine(ABC):
    """One `emission`, read at the `times` and at `x`, as a problem for the error control.

    The grid resolves the length `thinnest` at the source. A subclass adds up the modes.
    """

    weight = estimated = 1.0
    flowing = False
    """Whether the flux concentration and its integral are read, and not C_F and the sites."""

    def __init__(
        self,
        aquifer: PlainAquifer,
        emission: Emission,
        times: Array,
        x: Array,
        thinnest: float = math.inf,
    ) -> None:
        self.aquifer, self.emission, self.times, self.asked = aquifer, emission, times, x.size
        self.solutes, self.last = len(aquifer.line.solutes), float(times.max())
        scales = self.scales = ChainScales(aquifer.line)
        span, (upstream, downstream) = emission.extent.x, scales.reach(self.last)
        is_patch = isinstance(emission.forcing, Supply)
        self.origin = 0.0 if is_patch else min(float(x.min()), span.low) - upstream
        length = max(float(x.max()), span.high) + min(scales.dispersivity, downstream) - self.origin
        column = _column(aquifer.line, emission, self.origin, length)
        depth = gap(span, x, x)
        self.reads_gradient = self.flowing and emission.boundary == "first-type"
        self.feeds = self._plans(scales.quiet(depth) if depth else 0.0)
        self.plans: Sequence[MarchPlan] = list(self.feeds)
        self.first = min([self.last, *(plan.schedule.blocks[-1].resolved for plan in self.plans)])
        self.layout = ColumnGrid(
            column,
            column.flow.periods(),
            {1.0: [scales]},
            {1.0: self.first},
            x - self.origin,
            self.last,
            depth=depth,
            thinnest=thinnest,
        )
        self.extent = self.layout.extent
        if x.size <= _FEW:
            away = np.minimum(abs(x - span.low), abs(x - span.high))
            room = np.minimum(self.layout.room(x - self.origin).min(axis=0), away)
            aside = np.minimum(_ASIDE * self.layout.width(x - self.origin), _NEARER * room)
            x = np.concatenate([x, x - aside, x + aside])
        self.x = x

    def _plans(self, quiet: float) -> dict[MarchPlan, Feed]:
        plans = {}
        for feed in feeds(self.emission.history):
            gentle = quiet / max(1.0, feed.fading * quiet / GENTLE)
            schedule = Schedule(
                self.times, feed.times, feed.jumps, quiet=gentle, widest=CHEAP_RATIO
            )
            if schedule.blocks:
                plans[MarchPlan(schedule, [self.scales], self.reads_gradient + feed.instant)] = feed
        return plans

    @abstractmethod
    def values(self, level: Level, solver: "ModeSolver") -> Array:
        """The `values` of a run."""

    @abstractmethod
    def norms(self, values: Array) -> Array:
        """What the errors of some values are relative to, (solutes, 2)."""

    def exchanges(self, error: float, spare: int) -> list[list[Exchange]]:
        return [self.scales.chosen_sites(self.first, self.last, error, spare)]

    def grid(self, resolution: float, error: float) -> GradedGrid:
        return self.layout.grid(resolution, error)

    def sites(self, level: Level) -> int:
        rows = Rows(level.exchanges[0])
        return rows.sites.stop - rows.sites.start

    def run(self, level: Level, advance: Callable[[float], None]) -> LineRun:
        solver = ModeSolver(self, level, advance)
        values = self.values(level, solver)
        return LineRun(values, solver.imbalance() * self.emission.extent.area, level.error)

    def error(self, coarse: LineRun, fine: LineRun) -> float:
        # The x asked for have norms of their own, which those beside them must not raise.
        change, values = abs(fine.values - coarse.values), fine.values
        errors = [
            change[:, :, :, x].reshape(self.solutes, 2, -1).max(2) / self.norms(values[:, :, :, x])
            for x in (slice(self.asked), slice(None))
        ]
        return float(np.max(errors))


class ModeSolver:
    """Solves the modes of a `line` on one `level`."""

    def __init__(self, line: EmissionLine, level: Level, advance: Callable[[float], None]) -> None:
        self.line, self.level, self.advance = line, level, advance
        solver = self.solver = ColumnSolver(line.layout, level, float)
        self.transport, self.clean = FluxOperator(solver.fluxes.flux(1)), np.zeros(solver.shape)
        self.ledger = Ledger(solver.mesh, solver.rows, line.times, self.clean, None)
        x = np.concatenate(self._sides())
        (period,) = line.layout.column.flow.periods()
        flowing = np.full(x.size, line.flowing)
        self.probes = Probes(line.layout, solver.fluxes, solver.rows, x, flowing, period)

    def _sides(self) -> list[Array]:
        """Where each x is read. The sites jump at a spill's faces, which have the mean of both."""
        line, span = self.line, self.line.emission.extent.x
        sides = [line.x - line.origin for _ in range(2 if span.length else 1)]
        for face in span:
            moved = face - line.origin
            for side, before in zip(sides, (line.x < face, line.x <= face), strict=False):
                side[before & (side == moved)] = np.nextafter(moved, -math.inf)
        return sides

    def _record(self, states: Array) -> tuple[Array]:
        rows, probes = self.solver.rows, self.probes
        free = probes.mobility * probes.sampled.apply(states[:, :, FREE])
        if self.line.flowing:
            other = probes.sampled.apply(states[:, :, rows.passed])
        else:
            other = probes.mobility * probes.value.apply(states[:, :, rows.sites].sum(axis=2))
        both = np.stack([free, other], axis=2)
        return (both.reshape(*both.shape[:3], -1, self.line.x.size).mean(axis=3),)

    def _response(self, feed: Feed) -> LinearSystem:
        """The clean line under a unit of one term of the history."""
        solver, rows, forcing = self.solver, self.solver.rows, self.line.emission.forcing
        if not isinstance(forcing, Load):
            return solver.response(self.transport, SharedFeed(feed, forcing.shares), 1)
        start = solver.load_masses(forcing.produced)
        if feed.instant:
            start[:, rows.fed] = start[:, rows.held].sum(axis=1)
        else:
            start[:, rows.inlet], start[:, FREE] = start[:, FREE], 0
        return solver.system(self.transport, start, fading=feed.fading)

    def answers(self, squares: Array) -> Iterator[Array]:
        """That at each k², (solutes, 2, times, x). The first is 0, and keeps the budget."""
        line, level, count = self.line, self.level, self.line.times.size
        stages = sum(m.number * m.stages for marches in level.steps.values() for m in marches)
        steps = stages * squares.size * len(line.aquifer.emissions) // pade.STAGES
        check_size(level.method, level.grid.cells, line.sites(level), steps, MAX_WORK, line.solutes)
        responses = {plan: self._response(feed) for plan, feed in line.feeds.items()}
        totals = self.ledger.open(self.transport.flux, count)
        for square in squares.tolist():
            readings = Saver(self._record, range(count), self.clean)
            for plan, system in responses.items():
                rates = [
                    own.with_loss(square * own.medium.dispersion) for own in system.reactions[0]
                ]
                integrate(
                    replace(system, reactions=[rates]),
                    plan.schedule,
                    level.steps[plan],
                    [readings] if square else [readings, totals],
                    lambda done: self.advance(done / squares.size),
                )
            if not square:
                self.ledger.close(totals, np.arange(count))
            yield np.moveaxis(readings.total[0], 0, 2)

    def imbalance(self) -> Array:
        """The mass that each solute's budget misses, in a unit of the source's area."""
        budgets = self.ledger.budgets(self.line.layout.column)
        return np.array([abs(budget.imbalance).max() for budget in budgets])
