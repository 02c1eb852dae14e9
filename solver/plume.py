"""A plume on the whole line, by finite volumes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.checks import Array
from ..model.plume import Plume, source_shares
from ..results.budget import Budget
from . import fluxes, scales
from .control import Level, solve_problem
from .grid import Grid, graded
from .reconstruction import WIDTH, remap
from .solution import Solution
from .stepping import ADSORBED, ADSORBED_SUM, FREE, FREE_SUM, STORE, STORE_SUM, System


@dataclass(frozen=True)
class _Run:
    """Cell masses for a unit source, with the flow to the right."""

    edges: Array
    shape: Array
    moved: Array
    """Free mass, and adsorbed mass that has been free, (times, 2, cells)."""
    unmoved: Array
    decayed: Array
    steps: int


class _PlumeProblem:
    extent = math.inf

    def __init__(self, plume: Plume, times: Array) -> None:
        self.medium, self.source, self.asked = plume.medium, plume.source, times
        self.times = np.unique(times[times > 0])
        self.errors = np.zeros((times.size, 2))
        """The latest estimate for each time and phase."""
        # Against the flow the problem is solved as its mirror image, which is exact.
        self.sign = -1 if self.medium.velocity < 0 else 1
        self.ends = sorted([0.0, self.sign * self.source.length])
        spread = scales.spread(self.medium, float(times.max()))
        self.share = 4 * spread / max(spread, self.source.length) if spread else 1.0

    def grid(self, resolution: float, error: float) -> Grid:
        medium, (left, right) = self.medium, self.ends
        if self.times.size:
            first, last = self.times[[0, -1]]
        else:
            first = last = (1e-6 * (self.source.length or 1.0)) ** 2 / medium.dispersion
        upstream, downstream = scales.reach(medium, last)
        anchors = [left - upstream, left, right, right + downstream]

        # The solution has kinks at the source's ends, and cells of size δ there cost an error of
        # order δ²/(spread × length), or (δ/spread)² for a point.
        spread = scales.spread(medium, first)
        relief = math.sqrt(min(2 * (right - left) / spread, 9)) or 0.5
        pinch = spread * min(math.sqrt(error) * relief, 1 / resolution)
        pinch = min(pinch, 2 * (right - left) / resolution or math.inf)

        def width(x: Array) -> Array:
            return np.minimum(
                *(scales.feature_width(medium, x - e, first, last) for e in self.ends)
            )

        fronts = [end + scales.front(medium, last) for end in {left, right}]
        if right > left:
            return graded(anchors, width, resolution, {left: pinch, right: pinch}, fronts)
        pinch = min(pinch, float(width(np.zeros(1))[0]) / resolution)
        # A point's kink costs order δ instead, unless every stencil across it has equal cells.
        even = (pinch * np.arange(-WIDTH, WIDTH + 1)).tolist()
        return graded([*anchors, *even], width, resolution, dict.fromkeys(even, pinch), fronts)

    def run(self, level: Level) -> _Run:
        medium, edges = self.medium, level.grid.edges()
        shape = source_shares(self.source, self.sign * edges[:: self.sign])[:: self.sign]
        system = System(
            medium,
            fluxes.open_line(level.method, edges, abs(medium.velocity), medium.dispersion),
            free=self.source.free_fraction * shape,
            store=(1 - self.source.free_fraction) * shape,
            release=medium.desorption_rate,
            depletion=medium.desorption_rate + medium.adsorbed_decay,
        )

        def record(states: Array) -> Array:
            totals = states.sum(axis=2)
            decayed = medium.free_decay * totals[:, FREE_SUM] + medium.adsorbed_decay * (
                totals[:, ADSORBED_SUM] + totals[:, STORE_SUM]
            )
            return np.column_stack(
                [states[:, FREE], states[:, ADSORBED], totals[:, STORE], decayed]
            )

        kept = level.integrate(system, self.asked, record)
        moved = kept[:, :-2].reshape(-1, 2, shape.size)
        return _Run(edges, shape, moved, kept[:, -2], kept[:, -1], level.steps)

    def error(self, coarse: _Run, fine: _Run) -> float:
        later = np.flatnonzero(self.asked > 0)
        for rows in np.array_split(later, 1 + fine.moved.size // 500_000):
            masses = coarse.moved[rows].reshape(-1, coarse.shape.size)
            moved = remap(coarse.edges, masses, fine.edges).reshape(-1, 2, fine.shape.size)
            change = np.abs(moved - fine.moved[rows]).sum(axis=2)
            change[:, 1] += np.abs(coarse.unmoved[rows] - fine.unmoved[rows])
            escaped = np.abs(fine.moved[rows][:, :, [0, -1]]).sum(axis=2)
            # Half the change is a bound as long as refining cut the error by 3 or more.
            self.errors[rows] = change / 2 + 2 * escaped
        return float(self.errors.sum(axis=1).max())


def solve(
    plume: Plume,
    times: ArrayLike,
    tol: float = 1e-6,
    method: str = "high-order",
    *,
    resolution: float | None = None,
    steps: int | None = None,
) -> Solution:
    """Solve for the cell averages of both phases, so that at each of `times`

        Σ (|error of C_F| + |error of C_A|) Δx ≤ tol × the source's mass,

    or raise `AccuracyError`. `method` is "high-order" or "fipy" (second order).

    For convergence studies, `resolution` fixes the cells across the narrowest feature, and `steps`
    the equal steps to each time. There is then no error control, and no estimate.
    """
    checks.instance("plume", plume, Plume)
    times = checks.times(times)
    problem = _PlumeProblem(plume, times)
    run, estimate = solve_problem(problem, method, tol, resolution, steps, times.size)

    mass, sign = plume.source.mass, problem.sign
    masses = mass * run.moved
    unmoved = mass * run.unmoved
    masses[:, 1] += unmoved[:, None] * run.shape
    free, adsorbed = masses.sum(axis=2).T
    budget = Budget(np.full(times.size, mass), 0 * times, free, adsorbed, mass * run.decayed, times)
    masses /= np.diff(run.edges)
    return Solution(
        plume=plume,
        times=times,
        edges=sign * run.edges[::sign] + 0.0,
        free=masses[:, 0, ::sign],
        adsorbed=masses[:, 1, ::sign],
        method=method,
        error_estimate=estimate,
        steps=run.steps,
        budget=budget,
        _unmoved=unmoved,
        _least=mass * problem.errors / math.sqrt(tol),
    )
