"""What nonlinear columns and plumes share as problems for the error control."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ...model.checks import Array
from ...model.errors import LimitError
from ...model.sites import Exchange
from ..control import MAX_WORK, Job, Level, solve_to_tolerance
from ..space.grid import Grid
from . import second_order, sizing
from .domain import Domain
from .marching import March, Stage
from .stencils import Cells, Operator, Transport, high_order

Answer = TypeVar("Answer")

_CHEAPER = 3
"""One of the linear solver's steps costs as much as this many of ours, or more."""
_ERRATIC = 3.0
"""On a mesh that follows the solution, about one level in thirty is by chance as good as the next,
and their difference hides its error. That error was above this many times the aim in one of 800
levels of `make range`."""


class NonlinearProblem(ABC, Generic[Answer]):
    """A problem whose pieces begin at the `heads`, solved by the `method`."""

    jobs: Sequence[Job] = ()
    """The steps choose themselves."""
    weight = estimated = 1.0
    extent: float
    heads: Array

    def __init__(self, method: str, most_work: int) -> None:
        self.method, self.most_work = method, min(_CHEAPER * most_work, MAX_WORK)
        self.erratic = 0.0 if method == "fipy" else _ERRATIC

    @abstractmethod
    def first_grid(self, resolution: float, error: float) -> Grid:
        """The grid that a changing mesh starts from."""

    @abstractmethod
    def exchanges(self, error: float, spare: int) -> Sequence[Exchange]:
        """The sites of each medium, with `spare` more to a distribution than this error needs."""

    @abstractmethod
    def domain(self, exchanges: Sequence[Exchange]) -> Domain:
        """The domain with these sites."""

    @abstractmethod
    def stages(self, error: float, grain: float) -> list[Stage]:
        """The legs to be marched, with their goals."""

    @abstractmethod
    def transport(self, factor: float) -> Transport:
        """The coefficients of the scheme of order six, at a factor of the flow."""

    @abstractmethod
    def fipy(self, cells: Cells, factor: float) -> Operator:
        """The operator of order two."""

    @abstractmethod
    def read(self, march: March, stages: Sequence[Stage]) -> Answer:
        """Run a march, and read the answer from it."""

    @abstractmethod
    def extrapolated(self, whole: Answer, halves: Answer) -> Answer:
        """Richardson's combination of two answers."""

    @abstractmethod
    def error(self, coarse: Answer, fine: Answer) -> float:
        """A bound on the error of `fine` in the norm of `tol`."""

    def grid(self, resolution: float, error: float) -> Grid:
        """The first grid of a level. Its mesh finds its own resolution."""
        return self.first_grid(sizing.first_resolution(error), error)

    def sites(self, level: Level) -> int:
        """The rows of sites."""
        return self.domain(level.exchanges).rows - 1

    def _changing(self, grid: Grid, domain: Domain, watch: Callable[[Cells], None] | None) -> March:
        transports = {}

        def assemble(cells: Cells, factor: float) -> Operator:
            if factor not in transports:
                transports[factor] = self.transport(factor)
            if watch:
                watch(cells)
            return high_order(cells, transports[factor])

        return March(domain, Cells.between(grid.edges(), self.heads), assemble, self.most_work)

    @cached_property
    def _pilot(self) -> tuple[Array, int]:
        """Every face that a rough march has used at any time, and its steps."""
        error = second_order.PILOT_ERROR
        grid = self.grid(0, error)
        used = set(grid.edges().tolist())
        domain = self.domain(self.exchanges(error, 0))
        march = self._changing(grid, domain, lambda cells: used.update(cells.edges.tolist()))
        for _ in march.run(self.stages(error, 1.0)):
            pass
        return np.array(sorted(used)), march.steps

    def run(self, level: Level, advance: Callable[[float], None]) -> Answer:
        """The answer on one level."""
        error, domain = level.error, self.domain(level.exchanges)
        if self.method != "fipy":
            return self.read(self._changing(level.grid, domain, None), self.stages(error, 1.0))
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
        stages = self.stages(error, np.inf)
        finer, coarser = (
            self.read(March(domain, cells, self.fipy, self.most_work), stages)
            for cells in (halves, whole)
        )
        return self.extrapolated(coarser, finer)

    def solve(self, tol: float) -> tuple[Answer, float]:
        """The answer and its error estimate, which is at most `tol`."""
        return solve_to_tolerance(self, self.method, tol)
