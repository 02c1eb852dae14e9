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
from ...results.by_solute import BySolute, gathered
from ..levels import Level, MarchPlan, exact_as_remedy, solve_fixed, solve_to_tolerance
from ..scales import ChainScales
from ..space import fluxes
from ..space.grid import GradedGrid
from ..space.reconstruction import Remap, Stencil
from ..stepping.reactions import FREE, Rows, born, mobilities, reactions
from ..stepping.saving import Saver, integrate
from ..stepping.schedule import BLOCK_RATIO, Schedule
from ..stepping.stepper import FluxOperator, LinearSystem
from .grid import PlumeGrid
from .solution import Solution, plume_budget

_COMPARED_AT_ONCE = 15_000
"""Times × solutes × cells. So many stay in the cache."""


class _PlumeMasses(NamedTuple):
    """Masses, as shares of the source, for each of k states."""

    free: Array
    """(k, solutes, cells)."""
    sites: Array
    """Adsorbed mass that has been free, (k, solutes, entries of `Medium.sites`, cells)."""
    unmoved: Array
    """Adsorbed mass that has not, of each load; (k, solutes, entries, loads or none)."""
    decayed: Array
    """(k, solutes)."""


@dataclass(frozen=True, eq=False)
class _PlumeRun:
    """The `masses` at each time, with the flow to the right."""

    edges: Array
    masses: _PlumeMasses
    shapes: Array
    """The integrals of each load's profile over the cells, (loads, cells)."""
    steps: int

    def moved(self, rows: slice) -> Array:
        """Free mass, and adsorbed mass that has been free, (2, rows, solutes, cells)."""
        return np.array([self.masses.free[rows], self.masses.sites[rows].sum(axis=2)])


def _behind_still_cells(flux: Stencil, count: int) -> Stencil:
    """The same fluxes, with `count` more cells at the front that nothing enters or leaves."""
    width = flux.cells.shape[1]
    cells = np.vstack([np.arange(count)[:, None].repeat(width, axis=1), flux.cells + count])
    return Stencil(cells, np.vstack([np.zeros((count, width)), flux.weights]))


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
        plain = self.plain = prepare(plume)
        self.loads, self.times, self.solutes = plain.loads, times, len(plain.solutes)
        self.mobility = mobilities(plain)[:, 0]
        media = (solute.media[0] for solute in plain.solutes)
        self.magnified = [max(1.0, (1 + m.instant_sorption) / m.storage) for m in media]
        """By this much unfolding can raise an error, since C_F is that of the mobile water."""
        self.starts_adsorbed = any(load.adsorbed or load.equilibrated for load in self.loads)
        self.scales = ChainScales(plain)
        increasing, self.as_asked = _each_once(times)
        self.plans: Sequence[MarchPlan] = [
            MarchPlan(Schedule(increasing, np.zeros(1), np.ones(1), ratio), [self.scales])
        ]
        self.layout = PlumeGrid(plain, self.scales, times)
        self.weight = self.layout.weight
        self.errors = np.zeros((2, times.size, self.solutes))
        """The latest estimate for each phase, time and solute."""

    def exchanges(self, error: float, spare: int) -> list[list[Exchange]]:
        return [self.scales.chosen_sites(self.layout.first, self.layout.last, error, spare)]

    def _rows(self, level: Level) -> Rows:
        return Rows(level.exchanges[0], stores=self.starts_adsorbed, ends=False)

    def grid(self, resolution: float, error: float) -> GradedGrid:
        return self.layout.grid(resolution, error)

    def sites(self, level: Level) -> int:
        rows = self._rows(level)
        checks.output_size(self.times.size, self.solutes * level.grid.cells, "cells", rows.entries)
        return rows.held.stop - rows.sites.start

    def _start(self, rows: Rows, exchanges: Sequence[Exchange], shapes: Array) -> Array:
        """The state at t = 0, in which each load has its row of the `shapes`."""
        start = np.zeros((self.solutes, rows.count, shapes.shape[1]))
        for load, shape in zip(self.loads, shapes, strict=True):
            own, masses = start[load.solute], shape / self.mobility[load.solute]
            own[FREE] += load.free * masses
            if self.starts_adsorbed:
                sites = exchanges[load.solute]
                own[rows.stores][rows.offsets(sites)] += load.in_sites(sites)[:, None] * masses
        return start

    def run(self, level: Level, advance: Callable[[float], None]) -> _PlumeRun:
        edges, sign, first = level.grid.edges(), self.layout.sign, self.scales.each[0]
        (exchanges,), rows = level.exchanges, self._rows(level)
        true_edges = sign * edges[::sign]
        shapes = np.array([load.profile.integrals(true_edges)[::sign] for load in self.loads])
        laid = shapes = shapes / self.plain.mass
        flux = fluxes.open_line(level.method, edges, first.speed, first.dispersion)
        # What is never free fares alike in all cells. So a cell apart, which holds the whole of one
        # load and no other, tells how much of that load is left in each store.
        apart = len(self.loads) if self.starts_adsorbed else 0
        if apart:
            laid = np.hstack([np.diag(shapes.sum(axis=1)), shapes])
            flux = _behind_still_cells(flux, apart)
        start = self._start(rows, exchanges, laid)
        rates = reactions(rows, slice(None), self.plain, 0, exchanges)
        system = LinearSystem(FluxOperator(flux), [rates], start)

        def record(states: Array) -> _PlumeMasses:
            line, stores = states[..., apart:], states[:, :, rows.stores, :apart]
            by_site = rows.by_entry(line[:, :, rows.sites], axis=2)
            unmoved = rows.by_entry(stores, axis=2) if apart else by_site[..., :0]
            decayed = line[:, :, rows.decayed].sum(axis=2)
            return _PlumeMasses(line[:, :, FREE], by_site, unmoved, decayed)

        (plan,) = self.plans
        saver = Saver(record, range(plan.schedule.times.size), start)
        if plan.schedule.times[0] == 0:
            saver.add(np.zeros(1, np.intp), np.ones((1, 1)), start[None])
        integrate(system, plan.schedule, level.steps[plan], [saver], advance)
        read = _PlumeMasses._make(part[self.as_asked] for part in saver.total)
        return _PlumeRun(edges, read, shapes, level.total_steps)

    def error(self, coarse: _PlumeRun, fine: _PlumeRun) -> float:
        remap = Remap(coarse.edges, fine.edges)
        at_once = 1 + _COMPARED_AT_ONCE // (self.solutes * fine.edges.size)
        for first in range(0, self.times.size, at_once):
            rows = slice(first, first + at_once)
            after = fine.moved(rows)
            change = abs(remap(coarse.moved(rows)) - after).sum(axis=3)
            escaped = abs(after[..., 0]) + abs(after[..., -1])
            # Half the change is a bound as long as refining cut the error by 3 or more. What has
            # escaped counts twice: it is missing in one place and too much in another.
            self.errors[:, rows] = self.estimated * change + 2 * escaped
        if self.starts_adsorbed:
            unmoved = (coarse.masses.unmoved - fine.masses.unmoved).sum(axis=2)
            self.errors[1] += self.estimated * abs(unmoved).sum(axis=2)
        self.errors[:, self.times == 0] = 0  # the source is laid exactly
        return float((self.magnified * self.errors.sum(axis=0)).max())


