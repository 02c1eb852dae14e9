"""The mass that passes a plane across the flow. That is the mode which is even across it."""

import numpy as np

from ...model.aquifer.plain import PlainAquifer
from ...model.checks import Array
from ..levels import Level
from .emissions import SolvedAquifer, solve_emissions
from .line import EmissionLine, ModeSolver


class _ThroughPlanes(EmissionLine):
    flowing = True

    def values(self, level: Level, solver: ModeSolver) -> Array:
        (answer,) = solver.answers(np.zeros(1))
        return answer * self.emission.extent.area

    def norms(self, values: Array) -> Array:
        return self.aquifer.plane_scales(values, self.last)


def solve_planes(
    aquifer: PlainAquifer, times: Array, x: Array, tol: float, method: str
) -> SolvedAquifer:
    """∫∫ C_flux dy dz and its integral over time, (solutes, 2, times, x)."""
    lines = (_ThroughPlanes(aquifer, one, times, x) for one in aquifer.emissions)
    return solve_emissions(aquifer, lines, times, x.shape, tol, method)
