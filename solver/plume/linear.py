"""A linear plume: the work that it takes, and the error of the answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model import checks
from ...model.checks import Array, Indices
from ...model.plain import prepare
from ...model.plume import Box, Plume, Point
from ...model.sites import Exchange
from ...results import finish
from ..levels import Level, MarchPlan, exact_as_remedy, solve_fixed, solve_to_tolerance
from ..scales import Scales
from ..space import fluxes
from ..space.grid import GradedGrid
from ..space.reconstruction import Remap
from ..stepping.reactions import FREE, Rows, reactions
from ..stepping.saving import Saver, integrate
from ..stepping.schedule import BLOCK_RATIO, Schedule
from ..stepping.stepper import FluxOperator, LinearSystem
from .grid import PlumeGrid
from .solution import Solution, plume_budget

_COMPARED_AT_ONCE = 15_000
"""Times × cells. So many stay in the cache."""


class _PlumeMasses(NamedTuple):
    """Masses, as shares of the source, for each of k states."""

    free: Array
    """(k, cells)."""
    sites: Array
    """Adsorbed mass that has been free, (k, entries of `Medium.sites`, cells)."""
    totals: Array
    """Of each row, (k, rows)."""


@dataclass(frozen=True, eq=False)
class _PlumeRun:
    """The answer at each time, with the flow to the right."""

    edges: Array
    free: Array
    sites: Array
    shapes: Array
    """The integrals of each load's profile over the cells, (loads, cells)."""
    unmoved: Array
    """The multiples of those that have been adsorbed all along, (times, entries, loads)."""
    decayed: Array
    steps: int

    def moved(self, rows: slice) -> Array:
        """Free mass, and adsorbed mass that has been free, (2, rows, cells)."""
        return np.array([self.free[rows], self.sites[rows].sum(axis=1)])

    @property
    def unmoved_mass(self) -> Array:
        """The mass that has been adsorbed all along, at each time."""
        return np.asarray(self.unmoved.sum(axis=1) @ self.shapes.sum(axis=1))


def _each_once(times: Array) -> tuple[Array, Indices | slice]:
    """The distinct times in order, and the index that gives them back as they were asked for.

    A product of matrices is rounded according to its shape, so a repeat would move the last digit.
    """
    if (times[1:] > times[:-1]).all():
        return times, slice(None)
    return np.unique(times, return_inverse=True)


