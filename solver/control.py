"""Error control: solve on two levels, compare them, and refine until the tolerance is met.

An answer is returned only if `Problem.error` finds it within tol. That estimate holds because each
level differs from the last in its cells, its steps and its choice of sites, so correctness rests
on `LEAST_RESOLUTION`, on `Method.gain`, and on the extra step and site of each level. The other
numbers here decide how soon a good pair of levels is found. They were tuned with `make range`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol, TypeVar

from ..model import checks
from ..model.errors import AccuracyError, LimitError
from ..model.messages import argument
from ..model.sites import Exchange
from ..results.progress import progress
from .scales import Scales
from .space.fluxes import METHODS, Method
from .space.grid import Grid
from .stepping import pade
from .stepping.schedule import Block, Schedule

MAX_CELLS = 2_000_000
MAX_WORK = 1_000_000_000
"""Cells × steps on one level: a few minutes. A step of more stages counts for so much more."""
_SITES_PER_CELL = 15
"""This many more sites cost as much time and memory as a cell does without them."""

LEAST_RESOLUTION = 3
"""Below three cells to a feature, errors do not yet fall with the scheme's order."""
_LOOSEST_AIM = 1e-2
_ROUNDS = 6
_SHORT_WAY = 12
"""A front that takes this many steps to 1e-6 gathers the error that `Method.carried` states."""
_LONG_WAY = 8
"""From here on wider stencils save more, in cells, than they cost."""
_STEP_SHARE = 0.25
"""The share of a level's error that is left to the steps."""
_FACTORISING = 8
"""Factorising a stage takes as long as so many solves, by timing."""
_USUAL_ERROR = 1e-7
_LEAST_WEIGHT = 0.02
"""However little the sharpest features weigh, the steps must still follow them."""
_NEAR_MISS = 0.8
"""If a gain this much short of the usual would reach tol, the finer level is reused."""
_SAFETY, _LONGEST_JUMP = 0.6, 1e-3
"""Otherwise the next aim is this share of what should just reach tol, but falls by at most this."""
_WORSE, _STALLED, _ROUNDING = 2.0, 1.5, 1e-10
"""Give up if the estimate grows by the first factor, or falls by less than the second at an aim
so small that rounding is the likely cause."""
_NEGLIGIBLE = 1e-3
"""At a fixed resolution, the error of the steps beside that of the cells."""

Run = TypeVar("Run")


@dataclass(frozen=True, eq=False)
class Job:
    """A `schedule` to be marched through media with these `scales`."""

    schedule: Schedule
    scales: Sequence[Scales]
    derivatives: int = 0
    """How many derivatives of a step's response are read. Each needs one more step to damp the
    stiff modes, whose error could otherwise grow large enough to cancel that of the cells."""


@dataclass(frozen=True, eq=False)
class Level:
    """One discretisation, aimed at an `error`: a grid, and the steps in each block of each job."""

    method: Method
    error: float
    grid: Grid
    steps: dict[Job, list[pade.Steps]]
    exchanges: Sequence[Exchange]
    """The sites of each medium."""
    only_compared: bool = False
    """Whether its run can never be the answer, and so needs only what `Problem.error` reads."""

    @property
    def total_steps(self) -> int:
        """The number of steps in all marches."""
        return sum(march.number for marches in self.steps.values() for march in marches)


class Problem(Protocol[Run]):
    """What the error control needs to know about a plume or a column."""

    jobs: Sequence[Job]
    extent: float
    """The distance after which a feature no longer matters."""
    weight: float
    """How much the sharpest features weigh in the error: about 1, and less for a long box."""
    estimated: float
    """The share of the difference between two levels that is taken as the estimate."""
    erratic: float
    """No estimate is less than this many times a level's aim. It is 0 if errors fall steadily."""

    def grid(self, resolution: float, error: float) -> Grid:
        """A grid of this resolution, whose other errors are about `error`."""

    def exchanges(self, error: float, spare: int) -> Sequence[Exchange]:
        """The sites of each medium, with `spare` more to a distribution than this error needs."""

    def sites(self, level: Level) -> int:
        """The rows of sites that a run carries. Refuse it if its results would be too large."""

    def run(self, level: Level, advance: Callable[[float], None]) -> Run:
        """The answer on one level. `advance` hears of the steps as they are taken."""

    def error(self, coarse: Run, fine: Run) -> float:
        """A bound on the error of `fine` in the norm of `tol`, given that of `coarse` is larger."""


def _needed(
    problem: Problem[Run], job: Job, lag: float, error: float, stages: int = pade.STAGES
) -> float:
    steps = max(scales.steps_needed(lag, error, problem.extent, stages) for scales in job.scales)
    return steps + job.derivatives


def _best_stages(problem: Problem[Run], job: Job, lag: float) -> int:
    """The stages to a step that reach one lag soonest. All levels take the same number, so that
    their errors are in proportion."""
    least = math.inf
    for stages in range(pade.STAGES, pade.MOST_STAGES + 1):
        solves = stages * (_needed(problem, job, lag, _USUAL_ERROR, stages) + _FACTORISING)
        if solves >= least:
            return stages - 1
        least = solves
    return pade.MOST_STAGES


