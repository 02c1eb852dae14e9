"""The exact means over cells, of a plume or a column."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

import numpy as np

from ..model import checks
from ..model.column import Column
from ..model.errors import InputError
from ..model.messages import argument
from ..model.plume import Plume
from .plume import densities

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..results.breakthrough import Breakthrough
    from ..results.by_solute import BySolute
    from ..results.profiles import Profiles


@overload
def cell_averages(
    plume: Plume, times: ArrayLike, edges: ArrayLike, *, steps: int | None = ...
) -> Profiles | BySolute[Profiles]: ...
@overload
def cell_averages(
    plume: Column, times: ArrayLike, edges: ArrayLike
) -> Breakthrough | BySolute[Breakthrough]: ...
def cell_averages(
    plume: Plume | Column, times: ArrayLike, edges: ArrayLike, *, steps: int | None = None
) -> Profiles | BySolute[Profiles] | Breakthrough | BySolute[Breakthrough]:
    """The exact averages of a plume or a column over cells, as finite volumes approximate them.

    They include the atom of a point source or a spike, which is shared equally if it lies on an
    edge. A column's cells may straddle its layers, the breaks of its profiles and its fronts.

    Parameters
    ----------
    plume : Plume or Column
        The problem.
    times : float or list of float
        When.
    edges : list of float
        The sides of the cells, in increasing order.
    steps : int, optional
        For a plume: give those of the discrete walk of so many steps, and not of its limit.

    Returns
    -------
    Profiles or Breakthrough
        A plume's `free` or a column's resident `concentration`, and `adsorbed`, (times, cells),
        with the cells' centres as `x`.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium.from_sites(1, 0.01, sites=[(1, 1), (0.2, 0.05)]))
    >>> cells = sf.cell_averages(plume, times=3, edges=[-5, 5, 15])
    >>> round(float(10 * (cells.free + cells.adsorbed).sum()), 9)
    1.0
    >>> column = sf.Column(sf.Medium(1, 1e-4, 0, 0), length=1)
    >>> sf.cell_averages(column, times=0.25, edges=[0, 1]).concentration.round(9).tolist()
    [[0.25]]
    """
    checks.instance("plume", plume, Plume, Column)
    times, edges = checks.times(times), checks.vector("edges", edges)
    if edges.size < 2 or np.diff(edges).min() <= 0:
        raise InputError(
            f"{argument('edges')} must be two or more numbers, each above the one before"
        )
    if isinstance(plume, Plume):
        return densities.plume_averages(plume, times, edges, steps)
    if steps is not None:
        raise InputError(f"only a plume has a discrete walk; leave out {argument('steps')}")
    from .column.averages import column_averages

    return column_averages(plume, times, edges)