def solve_linear(
    plume: Plume, times: Array, tol: float, method: str, resolution: float | None, steps: int | None
) -> Solution | BySolute[Solution]:
    """The solution within `tol`, or at a fixed `resolution`."""
    estimate: float | None = None
    with exact_as_remedy():
        problem = LinearPlume(plume, times, BLOCK_RATIO if steps is None else 1)
        if resolution is None:
            run, estimate = solve_to_tolerance(problem, method, tol)
        else:
            run = solve_fixed(problem, method, resolution, steps)

    plain, sign, masses = problem.plain, problem.layout.sign, run.masses
    storage, edges = plain.medium.storage, sign * run.edges[::sign] + 0.0
    mass, widths = plume.mass / storage, run.edges[1:] - run.edges[:-1]
    decayed = mass * masses.decayed.T
    gained, solutions = born(plain.links_in(0), decayed), {}
    for i, (name, one) in enumerate(zip(plain.names, plain.each, strict=True)):
        medium, mobility = one.medium, problem.mobility[i]
        free, sites = masses.free[:, i], masses.sites[:, i, : one.entries]
        unmoved = np.zeros((times.size, one.entries, len(problem.loads)))
        if problem.starts_adsorbed:
            unmoved = masses.unmoved[:, i, : one.entries] / run.shapes.sum(axis=1)
            sites += unmoved @ run.shapes
        held = mass * free.sum(axis=1), mass * sites.sum(axis=(1, 2))
        source = plume.releases[name].mass / storage
        budget = plume_budget(times, source, 0 * times, *held, decayed[i], gained[i])
        density = mobility * mass / widths
        free *= density
        sites *= density
        unmoved = storage * unmoved.swapaxes(0, 1)
        if instant := medium.instant_sorption:
            dissolved = [load.free * (load.solute == i) for load in problem.loads]
            unmoved = np.concatenate([unmoved, [instant * np.outer(times == 0, dissolved)]])
        unfolded = [mobility * medium.mobile_fraction, storage]
        solutions[name] = Solution(
            plume=plume,
            times=times,
            edges=edges,
            **finish.plume_phases(medium, free[:, ::sign], sites.swapaxes(0, 1)[:, :, ::sign]),
            method=method,
            error_estimate=estimate,
            steps=run.steps,
            budget=finish.budget(budget, storage, instant / medium.storage * budget.free),
            _unmoved=unmoved,
            _least=mass / math.sqrt(tol) * problem.errors[:, :, i].T * unfolded,
            _solute=name,
        )
    return gathered(plume.names, solutions)
