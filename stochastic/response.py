"""The exact concentrations of many columns at the same times and depths, as a fit needs them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import fields
from operator import attrgetter

import numpy as np

from ..model.checks import Array
from ..model.column import Column, depths, inlet_prescribes, set_prescribed
from ..model.inlets import Inlet, Pulse, Slug, Step, feeds, lags
from .column import exact_column, obstacle, steady_factor
from .column_kernels import form
from .column_quadrature import OneSite, quadrature_work
from .laplace.contour import Contour
from .laplace.domain import Domain
from .laplace.rulebook import KEPT, Rulebook
from .laplace.runs import Cause
from .laplace.stack import Stack
from .laplace.steady import Job
from .laplace.two_phases import has_two_phases, two_phases

Solver = Callable[[Column, Array, Array], Array]
"""A column, times and depths → the concentrations at those pairs."""

_STEP, _SLUG = Step(), Slug()
_TOL = 1e-6
"""A trial that cannot reach this is refused."""
_MAKING, _TRANSFORM, _SUMMING, _QUADRATURE = 0.3, 6.0, 0.02, 2e4
"""Costs in complex exponentials, which affect only speed. A node's: to make for one time, to
transform, and to sum for one time. And a quadrature's, before its first value."""

_conditions = attrgetter(*(f.name for f in fields(Column) if f.name not in ("medium", "inlet")))


def _in_proportion(column: Column) -> tuple[float, Inlet]:
    """A factor and an inlet that give the same curve. Trials of several levels share the inlet."""
    match None if column.loads else column.inlet:
        case Step(level):
            return level, _STEP
        case Slug(dose):
            return dose, _SLUG
        case Pulse(duration, level) if level != 1:
            return level, Pulse(duration)
    return 1.0, column.inlet


class Response:
    """Columns → their concentrations of one `kind` at the pairs of `times` and depths `x`.

    Columns that differ only in their media are inverted together. Most of an inversion depends
    only on the times and the inlet, and is kept from call to call. A column that has no exact
    solution goes to the `inexact` solver, or without one is refused.
    """

    def __init__(
        self, times: Array, x: Array | float, kind: str, inexact: Solver | None = None
    ) -> None:
        self.times, self.x, self.kind = times, np.broadcast_to(x, times.shape), kind
        distinct, self._time_index = np.unique(times, return_inverse=True)
        self._depths, self._depth_index = np.unique(self.x, return_inverse=True)
        self._rulebook, self._last = Rulebook(distinct, self._depths, kind), float(distinct[-1])
        self._inexact, self._spent = inexact, Counter[Contour]()

    def __call__(self, columns: Sequence[Column], start: float = 0.0) -> Array:
        """The concentrations, (columns, times), if the columns begin at the time `start`."""
        alike: dict[tuple[Inlet, Hashable], dict[int, float]] = defaultdict(dict)
        for i, column in enumerate(columns):
            size, inlet = _in_proportion(column)
            kinds = [(s.top, s.medium.isotherm, s.medium.instant_sorption) for s in column.strata]
            alike[inlet, (_conditions(column), *kinds)][i] = size
        values = np.empty((len(columns), self.times.size))
        for (inlet, _), sizes in alike.items():
            members = list(sizes)
            found = self._alike([columns[i] for i in members], inlet, [*sizes.values()], start)
            if len(alike) == 1:
                return found
            values[members] = found
        return values

    def _alike(
        self, columns: Sequence[Column], inlet: Inlet, sizes: Sequence[float], start: float
    ) -> Array:
        """Columns that differ only in their media, and in the `sizes` of one `inlet`."""
        first, lag = columns[0], np.maximum(self.times - start, 0)
        if self._depths[-1] > first.end:
            depths(first, self._depths)  # refuses them
        factor = steady_factor(first, max(self._last - start, 0))
        scattered = self._rulebook.runs.times.size * self._depths.size * len(columns) > KEPT
        if scattered and len(columns) > 1:
            return np.vstack([self([column], start) for column in columns])
        if factor is None or first.nonlinear or first.instant or scattered:
            return np.array([self._afresh(column, lag) for column in columns])
        stack, apart = Stack([Domain.of(column, factor) for column in columns]), {}

        def declines(trial: int, wanted: Job) -> bool:
            if trial not in apart:
                found = self._otherwise(columns[trial], stack.domains[trial], wanted, lag)
                apart.update({} if found is None else {trial: found})
            return trial in apart

        grid = self._rulebook.invert(stack, Cause(start, inlet, first.loads), declines)
        values: Array = (grid[self._time_index, self._depth_index] * sizes).T
        if first.loads or self._depths[0] == 0:
            for row, column in zip(values, columns, strict=True):
                set_prescribed(column, lag, self.x, self.kind, row)
        for trial, found in apart.items():
            values[trial] = found
        return values

    def _otherwise(self, column: Column, domain: Domain, wanted: Job, lag: Array) -> Array | None:
        """The values by another route, if the wanted rule is too large or has not yet paid.

        It has paid once the trials that wanted it would have saved the cost of making it.
        """
        rows = self._rulebook.runs.offsets.size + wanted.drive.history.rows
        too_large = wanted.size * (rows + self._depths.size + domain.rows(column.loads)) > KEPT
        if (making := wanted.size * rows * _MAKING) < _QUADRATURE and not too_large:
            return None
        work = quadrature_work(column, domain.media[0], wanted.contour.horizon, lag.size)
        if work == math.inf:
            return self._afresh(column, lag) if too_large else None
        self._spent[wanted.contour] += 1
        saving = _QUADRATURE + work - wanted.size * (_TRANSFORM + _SUMMING * lag.size)
        if too_large or self._spent[wanted.contour] * saving < making:
            return self._by_quadrature(column, OneSite.of(domain.media[0]), lag)
        return None

    def _by_quadrature(self, column: Column, site: OneSite, lag: Array) -> Array:
        (feed,) = feeds(column.inlet)
        names = [form(column.boundary, "flux" if self.kind == "flux" else "resident")]
        names *= 2 if self.kind == "total" else 1
        slug = isinstance(column.inlet, Slug)
        phases = site.response(names, slug, lags(lag, feed.times), self.x[:, None]) @ feed.jumps
        if inlet_prescribes(column.boundary, self.kind):
            phases[0, self.x == 0] = 0
        set_prescribed(column, lag, self.x, self.kind, values := phases.sum(axis=0))
        return np.asarray(values)

    def _afresh(self, column: Column, lag: Array) -> Array:
        """The values without anything kept: on a grid, or if it is sparse, depth by depth."""
        if self._inexact and obstacle(column, lag):
            return self._inexact(column, lag, self.x)
        times, time_index = np.unique(lag, return_inverse=True)
        if times.size * self._depths.size <= max(KEPT // 16, lag.size):
            return self._on_a_grid(column, times)[time_index, self._depth_index]
        values = np.empty(lag.size)
        for depth in self._depths:
            here = self.x == depth
            found = exact_column(column, lag[here], np.array([depth]), self.kind, _TOL)
            values[here] = found.concentration[:, 0]
        return values

    def _on_a_grid(self, column: Column, times: Array) -> Array:
        x, found = self._depths, None
        if not steady_factor(column, times[-1]) and has_two_phases(column, x):
            found = two_phases(column, times, x, self.kind)
        if found is None:
            return exact_column(column, times, x, self.kind, _TOL).concentration
        return found
