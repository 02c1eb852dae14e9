"""A plume with nonlinear sorption, as a column that is long enough for nothing to leave it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.plain import prepare
from ...model.plume import Plume
from ...model.sites import Exchange, exchange
from ...results.finish import plume_phases
from ..column.grid import FEATURES_IN_A_PIECE
from ..levels import MAX_WORK
from ..plume.solution import plume_budget
from ..scales import TAIL
from ..space.fluxes import METHODS, open_line
from ..space.grid import GradedGrid, Grading
from . import second_order, sizing
from .bdf import Interval
from .domain import LineDomain
from .error_weights import ErrorNorm
from .marching import IntervalPlan, March, Snapshots
from .problem import NonlinearProblem
from .remeshing import moved_masses
from .solution import PiecewiseSolution, remapped, without_undershoot
from .stencils import Cells, FlowField, Operator
from .system import DECAYED, LEFT

_DILUTED = 1e-3
"""Errors are relative to the plume's peak until that has fallen by this factor. For speed."""
_ALIKE = 3.0
"""Times within this factor share a norm. For speed."""
_UNDERRATED = 30.0
"""A cell on a corner has about this many times the L1 error that its roughness shows."""


class _PlumeAnswer(NamedTuple):
    """One level's answer, with the flow to the right."""

    edges: Array
    masses: Array
    """Of C_F and of each entry of the sites, (times, 1 + entries, cells)."""
    decayed: Array
    left: Array
    steps: int


