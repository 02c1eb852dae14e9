"""The linear solver's levels: the grid and the steps for an aim, and the limits on their size.

Two levels must differ, so the error estimate rests on `LEAST_RESOLUTION`, on `Method.gain`, and on
the extra step and site of each level. The other numbers were tuned for speed with `make range`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from ..model import checks
from ..model.errors import AccuracyError, LimitError
from ..model.sites import Exchange
from ..results.progress import progress
from .control import Aim, Run, refine
from .scales import ChainScales
from .space.fluxes import METHODS, Method
from .space.grid import GradedGrid
from .stepping import pade
from .stepping.schedule import LagBlock, Schedule

MAX_CELLS = 2_000_000
MAX_WORK = 1_000_000_000
"""Cells × steps on one level: a few minutes. A step of more stages counts for so much more."""
_SITES_PER_CELL = 15
"""This many more sites cost as much time and memory as a cell does without them."""

LEAST_RESOLUTION = 3
"""Below three cells to a feature, errors do not yet fall with the scheme's order."""
_SHORT_PATH = 12
"""A front that takes this many steps to 1e-6 gathers the error that `Method.carried` states."""
_LONG_PATH = 8
"""From here on wider stencils save more, in cells, than they cost."""
_STEP_SHARE = 0.25
"""The share of a level's error that is left to the steps."""
_FACTORISING = 8
"""Factorising a stage takes as long as so many solves, by timing."""
_USUAL_ERROR = 1e-7
_LEAST_WEIGHT = 0.02
"""However little the sharpest features weigh, the steps must still follow them."""
_NEGLIGIBLE = 1e-3
"""At a fixed resolution, the error of the steps beside that of the cells."""


@dataclass(frozen=True, eq=False)
class MarchPlan:
    """A `schedule` to be marched through media with these `scales`."""

    schedule: Schedule
    scales: Sequence[ChainScales]
    derivatives: int = 0
    """How many derivatives of a step's response are read. Each needs one more step to damp the
    stiff modes, whose error could otherwise grow large enough to cancel that of the cells."""
    best_stages: dict[float, int] = field(default_factory=dict)
    """The stages to a step that have been chosen for single lags."""

    def steps(self, lag: float, error: float, extent: float, stages: int = pade.STAGES) -> float:
        """The steps to a `lag` that the most demanding medium needs."""
        needed = max(scales.steps_needed(lag, error, extent, stages) for scales in self.scales)
        return needed + self.derivatives


@dataclass(frozen=True, eq=False)
class Level:
    """One discretisation: a grid, and the steps in each block of each plan."""

    method: Method
    grid: GradedGrid
    steps: dict[MarchPlan, list[pade.EqualSteps]]
    exchanges: Sequence[Sequence[Exchange]]
    """The sites of each solute in each layer, (layers, solutes)."""
    error: float
    """What it aims at."""
    only_compared: bool = False

    @property
    def total_steps(self) -> int:
        """The number of steps in all marches."""
        return sum(march.number for marches in self.steps.values() for march in marches)


class LinearProblem(Protocol[Run]):
    """A linear plume, column or aquifer, as far as its levels depend on it."""

    plans: Sequence[MarchPlan]
    solutes: int
    extent: float
    """The distance after which a feature no longer matters."""
    weight: float
    """How much the sharpest features weigh in the error: about 1, and less for a long box."""
    estimated: float
    """The share of the difference between two levels that is taken as the estimate."""

    def grid(self, resolution: float, error: float) -> GradedGrid:
        """A grid of this resolution, whose other errors are about `error`."""

    def exchanges(self, error: float, spare: int) -> Sequence[Sequence[Exchange]]:
        """The sites of a `Level`, with `spare` more to a distribution than this error needs."""

    def sites(self, level: Level) -> int:
        """The rows of sites that each solute carries. Refuse results that would be too large."""

    def run(self, level: Level, advance: Callable[[float], None]) -> Run:
        """The answer on one level. `advance` hears of the steps as they are taken."""

    def error(self, coarse: Run, fine: Run) -> float:
        """A bound on the error of `fine` in the norm of `tol`, given that of `coarse` is larger."""


def _best_stages(plan: MarchPlan, lag: float, extent: float) -> int:
    """The stages to a step that reach one lag soonest. All levels take the same number, so that
    their errors are in proportion."""
    least = math.inf
    for stages in range(pade.STAGES, pade.MOST_STAGES + 1):
        solves = stages * (plan.steps(lag, _USUAL_ERROR, extent, stages) + _FACTORISING)
        if solves >= least:
            return stages - 1
        least = solves
    return pade.MOST_STAGES


