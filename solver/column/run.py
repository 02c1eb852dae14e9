"""A column on one level, from each period of the flow to the next.

Within a period the solution is a sum: what was there at its start or is produced, and the response
to each term of the inlet. The state at its end is the start of the next.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Array, Indices
from ...model.flow import Period
from ...model.inlets import Feed
from ...model.profile import Profile
from ...results.budget import Budget
from ...results.finish import Concentrations, Folded, finish
from ..levels import Level, MarchPlan
from ..stepping.reactions import FREE, Rows, reactions
from ..stepping.saving import Saver, integrate
from ..stepping.stepper import FluxOperator, LinearSystem
from .budget import Ledger
from .fluxes import ColumnFluxes
from .grid import ColumnGrid
from .probes import Probes, Sizes


@dataclass(frozen=True, eq=False)
class PeriodPlan:
    """The work in one `period`.

    Its `times` are the outputs with these `numbers`, then its end if another period follows. Each
    plan has the term of the inlet that it responds to, or None if it carries the state on.
    """

    period: Period
    numbers: Indices
    times: Array
    plans: dict[MarchPlan, Feed | None]


@dataclass(frozen=True, eq=False)
class ColumnRun:
    """What was `found` on one level, and its budget."""

    found: Concentrations
    budget: Budget | None
    """None on a level that is only compared."""
    summed: Sizes
    """Those of the responses that an inlet's switches add up, which may nearly cancel."""
    misplaced: float
    """A bound on the relative error from the kinks of profiles that lie inside cells."""


class ColumnSolver:
    """Solves a column on a `level`, in `real` numbers."""

    def __init__(self, layout: ColumnGrid, level: Level, real: type) -> None:
        self.layout, self.column, self.level, self.real = layout, layout.column, level, real
        # All that is computed from the edges takes on their type.
        self.mesh = layout.mesh(level.grid.edges().astype(real, copy=False))
        self.rows = Rows(level.exchanges)
        self.fluxes = ColumnFluxes(self.column, self.mesh, level.method)

    def _cell_amounts(self, profile: Profile) -> Array:
        """A profile's integral over each cell, with each spike in the cells beside its face."""
        layout, faces = self.layout, self.mesh.bounds
        amounts = replace(profile, spikes=()).integrals(self.mesh.edges)
        for spike in profile.spikes:
            piece = layout.piece_at(spike.position)
            leaves_at_once = piece == 0 and self.column.boundary == "first-type"
            if spike.position < layout.usable and not leaves_at_once:
                share = self.fluxes.upstream_shares()[piece - 1] if layout.divides(piece) else 0.0
                amounts[faces[piece] - 1] += spike.amount * share
                amounts[faces[piece]] += spike.amount * (1 - share)
        return amounts

    def _load_masses(self, produced: bool) -> Array:
        """The state at t = 0, or what is produced in each unit of time."""
        state: Array = np.zeros((self.rows.count, self.mesh.size), self.real)
        for load in (load for load in self.layout.loads if load.produced == produced):
            amounts = self._cell_amounts(load.profile)
            for stratum, cells, sites in zip(
                self.mesh.strata, self.mesh.spans, self.level.exchanges, strict=True
            ):
                masses = stratum.volume * amounts[cells]
                state[FREE, cells] += load.in_free(sites) * masses
                rows = self.rows.sites.start + self.rows.offsets(sites)
                state[rows, cells] += load.in_sites(sites)[:, None] * masses
        return state

    def _system(
        self,
        transport: FluxOperator,
        start: Array,
        production: Array | None = None,
        fading: float = 0.0,
    ) -> LinearSystem:
        parts = zip(self.mesh.spans, self.mesh.strata, self.level.exchanges, strict=True)
        rates = [
            reactions(self.rows, cells, s.medium, sites, fading, self.real)
            for cells, s, sites in parts
        ]
        return LinearSystem(transport, rates, start, production)

    def _response(self, transport: FluxOperator, feed: Feed, factor: float) -> LinearSystem:
        """The clean column under a unit of one term of the inlet."""
        rows = self.rows
        start: Array = np.zeros((rows.count, self.mesh.size), self.real)
        start[[FREE, rows.fed] if feed.instant else rows.inlet, 0] = self.fluxes.inflow(factor)
        return self._system(transport, start, fading=feed.fading)

    def run(
        self,
        parts: Sequence[PeriodPlan],
        times: Array,
        x: Array,
        kind: str,
        flowing: NDArray[np.bool_],
        advance: Callable[[float], None],
    ) -> ColumnRun:
        """Everything at the `times`. The depths that are `flowing` are read as fluxes."""
        rows, state = self.rows, self._load_masses(produced=False)
        produces = any(load.produced for load in self.layout.loads)
        production = made if produces and (made := self._load_masses(produced=True)).any() else None
        read = np.zeros((2 + rows.entries, times.size, x.size))
        summed = np.zeros((len(Sizes._fields), x.size))
        only_compared, factors = self.level.only_compared, {part.period.factor for part in parts}
        ledger = None if only_compared else Ledger(self.mesh, rows, times, state, production)
        transports = {factor: FluxOperator(self.fluxes.flux(factor)) for factor in factors}

        for part in parts:
            transport, count = transports[part.period.factor], part.numbers.size
            probes = Probes(self.layout, self.fluxes, rows, x, flowing, part.period)
            readings = Saver(probes, range(part.times.size), state)
            ending = Saver(lambda states: (states,), range(count, part.times.size), state)
            savers: list[Saver[Any]] = [readings, ending] if ending.outputs else [readings]
            if ledger:
                savers.append(totals := ledger.open(transport.flux, part.times.size))
            for plan, feed in part.plans.items():
                if feed is None:
                    system = self._system(transport, state, production)
                else:
                    system = self._response(transport, feed, part.period.factor)
                latest = integrate(system, plan.schedule, self.level.steps[plan], savers, advance)
                summed += math.hypot(*plan.schedule.sizes.tolist()) * np.array(probes.sizes(latest))

            read[:, part.numbers] = readings.total[0][:count].swapaxes(0, 1)
            if ledger:
                ledger.close(totals, part.numbers)
            if ending.outputs:
                state = ending.total[0][0]
                state[[rows.inlet, rows.passed]] = 0  # these belong to one period's flow

        budget = ledger.budget() if ledger else None
        misplaced = self.layout.kinks.error(self.mesh.edges)
        found = finish(self.column, times, x, kind, Folded(read[0], read[2:], read[1]))
        return ColumnRun(found, budget, Sizes(*summed), misplaced)
