"""A solved plume against the particle model."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.checks import Array
from ..model.plume import Plume
from ..results.by_solute import BySolute, apart
from ..results.files import PathLike
from ..results.plotting.canvas import ONE_PANEL, AxesLike, render
from ..results.profiles import Profiles
from ..results.text import counted, small
from ..results.wording import timed_table
from ..solver.plume.solution import Solution
from ..stochastic.averages import cell_averages
from ..stochastic.particles.result import Particles
from ..stochastic.plume.densities import exact
from ..stochastic.plume.moments import moments as exact_moments
from . import residual
from .moment_checks import MomentCheck, SignCheck, check_moments, check_sign
from .verdict import ChainComparison, Comparison, exceeded, judged

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MASS_ALLOWED = 1e-10


@dataclass(frozen=True)
class ProfileCheck:
    """Theorem 1 at one time.

    The L1 errors are those of the cell averages, over the source's mass. The maximum errors are
    those of point values, over the phase's peak. `residual` is the exact densities' in the PDE.
    """

    time: float
    free_l1: float
    adsorbed_l1: float
    free_max: float
    adsorbed_max: float
    residual: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class PlumeComparison(Comparison):
    """A `Comparison` with the checks on `profiles`, `moments` and the disputed `signs`."""

    cells: int
    steps: int
    profiles: tuple[ProfileCheck, ...]
    moments: tuple[MomentCheck, ...]
    signs: tuple[SignCheck, ...]
    _solver: Profiles
    _theory: Profiles
    _particles: tuple[Particles, ...]

    def plot_variance(self, path: PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """Draw the variance of C_F over time: the solver's, and the formula's under both signs.

        `path` and `ax` are as for `plot`, with one Axes.

        Examples
        --------
        >>> plume = sf.Plume(sf.Medium.from_dimensionless(1, 100, 2))
        >>> figure = sf.compare(plume, times=3).plot_variance("variance.png")
        """

        def draw(axes: Sequence[Axes]) -> None:
            from .figures import draw_variance

            assert isinstance(self.problem, Plume)
            draw_variance(axes[0], self.problem, float(self._solver.times.max()), self._solute)

        return render(draw, ONE_PANEL, path, ax)

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .figures import draw_plume_comparison

        draw_plume_comparison(axes, self, self._solver, self._theory, self._particles)

    def _columns(self) -> dict[str, Any]:
        theory = {"free_exact": self._theory.free, "adsorbed_exact": self._theory.adsorbed}
        return self._solver._columns() | theory

    def _tables(self) -> list[str]:
        medium = self._solver._plume.medium
        profiles = timed_table(
            medium,
            ["time", "L1 free", "L1 adsorbed", "max free", "max adsorbed", "PDE residual"],
            ([time, *map(small, errors)] for time, *errors in map(astuple, self.profiles)),
        )
        moments = timed_table(
            medium,
            ["time", "phase", "moment", "solver", "theory", "difference", "allowed"],
            map(_moment_row, self.moments),
        )
        signs = timed_table(
            medium,
            ["time", "solver", "corrected sign", "published sign", "the solver supports"],
            map(_sign_row, self.signs),
        )
        return [
            f"Theorem 1: the solver ({counted(self.cells, 'cell')}, {counted(self.steps, 'step')}) "
            f"against the exact densities\n(L1 over the mass, max over the peak)\n{profiles}",
            f"Normalized moments against the propositions\n{moments}",
            f"Variance of the free phase against Michalak and Kitanidis\n{signs}",
        ]


def _moment_row(m: MomentCheck) -> list[Any]:
    difference = small(abs(m.solver - m.theory))
    return [m.time, m.phase, m.quantity, m.solver, m.theory, difference, small(m.allowed)]


def _sign_row(s: SignCheck) -> list[Any]:
    verdict = f"{s.supports}: {s.reason}" if s.reason else s.supports
    return [s.time, s.solver, s.corrected, s.published, verdict]


def l1_errors(plume: Plume, solution: Solution) -> Array:
    """The true L1 error of each phase's cell averages over the source's mass, (2, times)."""
    theory = apart(cell_averages(plume, solution.times, solution.edges))[solution._solute]
    return _l1_distances(plume, solution, theory)


def _l1_distances(plume: Plume, solution: Solution, theory: Profiles) -> Array:
    errors = np.abs([solution.free - theory.free, solution.adsorbed - theory.adsorbed])
    return np.asarray(errors @ np.diff(solution.edges) / plume.mass)


def _over_peak(found: Array, expected: Array) -> Array:
    peak = np.abs(expected).max(axis=1)
    return np.asarray(np.abs(found - expected).max(axis=1) / np.where(peak > 1e-280, peak, np.nan))


def judge_profiles(
    plume: Plume, solution: Solution, tol: float, l1: Array, theory: Profiles, slack: float = 0.0
) -> PlumeComparison:
    """Check a solution's `l1` errors, (2, times), and its mass. A witness may add its `slack`."""
    ours = solution.at(theory.x)
    largest = _over_peak(ours.free, theory.free), _over_peak(ours.adsorbed, theory.adsorbed)
    rows = np.array([solution.times, *l1, *largest]).T.tolist()
    error = float(l1.sum(axis=0).max())
    budget = solution.budget
    imbalance = float(np.abs(budget.imbalance).max() / budget.born.max(initial=plume.mass))
    failures = exceeded(
        ("the L1 error", error, tol + slack), ("the mass imbalance", imbalance, MASS_ALLOWED)
    )
    return PlumeComparison(
        problem=plume,
        method=solution.method,
        tol=tol,
        error=error,
        error_estimate=solution.error_estimate,
        imbalance=imbalance,
        failures=tuple(failures),
        cells=solution.edges.size - 1,
        steps=solution.steps,
        profiles=tuple(ProfileCheck(*row) for row in rows),
        moments=(),
        signs=(),
        _solver=ours,
        _theory=theory,
        _particles=(),
        _solute=solution._solute,
    )


