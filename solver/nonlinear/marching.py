"""A march through all intervals on one level, with a new mesh whenever the steps ask for one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from ...model.errors import AccuracyError, LimitError
from ...model.messages import argument
from ...results.progress import progress
from .bdf import DEPTH, Clock, Interval, Memory, march
from .domain import LineDomain
from .error_weights import ErrorNorm
from .remeshing import adapted, cell_masses, centre_values, moved_masses
from .stencils import Cells, Operator
from .system import TALLIES, ErrorWeights, JacobianLU, Local, OdeSystem

MAX_STATE = 5_000_000
"""Cells × rows."""

_FIRST_STEP = 1e-6
"""As a share of the interval. It only affects speed."""
_AT_ONCE = 1_000_000
"""The cells × steps between two looks at the progress and Ctrl-C, and the values saved at once."""
_PATIENCE, _WORTH = 300, 0.85
"""After so many steps, and then twice as many, cells are joined if that leaves this share of
them, or rids the mesh of its finest."""
_TRIAL_EVERY, _SMOOTH = 1000, 0.1
"""After so many steps, cells with less than this share of the allowed error are joined on trial."""
_AT_THE_INLET = 32
"""But not so many cells at the inlet, whose gradient is far more sensitive than their errors."""
_MOST_ROUNDS = 100
"""Of halving the cells at the start."""
_FORESIGHT = 0.3
"""Past this share of the limit on work, the rest is projected, so that a refusal comes early."""
_LEAST_STEP = 1e-14
"""Beside the time since the last switch. A smaller step hardly changes that."""

Assemble = Callable[[Cells, float], Operator]
"""The operator on a mesh, at a factor of the flow."""


@dataclass(frozen=True, eq=False)
class IntervalPlan:
    """An `interval` at a `factor` of the flow, its `norm`, and the `numbers` of its outputs."""

    interval: Interval
    factor: float
    norm: ErrorNorm
    numbers: Indices


class Snapshots(NamedTuple):
    """The states at some outputs of one `plan`, which share a mesh."""

    plan: IntervalPlan
    numbers: Indices
    cells: Cells
    values: Array
    """(outputs, rows, cells)."""
    masses: Array
    tallies: Array
    """(outputs, tallies)."""


class March:
    """Carries the `domain`'s start from some first `cells` through time.

    `most_work` limits the cells × steps.
    """

    def __init__(
        self, domain: LineDomain, cells: Cells, assemble: Assemble, most_work: float
    ) -> None:
        self.domain, self.assemble, self.most_work = domain, assemble, most_work
        self.cells, self.steps, self.work = cells, 0, 0.0
        self.first = cells
        """The cells that the start was laid on."""
        self._next_trial = _TRIAL_EVERY
        self._water = domain.water[domain.pieces]

    def _build(self, cells: Cells, factor: float) -> None:
        domain = self.domain
        if cells.lineage.size * domain.rows > MAX_STATE:
            raise LimitError(
                f"this needs {cells.lineage.size:,} cells of {domain.rows:,} values, past the "
                f"limit of {MAX_STATE:,} in all; ask for a larger {argument('tol')}"
            )
        self.cells, operator = cells, self.assemble(cells, factor)
        production = domain.state(cells, operator.mass, produced=True)
        outlet = int(cells.edges.searchsorted(domain.outlet))
        room = Local.of_size(cells.centres.size), JacobianLU.of_size(cells.centres.size)
        self.system = OdeSystem(operator, domain.sorption, cells.bounds, outlet, production, *room)

    def _memory(self, readings: int) -> Memory:
        size = self.history.shape[1]
        saved = np.zeros((min(readings, 1 + _AT_ONCE // size), size))
        errors, spread, near = np.ones((3, self.cells.centres.size))
        weights = ErrorWeights(spread, near, np.zeros(size))
        return Memory(self.history, saved, errors, weights, *np.zeros((3, size)))

    def _errors_now(self, norm: ErrorNorm) -> Array:
        """The errors of the cells if they were read now, as multiples of what is allowed."""
        now, clock = Interval(1.0, 0.0, 0.0, 0.0, np.zeros(0), horizon=0.0), Clock(0.0, 1.0, 1, 0)
        memory = self._memory(0)
        march(self.system, self.cells.edges, norm, now, clock, memory, 1)
        return memory.errors

    def _set_start(self, plan: IntervalPlan) -> None:
        """Set the start, on cells that resolve it. They are never joined: slow sites keep it."""
        for _ in range(_MOST_ROUNDS):
            start = self.domain.state(self.cells, self.system.operator.mass, produced=False)
            self.history = np.zeros((DEPTH, start.size))
            self.history[0] = start
            if not start.any() or not (errors := self._errors_now(plan.norm)).max() > 1:
                return
            cells = adapted(self.cells, errors)
            self.first = cells._replace(lineage=np.ones_like(cells.lineage))
            self._build(self.first, plan.factor)
        raise AccuracyError(
            f"the start is too sharp to resolve; ask for a larger {argument('tol')}"
        )

    def _remesh(self, new: Cells, factor: float) -> None:
        old, mass, history = self.cells, self.system.operator.mass, self.history
        self._build(new, factor)
        values = np.ascontiguousarray(history[:, :-TALLIES]).reshape(-1, mass.shape[1])
        masses = moved_masses(old, self._water, values, cell_masses(mass, values), new.edges)
        moved = centre_values(self.system.operator.mass, masses).reshape(DEPTH, -1)
        self.history = np.concatenate([moved, history[:, -TALLIES:]], axis=1)

    def _without_noise(self, errors: Array, plan: IntervalPlan) -> Array:
        """The cells' `errors`, but 0 wherever a trial shows that joined cells would do.

        Slow sites keep the noise of earlier meshes, which looks like a feature but does not grow
        when cells are joined. It would keep small cells all along a front's way, and in those the
        steps of high order are stable only if they are short.
        """
        cells, system, history = self.cells, self.system, self.history
        smooth = (errors < _SMOOTH) & (np.arange(errors.size) >= _AT_THE_INLET)
        self._remesh(adapted(cells, np.where(smooth, 0.0, errors)), plan.factor)
        joined = self._errors_now(plan.norm)[self.cells.edges.searchsorted(cells.centres) - 1]
        self.cells, self.system, self.history = cells, system, history
        self._next_trial = self.steps + _TRIAL_EVERY
        return np.where(smooth & (joined < _SMOOTH), 0.0, errors)

    def _snapshots(self, plan: IntervalPlan, numbers: Indices, states: Array) -> Snapshots:
        mass, shape = self.system.operator.mass, (numbers.size, self.domain.rows, -1)
        values = np.ascontiguousarray(states[:, :-TALLIES]).reshape(-1, mass.shape[1])
        masses = cell_masses(mass, values).reshape(shape)
        tallies = states[:, -TALLIES:]
        return Snapshots(plan, numbers, self.cells, values.reshape(shape), masses, tallies)

    def _count_work(self, steps: int, clock: Clock, done: float) -> None:
        """Count the work, and refuse to go on if the share `done` has taken too much of it."""
        self.steps += steps
        self.work += steps * self.cells.lineage.size * self.domain.cost
        # Fronts pass, and steps then grow, so the projection is trusted only to a factor.
        if self.work > self.most_work * min(1, _FORESIGHT + 10 * done):
            raise LimitError(
                f"this needs more than the limit of {self.most_work:,.0f} cells × steps, because "
                f"its fronts are so sharp or so many; ask for a larger {argument('tol')}, or for "
                "fewer times or depths"
            )
        if not clock.step > _LEAST_STEP * clock.time + 1e-200:
            raise AccuracyError(
                "the steps became too small for double precision; ask for a larger "
                f"{argument('tol')}"
            )

    def _step(
        self, plan: IntervalPlan, report: Callable[[int, Clock], None]
    ) -> Iterator[Snapshots]:
        interval, numbers, norm = plan.interval, plan.numbers, plan.norm
        clock = Clock(0.0, _FIRST_STEP * interval.duration, 1, 0)
        self.history[1:], patience = 0, _PATIENCE
        while clock.time < interval.duration or numbers.size:
            memory, cells = self._memory(numbers.size), self.cells.centres.size
            most = min(patience, 10 + _AT_ONCE // cells)
            reached, count, steps, outgrown = march(
                self.system, self.cells.edges, norm, interval, clock, memory, most
            )
            clock = Clock(*reached)
            report(steps, clock)
            if count:
                yield self._snapshots(plan, numbers[:count], memory.saved[:count])
                interval = interval._replace(readings=interval.readings[count:])
                numbers = numbers[count:]
            if outgrown or (steps >= most and self.system.operator.roughness.size):
                errors = memory.errors
                if self.steps >= self._next_trial:
                    errors = self._without_noise(errors, plan)
                new, patience = adapted(self.cells, errors), 2 * most
                finest = np.diff(self.cells.edges).min() / np.diff(new.edges).min()
                if outgrown or min(new.centres.size / cells, finest) < _WORTH:
                    self._remesh(new, plan.factor)
                    patience = _PATIENCE
            else:
                patience = 2 * most

    def run(self, plans: Sequence[IntervalPlan]) -> Iterator[Snapshots]:
        """The states at all the outputs, in order of time."""
        total, before, shown = sum(plan.interval.duration for plan in plans), 0.0, 0.0

        def report(steps: int, clock: Clock) -> None:
            nonlocal shown
            advance(before + clock.time - shown)
            shown = before + clock.time
            self._count_work(steps, clock, shown / total)

        with progress("stepping", total) as advance:
            for number, plan in enumerate(plans):
                if not number or plan.factor != plans[number - 1].factor:
                    self._build(self.cells, plan.factor)
                if not number:
                    self._set_start(plan)
                yield from self._step(plan, report)
                before += plan.interval.duration
