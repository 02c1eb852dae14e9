"""The solver's errors at a fixed resolution and number of steps, for a study of convergence."""

from collections.abc import Sequence

import numpy as np

from ..model.chain import require_one_solute
from ..model.checks import Array
from ..model.column import Column, depths
from ..model.errors import InputError
from ..model.plain import prepare, prepare_alone
from ..model.plume import Plume
from ..results.by_solute import alone
from ..solver.column.linear import LinearColumn
from ..solver.levels import solve_fixed
from ..solver.plume.solution import Solution
from ..solver.plumes import solve
from ..solver.scales import Scales
from ..stochastic.column.exact import exact_column, obstacle
from ..stochastic.plume.moments import moments
from .plume_report import l1_errors

_WHAT = "a study of convergence"
_POINTS = 1000
"""So many that their places within the cells average out."""
_OWN_MARCH = 1 + 1e-9
"""Each lag gets a march of its own: interpolating between steps has a lower order than they do."""


class PlumeRuns:
    """Errors in the L1 norm, over the mass that has not decayed."""

    def __init__(self, plume: Plume, time: float, method: str) -> None:
        self.plume, self.time, self.method = plume, time, method
        self.scales = Scales.of(prepare_alone(plume, _WHAT).medium)
        self.left = moments(plume, time).total.mass / plume.mass
        if self.left < 1e-30:
            raise InputError(
                f"only {self.left:.0e} of the mass is left at t = {time:g}; study an earlier time"
            )

    def steps_needed(self, error: float) -> float:
        """For the steps to make about this error."""
        return self.scales.steps_needed(self.time, error * self.left)

    def _solved(self, resolution: int, steps: int) -> Solution:
        fixed = solve(self.plume, self.time, method=self.method, resolution=resolution, steps=steps)
        return alone(fixed)

    def true_error(self, resolution: int, steps: int) -> tuple[int, float]:
        """The number of cells, and the error against the exact solution."""
        found = self._solved(resolution, steps)
        return found.edges.size - 1, float(l1_errors(self.plume, found).sum()) / self.left

    def differences(self, resolution: int, steps: Sequence[int], many: int) -> list[float]:
        """The error of each number of `steps` against `many`, on one grid."""
        *runs, best = (self._solved(resolution, n) for n in (*steps, many))
        widths = np.diff(best.edges) / (self.left * self.plume.mass)
        gaps = (np.abs(s.free - best.free) + np.abs(s.adsorbed - best.adsorbed) for s in runs)
        return [float(gap[0] @ widths) for gap in gaps]


class ColumnRuns:
    """The same for a column. Its errors are means over points along it, over its level."""

    def __init__(self, column: Column, time: float, method: str) -> None:
        require_one_solute(column.fillings[0], _WHAT)
        plain, times, self.method = prepare(column), np.array([time]), method
        if reason := obstacle(plain, times):
            raise InputError(
                f"{_WHAT} needs an exact solution, and this column has none, because {reason}; "
                "use compare, which sets the two schemes against each other"
            )
        x = depths(column, (np.arange(_POINTS) + 0.5) * column.length / _POINTS)
        exact = alone(exact_column(column, times, x, "resident", 1e-6))
        self.truth = np.array([exact.concentration, exact.adsorbed])
        self.scale = plain.scale(self.truth)
        self.problem = LinearColumn(plain, times, x, "resident", 1.0, _OWN_MARCH)

    def steps_needed(self, error: float) -> float:
        """For the steps to make about this error."""
        lags = ((plan, b.longest) for plan in self.problem.plans for b in plan.schedule.blocks)
        return max((plan.steps(lag, error, self.problem.extent) for plan, lag in lags), default=1)

    def _solved(self, resolution: int, steps: int) -> tuple[int, Array]:
        run = solve_fixed(self.problem, self.method, resolution, steps)
        return run.cells, np.array([run.found[0].concentration, run.found[0].adsorbed])

    def _distance(self, one: Array, other: Array) -> float:
        return float(np.abs(one - other).sum(axis=0).mean() / self.scale)

    def true_error(self, resolution: int, steps: int) -> tuple[int, float]:
        """The number of cells, and the error against the exact solution."""
        cells, found = self._solved(resolution, steps)
        return cells, self._distance(found, self.truth)

    def differences(self, resolution: int, steps: Sequence[int], many: int) -> list[float]:
        """The error of each number of `steps` against `many`, on one grid."""
        *runs, best = (self._solved(resolution, n)[1] for n in (*steps, many))
        return [self._distance(run, best) for run in runs]
