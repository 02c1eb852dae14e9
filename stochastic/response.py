"""The exact concentrations of many columns at the same times and depths, as a fit needs them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.checks import Array, ComplexArray
from ..model.column import Column, inlet_prescribes, start_values
from ..model.inlets import Inlet, Slug, feeds, inlet_level, lags
from .column import OVERHEAD, exact_column, steady_factor
from .column_kernels import form
from .column_quadrature import OneSite, quadrature_work
from .laplace.contour import Contour, Nodes
from .laplace.domain import Domain
from .laplace.history import History
from .laplace.steady import Drive, drives
from .laplace.sums import blocks

_RUNG = 2.0
"""Knees and delays are rounded up to powers of this, so that close trials share a contour."""
_KEPT = 1 << 22
"""The complex weights that are kept, over all contours: 64 MB."""
_TOL = 1e-6
"""A trial that cannot reach this is refused."""


class _Rule(NamedTuple):
    """Nodes, and W times their weights, (times, s)."""

    nodes: Nodes
    matrix: ComplexArray


@dataclass(frozen=True)
class _Inputs:
    """All that the drives' histories depend on."""

    inlet: Inlet
    produced: tuple[bool, ...]


def _rounded_up(value: float) -> float:
    return _RUNG ** math.ceil(math.log(value, _RUNG)) if value else 0.0


class Response:
    """Columns → their concentrations of one `kind` at the pairs of `times` and depths `x`.

    Most of an inversion depends only on the times and the inlet, and is kept from call to call.
    """

    def __init__(self, times: Array, x: Array | float, kind: str) -> None:
        self.times, self.x, self.kind = times, np.broadcast_to(x, times.shape), kind
        self._depths, self._depth_index = np.unique(self.x, return_inverse=True)
        self._last = float(times.max())
        self._inputs: _Inputs | None = None
        self._histories: list[Drive] = []
        self._rules: dict[tuple[History, Contour], _Rule] = {}
        self._sizes: dict[tuple[History, Contour], int] = {}

    def __call__(self, column: Column) -> Array:
        """The concentrations, (times,)."""
        factor = steady_factor(column, self._last)
        if factor is None:
            return self._afresh(column)
        domain, loads = Domain.of(column, factor), column.loads
        extent, jobs = domain.extent(self._depths, loads), []
        for drive in self._drives(column):
            exact = domain.contour(drive.history.horizon, extent)
            contour = Contour(exact.horizon, _rounded_up(exact.knee), _rounded_up(exact.delay))
            jobs.append((drive, contour))
        nodes = sum(self._size(drive.history, contour) for drive, contour in jobs)
        work = nodes * (self.times.size + self._depths.size + domain.rows(loads))
        if work > OVERHEAD and not all((d.history, c) in self._rules for d, c in jobs):
            medium = domain.media[0]
            if quadrature_work(column, medium, self._last, self.times.size) + OVERHEAD < work:
                return self._finished(column, self._by_quadrature(column, OneSite.of(medium)))
            if work > _KEPT:
                return self._afresh(column)
        values = np.zeros(self.times.size)
        for drive, contour in jobs:
            rule, total = self._rule(drive.history, contour), self.kind == "total"
            found = drive.transform(domain.at(rule.nodes.s), self._depths, self.kind, 1 + total)
            summed = found.sum(axis=0)
            if self._depths.size == 1:
                values += (rule.matrix @ summed[0]).real
            else:
                values += np.einsum("ts,ts->t", rule.matrix, summed[self._depth_index]).real
        return self._finished(column, values)

    def _drives(self, column: Column) -> list[Drive]:
        """The column's drives, with the histories of the last column if they are the same."""
        loads = column.loads
        inputs = _Inputs(column.inlet, tuple(load.produced for load in loads))
        if inputs != self._inputs:
            self._inputs, self._histories = inputs, drives(column, self.times)
            self._rules.clear()
            self._sizes.clear()
        return [drive.with_loads(loads) for drive in self._histories]

    def _size(self, history: History, contour: Contour) -> int:
        if (history, contour) not in self._sizes:
            self._sizes[history, contour] = contour.size(contour.reach(history.soonest))
        return self._sizes[history, contour]

    def _rule(self, history: History, contour: Contour) -> _Rule:
        if (history, contour) not in self._rules:
            nodes = contour.nodes(contour.reach(history.soonest))
            parts = [history.weights(b.s).values * b.weights for b in blocks(nodes, history.rows)]
            if sum(rule.matrix.size for rule in self._rules.values()) > _KEPT:
                self._rules.clear()
            self._rules[history, contour] = _Rule(nodes, np.hstack(parts))
        return self._rules[history, contour]

    def _by_quadrature(self, column: Column, site: OneSite) -> Array:
        (feed,) = feeds(column.inlet)
        names = [form(column.boundary, "flux" if self.kind == "flux" else "resident")]
        names *= 2 if self.kind == "total" else 1
        slug, lag = isinstance(column.inlet, Slug), lags(self.times, feed.times)
        phases = site.response(names, slug, lag, self.x[:, None]) @ feed.jumps
        if inlet_prescribes(column.boundary, self.kind):
            phases[0, self.x == 0] = 0
        return np.asarray(phases.sum(axis=0))

    def _finished(self, column: Column, values: Array) -> Array:
        """The values with those that the inlet and the start prescribe."""
        if self._depths[0] == 0 and inlet_prescribes(column.boundary, self.kind):
            values += inlet_level(column.inlet, self.times) * (self.x == 0)
        if self._inputs and self._inputs.produced and (first := self.times == 0).any():
            free, sites = start_values(column, self.x[first], self.kind)
            values[first] = free + sites.sum(axis=0) * (self.kind == "total")
        return values

    def _afresh(self, column: Column) -> Array:
        """The values without anything kept: on a grid, or if it is sparse, depth by depth."""
        times, time_index = np.unique(self.times, return_inverse=True)
        if times.size * self._depths.size <= max(_KEPT // 16, self.times.size):
            found = exact_column(column, times, self._depths, self.kind, _TOL)
            return found.concentration[time_index, self._depth_index]
        values = np.empty(self.times.size)
        for depth in self._depths:
            here = self.x == depth
            found = exact_column(column, self.times[here], np.array([depth]), self.kind, _TOL)
            values[here] = found.concentration[:, 0]
        return values