def _steps(problem: Problem[Run], error: float, extra: int) -> dict[Job, list[pade.Steps]]:
    def steps(job: Job, block: Block) -> pade.Steps:
        dense = block.shortest < block.longest
        stages = pade.STAGES if dense else _best_stages(problem, job, block.longest)
        count = _needed(problem, job, block.longest, error, stages)
        if dense:
            # The dense output needs its margin, after two steps that damp the sharp start.
            early = max(_needed(problem, job, block.resolved, error), pade.MARGIN + 2)
            count = max(count, early * block.longest / block.resolved)
        return pade.Steps(math.ceil(count) + extra, stages)

    return {job: [steps(job, block) for block in job.schedule.blocks] for job in problem.jobs}


def _checked(problem: Problem[Run], level: Level, most_work: int = MAX_WORK) -> Level:
    stages = sum(m.number * m.stages for marches in level.steps.values() for m in marches)
    cells, steps = level.grid.cells, stages // pade.STAGES
    size = f"{cells:,} cells"
    if cells <= MAX_CELLS and (sites := problem.sites(level)) > 2:
        cells += cells * sites // _SITES_PER_CELL
        size += f" of {sites:,} sites, which count as {cells:,},"
    if cells > MAX_CELLS or cells * steps > most_work:
        raise LimitError(
            f"this needs {size} and {steps:,} steps, past the limit of "
            f"{MAX_CELLS:,} cells or {most_work:,} cells × steps; "
            + "use the high-order method, " * (level.method is METHODS["fipy"])
            + "ask for less accuracy"
        )
    return level


@contextmanager
def exact_as_remedy() -> Iterator[None]:
    """For a problem that has an exact solution: add that way out to the solver's refusals."""
    try:
        yield
    except (AccuracyError, LimitError) as error:
        remedy = ", or use the exact solution, which has no grid"
        raise type(error)(error.message.marked + remedy) from None


def _out_of_memory(level: Level) -> LimitError:
    return LimitError(
        f"there is not enough memory for {level.grid.cells:,} cells; ask for less accuracy or "
        "fewer times"
    )


def _run(problem: Problem[Run], level: Level) -> Run:
    try:
        with progress(f"{level.grid.cells:,} cells", level.total_steps) as advance:
            return problem.run(level, advance)
    except MemoryError:
        raise _out_of_memory(level) from None


def solve_fixed(problem: Problem[Run], method: str, resolution: float, steps: int | None) -> Run:
    """The answer at one `resolution`, with `steps` to each block or else ample ones."""
    scheme = METHODS[checks.one_of("method", method, METHODS)]
    resolution = checks.at_least("resolution", resolution, 1)
    error = scheme.local.error(resolution)
    if steps is None:
        counts = _steps(problem, max(_NEGLIGIBLE * error, 1e-16), 0)
    else:
        steps = checks.count("steps", steps)
        counts = {job: [pade.Steps(steps)] * len(job.schedule.blocks) for job in problem.jobs}
    level = Level(
        scheme, error, problem.grid(resolution, error), counts, problem.exchanges(error, 0)
    )
    return _run(problem, _checked(problem, level))


def _way(problem: Problem[Run]) -> float:
    """How many times a front's errors add up along its way. Its steps are a measure of that."""
    longest = ((job, block.longest) for job in problem.jobs for block in job.schedule.blocks[:1])
    needed = max((_needed(problem, job, lag, 1e-6) for job, lag in longest), default=0)
    return max(1.0, problem.weight * needed / _SHORT_WAY)


def solve_to_tolerance(
    problem: Problem[Run],
    method: str,
    tol: float,
    most_work: int = MAX_WORK,
    least_resolution: float = LEAST_RESOLUTION,
) -> tuple[Run, float]:
    """The answer and its error estimate, which is at most `tol`."""
    scheme = METHODS[checks.one_of("method", method, METHODS)]
    way = _way(problem)
    if way > _LONG_WAY:
        scheme = scheme.wider or scheme

    def level(error: float, index: int, only_compared: bool = False) -> Level:
        least = least_resolution * scheme.gain ** (index / scheme.local.order)
        resolution = max(scheme.resolution(error, way), least)
        grid = problem.grid(resolution, error)
        steps = _steps(problem, _STEP_SHARE * error / max(problem.weight, _LEAST_WEIGHT), index)
        sites = problem.exchanges(error, index)
        return _checked(problem, Level(scheme, error, grid, steps, sites, only_compared), most_work)

    aim, best, coarse = min(tol / problem.estimated, _LOOSEST_AIM), math.inf, None
    error_per_aim = 0.0
    with progress("solving"):
        for index in range(_ROUNDS):
            finer = level(aim / scheme.gain, index + 1)
            fine = _run(problem, finer)  # first, so that a limit or a lack of memory is met at once
            if coarse is None:
                coarse = _run(problem, level(aim, index, only_compared=True))
            try:
                difference = problem.error(coarse, fine)
            except MemoryError:
                raise _out_of_memory(finer) from None
            # If it falls far faster than the aim, errors of both signs may have cancelled.
            estimate = max(difference, max(error_per_aim, problem.erratic) * finer.error)
            if estimate <= tol:
                return fine, estimate
            if not estimate < _WORSE * best or (estimate > best / _STALLED and aim < _ROUNDING):
                break
            best, error_per_aim = min(best, estimate), difference / aim
            if estimate < _NEAR_MISS * scheme.gain * tol:
                aim, coarse = aim / scheme.gain, fine
            else:
                aim, coarse = aim * max(_SAFETY * tol / estimate, _LONGEST_JUMP), None
    raise AccuracyError(
        f"{argument('tol')} = {tol:g} was not reached: refining stopped helping at an estimated "
        f"error of {min(best, estimate):.1e}; ask for a tol above that"
    )
