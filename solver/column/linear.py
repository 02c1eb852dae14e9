"""A linear column: the work that it takes, and the error of the answer.

The estimate is the whole difference between two levels, which are also compared on both sides of
each depth if there are few. It adds bounds on what the levels could share: rounding, and kinks
inside cells. At a tiny Péclet number a flux concentration is a small difference of large terms. If
their rounding would use up tol, the column is solved in `np.longdouble`; where that type is no
wider than a double, as on Windows and Apple silicon, it may be refused.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.column import inlet_prescribes
from ...model.flow import Period, period_of
from ...model.inlets import Feed, feeds
from ...model.plain import PlainProblem
from ...model.sites import Exchange
from ...results.budget import Budget
from ...results.finish import Concentrations
from ..levels import LEAST_RESOLUTION, MAX_WORK, Level, MarchPlan, solve_to_tolerance
from ..scales import GENTLE, ChainScales
from ..space.grid import GradedGrid
from ..stepping.reactions import Rows
from ..stepping.schedule import BLOCK_RATIO, CHEAP_RATIO, WIDEST_RATIO, Schedule
from .grid import ColumnGrid, finest_widths
from .kinks import uncut_kinks
from .run import ColumnRun, ColumnSolver, PeriodPlan, SharedFeed

# The estimate rests on these. They were set so that it holds throughout `make range`.
_ROUNDING: dict[type, float] = {float: 6e-14, np.longdouble: 3e-16}
"""What is lost of the responses that an output adds up: by the dense output, or in extended
precision by the inlet's own levels."""
_EPSILON = {real: float(np.finfo(real).eps) for real in _ROUNDING}
_EXTENDED = _EPSILON[np.longdouble] < _EPSILON[float]
"""Whether this platform has wider numbers."""
_NOISE = 10.0
"""The most that rounding was seen to change a flux concentration, in roundings of its terms."""
_ROUNDING_SHARE = 0.3
"""The share of tol that may go to rounding. Past it, the column is solved in extended precision,
which takes five times as long."""
_FEW = 30
"""The error at a point is a sum of parts of both signs. They can cancel on the coarser level, which
then hides the error of the finer. Among so few depths, no other need show it."""
_ASIDE = 0.6
"""So the levels are also compared this many feature widths to each side, where the parts differ."""
LEAST_FOR_A_GRADIENT = 5.5
"""The error of a gradient at the inlet changes sign at a resolution of 3 to 4.5, and peaks near 5.
Only past that does it fall steadily."""

_FEW_CELLS = 300
"""Below this Péclet number a column has about a hundred cells. This only affects speed."""


def _events(feed: Feed, period: Period) -> tuple[Array, Array]:
    """When a term of the inlet changes within a period, and by how much, from 0 at its start."""
    earlier = feed.times <= period.start
    since = period.start - feed.times[earlier]
    remaining = since == 0 if feed.instant else np.exp(-feed.fading * since)
    within = ~earlier & (feed.times < period.end)
    starts = np.concatenate([[period.start], feed.times[within]])
    sizes = np.concatenate([[feed.jumps[earlier] @ remaining], feed.jumps[within]])
    (changes,) = sizes.nonzero()
    return starts[changes], sizes[changes]


