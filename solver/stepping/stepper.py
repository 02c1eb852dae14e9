"""A march: the stages of equal steps, one after another, in slots that `elimination` describes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.checks import Array, ComplexArray
from ..space.reconstruction import WIDTH, Stencil
from .banded import BandedLU, Divergence
from .births import Births, Parentage
from .elimination import Elimination, slot_columns
from .reactions import FREE, Reactions

# These only affect speed, and were set by timing.
_BATCH_VALUES = 240_000
"""States are handed over in batches of about this many values, which stay in the cache."""
_MANY_BATCHES, _LEAST_ACTIVE, _WIDENING = 40, 100, 1.2
"""A march of so many batches starts on this many empty cells, and widens by this factor."""

# The budget rests on these.
_NOTHING = 1e-20
"""Beside the largest mass in a cell, what may be lost past the active cells in a stage."""
_LEAK = 5e-13
"""The share of the mass that rounding may make or lose in one march."""
_LEAST_LEAK = 2e-15
"""What a single solve can be held to: ten roundings."""
_CORRECTIONS = 4
_SETTLED = 1e-11
"""A correction this small beside the answer leaves about its square, past extended precision."""
_LONGEST_REST = 8
"""The most solves between two checks of the mass, once checks are needed at all."""

_Filler = Callable[[list[int], dict[int, Births]], None]
_Parentages = dict[int, list[Parentage]]


@dataclass(frozen=True, eq=False)
class FluxOperator:
    """The `flux` through each face, in the forms that the stages need."""

    flux: Stencil

    @cached_property
    def divergence(self) -> Divergence:
        """Cell masses → net outflow from each cell."""
        return Divergence(self.flux)

    @cached_property
    def gain(self) -> Array:
        """Weights on the cell masses for the flux through the first face less that of the last."""
        cells, weights = self.flux
        found = np.zeros(len(cells) - 1)
        np.add.at(found, cells[0], weights[0])
        np.subtract.at(found, cells[-1], weights[-1])
        return found


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """A linear problem with constant coefficients: y′ = Ay + `production`, from y = `start`."""

    transport: FluxOperator
    reactions: Sequence[Sequence[Reactions]]
    """Those of each solute, in each layer: (layers, solutes)."""
    start: Array
    production: Array | None = None


class _WatchedSolve:
    """A solve that removes the mass which its rounding makes, by residuals in flux form.

    The loss changes slowly from step to step, so each clean check earns a longer rest.
    """

    def __init__(self, transport: FluxOperator, factors: BandedLU, leak: float) -> None:
        self.transport, self.factors, self.leak = transport, factors, leak
        self.unwatched = self.rest = 0

    def __call__(self, values: ComplexArray, stride: int, first: int) -> None:
        self.unwatched -= 1
        if self.unwatched >= 0:
            self.factors.solve(values, stride, first)
            return
        self.unwatched, self.rest = self.rest, min(2 * self.rest + 1, _LONGEST_REST)
        w = values[first::stride][: self.factors.shift.size]
        rhs = w.copy()
        allowed = self.leak * np.abs(rhs).sum()
        self.factors.solve(values, stride, first)
        for _ in range(_CORRECTIONS):
            transported = rhs - self.factors.shift * w
            if abs(transported.sum() + self.transport.gain.dot(w)) <= allowed:
                return
            self.unwatched = self.rest = 0
            residual = transported - np.diff(self.transport.flux.apply(w))
            residual[self.factors.cells :] = 0
            self.factors.solve(residual)
            w += residual


class _ExtendedSolve:
    """A solve in extended precision: double-precision ones, corrected by its own residuals."""

    def __init__(self, transport: FluxOperator, factors: BandedLU) -> None:
        self.flux, self.factors = transport.flux, factors

    def __call__(self, values: ComplexArray, stride: int, first: int) -> None:
        w = values[first::stride][: self.factors.shift.size]
        rhs = w.copy()
        residual, w[:] = rhs, 0
        for _ in range(1 + _CORRECTIONS):
            correction = residual.astype(complex)
            correction[self.factors.cells :] = 0
            self.factors.solve(correction)
            w += correction
            if abs(correction).max() <= _SETTLED * abs(w).max():
                return
            residual = rhs - self.factors.shift * w - np.diff(self.flux.apply(w))


class _Stepper:
    """The stages of one `solute` in one march, factorised for its `steps` of the size h."""

    def __init__(
        self, system: LinearSystem, h: float, stages: int, steps: int, solute: int
    ) -> None:
        self.transport = system.transport
        production = None if system.production is None else system.production[solute]
        if production is not None and not production.any():
            production = None
        self.parts = [Elimination(r[solute], h, stages, production) for r in system.reactions]
        self.number = self.parts[0].shift.dtype
        """The complex type of the right-hand sides."""
        shifts = np.empty((stages, system.start.shape[2]), self.number)
        for part in self.parts:
            shifts[:, part.cells] = part.shift
        self.factors = self.transport.divergence.factorised(shifts)
        # Rounding makes about ε √(stiffness) of mass in a solve. Small cells need watching.
        self.leak = max(_LEAK / steps, _LEAST_LEAK)
        least = min(abs(shift) for part in self.parts for shift in part.shift.flat)
        stiffness = self.transport.divergence.unit / least
        self.watched = 1e-16 * math.sqrt(stiffness) > self.leak / 2

    def _solver(self, factors: BandedLU) -> Callable[[ComplexArray, int, int], None]:
        if self.number != np.complex128:
            return _ExtendedSolve(self.transport, factors)
        return _WatchedSolve(self.transport, factors, self.leak) if self.watched else factors.solve

    def filler(self, store: Array, cells: int) -> _Filler:
        """A function that fills the next few slots of the `store` from its first, in these cells.

        It takes the stage of each, and the births in any layer that has them.
        """
        solves = [self._solver(factors.leading(cells)) for factors in self.factors]
        values, stride = store.view(self.number).ravel(), store.shape[2] // 2
        offsets = range(stride - 1, values.size, stride * store.shape[1])  # each slot's first
        layers = [store[:, :cells][:, part.cells] for part in self.parts]
        updates = [(*p.updater(), list(own)) for p, own in zip(self.parts, layers, strict=True)]

        def fill(stages: list[int], born: dict[int, Births]) -> None:
            before, after = [], []
            for layer, gain in born.items():
                before.append((layers[layer].view(self.number)[:, :, -1], gain.rhs))
                if gain.slots is not None:
                    after.append((layers[layer][1:], gain.slots))
            for i, stage in enumerate(stages):
                for rhs, more in before:
                    np.add(row := rhs[i], more[i], row)
                solves[stage](values, stride, offsets[i])
                for update, arguments, slots in updates:
                    update(slots[i], arguments[stage], slots[i + 1])
                for following, added in after:
                    np.add(slot := following[i], added[i], slot)

        return fill


def _parentages(system: LinearSystem, steppers: Sequence[_Stepper], h: float) -> _Parentages:
    """Those of each solute, in the layers where any is born."""
    found: _Parentages = {}
    for layer, rates in enumerate(system.reactions):
        if any(own.parents for own in rates):
            earlier = found[layer] = []
            for stepper, own in zip(steppers, rates, strict=True):
                earlier.append(Parentage(stepper.parts[layer], h, own.parents, earlier))
    return found


def _fill(
    fillers: Sequence[_Filler], parentages: _Parentages, slots: Array, stages: list[int]
) -> None:
    """Take all the solutes through some `stages`, parents first, in these `slots`."""
    gains: dict[int, list[Births | None]] = {layer: [] for layer in parentages}
    for solute, fill in enumerate(fillers):
        born = {}
        for layer, earlier in gains.items():
            earlier.append(gain := parentages[layer][solute].births(slots, stages, earlier))
            if gain:
                born[layer] = gain
        fill(stages, born)


def _first_active(system: LinearSystem, batches: int) -> int:
    """The cells that a march begins with. A short march would not repay the search for fewer."""
    cells: int = system.start.shape[2]
    if batches < _MANY_BATCHES or system.production is not None:
        return cells
    loaded = np.flatnonzero(system.start.any(axis=(0, 1))).max(initial=0)
    return min(cells, int(loaded) + _LEAST_ACTIVE)


def _spills(slots: Array) -> bool:
    """Whether solute has reached the last cells of any of these slots."""
    edge, peak = abs(slots[:, :, -WIDTH:, FREE]).max(), abs(slots[:, -1, :, FREE]).max()
    return bool(edge > _NOTHING * peak)


def march(system: LinearSystem, h: float, stages: int, count: int) -> Iterator[tuple[int, Array]]:
    """Apply `count` stages, of which a step h has `stages`, and yield the states in batches.

    Each batch, (k, solutes, rows, cells), comes with the number of its first state, where the start
    is 0, and is overwritten by the next.

    Only the cells that solute has reached are active. A batch that spills past them is done again.
    """
    solutes, rows, cells = system.start.shape
    steppers = [_Stepper(system, h, stages, count // stages, i) for i in range(solutes)]
    values = (2 * solutes - 1) * slot_columns(rows) * cells  # births take about a slot's room
    batch = max(1, min(_BATCH_VALUES // values, count))
    store = np.empty((solutes, batch + 1, cells, slot_columns(rows)), system.start.dtype)
    active = _first_active(system, count // batch)
    store[:, 0] = store[:, :, active:] = 0
    for i, stepper in enumerate(steppers):
        for part in stepper.parts:
            part.begin(system.start[i], store[i, 0])
    parentages, rhs = _parentages(system, steppers, h), store[:, 0, :, -2:]
    fillers = [stepper.filler(store[i], active) for i, stepper in enumerate(steppers)]
    for done in range(0, count, batch):
        size, unsolved = min(batch, count - done), rhs.copy() if active < cells else None
        some = [number % stages for number in range(done, done + size)]
        _fill(fillers, parentages, store[:, :size, :active], some)
        while active < cells and _spills(store[:, 1 : size + 1, :active]):
            active, rhs[:] = min(math.ceil(_WIDENING * active), cells), unsolved
            fillers = [stepper.filler(store[i], active) for i, stepper in enumerate(steppers)]
            _fill(fillers, parentages, store[:, :size, :active], some)
        seen = int(done > 0)  # a later batch starts from the last state of the one before
        yield done + seen, store[:, seen : size + 1, :, :rows].transpose(1, 0, 3, 2)
        if done + size < count:
            store[:, 0] = store[:, size]
