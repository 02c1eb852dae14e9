"""A plume's grid. A flow to the left is solved as its mirror image, which is exact."""

import math

import numpy as np

from ...model.checks import Array
from ...model.plain import PlainProblem
from ..scales import FOOT, TAIL, ChainScales, faded
from ..space.grid import GradedGrid, Grading, distinct
from ..space.reconstruction import WIDTH

# These were tuned with `make range`, and only affect speed.
_SHARP_WEIGHT = 4.0
"""The weight in the L1 error of fronts that hold all of the mass."""
_MOST_COARSENING = 3.0
"""How much larger the cells at a jump may be, for holding little of the mass."""
_THIN, _LAYER_COARSENING = 20, 1.6
"""A layer that holds less than 1/20 of the mass may have 20^(1/6) times the cell size."""
_JUMP_SHARE = 0.6
"""A box's fronts weigh this share of spread/length, beside the front from a point."""
_SPIKE_COARSENING = 0.5
_CELLS_IN_A_GAP = 1.5
"""The fewest cells between two breaks, so that neighbouring cells stay alike."""
_UNSTARTED = 1e-6
"""If only t = 0 is asked for, the grid is that for a spread of this share of the source."""


class PlumeGrid:
    """Grids for a plume at these `times`."""

    def __init__(self, plume: PlainProblem, scales: ChainScales, times: Array) -> None:
        self.scales, self.sign = scales, -1 if plume.medium.velocity < 0 else 1
        loads, mass = plume.loads, plume.mass
        profiles = [load.profile for load in loads]
        self.breaks = distinct(*(self.sign * p.breaks for p in profiles)) + 0.0
        self.spikes = {self.sign * spike.position + 0.0 for p in profiles for spike in p.spikes}
        self.fadings = [part.rate for p in profiles for part in p.fadings]
        trails = [self.sign * TAIL / rate for rate in self.fadings]
        self.ends = min(self.breaks[0], *trails, math.inf), max(self.breaks[-1], *trails, -math.inf)
        # The source's jumps in height and in slope, all added up, for a unit mass.
        self.jumps = self.kinks = 0.0
        for load in loads:
            sites = scales.each[load.solute].sites
            held = load.in_sites(sites).sum() if load.adsorbed or load.equilibrated else 0.0
            share = (load.free + held) / mass * (sites.storage / plume.medium.storage)
            self.jumps += share * load.profile.jumps
            self.kinks += share * load.profile.kinks

        if times.any():
            self.first, self.last = float(times[times > 0].min()), float(times.max())
        else:
            size = _UNSTARTED * (self.ends[1] - self.ends[0] or 1.0)
            self.first = self.last = size**2 / scales.fastest.dispersion
        spread = scales.spread(self.last)
        self.weight = _SHARP_WEIGHT * (
            1.0 if self.spikes else min(1.0, _JUMP_SHARE * spread / self._length(spread))
        )
        """How much the fronts weigh in the L1 error."""
        thin = not self.spikes and self._length(spread) > _THIN * min(spread, scales.dispersivity)
        self.layer_coarsening = _LAYER_COARSENING if thin else 1.0
        """How much larger the cells may be in the layer upstream of a break."""
        upstream, downstream = scales.reach(self.last)
        marks = np.concatenate(
            [[self.ends[0] - upstream], self.breaks, [self.ends[1] + downstream]]
        )
        far = marks[-1] - marks[0]
        self._bounds = np.concatenate([[marks[0] - far], self.breaks, [marks[-1] + far]])
        """The breaks, between two that are too far away to matter."""
        gaps = np.concatenate([[math.inf], self.breaks[1:] - self.breaks[:-1], [math.inf]])
        self._room = np.minimum(gaps[:-1], gaps[1:])
        """The distance from each break to the nearest other."""
        fronts = np.add.outer(self.breaks, scales.fronts(self.last)).ravel()
        self.grading = Grading(marks, self.width, fronts)

    def _length(self, size: float) -> float:
        """That of a box whose ends are as sharp as the source is, seen with cells of this size."""
        sharpness = self.jumps + self.kinks * size
        return 2 / sharpness if sharpness else math.inf

    def width(self, x: Array) -> Array:
        """The narrowest feature at each x: from the break before it, or the one after it."""
        scales, after = self.scales, self.breaks.searchsorted(x)
        behind, ahead = x - self._bounds[after], self._bounds[after + 1] - x
        least = min(scales.spread(self.first), scales.dispersivity)
        downstream = scales.feature_width(behind, least, self.last, age=self.first)
        found = np.minimum(downstream, self.layer_coarsening * np.maximum(least, ahead / FOOT))
        for rate in self.fadings:
            found = np.minimum(found, faded(rate * np.abs(x)) / rate)
        return np.asarray(found)

    def grid(self, resolution: float, error: float) -> GradedGrid:
        """A grid with `resolution` cells to a feature, and a face on each break of the source."""
        scales, breaks, room = self.scales, self.breaks, self._room
        # The solution has a kink on a jump, and cells of size δ there cost an error of order
        # δ²/(spread × length), or (δ/spread)² on a spike.
        spread = scales.spread(self.first)
        length = self._length(spread / resolution)
        coarsening = min(math.sqrt(2 * length / spread), _MOST_COARSENING)
        cap = min(spread * math.sqrt(error) * coarsening, min(spread, 2 * length) / resolution)
        caps = dict(zip(breaks.tolist(), np.minimum(cap, room / _CELLS_IN_A_GAP), strict=True))
        for spike in self.spikes:
            # A spike's kink costs order δ instead, unless every stencil across it has equal cells.
            size = min(
                caps[spike],
                spread * math.sqrt(error) * _SPIKE_COARSENING,
                scales.dispersivity / resolution,
                room[breaks == spike][0] / (3 * WIDTH),
            )
            caps |= dict.fromkeys((spike + size * np.arange(-WIDTH, WIDTH + 1)).tolist(), size)
        return self.grading.grid(resolution, caps)
