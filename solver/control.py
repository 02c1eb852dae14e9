"""Error control: solve on two levels, compare them, and refine until the tolerance is met."""

import math
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from ..model import checks
from ..model.checks import Array
from ..model.errors import AccuracyError, InputError, LimitError
from ..model.medium import Medium
from ..model.messages import argument
from . import pade, scales
from .fluxes import METHODS, Method
from .grid import Grid
from .stepping import Recorder, System, initial_state, march

MAX_CELLS = 2_000_000
MAX_WORK = 1_000_000_000
"""Cells × steps on one level: a few minutes."""
_BLOCK = 4.0
"""Output times within this factor of each other share one run of equal steps."""
_ROUNDS = 6

Run = TypeVar("Run")


@dataclass(frozen=True)
class Level:
    """One discretisation: a grid, and runs of equal steps that each start from t = 0.

    The problem is linear and autonomous, so steps commute: what a long step gets wrong about the
    sharp start is damped away by the time of the output, and no short first steps are needed.
    """

    method: Method
    grid: Grid
    blocks: list[tuple[Array, int]]

    @property
    def steps(self) -> int:
        """The number of steps in all runs."""
        return sum(steps for _, steps in self.blocks)

    def integrate(self, system: System, times: Array, record: Recorder) -> Array:
        """What `record` keeps at each of `times`: those of the blocks, or 0, in any order."""
        kept = [record(initial_state(system)[None])]
        kept += [march(system, block, steps, record) for block, steps in self.blocks]
        known = np.concatenate([[0.0], *(block for block, _ in self.blocks)])
        return np.concatenate(kept)[np.searchsorted(known, times)]


class Problem(Protocol[Run]):
    """What the error control needs to know about a plume or a column."""

    medium: Medium
    times: Array
    """The times at which the state is needed: sorted, distinct and above 0."""
    extent: float
    """The distance after which a feature no longer matters."""
    share: float
    """How much the sharpest features weigh in the error: about 1, and less for a long box."""

    def grid(self, resolution: float, error: float) -> Grid:
        """A grid of this resolution, whose other errors are about `error`."""

    def run(self, level: Level) -> Run:
        """The answer on one level."""

    def error(self, coarse: Run, fine: Run) -> float:
        """A bound on the error of `fine` in the norm of `tol`, given that of `coarse` is larger."""


def _blocks(problem: Problem[Run], error: float, extra: int) -> list[tuple[Array, int]]:
    blocks, rest = [], problem.times
    while rest.size:
        rest, block = np.split(rest, [np.searchsorted(rest, rest[-1] / _BLOCK)])
        first, last = float(block[0]), float(block[-1])
        steps = scales.steps_needed(problem.medium, last, error, problem.extent)
        if first < last:
            early = scales.steps_needed(problem.medium, first, error, problem.extent)
            steps = max(steps, max(early, pade.MARGIN + 2) * last / first)
        blocks.append((block, math.ceil(steps) + extra))
    return blocks[::-1]


def _checked(level: Level, outputs: int) -> Level:
    cells = level.grid.cells
    if cells > MAX_CELLS or cells * level.steps > MAX_WORK:
        raise LimitError(
            f"this needs {cells:,} cells and {level.steps:,} steps, past the limit of "
            f"{MAX_CELLS:,} cells or {MAX_WORK:,} cells × steps; "
            + "use the high-order method, " * (level.method is METHODS["fipy"])
            + "ask for less accuracy, or use the exact solution, which has no grid"
        )
    checks.output_size(outputs, cells, "cells")
    return level


def solve_problem(
    problem: Problem[Run],
    method: str,
    tol: float,
    resolution: float | None = None,
    steps: int | None = None,
    outputs: int = 1,
) -> tuple[Run, float | None]:
    """The answer and its error estimate, which is None at a fixed `resolution`.

    `outputs` is the number of whole profiles that a run keeps.
    """
    scheme = METHODS[checks.one_of("method", method, METHODS)]
    tol = checks.tolerance(tol)
    if resolution is not None:
        resolution = checks.at_least("resolution", resolution, 1)
        error = (scheme.coarseness / resolution) ** scheme.order
        if steps is None:
            blocks = _blocks(problem, max(1e-3 * error, 1e-16), 0)
        else:
            blocks = [(time, checks.count("steps", steps)) for time in problem.times[:, None]]
        fixed = Level(scheme, problem.grid(resolution, error), blocks)
        return problem.run(_checked(fixed, outputs)), None
    if steps is not None:
        raise InputError("steps needs a fixed resolution too; give both, or neither and a tol")

    # The errors of a front add up along its way, which the steps that it needs are a measure of.
    way = 1.0
    if problem.times.size:
        needed = scales.steps_needed(problem.medium, problem.times[-1], 1e-6, problem.extent)
        way = max(way, problem.share * needed / 18)

    def level(error: float, index: int) -> Level:
        # Every level differs from the last in both cells and steps, or an error could hide.
        least = 3 * scheme.gain ** (index / scheme.order)
        resolution = max(scheme.coarseness * (error / way) ** (-1 / scheme.order), least)
        grid = problem.grid(resolution, error)
        return _checked(
            Level(scheme, grid, _blocks(problem, error / (4 * max(problem.share, 0.02)), index)),
            outputs,
        )

    aim, best, coarse = min(tol, 1e-2), math.inf, None
    for index in range(_ROUNDS):
        finer = level(aim / scheme.gain, index + 1)
        if coarse is None:
            coarse = problem.run(level(aim, index))
        fine = problem.run(finer)
        estimate = problem.error(coarse, fine)
        if estimate <= tol:
            return fine, estimate
        if not estimate < 2 * best or (estimate > best / 1.5 and aim < 1e-10):
            break
        best = min(best, estimate)
        if estimate < 0.8 * scheme.gain * tol:
            aim, coarse = aim / scheme.gain, fine
        else:
            aim, coarse = aim * max(0.6 * tol / estimate, 1e-3), None
    raise AccuracyError(
        f"{argument('tol')} = {tol:g} was not reached: refining stopped helping at an estimated "
        f"error of {min(best, estimate):.1e}; ask for a tol above that, or use the exact solution"
    )