class LinearPlume:
    extent = math.inf
    estimated = 0.5

    def __init__(self, plume: Plume, times: Array, ratio: float) -> None:
        if isinstance(plume.source, Point | Box) and plume.source.mass != 1:
            # So that the answer is exactly linear in the mass.
            plume = replace(plume, source=replace(plume.source, mass=1.0))
        plain = prepare(plume)
        medium = self.medium = plain.medium
        self.loads, self.mass, self.times = plain.loads, plain.mass, times
        self.magnified = max(1.0, (1 + medium.instant_sorption) / medium.storage)
        """By this much unfolding can raise an error, since C_F is that of the mobile water."""
        self.starts_adsorbed = any(load.adsorbed or load.equilibrated for load in self.loads)
        self.scales = Scales.of(medium)
        increasing, self.as_asked = _each_once(times)
        self.plans: Sequence[MarchPlan] = [
            MarchPlan(Schedule(increasing, np.zeros(1), np.ones(1), ratio), [self.scales])
        ]
        self.layout = PlumeGrid(plain, self.scales, times)
        self.weight = self.layout.weight
        self.errors = np.zeros((times.size, 2))
        """The latest estimate for each time and phase."""

    def exchanges(self, error: float, spare: int) -> list[Exchange]:
        return [self.scales.chosen_sites(self.layout.first, self.layout.last, error, spare)]

    def _rows(self, level: Level) -> Rows:
        return Rows(level.exchanges, stores=self.starts_adsorbed, ends=False)

    def grid(self, resolution: float, error: float) -> GradedGrid:
        return self.layout.grid(resolution, error)

    def sites(self, level: Level) -> int:
        rows = self._rows(level)
        checks.output_size(self.times.size, level.grid.cells, "cells", rows.entries)
        return rows.held.stop - rows.sites.start

    def run(self, level: Level, advance: Callable[[float], None]) -> _PlumeRun:
        edges, sign = level.grid.edges(), self.layout.sign
        (sites,), rows = level.exchanges, self._rows(level)
        true_edges = sign * edges[::sign]
        shapes = np.array([c.profile.integrals(true_edges)[::sign] for c in self.loads]) / self.mass
        held = np.zeros((sites.owner.size, len(self.loads)))
        start = np.zeros((rows.count, edges.size - 1))
        start[FREE] = [load.free for load in self.loads] @ shapes
        if self.starts_adsorbed:
            held = np.array([load.in_sites(sites) for load in self.loads]).T
            start[rows.stores] = held @ shapes
        flux = fluxes.open_line(level.method, edges, self.scales.speed, self.medium.dispersion)
        rates = reactions(rows, slice(None), self.medium, sites)
        system = LinearSystem(FluxOperator(flux), [rates], start)

        def record(states: Array) -> _PlumeMasses:
            by_site = rows.by_entry(states[:, rows.sites], axis=1)
            return _PlumeMasses(states[:, FREE], by_site, states @ np.ones(states.shape[2]))

        (plan,) = self.plans
        saver = Saver(record, range(plan.schedule.times.size), start)
        if plan.schedule.times[0] == 0:
            saver.add(np.zeros(1, np.intp), np.ones((1, 1)), start[None])
        integrate(system, plan.schedule, level.steps[plan], [saver], advance)
        read = _PlumeMasses._make(part[self.as_asked] for part in saver.total)
        left = np.zeros((self.times.size, len(held)))
        if self.starts_adsorbed:
            stored = start[rows.stores].sum(axis=1)
            np.divide(read.totals[:, rows.stores], stored, out=left, where=stored > 0)
        return _PlumeRun(
            edges=edges,
            free=read.free,
            sites=read.sites,
            shapes=shapes,
            unmoved=rows.by_entry(left[:, :, None] * held, axis=1),
            decayed=read.totals[:, rows.decayed],
            steps=level.total_steps,
        )

    def error(self, coarse: _PlumeRun, fine: _PlumeRun) -> float:
        remap = Remap(coarse.edges, fine.edges)
        at_once = 1 + _COMPARED_AT_ONCE // fine.edges.size
        for first in range(0, self.times.size, at_once):
            rows = slice(first, first + at_once)
            after = fine.moved(rows)
            change = abs(remap(coarse.moved(rows)) - after).sum(axis=2)
            escaped = abs(after[:, :, 0]) + abs(after[:, :, -1])
            # Half the change is a bound as long as refining cut the error by 3 or more. What has
            # escaped counts twice: it is missing in one place and too much in another.
            self.errors[rows] = (self.estimated * change + 2 * escaped).T
        if self.starts_adsorbed:
            self.errors[:, 1] += self.estimated * abs(coarse.unmoved_mass - fine.unmoved_mass)
        self.errors[self.times == 0] = 0  # the source is laid exactly
        return self.magnified * float(self.errors.sum(axis=1).max())


def solve_linear(
    plume: Plume, times: Array, tol: float, method: str, resolution: float | None, steps: int | None
) -> Solution:
    """The solution within `tol`, or at a fixed `resolution`."""
    estimate: float | None = None
    with exact_as_remedy():
        problem = LinearPlume(plume, times, BLOCK_RATIO if steps is None else 1)
        if resolution is None:
            run, estimate = solve_to_tolerance(problem, method, tol)
        else:
            run = solve_fixed(problem, method, resolution, steps)

    medium, sign, free, sites = problem.medium, problem.layout.sign, run.free, run.sites
    mass = plume.mass / medium.storage
    if problem.starts_adsorbed:
        sites += run.unmoved @ run.shapes
    masses = mass * free.sum(axis=1), mass * sites.sum(axis=(1, 2))
    budget = plume_budget(times, mass, 0 * times, *masses, mass * run.decayed)
    density = mass / (run.edges[1:] - run.edges[:-1])
    free *= density
    sites *= density
    unmoved = medium.storage * run.unmoved.swapaxes(0, 1)
    if instant := medium.instant_sorption:
        at_once = instant * np.outer(times == 0, [load.free for load in problem.loads])
        unmoved = np.concatenate([unmoved, [at_once]])
    return Solution(
        plume=plume,
        times=times,
        edges=sign * run.edges[::sign] + 0.0,
        **finish.plume_phases(medium, free[:, ::sign], sites.swapaxes(0, 1)[:, :, ::sign]),
        method=method,
        error_estimate=estimate,
        steps=run.steps,
        budget=finish.budget(budget, medium.storage, instant / medium.storage * budget.free),
        _unmoved=unmoved,
        _least=mass / math.sqrt(tol) * problem.errors * [medium.mobile_fraction, medium.storage],
    )
