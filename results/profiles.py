"""A plume's concentrations at points."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..model.checks import Array
from .files import PathLike, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Profiles:
    """A plume's concentrations `free` and `adsorbed`, (times, x).

    `atom` is the adsorbed mass of a point source that has never left x = 0, (times,). It has no
    density, so it is not in `adsorbed`. At t = 0 the same goes for a point's free mass.
    """

    times: Array
    x: Array = field(repr=False)
    free: Array = field(repr=False)
    adsorbed: Array = field(repr=False)
    atom: Array

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw both phases at every time, and save to `path` (.png, .svg or .pdf) if given."""
        from .figures import FREE_LABEL, draw_profiles

        return draw_profiles(self.times, self.x, self.free, self.adsorbed, FREE_LABEL, path)

    def to_csv(self, path: PathLike) -> None:
        """Write one row for each time and point: time, x, free, adsorbed."""
        write_csv(path, self._columns())

    def _columns(self) -> dict[str, Array]:
        time = self.times[:, None]
        return {"time": time, "x": self.x, "free": self.free, "adsorbed": self.adsorbed}
