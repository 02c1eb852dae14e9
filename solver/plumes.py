"""A plume on the whole line by finite volumes, linear or not."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ..model import checks
from ..model.errors import InputError
from ..model.messages import argument
from ..model.plume import Plume
from ..results.by_solute import BySolute
from .plume.linear import solve_linear
from .plume.solution import Solution


def solve(
    plume: Plume,
    times: ArrayLike,
    tol: float = 1e-6,
    method: str = "high-order",
    *,
    resolution: float | None = None,
    steps: int | None = None,
) -> Solution | BySolute[Solution]:
    """Solve for a plume by finite volumes, so that at each time

        Σ (|error of C_F| + |error of C_A|) Δx ≤ tol × the source's mass.

    That holds for each solute of a chain, with the mass of the whole source.

    Parameters
    ----------
    plume : Plume
        The medium and the source.
    times : float or list of float
        When the answer is wanted, in any order.
    tol : float, optional
        The largest error to accept. The grid and the steps follow from it.
    method : {"high-order", "fipy"}, optional
        The scheme: of order 6, or FiPy's of order 2.
    resolution, steps : optional
        For convergence studies: the cells across the narrowest feature, and the equal steps to
        each time. There is then no error control, and no estimate.

    Returns
    -------
    Solution
        The cell averages `free` and `adsorbed`, (times, cells), between `edges`, with an
        `error_estimate`, a `budget`, `at(x)`, `moments()` and `plot()`. A chain has one for each
        solute, by name.

    Raises
    ------
    AccuracyError
        If `tol` cannot be reached.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium.from_dimensionless(damkohler=0.33, peclet=100, retardation=2))
    >>> solution = sf.solve(plume, times=[6, 19.4], tol=1e-6)
    >>> solution.error_estimate <= 1e-6, round(solution.moments(19.4).free.mass, 4)
    (True, 0.5008)
    """
    checks.instance("plume", plume, Plume)
    times, tol = checks.times(times), checks.tolerance(tol)
    if steps is not None and resolution is None:
        raise InputError(
            f"{argument('steps')} needs a fixed {argument('resolution')} too; give both, or "
            f"neither and a tol"
        )
    if plume.medium.isotherm:
        if resolution is not None:
            raise InputError(
                f"with an {argument('isotherm')} the cells follow the solution, and there is no "
                f"fixed {argument('resolution')}; give a tol"
            )
        from .nonlinear.plume import solve_nonlinear_plume

        return solve_nonlinear_plume(plume, times, tol, method)
    return solve_linear(plume, times, tol, method, resolution, steps)
