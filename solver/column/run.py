"""A column on one level, from each period of the flow to the next.

Within a period the solution is a sum: what was there at its start or is produced, and the response
to each term of the inlet. The state at its end is the start of the next.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Array, Indices
from ...model.flow import Period
from ...model.inlets import Feed
from ...model.profile import Profile
from ...results.budget import Budget
from ...results.finish import Concentrations, Folded, finish
from ..levels import Level, MarchPlan
from ..stepping.reactions import FREE, Rows, mobilities, reactions
from ..stepping.saving import Saver, integrate
from ..stepping.stepper import FluxOperator, LinearSystem
from .budget import Ledger
from .fluxes import ColumnFluxes
from .grid import ColumnGrid
from .probes import Probes, Sizes


class SharedFeed(NamedTuple):
    """A term of an inlet, and the multiple of it that each solute gets."""

    feed: Feed
    shares: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class PeriodPlan:
    """The work in one `period`.

    Its `times` are the outputs with these `numbers`, then its end if another period follows. Each
    plan has the term of an inlet that it responds to, or None if it carries the state on.
    """

    period: Period
    numbers: Indices
    times: Array
    plans: dict[MarchPlan, SharedFeed | None]


@dataclass(frozen=True, eq=False)
class ColumnRun:
    """What was `found` of each solute on one level, and their budgets."""

    found: Sequence[Concentrations]
    budgets: Sequence[Budget] | None
    """None on a level that is only compared."""
    summed: Sizes
    """Those of the responses that an inlet's switches add up, which may nearly cancel."""
    misplaced: float
    """A bound on the relative error from the kinks of profiles that lie inside cells."""
    cells: int


class ColumnSolver:
    """Solves a column on a `level`, in `real` numbers."""

    def __init__(self, layout: ColumnGrid, level: Level, real: type) -> None:
        self.layout, self.column, self.level, self.real = layout, layout.column, level, real
        # All that is computed from the edges takes on their type.
        self.mesh = layout.mesh(level.grid.edges().astype(real, copy=False))
        self.rows = Rows([sites for layer in level.exchanges for sites in layer])
        self.shape = len(self.column.solutes), self.rows.count, self.mesh.size
        """That of a state."""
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

    def load_masses(self, produced: bool) -> Array:
        """The state at t = 0, or what is produced in each unit of time."""
        state: Array = np.zeros(self.shape, self.real)
        for load in (load for load in self.layout.loads if load.produced == produced):
            amounts, own = self._cell_amounts(load.profile), state[load.solute]
            for layer, mobility in enumerate(mobilities(self.column)[load.solute]):
                cells, sites = self.mesh.spans[layer], self.level.exchanges[layer][load.solute]
                masses = self.mesh.strata[layer].volume / mobility * amounts[cells]
                own[FREE, cells] += load.in_free(sites) * masses
                rows = self.rows.sites.start + self.rows.offsets(sites)
                own[rows, cells] += load.in_sites(sites)[:, None] * masses
        return state

    def system(
        self,
        transport: FluxOperator,
        start: Array,
        production: Array | None = None,
        fading: float = 0.0,
    ) -> LinearSystem:
        """The column from a `start`, with an inlet that fades at the rate `fading`."""
        layers = enumerate(zip(self.mesh.spans, self.level.exchanges, strict=True))
        rates = [
            reactions(self.rows, cells, self.column, layer, sites, fading, self.real)
            for layer, (cells, sites) in layers
        ]
        return LinearSystem(transport, rates, start, production)

    def response(self, transport: FluxOperator, term: SharedFeed, factor: float) -> LinearSystem:
        """The clean column under a unit of one term of an inlet."""
        rows, inflow = self.rows, self.fluxes.inflow(factor) * np.array(term.shares)
        start: Array = np.zeros(self.shape, self.real)
        start[:, [FREE, rows.fed] if term.feed.instant else [rows.inlet], 0] = inflow[:, None]
        return self.system(transport, start, fading=term.feed.fading)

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
        rows, state = self.rows, self.load_masses(produced=False)
        produces = any(load.produced for load in self.layout.loads)
        production = made if produces and (made := self.load_masses(produced=True)).any() else None
        read = np.zeros((len(state), 2 + rows.entries, times.size, x.size))
        summed = np.zeros((len(Sizes._fields), len(state), x.size))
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
            for plan, term in part.plans.items():
                if term is None:
                    system = self.system(transport, state, production)
                else:
                    system = self.response(transport, term, part.period.factor)
                latest = integrate(system, plan.schedule, self.level.steps[plan], savers, advance)
                summed += math.hypot(*plan.schedule.sizes.tolist()) * np.array(probes.sizes(latest))

            read[:, :, part.numbers] = readings.total[0][:count].transpose(1, 2, 0, 3)
            if ledger:
                ledger.close(totals, part.numbers)
            if ending.outputs:
                state = ending.total[0][0]
                state[:, [rows.inlet, rows.passed]] = 0  # these belong to one period's flow

        budgets = ledger.budgets(self.column) if ledger else None
        misplaced = self.layout.kinks.error(self.mesh.edges)
        found = [
            finish(one, times, x, kind, Folded(own[0], own[2 : 2 + one.entries], own[1]))
            for one, own in zip(self.column.each, read, strict=True)
        ]
        return ColumnRun(found, budgets, Sizes(*summed), misplaced, self.mesh.size)
