"""A column under a flow that stops or changes: its state, carried from period to period."""

import math
from collections.abc import Iterator

import numpy as np

from ...model.checks import Array
from ...model.column import inlet_prescribes
from ...model.inlets import feeds
from ...model.plain import PlainProblem
from ...results.progress import progress
from ..laplace.contour import Contour
from ..laplace.domain import Forcing, LayeredDomain
from ..laplace.sums import PRODUCTS, BromwichSums, check_work, rule_error
from .flow_state import FlowState, period_plans
from .inversion import Phases

_FAR = 1e34
"""How far past the problem's own rates p is followed: until the terms of a nudge have faded."""
_NUDGE = 1e-15
"""A depth on a spike is moved past it by this share of the shortest length of dispersion."""
_CARRIED = 1e-13
"""What each period adds to the estimate, over the largest value, for rounding in the state."""
_GREEN = 1 << 20
"""Depths × values of p that are held at once. It affects only memory."""
_DIVISIONS = 3
"""Entries of the matrix between p and s that cost as much as one complex exponential."""
_PRODUCTS_PER_SITE, _PRODUCTS_PER_DEPTH = 3, 8


class ChangingColumn:
    """A column of one medium without molecular diffusion, on an `outer` contour in p."""

    def __init__(self, column: PlainProblem, outer: Contour, times: Array, x: Array) -> None:
        self.column, self.domain, self.x = column, LayeredDomain.of(column), x
        self.periods = period_plans(column, self.domain, outer, times)
        self.forcings: list[Forcing] = [one for one in column.supplies if feeds(one.inlet)]
        self.forcings += column.loads
        kinetics, rows = self.domain.kinetics[0], self.domain.results
        rates = (period.rate(kinetics) for period in self.periods)
        self.rate = max(outer.crossover, 1 / outer.horizon, *rates)
        sizes = [2 * period.contour.size(period.top) for period in self.periods]
        self.work, size = sum(sizes) * len(self.forcings), outer.size(_FAR * self.rate)
        products = _PRODUCTS_PER_SITE * kinetics.sites + _PRODUCTS_PER_DEPTH * x.size
        check_work(size, self.work * len(column.solutes) * (1 / _DIVISIONS + products / PRODUCTS))
        check_work(max(sizes, default=0), 2 * rows * times.size * x.size / PRODUCTS)
        self.nodes = outer.nodes(_FAR * self.rate)

    def states(self, x: Array, kind: str) -> list[FlowState]:
        """The inlet and each load at t = 0, as they are seen at these depths."""
        spikes = [spike.position for load in self.column.loads for spike in load.profile.spikes]
        shortest = math.sqrt(self.domain.kinetics[0].dispersion / self.rate)
        past = np.where(np.isin(x, spikes), np.nextafter(x, math.inf) + _NUDGE * shortest, x)
        found = [
            FlowState(f, self.domain, self.nodes, past, kind, self.rate) for f in self.forcings
        ]
        for state in found:
            state.zero_free_phase((x == 0) & inlet_prescribes(self.column.boundary, kind))
        return found

    def parts(self) -> Iterator[slice]:
        """The depths, in parts that fit in memory."""
        size = max(1, _GREEN // self.nodes.s.size)
        return (slice(first, first + size) for first in range(0, self.x.size, size))


def changing_column(column: PlainProblem, times: Array, x: Array, kind: str) -> Phases:
    """Both phases at every time and depth."""
    domain, last = LayeredDomain.of(column), float(times.max())
    throughput = float(column.flow.throughput([last])[0]) or column.pore_volume
    travel = domain.extent(x, column.loads) / domain.kinetics[0].velocity
    plan = ChangingColumn(column, Contour(throughput, domain.crossover, travel), times, x)
    rows, solutes = domain.results, len(column.solutes)
    values, errors = np.zeros((rows, times.size, solutes, x.size)), np.zeros((2, solutes))
    with progress("exact solution", total=plan.work * len(list(plan.parts()))) as advance:
        for part in plan.parts():
            states = plan.states(x[part], kind)
            for period in plan.periods:
                sums = BromwichSums(rows, period.members.size, 2 * solutes * x[part].size)
                for state in states:
                    for done in state.advance(period, sums):
                        advance(done)
                if period.members.size:
                    found = sums.values.reshape(rows, period.members.size, solutes, -1)
                    values[:, period.members, :, part], halved = np.split(found, 2, axis=3)
                    inner = sums.errors(domain.conditioning()).reshape(2, solutes, -1)
                    errors = np.maximum(
                        errors, inner.max(axis=2) + rule_error(halved[:2]).max(axis=2)
                    )
    levels = np.abs(values[:2]).max(axis=(1, 3), initial=column.level)
    errors += _CARRIED * len(plan.periods) * levels
    return Phases(values.reshape(rows, times.size, -1), errors)