class NonlinearPlume(NonlinearProblem[_PlumeAnswer]):
    def __init__(self, plume: Plume, times: Array, method: str, most_work: int) -> None:
        super().__init__(method, most_work)
        plain = prepare(plume)
        (medium,), self.loads, self.mass = plain.solute.media, plain.loads, plain.mass
        self.medium, self.times, self.sign = medium, times, -1 if medium.velocity < 0 else 1
        self.scales = sizing.tracer(plain.medium)
        profiles = [load.profile for load in self.loads]
        self.breaks = np.unique(self.sign * np.concatenate([p.breaks for p in profiles])) + 0.0
        # What is sorbed beside an exponential profile fades only as its n-th power.
        lengths = TAIL / min(getattr(medium.isotherm, "exponent", 1.0), 1.0)
        trails = [self.sign * lengths / part.rate for p in profiles for part in p.fadings]
        low, high = min([self.breaks[0], *trails]), max([self.breaks[-1], *trails])
        self.last = float(times.max()) or (high - low) ** 2 / medium.dispersion
        behind, ahead = self.scales.reach(self.last)
        self.heads, self.end = np.append(low - behind, self.breaks), high + ahead
        self.marks = np.append(self.heads, self.end)

        self.peak = max(profile.range[1] for profile in profiles)
        self.exchange = exchange(medium.sites)
        self.size = min(sum(profile.total for profile in profiles) / self.peak, high - low)
        self.retarded = self._retardation()
        self.first = float(times[times > 0].min(initial=self.last))
        self.penetration = sizing.penetration(medium, self.exchange, self.peak, self.first)
        self.errors = np.zeros((times.size, 2))
        """The latest estimate for each time and phase."""

    def _retardation(self) -> float:
        """That of the plume's fronts, once the sites have taken their share of the peak.

        That share counts only until the plume moves just its own size. A Freundlich plume that
        stays put would otherwise take up to 100 times as long.
        """
        source = self.medium, self.exchange, self.peak, self.last
        crossings = self.last * (self.scales.speed + self.medium.dispersion / self.size) / self.size
        shared = min(sizing.shared_retardation(*source), crossings)
        return max(sizing.retardation(*source), shared)

    def _width(self, x: Array) -> Array:
        """A few features to a piece, and past the source ever fewer."""
        piece = np.clip(self.marks.searchsorted(x, side="right") - 1, 0, self.heads.size - 1)
        beyond = np.maximum(self.breaks[0] - x, x - self.breaks[-1]).clip(0)
        within = np.diff(self.marks)[piece] / FEATURES_IN_A_PIECE
        return np.asarray(np.minimum(within, self.size + beyond))

    def first_grid(self, error: float) -> GradedGrid:
        marks, resolution = self.marks, sizing.first_resolution(error)
        sizes = np.minimum(self._width(marks), self._width(np.nextafter(marks, -np.inf)))
        # The conditions at the end of a piece are stable on cells that resolve D/v.
        sizes = np.minimum(sizes, sizing.AT_AN_END * self.scales.dispersivity)
        # The breaks must resolve their penetration, unless all of it is within the error.
        resolving = sizing.AT_A_JUMP * max(self.penetration, error * self.size)
        sizes[1:-1] = np.minimum(sizes[1:-1], resolving)
        sizes /= resolution
        caps = dict(zip(marks.tolist(), sizes.tolist(), strict=True))
        return Grading(marks, self._width, np.zeros(0)).grid(resolution, caps)

    def exchanges(self, error: float, spare: int) -> list[Exchange]:
        return sizing.reduced_sites([self.scales], self.first, self.last, error, spare)

    def domain(self, exchanges: Sequence[Exchange]) -> LineDomain:
        pieces = np.zeros(self.heads.size, np.intp)
        return LineDomain(
            [self.medium], exchanges, np.ones(1), pieces, self.loads, self.end, self.sign
        )

    def plans(self, error: float, width: float) -> list[IntervalPlan]:
        """A plume's fronts slow down and widen, so each group of like times has its own norm."""
        waiting = np.argsort(self.times, kind="stable")[np.count_nonzero(self.times == 0) :]
        level, averaged = _DILUTED * self.peak / self.retarded, self.size / _UNDERRATED
        found, start = [], 0.0
        while waiting.size:
            count = self.times[waiting].searchsorted(_ALIKE * self.times[waiting[0]], "right")
            numbers, waiting = waiting[:count], waiting[count:]
            end = float(self.times[numbers[-1]])
            front = sizing.front([self.scales], [self.retarded], end)
            farthest = self.size + front.speed * end
            kept = sizing.staying(self.medium, self.exchange, end) * (1 - 1 / self.retarded)
            norm = ErrorNorm(
                *sizing.aims(error), level, np.zeros(0), *front, farthest, width, averaged, kept
            )
            duration, readings = end - start, self.times[numbers] - start
            interval = Interval(duration, 0.0, 0.0, 0.0, readings, duration)
            found.append(IntervalPlan(interval, 1.0, norm, numbers))
            start = end
        return found

    def transport(self, factor: float) -> FlowField:
        ones = np.ones(self.heads.size)
        return FlowField(self.scales.speed, ones, self.medium.dispersion * ones, False)

    def fipy(self, cells: Cells, factor: float) -> Operator:
        flux = open_line(METHODS["fipy"], cells.edges, self.scales.speed, self.medium.dispersion)
        return second_order.operator(flux, np.diff(cells.edges), 0.0)

    def read(self, march: March, plans: Sequence[IntervalPlan]) -> _PlumeAnswer:
        domain, times, edges = march.domain, self.times, march.cells.edges
        parts: list[Snapshots] = []
        for found in march.run(plans):
            edges = np.union1d(edges, found.cells.edges)
            checks.output_size(times.size, edges.size - 1, "cells", domain.entries)
            values, masses = (domain.by_phase(rows) for rows in (found.values, found.masses))
            parts.append(found._replace(values=values, masses=masses))
        masses = np.empty((times.size, 1 + domain.entries, edges.size - 1))
        decayed, left, water = np.zeros(times.size), np.zeros(times.size), np.ones(self.heads.size)
        for part in parts:
            values, held = (r.reshape(-1, r.shape[-1]) for r in (part.values, part.masses))
            moved = moved_masses(part.cells, water, values, held, edges)
            masses[part.numbers] = moved.reshape(-1, *masses.shape[1:])
            decayed[part.numbers], left[part.numbers] = part.tallies[:, [DECAYED, LEFT]].T
        if not times.all():
            start = domain.masses(Cells.between(edges, self.heads), False)
            masses[times == 0] = domain.by_phase(start[None])
        return _PlumeAnswer(edges, masses, decayed, left, march.steps)

    def extrapolated(self, whole: _PlumeAnswer, halves: _PlumeAnswer) -> _PlumeAnswer:
        joined = halves.masses[..., ::2] + halves.masses[..., 1::2]
        return whole._replace(
            masses=second_order.extrapolated(whole.masses, joined),
            decayed=second_order.extrapolated(whole.decayed, halves.decayed),
            steps=whole.steps + halves.steps,
        )

    def error(self, coarse: _PlumeAnswer, fine: _PlumeAnswer) -> float:
        before, after = (
            np.stack([masses[:, 0], masses[:, 1:].sum(axis=1)], axis=1)
            for masses in (coarse.masses, without_undershoot(fine.masses))
        )
        change = np.abs(remapped(coarse.edges, before, fine.edges, self.breaks) - after).sum(axis=2)
        escaped = np.abs(after[:, :, [0, -1]]).sum(axis=2) + np.abs(fine.left)[:, None]
        self.errors = (change + escaped) * (self.times > 0)[:, None] / self.mass
        return float(self.errors.sum(axis=1).max())


def solve_nonlinear_plume(
    plume: Plume, times: Array, tol: float, method: str, most_work: int = MAX_WORK
) -> PiecewiseSolution:
    """Cell averages with an L1 error of `tol` × the source's mass."""
    problem = NonlinearPlume(plume, times, method, most_work)
    found, estimate = problem.solve(tol)
    sign, masses = problem.sign, without_undershoot(found.masses)
    totals = masses[:, 0].sum(axis=1), masses[:, 1:].sum(axis=(1, 2))
    averages = np.moveaxis(masses / np.diff(found.edges), 1, 0)[:, :, ::sign]
    return PiecewiseSolution(
        plume=plume,
        times=times,
        edges=sign * found.edges[::sign] + 0.0,
        **plume_phases(problem.scales.medium, averages[0], averages[1:]),
        method=method,
        error_estimate=estimate,
        steps=found.steps,
        budget=plume_budget(times, problem.mass, found.left, *totals, found.decayed),
        _unmoved=np.zeros((len(averages) - 1, times.size, len(problem.loads))),
        _least=problem.mass * problem.errors / math.sqrt(tol),
    )