class LinearColumn:
    weight = estimated = 1.0
    real: type = float
    """The type of the numbers. It widens once rounding is seen to matter."""

    def __init__(
        self,
        column: PlainProblem,
        times: Array,
        x: Array,
        kind: str,
        tol: float,
        ratio: float = BLOCK_RATIO,
    ) -> None:
        self.ratio = ratio
        """How far apart the lags of one march may be."""
        self.column, self.times, self.kind, self.tol = column, times, kind, tol
        self.asked, self.solutes = x.size, len(column.solutes)
        self.last = float(times.max()) or column.pore_volume
        periods = column.flow.periods(self.last * (1 - checks.SAME_TIME))
        self.scales = {
            factor: [ChainScales(column, layer, factor) for layer in range(len(column.tops))]
            for factor in {f for period in periods for f in (period.factor, period.sampled_at)}
        }
        number = np.where(times > 0, period_of(periods, times), -1)
        # Within one medium under one flow, a wave keeps its length and only fades. Without loads
        # all waves come from the inlet, where the budget reads them only if it is first-type.
        uniform = len(column.strata) == len(periods) == 1 and periods[0].factor > 0
        from_inlet = uniform and not column.loads and column.boundary == "third-type"
        self.shallowest = min(float(x.min()), column.length) if from_inlet else 0.0
        """The depth above which nothing is looked at."""
        self.reads_gradient = kind == "flux" and column.boundary == "first-type"
        """Such an inlet fixes C_F, so near it all the error is that of a one-sided gradient."""
        self.parts = [
            self._period_plan(period, (number == i).nonzero()[0], period is periods[-1])
            for i, period in enumerate(periods)
        ]
        self.plans: Sequence[MarchPlan] = [plan for part in self.parts for plan in part.plans]
        self.first_lags: dict[float, float] = {}
        for part in self.parts:
            factor = part.period.factor
            lags = [plan.schedule.blocks[-1].resolved for plan in part.plans]
            self.first_lags[factor] = min([self.first_lags.get(factor, self.last), *lags])
        age = min(self.first_lags.values()) if uniform else 0.0
        smoothing = min(finest_widths(self.scales, self.first_lags, self.last))
        lengths = (s.dispersivity for factor, of in self.scales.items() if factor for s in of)
        steepening = max(lengths) / smoothing if kind == "flux" else 1.0
        self.layout = ColumnGrid(
            column,
            periods,
            self.scales,
            self.first_lags,
            x,
            self.last,
            age=age,
            depth=self.shallowest,
            kinks=uncut_kinks(column, x, smoothing, steepening, tol),
        )
        self.extent, self.x = self.layout.extent, x
        self.flowing = np.full(x.size, kind == "flux")
        if x.size <= _FEW:
            aside = _ASIDE * np.minimum(self.layout.width(x), self.layout.room(x) / 2)
            self.x = np.concatenate([x, x - aside[0], x + aside[1]])
            # At the outlet the flux concentration is C_F, so that is what is compared beside it.
            self.flowing = np.concatenate([self.flowing, *[self.flowing & (x < column.end)] * 2])

    def _period_plan(self, period: Period, numbers: checks.Indices, is_last: bool) -> PeriodPlan:
        column, scales = self.column, self.scales[period.factor]
        times = self.times[numbers] if is_last else np.append(self.times[numbers], period.end)
        schedules: list[tuple[Schedule, SharedFeed | None]] = []
        if period.start or column.loads:
            schedules.append((Schedule(times, np.array([period.start]), np.ones(1)), None))
        if period.factor or (column.flow.diffusion and column.boundary == "first-type"):
            quiet = scales[0].quiet(self.shallowest) if self.shallowest else 0.0
            few_cells = column.length < _FEW_CELLS * scales[0].dispersivity
            widest = CHEAP_RATIO if few_cells else WIDEST_RATIO
            for inlet, shares in column.supplies:
                for feed in feeds(inlet):
                    gentle = quiet / max(1.0, feed.fading * quiet / GENTLE)
                    schedule = Schedule(times, *_events(feed, period), self.ratio, gentle, widest)
                    schedules.append((schedule, SharedFeed(feed, shares)))
        gradient = self.reads_gradient
        plans = {
            MarchPlan(schedule, scales, gradient + bool(term and term.feed.instant)): term
            for schedule, term in schedules
            if schedule.blocks
        }
        return PeriodPlan(period, numbers, times, plans)

    def exchanges(self, error: float, spare: int) -> list[list[Exchange]]:
        first, fastest = min(self.first_lags.values()), self.scales[max(self.scales)]
        return [scales.chosen_sites(first, self.last, error, spare) for scales in fastest]

    def grid(self, resolution: float, error: float) -> GradedGrid:
        return self.layout.grid(resolution, error)

    def sites(self, level: Level) -> int:
        rows = Rows([sites for layer in level.exchanges for sites in layer])
        depths, entries = self.solutes * self.asked, rows.entries + self.column.instant
        checks.output_size(self.times.size, depths, "depths", entries)
        return rows.sites.stop - rows.sites.start

    def run(self, level: Level, advance: Callable[[float], None]) -> ColumnRun:
        run = self._solved(level, advance)
        if self.real is float and _EXTENDED:
            roundings, _ = self._roundings(run)
            values = (found.concentration for found in run.found)
            if max(map(self._relative, roundings, values)) > _ROUNDING_SHARE * self.tol:
                self.real = np.longdouble
                return self._solved(level, advance)
        return run

    def _roundings(self, run: ColumnRun) -> tuple[Array, Array]:
        """What rounding may have changed, (solutes, x): in the concentration, and in C_A."""
        summed, lost = run.summed, _ROUNDING[self.real]
        added = summed.concentration + (summed.adsorbed if self.kind == "total" else 0.0)
        return lost * added + _NOISE * _EPSILON[self.real] * summed.terms, lost * summed.adsorbed

    def _relative(self, errors: Array, values: Array) -> float:
        """The largest of the `errors`, (..., x), beside the scale of the `values`, (times, x).

        The depths asked for have a scale of their own, which those beside them must not raise.
        """
        sizes, level = abs(values), self.column.level
        asked = errors[..., : self.asked].max() / sizes[:, : self.asked].max(initial=level)
        return float(np.maximum(asked, errors.max() / sizes.max(initial=level)))

    def _solved(self, level: Level, advance: Callable[[float], None]) -> ColumnRun:
        column, times, x = self.column, self.times, self.x
        solver = ColumnSolver(self.layout, level, self.real)
        run = solver.run(self.parts, times, x, self.kind, self.flowing, advance)
        if inlet_prescribes(column.boundary, self.kind):
            run.summed.concentration[:, x == 0] = run.summed.terms[:, x == 0] = 0
        return run

    def error(self, coarse: ColumnRun, fine: ColumnRun) -> float:
        phases = [
            [found.concentration for found in run.found] + [found.adsorbed for found in run.found]
            for run in (coarse, fine)
        ]
        # Errors at points shrink less regularly than integrals, so no gain is assumed. Rounding can
        # be alike on both levels, so their difference need not show it.
        roundings = np.concatenate(self._roundings(fine))
        errors = [
            self._relative(abs(after - before) + rounding, after)
            for before, after, rounding in zip(*phases, roundings, strict=True)
        ]
        return float(np.max(errors)) + fine.misplaced


class SolvedSolute(NamedTuple):
    """What was `found` of one solute. The `estimate` is that of the worst solute of its chain."""

    found: Concentrations
    estimate: float
    budget: Budget | None


def solve_each(
    column: PlainProblem,
    times: Array,
    x: Array,
    kind: str,
    tol: float,
    method: str = "high-order",
    most_work: int = MAX_WORK,
) -> list[SolvedSolute]:
    """All the solutes, each within `tol`."""
    problem = LinearColumn(column, times, x, kind, tol)
    least = LEAST_FOR_A_GRADIENT if problem.reads_gradient else LEAST_RESOLUTION
    run, estimate = solve_to_tolerance(problem, method, tol, most_work, least)
    assert run.budgets
    return [
        SolvedSolute(Concentrations(*(part[..., : x.size] for part in found)), estimate, budget)
        for found, budget in zip(run.found, run.budgets, strict=True)
    ]


def solve_linear(
    column: PlainProblem, times: Array, x: Array, kind: str, tol: float
) -> SolvedSolute:
    """The last solute, which is the one that a `lineage` leads to."""
    return solve_each(column, times, x, kind, tol)[-1]
