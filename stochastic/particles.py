"""Simulated particles, and their histograms."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.checks import Array, Flags
from ..model.plume import Plume
from ..results.files import PathLike, write_csv
from ..results.moments import Moments, PhaseMoments
from .densities import exact

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Particles:
    """The position `x` of each particle that has not decayed, and whether it is `free`."""

    plume: Plume
    time: float
    released: int
    x: Array = field(repr=False)
    free: Flags = field(repr=False)

    @property
    def _weight(self) -> float:
        return self.plume.source.mass / self.released

    def moments(self) -> Moments:
        """The sample's mass, mean and variance for each phase and in total."""
        groups = self.x[self.free], self.x[~self.free], self.x
        return Moments(*(PhaseMoments.of(x, np.full(x.size, self._weight)) for x in groups))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw a histogram of each phase under the exact limit, and save it to `path` if given."""
        return draw_histograms([self], path)

    def to_csv(self, path: PathLike) -> None:
        """Write one row for each particle: time, x, and free as 1 or 0."""
        write_csv(path, self._columns())

    def _columns(self) -> dict[str, Any]:
        return {
            "time": np.broadcast_to(self.time, self.x.shape),
            "x": self.x,
            "free": self.free.view(np.uint8),
        }


def histogram(sample: Particles) -> list[Array]:
    """Bin edges, and the concentration of each phase in them, without a point's atom."""
    edges = np.histogram_bin_edges(sample.x, int(np.clip(1.5 * sample.x.size ** (1 / 3), 10, 100)))
    counts = (
        np.histogram(sample.x[f & (sample.x != 0)], edges)[0] for f in (sample.free, ~sample.free)
    )
    return [edges, *(count * sample._weight / np.diff(edges) for count in counts)]


def draw_histograms(samples: Sequence[Particles], path: PathLike | None) -> "Figure":
    """The particles of each phase in bins, under the exact concentrations."""
    from ..results import figures as style

    figure, axes = style.panels(2, 1, (6.4, 5.2), sharex=True)
    styles = style.line_styles(figure, axes, np.array([sample.time for sample in samples]))
    for sample, look in zip(samples, styles, strict=True):
        edges, *counted = histogram(sample)
        theory = exact(sample.plume, sample.time, np.linspace(edges[0], edges[-1], 801))
        for ax, bars, line in zip(axes.flat, counted, (theory.free, theory.adsorbed), strict=True):
            ax.stairs(bars, edges, fill=True, alpha=0.35, **look)
            ax.plot(theory.x, line[0], color=look["color"], linewidth=1.2)
    axes[0, 0].plot([], [], color="0.2", linewidth=1.2, label="exact, continuous time")
    style.legend(axes[0, 0])
    title = f"{samples[0].released:,} particles"
    if any((sample.x == 0).any() for sample in samples):
        title += "; those still at $x$ = 0 are not drawn"
    axes[0, 0].set(ylabel=style.FREE_LABEL, title=title)
    axes[1, 0].set(xlabel=style.X_LABEL, ylabel=style.ADSORBED_LABEL)
    return style.save(figure, path)
