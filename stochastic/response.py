"""The exact concentrations of many columns at the same times and depths, as a fit needs them."""

import math
from bisect import insort
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.checks import Array, ComplexArray
from ..model.column import Column, inlet_prescribes, set_prescribed
from ..model.inlets import Inlet, Slug, feeds, lags
from ..model.loads import Load
from .column import OVERHEAD, exact_column, steady_factor
from .column_kernels import form
from .column_quadrature import OneSite, quadrature_work
from .laplace.contour import Contour
from .laplace.domain import Domain
from .laplace.history import History
from .laplace.steady import Drive, Job, drives, job
from .laplace.sums import blocks

_RUNG = 2.0
"""Knees and delays are rounded up to powers of this, so that close trials share a contour."""
_KEPT = 1 << 22
"""The complex weights that are kept, over all contours: 64 MB."""
_WASTE = 2.0
"""A kept rule serves a trial that needs no fewer nodes than it has, over this."""
_REUSE = 0.05
"""What using a kept weight costs, beside making it. These four numbers affect only speed."""
_GONE = 1e-15
"""A rule that was cut short serves a trial whose last term has fallen to this."""
_TOL = 1e-6
"""A trial that cannot reach this is refused."""


class _Rule(NamedTuple):
    """The nodes `s` of a `contour`, and W times their weights, (times, s)."""

    contour: Contour
    s: ComplexArray
    matrix: ComplexArray
    fading: float
    """|e^(st)| at the last node, at the soonest."""


@dataclass(frozen=True)
class _Inputs:
    """All that the drives' histories depend on."""

    inlet: Inlet
    produced: tuple[bool, ...]


def _rounded(contour: Contour) -> Contour:
    """A contour that serves wherever this one does, and that its neighbours share."""
    knee, delay = (
        value and _RUNG ** math.ceil(math.log(value, _RUNG))
        for value in (contour.knee, contour.delay)
    )
    return Contour(contour.horizon, knee, delay if delay < contour.horizon else math.inf)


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
        self._rules: dict[History, list[_Rule]] = {}
        self._sizes: dict[tuple[History, Contour], int] = {}
        self._spent: Counter[Contour] = Counter()

    def __call__(self, column: Column) -> Array:
        """The concentrations, (times,)."""
        factor = steady_factor(column, self._last)
        if factor is None or column.nonlinear or column.instant:
            return self._afresh(column)
        domain, loads = Domain.of(column, factor), column.loads
        extent, values = domain.extent(self._depths, loads), np.zeros(self.times.size)
        for drive in self._drives(column.inlet, loads):
            contour = domain.contour(drive.history.horizon, extent)
            found = self._by_kept_rule(drive, domain, contour)
            if found is None:
                wanted = job(drive, _rounded(contour), domain, self._depths, self.kind)
                each = drive.history.rows + self._depths.size + domain.rows(loads)
                if self._quadrature_pays(column, domain, wanted, each):
                    site = OneSite.of(domain.media[0])
                    return self._finished(column, self._by_quadrature(column, site))
                if wanted.size * (each - drive.history.rows + self.times.size) > _KEPT:
                    return self._afresh(column)
                rule = self._kept(wanted)
                found = self._summed(rule, self._transform(rule, drive, domain))
            values += found
        return self._finished(column, values)

    def _drives(self, inlet: Inlet, loads: tuple[Load, ...]) -> list[Drive]:
        """A column's drives, with the histories of the last column if they are the same."""
        inputs = _Inputs(inlet, tuple(load.produced for load in loads))
        if inputs != self._inputs:
            self._inputs, self._histories = inputs, drives(inlet, loads, self.times)
            self._rules, self._sizes, self._spent = {}, {}, Counter()
        return [drive.with_loads(loads) for drive in self._histories]

    def _by_kept_rule(self, drive: Drive, domain: Domain, contour: Contour) -> Array | None:
        """A drive's values by the shortest kept rule that is valid and not wasteful, if any is."""
        history, rounded = drive.history, _rounded(contour)
        if not (rules := self._rules.get(history)):
            return None
        if (history, rounded) not in self._sizes:
            self._sizes[history, rounded] = rounded.size(rounded.reach(history.soonest))
        for rule in rules:
            if rule.s.size > _WASTE * self._sizes[history, rounded]:
                break
            if rule.contour.knee >= contour.knee and rule.contour.delay >= rounded.delay:
                transform = self._transform(rule, drive, domain)
                if (
                    rule.fading < _GONE
                    or (
                        np.abs(transform[:, -1]) * rule.fading
                        <= _GONE * np.abs(transform).max(axis=1)
                    ).all()
                ):
                    return self._summed(rule, transform)
        return None

    def _quadrature_pays(self, column: Column, domain: Domain, wanted: Job, each: int) -> bool:
        """Whether it has so far cost less than this rule would, whose nodes cost so much `each`."""
        if (making := wanted.size * each) < OVERHEAD:
            return False
        work = quadrature_work(column, domain.media[0], self._last, self.times.size)
        if work == math.inf:
            return False
        self._spent[wanted.contour] += 1
        saving = work - _REUSE * making
        return making > _KEPT or self._spent[wanted.contour] * saving < making

    def _kept(self, wanted: Job) -> _Rule:
        """Make a rule, and keep it."""
        history, nodes = wanted.drive.history, wanted.contour.nodes(wanted.top)
        parts = [history.weights(b.s).values * b.weights for b in blocks(nodes, history.rows)]
        fading = math.exp(min(nodes.s[-1].real * history.soonest, 0))
        rule = _Rule(wanted.contour, nodes.s, np.hstack(parts), fading)
        if sum(one.matrix.size for rules in self._rules.values() for one in rules) > _KEPT:
            self._rules = {}
        insort(self._rules.setdefault(history, []), rule, key=lambda one: one.s.size)
        return rule

    def _transform(self, rule: _Rule, drive: Drive, domain: Domain) -> ComplexArray:
        """The transform of the wanted kind at a rule's nodes, (depths, s)."""
        total = self.kind == "total"
        found = drive.transform(domain.at(rule.s), self._depths, self.kind, 1 + total)
        return np.asarray(found[0] + found[1] if total else found[0])

    def _summed(self, rule: _Rule, transform: ComplexArray) -> Array:
        if self._depths.size == 1:
            return np.asarray((rule.matrix @ transform[0]).real)
        return np.asarray(np.einsum("ts,ts->t", rule.matrix, transform[self._depth_index]).real)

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
        set_prescribed(column, self.times, self.x, self.kind, values)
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
