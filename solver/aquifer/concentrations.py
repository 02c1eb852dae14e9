"""An aquifer's concentrations on a grid."""

import math

import numpy as np

from ...model.aquifer.plain import Emission, Places, PlainAquifer, gap
from ...model.checks import Array
from ..levels import Level
from ..scales import FOOT, ChainScales
from .cutoff import Cutoff, from_edges
from .emissions import SolvedAquifer, solve_emissions
from .line import EmissionLine, LineRun, ModeSolver
from .modes import ModeSum

_MARGIN = 5.0
"""The modes aim e^5 lower than a level's cells. That covers the powers of the exponent which their
bounds leave out, and keeps their errors, of either sign, from hiding those of the cells."""
_SHARED = 0.2
"""The interpolation's error changes sign with the number of nodes, so two levels can agree by
chance. The estimate adds this share of the aim, which is three times the most that was seen."""


def _exponent(error: float) -> float:
    return _MARGIN - math.log(error)


def _area(scales: ChainScales, last: float, distance: float, exponent: float) -> float:
    """D × the longest time spent free by solute that is within a `distance` of its source."""
    length = scales.dispersivity
    passing = length * (math.sqrt(exponent) + math.sqrt(exponent + distance / length)) ** 2
    return length * min(scales.fastest.speed * scales.longest_travel(last), passing)


class _AtPlaces(EmissionLine):
    """Each level has more modes, a wider period and more nodes, so the estimate covers them."""

    def __init__(
        self, aquifer: PlainAquifer, emission: Emission, times: Array, places: Places, tol: float
    ) -> None:
        self.places, extent, scales = places, emission.extent, ChainScales(aquifer.line)
        self.is_set = emission.boundary == "first-type"
        """Whether the source sets C_F on its plane, where all modes then have the same answer."""
        x = places.x[places.x > 0] if self.is_set else places.x
        self.farthest = max(float(places.x.max()) - extent.x.low, 0.0)
        exponent = _exponent(tol)
        half_reach = math.sqrt(
            exponent * _area(scales, float(times.max()), self.farthest, exponent)
        )
        along = gap(extent.x, x, x) if x.size else math.inf
        across = min(from_edges(aquifer, extent, places), half_reach)
        self.cutoff = Cutoff.of(along, across, scales.dispersivity, exponent)
        super().__init__(
            aquifer, emission, times, places.x, self.cutoff.distance / FOOT or math.inf
        )

    def values(self, level: Level, solver: ModeSolver) -> Array:
        aquifer, extent, exponent = self.aquifer, self.emission.extent, _exponent(level.error)
        area = _area(self.scales, self.last, self.farthest, exponent)
        modes = ModeSum(aquifer, extent, self.places, self.cutoff, area, exponent)
        found = np.zeros((self.solutes, 2, self.times.size, self.x.size, *self.places.shape[1:]))
        on_plane = (self.x == 0) & self.is_set
        for node, answer in enumerate(solver.answers(modes.nodes.squares)):
            found += np.multiply.outer(answer * ~on_plane, modes.weights(node))
            if on_plane.any() and not node:
                inside = aquifer.cross_section(extent, self.places)
                found += np.multiply.outer(answer * on_plane, inside)
        return found

    def error(self, coarse: LineRun, fine: LineRun) -> float:
        return super().error(coarse, fine) + _SHARED * fine.aim

    def norms(self, values: Array) -> Array:
        return self.aquifer.scales(values, self.places, self.last)


def solve_aquifer(
    aquifer: PlainAquifer, times: Array, places: Places, tol: float, method: str
) -> SolvedAquifer:
    """C_F and the folded sites for t > 0, (solutes, 2, times, x, y, z)."""
    lines = (_AtPlaces(aquifer, one, times, places, tol) for one in aquifer.emissions)
    return solve_emissions(aquifer, lines, times, places.shape, tol, method)