def _steps(
    problem: LinearProblem[Run], error: float, extra: int
) -> dict[MarchPlan, list[pade.EqualSteps]]:
    def steps(plan: MarchPlan, block: LagBlock) -> pade.EqualSteps:
        dense = block.shortest < block.longest
        if not dense and block.longest not in plan.best_stages:
            plan.best_stages[block.longest] = _best_stages(plan, block.longest, problem.extent)
        stages = pade.STAGES if dense else plan.best_stages[block.longest]
        count = plan.steps(block.longest, error, problem.extent, stages)
        if dense:
            # The dense output needs its margin, after two steps that damp the sharp start.
            early = max(plan.steps(block.resolved, error, problem.extent), pade.MARGIN + 2)
            count = max(count, early * block.longest / block.resolved)
        return pade.EqualSteps(math.ceil(count) + extra, stages)

    return {plan: [steps(plan, block) for block in plan.schedule.blocks] for plan in problem.plans}


def check_size(
    method: Method, cells: int, sites: int, steps: int, most_work: int, solutes: int = 1
) -> None:
    """Refuse a level that would take too much time or memory."""
    size, held = f"{cells:,} cells", []
    if solutes > 1:
        cells *= solutes
        held.append(f"{solutes} solutes")
    if cells <= MAX_CELLS and sites > 2:
        cells += cells * sites // _SITES_PER_CELL
        held.append(f"{sites:,} sites")
    if held:
        size += f" of {' with '.join(held)}, which count as {cells:,},"
    if cells > MAX_CELLS or cells * steps > most_work:
        remedy = "use the high-order method, " if method is METHODS["fipy"] else ""
        raise LimitError(
            f"this needs {size} and {steps:,} steps, past the limit of {MAX_CELLS:,} cells or "
            f"{most_work:,} cells × steps; {remedy}ask for less accuracy"
        )


@contextmanager
def exact_as_remedy() -> Iterator[None]:
    """For a problem that has an exact solution: add that way out to the solver's refusals."""
    try:
        yield
    except (AccuracyError, LimitError) as error:
        remedy = ", or use the exact solution, which has no grid"
        raise type(error)(error.message.marked + remedy) from None


@contextmanager
def memory_for(cells: int) -> Iterator[None]:
    """Turn a lack of memory into a refusal."""
    try:
        yield
    except MemoryError:
        raise LimitError(
            f"there is not enough memory for {cells:,} cells; ask for less accuracy or fewer times"
        ) from None


def _run(problem: LinearProblem[Run], level: Level, most_work: int) -> Run:
    stages = sum(m.number * m.stages for marches in level.steps.values() for m in marches)
    cells = level.grid.cells
    sites = problem.sites(level) if cells * problem.solutes <= MAX_CELLS else 0
    check_size(level.method, cells, sites, stages // pade.STAGES, most_work, problem.solutes)
    with memory_for(cells), progress(f"{cells:,} cells", level.total_steps) as advance:
        return problem.run(level, advance)


def solve_fixed(
    problem: LinearProblem[Run], method: str, resolution: float, steps: int | None
) -> Run:
    """The answer at one `resolution`, with `steps` to each block or else ample ones."""
    scheme = METHODS[checks.one_of("method", method, METHODS)]
    resolution = checks.at_least("resolution", resolution, 1)
    error = scheme.local.error(resolution)
    if steps is None:
        counts = _steps(problem, max(_NEGLIGIBLE * error, 1e-16), 0)
    else:
        fixed = pade.EqualSteps(checks.count("steps", steps))
        counts = {plan: [fixed] * len(plan.schedule.blocks) for plan in problem.plans}
    grid, sites = problem.grid(resolution, error), problem.exchanges(error, 0)
    return _run(problem, Level(scheme, grid, counts, sites, error), MAX_WORK)


def _accumulation(problem: LinearProblem[Run]) -> float:
    """How many times a front's errors add up as it travels. Its steps are a measure of that."""
    longest = ((plan, b.longest) for plan in problem.plans for b in plan.schedule.blocks[:1])
    needed = max((plan.steps(lag, 1e-6, problem.extent) for plan, lag in longest), default=0)
    return max(1.0, problem.weight * needed / _SHORT_PATH)


def solve_to_tolerance(
    problem: LinearProblem[Run],
    method: str,
    tol: float,
    most_work: int = MAX_WORK,
    least_resolution: float = LEAST_RESOLUTION,
) -> tuple[Run, float]:
    """The answer and its error estimate, which is at most `tol`."""
    scheme = METHODS[checks.one_of("method", method, METHODS)]
    accumulation = _accumulation(problem)
    if accumulation > _LONG_PATH:
        scheme = scheme.wider or scheme

    def run(aim: Aim) -> tuple[Run, int]:
        error, extra, only_compared = aim
        least = least_resolution * scheme.gain ** (extra / scheme.local.order)
        grid = problem.grid(max(scheme.resolution(error, accumulation), least), error)
        steps = _steps(problem, _STEP_SHARE * error / max(problem.weight, _LEAST_WEIGHT), extra)
        level = Level(scheme, grid, steps, problem.exchanges(error, extra), error, only_compared)
        return _run(problem, level, most_work), grid.cells

    def distance(coarse: tuple[Run, int], fine: tuple[Run, int]) -> float:
        with memory_for(fine[1]):
            return problem.error(coarse[0], fine[0])

    (found, _), estimate = refine(run, distance, tol, scheme.gain, problem.estimated)
    return found, estimate
