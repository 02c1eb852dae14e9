"""Histograms of simulated particles."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..model import figures as style
from ..model.checks import Array
from ..model.files import PathLike
from .densities import exact
from .simulation import Particles


def histogram(sample: Particles) -> list[Array]:
    """Bin edges, and the concentration of each phase in them, without a point's atom."""
    edges = np.histogram_bin_edges(sample.x, int(np.clip(1.5 * sample.x.size ** (1 / 3), 10, 100)))
    counts = (
        np.histogram(sample.x[f & (sample.x != 0)], edges)[0] for f in (sample.free, ~sample.free)
    )
    return [edges, *(count * sample._weight / np.diff(edges) for count in counts)]


def draw_histograms(samples: Sequence[Particles], path: PathLike | None) -> Figure:
    """The particles of each phase in bins, under the exact concentrations."""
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
