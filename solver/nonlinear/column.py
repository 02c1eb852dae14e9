"""A column with nonlinear sorption."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.initial_state import held
from ...model.plain import PlainProblem
from ...model.sites import Exchange, exchange
from ...results.budget import Budget
from ...results.finish import Concentrations, Folded, finish
from ..column.fluxes import ColumnFluxes
from ..column.grid import ColumnGrid
from ..control import Aim
from ..space.fluxes import METHODS
from ..space.grid import GradedGrid
from . import second_order, sizing
from .domain import LineDomain
from .error_weights import ErrorNorm
from .inlet import inlet_rows
from .intervals import intervals
from .marching import IntervalPlan, March
from .problem import NonlinearProblem
from .stencils import Cells, FlowField, Operator, sample
from .system import DECAYED, ENTERED, LEFT, PRODUCED, TALLIES

_FEW = 4
"""At so few depths, the errors of two levels can agree by chance."""
_UPSTREAM = 0.5
"""So they are also compared this many D/v upstream, where an error has another phase."""
_OUTSIDE = 0.01
"""A first-type inlet is resolved as for a reading this many D/v before it; see `inlet_rows`."""
_FELT_FROM = 2.0
"""A reading feels a jump that lies within so many of the features at the end of a piece."""
_UNDERRATED = 16.0
"""A corner leaves the same error in the sites of each cell that it crosses, which their roughness
hardly shows. In the worst cases of `make range` it is 30 aims, and 8 with this weight."""
_NOTHING, _THINNEST = 1e-9, 1e-9
"""Beside the level, an amount within any tol; and beside the extent, the least penetration."""


class _ColumnAnswer(NamedTuple):
    """One level's answer."""

    concentration: Array
    """(times, x)."""
    sites: Array
    """(entries, times, x)."""
    masses: Array
    """Of each row within the column's length, (times, rows)."""
    tallies: Array
    initial: Array


class _InitialGrid(ColumnGrid):
    """A grid that follows the pieces and their ends, and leaves the fronts to the mesh."""

    def width(self, x: Array) -> Array:
        return np.asarray(self.widest[self.heads[1:].searchsorted(x, side="right")])


