"""The sum over an aquifer's emissions, each of which is solved by itself."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...model.aquifer.plain import PlainAquifer
from ...model.checks import Array
from ..column.linear import LEAST_FOR_A_GRADIENT
from ..levels import LEAST_RESOLUTION, exact_as_remedy, solve_to_tolerance
from .line import EmissionLine


class SolvedAquifer(NamedTuple):
    """The folded `values`, (solutes, 2, times, …), and each solute's estimated error."""

    values: Array
    errors: Array
    imbalance: Array
    """The mass that each solute's budget misses, over what the sources could have given off."""


def solve_emissions(
    aquifer: PlainAquifer,
    lines: Iterable[EmissionLine],
    times: Array,
    shape: tuple[int, ...],
    tol: float,
    method: str,
) -> SolvedAquifer:
    """The sum of the `lines`, at places of this `shape`. Each gets an equal share of tol."""
    solutes, last = len(aquifer.line.solutes), float(times.max())
    values, missed = np.zeros((solutes, 2, times.size, *shape)), np.zeros(solutes)
    if not last:
        return SolvedAquifer(values, np.zeros(solutes), missed)
    errors, norms = np.zeros((2, solutes, 2))
    with exact_as_remedy():
        for line in lines:
            least = LEAST_FOR_A_GRADIENT if line.reads_gradient else LEAST_RESOLUTION
            share = tol / len(aquifer.emissions)
            run, estimate = solve_to_tolerance(line, method, share, least_resolution=least)
            own = run.values[:, :, :, : line.asked]
            values += own
            missed += run.imbalance
            errors += estimate * line.norms(own)
            norms = line.norms(values)
    given = aquifer.plane_scales(np.zeros((1, 2, 1)), last)[0, 1]
    given *= aquifer.line.solutes[0].media[0].velocity
    return SolvedAquifer(values, (errors / norms).max(axis=1), missed / given)
