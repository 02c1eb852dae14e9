"""The stepper: Padé stages applied to a state, with everything but the free row eliminated.

A stage of the step h is y ← a y − 2 Re(c z), where (s − hA) z = y. The pools and tallies of z
follow from its free row w, cell by cell, so a stage costs one banded solve for w, and otherwise
time in proportion to the number of rows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..model.checks import Array, ComplexArray
from . import pade
from .banded import Divergence, Factors
from .reactions import FREE, Reactions
from .reconstruction import Stencil

# These only affect speed, and were set by timing.
_BATCH_VALUES = 240_000
"""States are handed over in batches of about this many values, which stay in the cache."""
_LONGEST_BATCH = 96
_DENSE_ROWS = 40
"""Up to this many rows, a dense product is faster than a sparse one."""

# The budget rests on these.
_LEAK = 5e-13
"""The share of the mass that rounding may make or lose in one march."""
_LEAST_LEAK = 2e-15
"""What a single solve can be held to: ten roundings."""
_POLISHES = 4
_LONGEST_REST = 8
"""The most solves between two checks of the mass, once checks are needed at all."""


class Transport:
    """The `flux` through each face, in the forms that the stages need."""

    def __init__(self, flux: Stencil) -> None:
        self.flux = flux

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Cell masses → face fluxes."""
        return self.flux.matrix(len(self.flux.cells) - 1)

    @cached_property
    def divergence(self) -> Divergence:
        """Cell masses → net outflow from each cell."""
        return Divergence(self.flux)


@dataclass(frozen=True, eq=False)
class System:
    """A linear problem with constant coefficients: y′ = Ay + `supply`, from y = `start`."""

    transport: Transport
    reactions: Sequence[Reactions]
    start: Array
    supply: Array | None = None


class _Elimination:
    """A stage within one medium: the load for the banded solve, and the new state from its w."""

    def __init__(self, rates: Reactions, stage: pade.Stage, h: float, supply: Array | None) -> None:
        a, c, s = stage
        self.cells, medium = rates.cells, rates.medium
        # In each pool, z = own × y + gain × w.
        own = 1 / (s + rates.loss * h)
        gain, load = rates.uptake * h * own, rates.release * own
        # What the sites take less what they return, written so that fast exchange does not cancel.
        self.shift = s / h + medium.free_decay + gain.sum() * (s / h + medium.adsorbed_decay)
        own[FREE], gain[FREE], load[FREE] = 0, 1, 1 / h
        tallies, tallied = slice(-len(rates.tallied), None), rates.tallied * (h / s)
        gain[tallies], counted = tallied @ gain, tallied * own

        self.load = load.view(float).reshape(-1, 2)
        keep = a - 2 * (c * own).real
        keep[tallies] = 1
        self.update = _update(keep, -2 * (c * counted).real, np.conj(-2 * c * gain))
        self.supplied: tuple[ComplexArray, Array] | None = None
        if supply is not None:  # it acts as an addition to y in the solve alone
            extra = supply[:, self.cells] * (h / s)
            solved = own[:, None] * extra
            solved[tallies] += counted @ extra
            self.supplied = load @ extra, -2 * (c * solved).real


def _update(keep: Array, counted: Array, gain: ComplexArray) -> Array | sparse.csr_array:
    """The matrix that takes a state, followed by Re w and Im w, to the next state."""
    rows, parts = keep.size, gain.view(float).reshape(-1, 2)
    if rows <= _DENSE_ROWS:
        matrix = np.hstack([np.diag(keep), parts])
        matrix[-len(counted) :, :rows] += counted
        return matrix
    tallies = sparse.vstack([sparse.csr_array((rows - len(counted), rows)), counted])
    return sparse.csr_array(sparse.hstack([sparse.diags_array(keep) + tallies, parts]))


class _Stage:
    """One Padé factor, factorised for one step size h."""

    def __init__(self, system: System, stage: pade.Stage, h: float, steps: int) -> None:
        self.parts = [_Elimination(rates, stage, h, system.supply) for rates in system.reactions]
        self.transport = system.transport
        self.load, self.shift = np.empty((2, system.start.shape[1]), dtype=complex)
        self.load_parts = self.load.view(float).reshape(-1, 2)
        for part in self.parts:
            self.shift[part.cells] = part.shift
        self.solve = Factors(self.transport.divergence, self.shift).solve
        # Rounding makes about ε √(stiffness) of mass in a solve. Small cells need watching.
        self.leak = max(_LEAK / steps, _LEAST_LEAK)
        stiffness = self.transport.divergence.unit / min(abs(part.shift) for part in self.parts)
        self.unwatched = 0.0 if 1e-16 * math.sqrt(stiffness) > self.leak / 4 else math.inf
        self.rest = 0

    def _polish(self, solution: ComplexArray) -> None:
        """Remove the mass that rounding makes, by residuals in flux form.

        The loss changes slowly from step to step, so each clean check earns a longer rest.
        """
        allowed = self.leak * np.abs(self.load).sum()
        self.unwatched, self.rest = self.rest, min(self.rest + 1, _LONGEST_REST)
        for _ in range(_POLISHES):
            parts = self.transport.matrix @ solution.view(float).reshape(-1, 2)
            flux = parts.view(complex)[:, 0]
            residual = self.load - self.shift * solution - (flux[1:] - flux[:-1])
            if abs(residual.sum()) <= allowed:
                return
            self.unwatched = self.rest = 0
            solution += self.solve(residual)

    def apply(self, state: Array, out: Array) -> None:
        """Advance `state` into `out`. Both have two spare rows at the end, for w."""
        for part in self.parts:
            np.matmul(state[:-2, part.cells].T, part.load, out=self.load_parts[part.cells])
            if part.supplied:
                self.load[part.cells] += part.supplied[0]
        solution = self.solve(self.load)
        self.unwatched -= 1
        if self.unwatched < 0:
            self._polish(solution)
        state[-2], state[-1] = solution.real, solution.imag
        for part in self.parts:
            if isinstance(part.update, np.ndarray):
                np.matmul(part.update, state[:, part.cells], out=out[:-2, part.cells])
            else:
                out[:-2, part.cells] = part.update @ state[:, part.cells]
            if part.supplied:
                out[:-2, part.cells] += part.supplied[1]


def march(system: System, h: float, count: int) -> Iterator[tuple[int, Array]]:
    """Apply `count` stages with the step h, and yield the states in batches, (k, rows, cells).

    Each batch comes with the number of its first state, where the start is 0, and is overwritten
    by the next. The states of every `pade.STAGES`-th number are those at whole steps.
    """
    stages = [_Stage(system, stage, h, count // pade.STAGES) for stage in pade.stages()]
    rows, cells = system.start.shape
    batch = max(1, min(_BATCH_VALUES // ((rows + 2) * cells), _LONGEST_BATCH, count))
    states = np.empty((batch + 1, rows + 2, cells))
    states[0, :rows] = system.start
    slots = list(states)
    for done in range(0, count, batch):
        size = min(batch, count - done)
        for i in range(size):
            stages[(done + i) % pade.STAGES].apply(slots[i], slots[i + 1])
        yield done + 1, states[1 : size + 1, :rows]
        states[0, :rows] = states[size, :rows]