class NonlinearColumn(NonlinearProblem[_ColumnAnswer]):
    phases = 2
    """Whose errors count: the concentration's alone, or those of the sites too."""

    def __init__(
        self, column: PlainProblem, times: Array, x: Array, kind: str, method: str, most_work: int
    ) -> None:
        super().__init__(method, most_work)
        self.column, self.times, self.kind, self.asked = column, times, kind, x.size
        self.media, self.water = column.solute.media, np.array([s.volume for s in column.strata])
        self.last = float(times.max()) or column.pore_volume
        self.level = column.level
        periods = column.flow.periods(self.last * (1 - checks.SAME_TIME))
        self.intervals = list(intervals(column, periods, times))
        self.scales = {
            f: [sizing.tracer(stratum.medium, f) for stratum in column.strata]
            for f in {f for period in periods for f in (period.factor, period.sampled_at)}
        }
        self.layout = _InitialGrid(column, periods, self.scales, {}, x, self.last)
        self.heads = self.layout.heads
        retarded = [
            sizing.retardation(m, exchange(m.sites), self.level, self.last) for m in self.media
        ]
        self.fronts = {f: sizing.front(s, retarded, self.last) for f, s in self.scales.items()}
        front_width = self.fronts[max(self.scales)].width
        self.x = np.append(x, x - _UPSTREAM * np.minimum(front_width, x)) if x.size <= _FEW else x
        self.tied = (self.x == 0) & (column.boundary == "first-type")
        self.places = np.unique(self.x - _OUTSIDE * front_width * self.tied)
        if column.loads:
            self._resolve_penetration()

    def _resolve_penetration(self) -> None:
        """Make the first cells small enough at the breaks of the start that are near a reading."""
        sizes, first = self.layout.end_sizes, self.times[self.times > 0].min(initial=self.last)
        thinnest = _THINNEST * self.layout.extent
        start = [load for load in self.column.loads if not load.produced]
        for head, stratum in zip(self.heads.tolist(), self.layout.piece_strata, strict=True):
            if np.abs(self.x - head).min() > _FELT_FROM * sizes[head]:
                continue
            medium, sides = self.media[stratum], head + thinnest * np.array([-1, 1])
            sites = exchange(medium.sites)
            amount = float(held(medium, sites, start, sides.clip(0)).sum(axis=0).max())
            if amount > _NOTHING * self.level:
                penetration = max(sizing.penetration(medium, sites, amount, first), thinnest)
                sizes[head] = min(sizes[head], sizing.AT_A_JUMP * penetration)

    def first_grid(self, error: float) -> GradedGrid:
        return self.layout.grid(sizing.first_resolution(error), error)

    def exchanges(self, error: float, spare: int) -> list[Exchange]:
        lags = [interval.readings[0] for interval, _, _ in self.intervals if interval.readings.size]
        first = float(min(lags, default=self.last))
        return sizing.reduced_sites(self.scales[max(self.scales)], first, self.last, error, spare)

    def domain(self, exchanges: Sequence[Exchange]) -> LineDomain:
        pieces, column = self.layout.piece_strata, self.column
        domain = LineDomain(self.media, exchanges, self.water, pieces, column.loads, column.length)
        checks.output_size(self.times.size, self.asked, "depths", domain.entries)
        return domain

    def plans(self, error: float, width: float) -> list[IntervalPlan]:
        norms = {factor: self._norm(factor, error, width) for factor in self.fronts}
        return [
            IntervalPlan(interval, p.factor, norms[p.factor], numbers)
            for interval, p, numbers in self.intervals
        ]

    def _norm(self, factor: float, error: float, width: float) -> ErrorNorm:
        column, front = self.column, self.fronts[factor]
        norm = ErrorNorm(*sizing.aims(error), self.level, self.places, *front, column.length, width)
        if self.phases == 2:
            corner = any(getattr(medium.isotherm, "exponent", 1) < 1 for medium in self.media)
            norm = norm._replace(reads_sites=True, at_corner=_UNDERRATED if corner else 1.0)
        if column.boundary != "first-type":
            return norm
        depth = self.scales[factor][0].dispersivity
        reads_gradient = self.kind == "flux" and self.x.min() < depth
        length = min(depth, column.length) if reads_gradient else 0.0
        return norm._replace(backflow_depth=depth, gradient_length=length)

    def transport(self, factor: float) -> FlowField:
        scales, pieces = self.scales[factor], self.layout.piece_strata
        dispersion = np.array([s.dispersion for s in scales])[pieces]
        first_type = self.column.boundary == "first-type"
        return FlowField(scales[0].speed, self.water[pieces], dispersion, first_type)

    def fipy(self, cells: Cells, factor: float) -> Operator:
        mesh = self.layout.mesh(cells.edges)
        fluxes = ColumnFluxes(self.column, mesh, METHODS["fipy"])
        volumes = np.diff(cells.edges) * self.water[mesh.stratum]
        return second_order.operator(fluxes.flux(factor), volumes, fluxes.inflow(factor))

    def _dispersivities(self, factor: float, x: Array) -> Array:
        """D/v at each x, if the flux concentration is wanted and differs from C_F there."""
        if self.kind != "flux":
            return 0 * x
        dispersivities = np.array([s.dispersivity for s in self.scales[factor]])
        return np.asarray(dispersivities[self.column.layer_at(x)] * (x < self.column.end))

    def read(self, march: March, plans: Sequence[IntervalPlan]) -> _ColumnAnswer:
        column, domain, times, order = self.column, march.domain, self.times, np.argsort(self.x)
        x = self.x[order]
        sampled = {s: p.sampled_at for s, (_, p, _) in zip(plans, self.intervals, strict=True)}
        lengths = {factor: self._dispersivities(factor, x) for factor in set(sampled.values())}
        masses, tallies = np.zeros((times.size, domain.rows)), np.zeros((times.size, TALLIES))
        concentration = np.zeros((times.size, x.size))
        sites = np.zeros((times.size, domain.entries, x.size))
        for found in march.run(plans):
            numbers, inside = found.numbers, found.cells.edges.searchsorted(column.length)
            rows = sample(found.cells, found.values, x, lengths[sampled[found.plan]])
            concentration[numbers], sites[numbers] = rows[:, 0], domain.by_entry(rows)
            masses[numbers], tallies[numbers] = found.masses[..., :inside].sum(2), found.tallies
        start = domain.masses(march.first, False)[:, march.first.edges[1:] <= column.length].sum(1)
        masses[times == 0] = start
        concentration[:, order], sites[:, :, order] = concentration.copy(), sites.copy()

        if self.tied.any():
            rows = inlet_rows(column, domain, plans, times.size)
            sites[:, :, self.tied] = domain.by_entry(rows[:, :, None])
        read = finish(column, times, self.x, self.kind, Folded(concentration, sites.swapaxes(0, 1)))
        return _ColumnAnswer(*read, masses, tallies, np.full(times.size, start.sum()))

    def extrapolated(self, whole: _ColumnAnswer, halves: _ColumnAnswer) -> _ColumnAnswer:
        return _ColumnAnswer(*map(second_order.extrapolated, whole, halves))

    def error(self, coarse: _ColumnAnswer, fine: _ColumnAnswer) -> float:
        phases = [
            (run.concentration, run.sites.sum(axis=0))[: self.phases] for run in (coarse, fine)
        ]
        errors = [
            np.abs(after - before)[:, depths].max()
            / max(self.level, np.abs(after[:, depths]).max())
            for before, after in zip(*phases, strict=True)
            for depths in (slice(self.asked), slice(None))
        ]
        return float(np.max(errors))


def solve_nonlinear(
    column: PlainProblem, times: Array, x: Array, kind: str, tol: float, method: str, most_work: int
) -> tuple[Concentrations, float, Budget | None]:
    """The concentrations within `tol`, their error estimate, and the budget."""
    found, estimate = NonlinearColumn(column, times, x, kind, method, most_work).solve(tol)
    budget = Budget(
        inflow=found.tallies[:, ENTERED],
        outflow=found.tallies[:, LEFT],
        free=found.masses[:, 0],
        adsorbed=found.masses[:, 1:].sum(axis=1),
        decayed=found.tallies[:, DECAYED],
        initial=found.initial,
        produced=found.tallies[:, PRODUCED],
        _times=times,
    )
    asked = Concentrations(found.concentration[:, : x.size], found.sites[..., : x.size])
    return asked, estimate, budget


def concentrations(
    column: PlainProblem, times: Array, x: Array, kind: str, tol: float, most_work: int
) -> Array:
    """The concentrations alone, (times, x). The sites are sharper, and would cost more."""
    problem = NonlinearColumn(column, times, x, kind, "high-order", most_work)
    problem.phases = 1
    return problem.solve(tol)[0].concentration[:, : x.size]


def unchecked_concentrations(
    column: PlainProblem, times: Array, x: Array, kind: str, aim: float, most_work: int
) -> Array:
    """The same from one level, and so with no estimate of their error."""
    problem = NonlinearColumn(column, times, x, kind, "high-order", most_work)
    problem.phases = 1
    return problem.run(Aim(aim, refinements=1)).concentration[:, : x.size]
