"""The simulated particles of an aquifer's spills, and their plan view."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...model.aquifer.description import Aquifer
from ...model.aquifer.plain import Places, prepare_aquifer
from ...model.checks import Array, Flags, Indices
from ...model.inlets import highest_level
from ...results.aquifer.finish import unfold
from ...results.aquifer.limits import ShownValues
from ...results.aquifer.views import panel_for_each
from ...results.plotting.canvas import Drawing, Layout
from ...results.text import counted
from ...results.wording import describe
from ..aquifer.concentrations import exact_aquifer
from .result import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOTS = 1500
"""More particles than this would hide the contours."""
_GRID = 161, 81
_MARGIN = 0.2
"""The view goes beyond the particles and the spills by this share of their range."""
_DEEP = 6
"""So many standard deviations below the deepest spill, all but 2e-9 of the mass lies above."""
_TOL = 1e-6
_FAINTEST = 1e-4
"""The contours end at this share of the peak, where there is hardly a dot left."""


@dataclass(frozen=True, eq=False, repr=False)
class SpillParticles(Sample):
    """The place `x`, `y`, `z` of each particle that has not decayed, and whether it is `free`.

    `moments` are those along x. `plot` draws some of them over the exact plan view.
    """

    aquifer: Aquifer
    time: float
    released: int
    x: Array
    y: Array
    z: Array
    free: Flags
    _solute: str = ""

    _layout = panel_for_each([""], ["plan"])

    @property
    def _weight(self) -> float:
        histories = (self.aquifer.histories(spill).values() for spill in self.aquifer.sources)
        return sum(highest_level(one) for own in histories for one in own) / self.released

    @classmethod
    def _figure(cls, results: Sequence[Self]) -> tuple[Drawing, Layout]:
        layout = panel_for_each([one._solute for one in results], ["plan"])
        return partial(_draw_plans, results), layout

    def _draw(self, axes: Sequence[Axes]) -> None:
        _draw_plans([self], axes)

    def _summary(self) -> str:
        return (
            f"Particles at t = {self.time:.6g}: {self._counts()}\n"
            f"{describe(self.aquifer, self._solute)}"
        )

    def _columns(self) -> dict[str, Any]:
        return {
            "time": np.broadcast_to(self.time, self.x.shape),
            **{axis: getattr(self, axis) for axis in "xyz"},
            "free": self.free.view(np.uint8),
        }


def _dots(sample: SpillParticles) -> Indices:
    """The particles to draw. A batch lists them by their parents, so they come from all through."""
    return np.linspace(0, sample.x.size, min(sample.x.size, _DOTS), endpoint=False).astype(int)


def _view(samples: Sequence[SpillParticles], axis: str, points: int) -> Array:
    ends = [end for spill in samples[0].aquifer.sources for end in getattr(spill.extent, axis)]
    places = np.concatenate([ends, *(getattr(one, axis)[_dots(one)] for one in samples)])
    margin = _MARGIN * np.ptp(places)
    return np.linspace(places.min() - margin, places.max() + margin, points)


def mass_per_area(aquifer: Aquifer, time: float, x: Array, y: Array) -> dict[str, Array]:
    """Each solute's exact mass, dissolved and sorbed, beneath a unit of area: (x, y)."""
    deepest = max(spill.extent.z.high for spill in aquifer.sources)
    plain, times = prepare_aquifer(aquifer), np.array([time])
    spread = math.sqrt(2 * aquifer.vertical_dispersion * time / min(plain.storages))
    depth = min(deepest + _DEEP * spread, plain.thickness)
    places = Places(x, y, np.zeros(1), np.array([depth]))
    values = exact_aquifer(plain, times, places, _TOL)[0]
    unfold(plain, times, places, values)
    water, found = depth * aquifer.required_porosity("a mass"), {}
    for name, solute, phases in zip(plain.line.names, plain.line.solutes, values, strict=True):
        free, adsorbed = phases[:, 0, :, :, 0]
        found[name] = water * (solute.media[0].mobile_fraction * free + adsorbed)
    return found


def _draw_plans(samples: Sequence[SpillParticles], axes: Sequence[Axes]) -> None:
    from ...results.plotting.maps import MapPanel, draw_maps
    from ...results.plotting.site_marks import Plane
    from ...results.plotting.style import Label

    aquifer, time = samples[0].aquifer, samples[0].time
    plane = Plane("xy", _view(samples, "x", _GRID[0]), _view(samples, "y", _GRID[1]))
    exact, panels = mass_per_area(aquifer, time, plane.horizontal, plane.vertical), []
    area = np.ptp(plane.horizontal) * np.ptp(plane.vertical)
    lost = _TOL * samples[0]._weight * samples[0].released / area
    for ax, one in zip(axes, samples, strict=False):
        dots = _dots(one)
        ax.plot(one.x[dots], one.y[dots], ".", color="0.1", markersize=2, markeredgewidth=0)
        values = exact[one._solute]
        shown = ShownValues(one._solute, values, max(_FAINTEST * values.max(), lost), None)
        where = {"t": f"of {counted(dots.size, 'particle')} at $t$ = {time:.6g}"}
        panels.append(MapPanel(plane, shown, where))
    draw_maps(axes, panels, Label("exact mass per area", "{mass}/{length}²"), aquifer, {})
