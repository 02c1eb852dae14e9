"""A plume's concentrations at points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..model.checks import Array
from ..model.plume import Plume
from .result import TwoPhases
from .text import span
from .wording import describe, when

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

    from .plotting.curves import PhaseCurves


@dataclass(frozen=True, eq=False, repr=False)
class Profiles(TwoPhases):
    """A plume's concentrations `free` and `adsorbed`, (times, x).

    `atom` is the adsorbed mass that has never left a point source or a spike, (times,). It has no
    density, so it is not in `adsorbed`. At t = 0 the same goes for a point's free mass.
    """

    times: Array
    x: Array
    free: Array
    adsorbed: Array
    atom: Array
    _plume: Plume
    _method: str
    _sites: Array | None = None
    _solute: str = ""

    def _phases(self) -> PhaseCurves:
        from .plotting.curves import PhaseCurves

        values = self.times, self.x, self.free, self.adsorbed
        return PhaseCurves(self._plume, self._method, *values, solute=self._solute)

    def _draw(self, axes: Sequence[Axes]) -> None:
        from .plotting.curves import draw_phases, mark_atoms

        looks = draw_phases(axes, self._phases())
        for ax in axes[1:]:
            mark_atoms(ax, self.atom, looks)

    def _summary(self) -> str:
        return (
            f"Profiles ({self._method}): free and adsorbed at {span(self.x, 'point', 'x')}; "
            f"{when(self._plume.medium, self.times)}\n{describe(self._plume, self._solute)}"
        )

    def _columns(self) -> dict[str, Array]:
        time = self.times[:, None]
        phases = {"free": self.free, "adsorbed": self.adsorbed}
        return {"time": time, "x": self.x} | phases | self._site_columns()