def judge_plume(
    plume: Plume,
    found: Solution | BySolute[Solution],
    tol: float,
    particles: Sequence[Particles | BySolute[Particles]] = (),
) -> PlumeComparison | ChainComparison[PlumeComparison]:
    """Check the solution that was `found` against the theory of `plume`."""
    first, *others = apart(found).values()
    times, reports = first.times.tolist(), {}
    averages = apart(cell_averages(plume, times, first.edges))
    points = apart(exact(plume, times, first._drawn_points(*others)))
    expected = {time: apart(exact_moments(plume, time)) for time in times}
    residuals = np.reshape([residual.residual(plume, time) for time in times], (len(times), -1))
    for (name, solution), own in zip(apart(found).items(), residuals.T.tolist(), strict=True):
        l1 = _l1_distances(plume, solution, averages[name])
        report = judge_profiles(plume, solution, tol, l1, points[name])
        moments = [
            check
            for time in times
            for check in check_moments(plume, solution, expected[time][name], time, tol)
        ]
        drawn = tuple(apart(sample)[name] for sample in particles)
        reports[name] = replace(_with_theory(plume, report, own, moments), _particles=drawn)
    return judged(reports)


def _with_theory(
    plume: Plume, report: PlumeComparison, residuals: list[float], moments: list[MomentCheck]
) -> PlumeComparison:
    """A `report` on the profiles, with the checks that only the particle model allows."""
    profiles = [replace(p, residual=r) for p, r in zip(report.profiles, residuals, strict=True)]
    signs = [check_sign(plume, m) for m in moments if (m.phase, m.quantity) == ("free", "variance")]

    worst = max((p.residual for p in profiles if not math.isnan(p.residual)), default=0.0)
    failures = [*report.failures, *exceeded(("the PDE residual", worst, residual.ALLOWED))]
    failures += [
        f"the {m.phase} {m.quantity} at t = {m.time:g} is {m.solver:.9g}, not {m.theory:.9g}"
        for m in moments
        if not m.passed
    ]
    failures += [
        f"the variance at t = {s.time:g} does not support the corrected sign"
        for s in signs
        if s.supports in ("published", "neither")
    ]
    return replace(
        report,
        failures=tuple(failures),
        profiles=tuple(profiles),
        moments=tuple(moments),
        signs=tuple(signs),
    )
