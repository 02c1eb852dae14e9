"""What nonlinear columns and plumes share as problems for the error control."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Generic

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.errors import LimitError
from ...model.sites import Exchange
from ...results.progress import progress
from ..control import Aim, Run, refine
from ..levels import MAX_WORK, check_size, memory_for
from ..space.fluxes import METHODS
from ..space.grid import GradedGrid
from . import second_order
from .domain import LineDomain
from .marching import IntervalPlan, March
from .stencils import Cells, FlowField, Operator, high_order

_CHEAPER = 3
"""One of the linear solver's steps costs as much as this many of ours, or more."""
_LEAST_ESTIMATE = 3.0
"""On a mesh that follows the solution, about one level in thirty is by chance as good as the next,
and their difference hides its error. That error was above this many times the aim in one of 800
levels of `make range`."""


class NonlinearProblem(ABC, Generic[Run]):
    """A problem whose pieces begin at the `heads`, solved by the `method`."""

    heads: Array
    _cells = 0
    """Those that the finer level began with, which a refusal names."""

    def __init__(self, method: str, most_work: int) -> None:
        self.method = checks.one_of("method", method, METHODS)
        self.most_work = min(_CHEAPER * most_work, MAX_WORK)

    @abstractmethod
    def first_grid(self, error: float) -> GradedGrid:
        """The grid that a changing mesh starts from."""

    @abstractmethod
    def exchanges(self, error: float, spare: int) -> Sequence[Exchange]:
        """The sites of each medium, with `spare` more to a distribution than this error needs."""

    @abstractmethod
    def domain(self, exchanges: Sequence[Exchange]) -> LineDomain:
        """The domain with these sites."""

    @abstractmethod
    def plans(self, error: float, width: float) -> list[IntervalPlan]:
        """The intervals to be marched, with norms for errors of this `width` in cells."""

    @abstractmethod
    def transport(self, factor: float) -> FlowField:
        """The coefficients of the scheme of order six, at a factor of the flow."""

    @abstractmethod
    def fipy(self, cells: Cells, factor: float) -> Operator:
        """The operator of order two."""

    @abstractmethod
    def read(self, march: March, plans: Sequence[IntervalPlan]) -> Run:
        """Run a march, and read the answer from it."""

    @abstractmethod
    def extrapolated(self, whole: Run, halves: Run) -> Run:
        """Richardson's combination of two answers."""

    @abstractmethod
    def error(self, coarse: Run, fine: Run) -> float:
        """A bound on the error of `fine` in the norm of `tol`."""

    def _adaptive(self, grid: GradedGrid, domain: LineDomain, used: set[float] | None) -> March:
        """A march on a mesh that follows the solution. Its faces are added to those `used`."""
        transport = cache(self.transport)

        def assemble(cells: Cells, factor: float) -> Operator:
            if used is not None:
                used.update(cells.edges.tolist())
            return high_order(cells, transport(factor))

        return March(domain, Cells.between(grid.edges(), self.heads), assemble, self.most_work)

    @cached_property
    def _pilot(self) -> tuple[Array, int]:
        """Every face that a rough march has used at any time, and its steps."""
        error = second_order.PILOT_ERROR
        grid = self.first_grid(error)
        used = set(grid.edges().tolist())
        march = self._adaptive(grid, self.domain(self.exchanges(error, 0)), used)
        for _ in march.run(self.plans(error, 1.0)):
            pass
        return np.array(sorted(used)), march.steps

    def run(self, aim: Aim) -> Run:
        """The answer on one level."""
        grid = self.first_grid(aim.error)
        domain = self.domain(self.exchanges(aim.error, aim.refinements))
        check_size(METHODS[self.method], grid.cells, domain.rows - 1, 0, MAX_WORK)
        if not aim.only_compared:
            self._cells = grid.cells
        with memory_for(grid.cells), progress(f"{grid.cells:,} cells"):
            return self._marched(grid, domain, aim.error)

    def _marched(self, grid: GradedGrid, domain: LineDomain, error: float) -> Run:
        if self.method != "fipy":
            return self.read(self._adaptive(grid, domain, None), self.plans(error, 1.0))
        pilot, steps = self._pilot
        cells = 2 * second_order.fineness(error) * pilot.size
        if cells * domain.cost * steps * second_order.more_steps(error) > self.most_work:
            raise LimitError(
                f"this needs {cells:,.0f} cells, past the limit of {self.most_work:,} cells × "
                "steps; use the high-order method, or ask for less accuracy"
            )
        anchors = np.unique([*self.heads, domain.outlet, pilot[-1]])
        whole, halves = second_order.grids(pilot, anchors, self.heads, error)
        # Here many cells lie across a feature, and the steps' errors are as wide as that.
        plans = self.plans(error, np.inf)
        finer, coarser = (
            self.read(March(domain, cells, self.fipy, self.most_work), plans)
            for cells in (halves, whole)
        )
        return self.extrapolated(coarser, finer)

    def solve(self, tol: float) -> tuple[Run, float]:
        """The answer and its error estimate, which is at most `tol`."""

        def distance(coarse: Run, fine: Run) -> float:
            with memory_for(self._cells):
                return self.error(coarse, fine)

        floor = 0.0 if self.method == "fipy" else _LEAST_ESTIMATE
        return refine(self.run, distance, tol, METHODS[self.method].gain, floor=floor)
