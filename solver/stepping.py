"""Time stepping of the cell masses, with the adsorbed phase eliminated from each solve."""

import math
from collections import deque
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
    step_of = np.minimum(position.astype(int), steps - 1)
    weights = pade.dense_weights(position - step_of) if position.size else np.empty(0)
    total = max(steps, int(step_of.max(initial=0)) + pade.MARGIN + 1 if position.size else 0)
    # The outputs bounds[n]:bounds[n + 1] have their whole window once step n is done.
    bounds = np.searchsorted(step_of, np.arange(total + 1) - pade.MARGIN).tolist()
    span = 2 * pade.MARGIN + 2

    states = np.zeros((pade.STAGES, ROWS + 2, system.free.size))
    states[-1, :ROWS] = initial_state(system)
    recent = deque([record(states[:, :ROWS])], maxlen=span)
    out = np.empty((times.size, recent[0].shape[1]))
    for n in range(total):
        for j, stage in enumerate(stages):
            stage.apply(states[j - 1], states[j])
        if bounds[min(n + span, total)] > bounds[n]:
            recent.append(record(states[:, :ROWS]))
            if (ready := slice(bounds[n], bounds[n + 1])).stop > ready.start:
                out[ready] = weights[ready] @ np.concatenate(recent)[-pade.WINDOW :]
        if n + 1 == steps:
            out[-1] = record(states[-1:, :ROWS])[0]
    return out
