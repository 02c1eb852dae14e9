"""Time stepping of the cell masses, with the adsorbed phase eliminated from each solve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..model.checks import Array, ComplexArray
from ..model.medium import Medium
from . import pade
from .banded import Divergence, Factors
from .reconstruction import Stencil

FREE, ADSORBED, STORE, FREE_SUM, ADSORBED_SUM, STORE_SUM = range(6)
"""The rows of a state. The last three are time integrals of the first three, for the budget."""
ROWS = 6
_BATCH_CELLS = 30_000
Recorder = Callable[[Array], Array]
"""A linear map from states, (k, ROWS, cells), to what is kept of them, (k, values)."""


@dataclass(frozen=True)
class System:
    """F′ = −div flux(F) − (λ + k_F) F + μA + γS,  A′ = λF − (μ + k_A) A,  S′ = −ρS.

    The store S feeds the free phase at the rate γ = `release` and runs down at ρ = `depletion`.
    It is a column's inlet, or the part of a source that has been adsorbed from the start.
    """

    medium: Medium
    flux: Stencil
    free: Array
    store: Array
    release: float
    depletion: float

    @cached_property
    def flux_matrix(self) -> sparse.csr_array:
        """Cell masses → face fluxes."""
        return self.flux.matrix(self.free.size)

    @cached_property
    def divergence(self) -> Divergence:
        """Cell masses → net outflow from each cell."""
        return Divergence(self.flux)


class _Stage:
    """One Padé factor, factorised for one step size h."""

    def __init__(self, system: System, stage: pade.Stage, h: float, steps: int) -> None:
        a, c, s = stage
        medium = system.medium
        lam, mu = medium.adsorption_rate * h, medium.desorption_rate * h
        held = s + mu + medium.adsorbed_decay * h
        stored = s + system.depletion * h
        self.shift = s / h + medium.free_decay + lam / h * (s + medium.adsorbed_decay * h) / held
        self.system = system
        self.solve = Factors(system.divergence, self.shift).solve
        # Rounding makes about ε √(stiffness) of mass in a solve. Small cells need watching.
        self.leak = max(5e-13 / steps, 2e-15)
        stiffness = system.divergence.unit / abs(self.shift)
        self.unwatched = 0.0 if 1e-16 * math.sqrt(stiffness) > self.leak / 4 else math.inf
        self.trust = 0

        load = np.array([1, mu / held, system.release * h / stored]) / h
        self.load = np.column_stack([load.real, load.imag])
        # (s − hA)⁻¹ of the first three rows, in terms of the state and of the solve's two parts.
        solved = np.zeros((3, ROWS + 2), dtype=complex)
        solved[FREE, ROWS:] = 1, 1j
        solved[ADSORBED, ROWS:] = lam / held, 1j * lam / held
        solved[ADSORBED, ADSORBED] = 1 / held
        solved[STORE, STORE] = 1 / stored
        self.update = -2 * np.vstack([c * solved, c * h / s * solved]).real
        self.update[range(ROWS), range(ROWS)] += a, a, a, 1, 1, 1

    def _polish(self, load: ComplexArray, solution: ComplexArray) -> None:
        """Remove the mass that rounding makes, by residuals in flux form.

        The loss changes slowly from step to step, so each clean check earns a longer rest.
        """
        allowed = self.leak * np.abs(load).sum()
        self.unwatched, self.trust = self.trust, min(self.trust + 1, 8)
        for _ in range(4):
            parts = self.system.flux_matrix @ solution.view(float).reshape(-1, 2)
            flux = parts.view(complex)[:, 0]
            residual = load - self.shift * solution - (flux[1:] - flux[:-1])
            if abs(residual.sum()) <= allowed:
                return
            self.unwatched = self.trust = 0
            solution += self.solve(residual)

    def apply(self, state: Array, out: Array) -> None:
        """Advance `state` into `out`. Both have two spare rows for the solve's result."""
        load = (state[:3].T @ self.load).view(complex)[:, 0]
        solution = self.solve(load)
        self.unwatched -= 1
        if self.unwatched < 0:
            self._polish(load, solution)
        state[ROWS] = solution.real
        state[ROWS + 1] = solution.imag
        np.matmul(self.update, state, out=out[:ROWS])


def initial_state(system: System) -> Array:
    """The state at t = 0."""
    state = np.zeros((ROWS, system.free.size))
    state[FREE], state[STORE] = system.free, system.store
    return state


def march(system: System, times: Array, steps: int, record: Recorder) -> Array:
    """Take `steps` equal steps from 0 to the last of the sorted `times`, and record each time.

    Earlier times come from the dense output, and must lie at least `pade.MARGIN` steps in.
    """
    h = float(times[-1]) / steps
    stages = [_Stage(system, stage, h, steps) for stage in pade.stages()]
    position = times[:-1] / h
    step_of = np.minimum(position.astype(np.intp), steps - 1)
    # Stages are numbered from 0 at t = 0. Each dense output draws on a window of them.
    first = pade.STAGES * (step_of - pade.MARGIN)
    final = pade.STAGES * steps
    total = int(np.max(first + pade.WINDOW - 1, initial=final))

    # Stages are recorded in batches, which are long only if the grid is small.
    batch = int(np.clip(_BATCH_CELLS // system.free.size, pade.STAGES, total))
    states = np.zeros((batch + 1, ROWS + 2, system.free.size))
    states[0, :ROWS] = initial_state(system)
    recent = record(states[:1, :ROWS])
    out = np.empty((times.size, recent.shape[1]))
    slots, ready = list(states), 0
    for done in range(0, total, batch):
        count = min(batch, total - done)
        for i in range(count):
            stages[(done + i) % pade.STAGES].apply(slots[i], slots[i + 1])
        if done < final <= done + count:
            out[-1] = record(states[None, final - done, :ROWS])[0]
        if ready < first.size and first[ready] <= done + count:
            recent = np.concatenate(
                [recent[1 - pade.WINDOW :], record(states[1 : count + 1, :ROWS])]
            )
            whole = slice(
                ready, int(np.searchsorted(first, done + count - pade.WINDOW + 1, "right"))
            )
            if whole.stop > ready:
                rows = (
                    first[whole, None] + np.arange(pade.WINDOW) - (done + count + 1 - len(recent))
                )
                weights = pade.dense_weights(position[whole] - step_of[whole])
                out[whole], ready = Stencil(rows, weights).matrix(len(recent)) @ recent, whole.stop
        states[0, :ROWS] = states[count, :ROWS]
    return out
