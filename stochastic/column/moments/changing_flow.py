"""The transform of a column's curve close to s = 0, under a flow that stops or changes.

Over one period, the transform of y follows from its states at the two ends. The last period has no
end, and its transform has a pole near p = 0, so here the outer contour passes to the left of 0.
"""

import math
from copy import copy

import numpy as np

from ....model.checks import ComplexArray
from ....model.plain import PlainProblem, Supply
from ....results.progress import progress
from ...laplace.contour import DAMPING, Contour
from ...laplace.domain import LayeredDomain
from ...laplace.sums import BromwichSums
from ..changing_flow import ChangingColumn
from ..flow_state import FlowState
from ..phase_rates import PhaseRates
from .steady_flow import InletPart

_ROOM = 8.0
"""The outer contour's strip takes up 1/_ROOM of the way to where G is singular or large, and the
pole strays by no more than 1/_ROOM of its half-width."""


class ChangingCurve:
    """The flux or resident concentration of the last solute, at a depth x > 0."""

    def __init__(self, column: PlainProblem, x: float, kind: str) -> None:
        domain = LayeredDomain.of(column)
        places = np.array([x])
        self.periods = column.flow.periods()
        last = np.array([self.periods[-1].start])
        travel = domain.extent(places, column.loads) / domain.kinetics[0].velocity
        horizon = _ROOM * max(travel, 2 * DAMPING / domain.crossover)
        horizon = max(horizon, float(column.flow.throughput(last)[0]))
        outer = Contour(horizon, domain.crossover, travel, shift=-2 * DAMPING / horizon)
        plan = ChangingColumn(column, outer, last, places)
        self.inlets = {
            supply: [InletPart(supply.inlet, part.start, part.end) for part in self.periods]
            for supply in column.supplies
        }
        self.histories: list[list[FlowState]] = [[state] for state in plan.states(places, kind)]
        with progress("temporal moments", total=plan.work) as advance:
            for period in plan.periods:
                for history in self.histories:
                    history.append(copy(history[-1]))
                    unread = BromwichSums(2, period.members.size, 2 * len(column.solutes))
                    for done in history[-1].advance(period, unread):
                        advance(done)
        kinetics = domain.kinetics[0]
        leaving = np.concatenate([one.leaving for one in kinetics.each])
        slowest = float(leaving[leaving > 0].min(initial=math.inf))
        stray = min(part.factor or 1 for part in self.periods) * DAMPING / horizon / _ROOM
        self.radius = min(
            slowest / _ROOM,
            stray / kinetics.retardation(_ROOM / slowest if slowest < math.inf else 1),
        )

    def _period(self, s: ComplexArray, history: list[FlowState], number: int) -> ComplexArray:
        """One forcing's transform over one period, with time from its start."""
        period, state = self.periods[number], history[number]
        rates = PhaseRates(state.layout, state.kinetics.at(s), period.factor, state.p)
        release, span = rates.release.mT, period.end - period.start
        moved, unmoved = release @ state.moved, release @ state.unmoved
        if span < math.inf:
            faded, after = np.exp(-s * span), history[number + 1]
            moved -= faded[:, None] * (release @ after.moved)
            unmoved -= faded * (release @ after.unmoved)
        produced = -np.expm1(-s * span) if span < math.inf else 1
        unmoved += release @ state.production * produced / s
        if isinstance(supply := state.forcing, Supply):
            fed = period.factor * self.inlets[supply][number].at(s, period.start)
            moved += np.outer(supply.shares, fed)[..., None]
        if isinstance(supply, Supply) or period.factor:
            moved, unmoved = moved + unmoved[..., None] * state.limit, 0 * unmoved
        still = (unmoved[:, None] / rates.uptake.matrix())[-1, 0]
        return np.asarray(rates.solved(moved)[-1] @ state.green[0, 0] + state.shape[0, 0] * still)

    def at(self, s: ComplexArray, origin: float, order: int, rising: bool) -> ComplexArray:
        """The transform of f c, or if the curve is `rising` of c, with time from `origin`."""
        # The lower half of the outer contour is the mirror image of the upper one.
        both, found = np.append(s, s.conj()), np.zeros(2 * s.size, dtype=complex)
        for number, period in enumerate(self.periods):
            if rising or period.factor:
                weight = np.exp(-both * (period.start - origin)) * (1 if rising else period.factor)
                found += weight * sum(self._period(both, one, number) for one in self.histories)
        return np.asarray((found[: s.size] + found[s.size :].conj()) / 2)
