"""Figures of double peaks."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...model.errors import SorbflowError
from ...model.plume import Box, Plume, Point
from ...results.by_solute import alone
from ...results.files import PathLike
from ...results.peaks import Peak
from ...results.plotting.captions import caption
from ...results.plotting.figures import COLOURS, legend, panels, save
from .densities import exact
from .double_peaks import max_damkohler

SCALED_LABEL = "$C_F$ / its maximum"


def mark_peaks(ax: Axes, found: Sequence[Peak]) -> None:
    """Put a triangle on each peak."""
    ax.plot([p.position for p in found], [p.height for p in found], "kv", markersize=6)


def draw_peaks(
    ax: Axes,
    plume: Plume,
    found: Mapping[float, Sequence[Peak]],
    steps: int | None,
    scaled: bool = False,
) -> None:
    """The free phase at each time, with its peaks. If it is `scaled`, the highest is at 1."""
    profiles, top = alone(exact(plume, list(found), steps=steps)), 1.0
    if scaled:
        top = max((peak.height for some in found.values() for peak in some), default=1.0)
        ax.set_ylabel(SCALED_LABEL)
    replace(profiles, free=profiles.free / top)._draw([ax])
    for some in found.values():
        mark_peaks(ax, [Peak(peak.position, peak.height / top) for peak in some])
    ax.plot([], [], "v", color="black", label="peak")
    caption(ax)


def region_boundary(
    peclet: float,
    retardation: float,
    source: Point | Box,
    steps: int | None,
    asked: Sequence[float],
) -> dict[float, float | None]:
    """Bounds along t* for a map of the whole region, and at least of the `asked` range."""
    # Two peaks need the density of the time spent free to fall towards u = t.
    onset = 2 - retardation + math.hypot(retardation - 1, 1)
    low, high = min(onset, *asked), max(7 * onset, *asked)
    rising = onset * (1 + np.geomspace(0.02, 1.3, 20))
    boundary: dict[float, float | None] = {}
    wanted = np.concatenate([rising, np.geomspace(low, high, 24), asked])
    for _ in range(4):
        for t_star in wanted.tolist():
            with suppress(SorbflowError):  # a point that cannot be computed is left off the map
                boundary[t_star] = max_damkohler(t_star, peclet, retardation, source, steps=steps)
        if not boundary:
            break
        # The region ends in a cusp, where the peak that vanishes changes from one to the other.
        known = np.array(sorted(boundary))
        top = int(np.argmax([boundary[t] or 0 for t in known]))
        wanted = (known[top] + known[[max(top - 1, 0), min(top + 1, known.size - 1)]]) / 2
    return boundary


def draw_region(
    boundary: Mapping[float, float | None],
    marked: Mapping[str, Mapping[float, float | None]],
    title: str,
    path: PathLike | None,
) -> Figure:
    """The double-peak region in the (t*, Da_I) plane, with sets of bounds `marked` on it."""
    figure, ((ax,),) = panels(1, 1, (6.4, 4.4))
    t_star = sorted(boundary)
    bounds = np.array([boundary[t] or 0.0 for t in t_star])
    shown = [b for points in (boundary, *marked.values()) for b in points.values() if b] or [1.0]
    of_marks = [b for points in marked.values() for b in points.values() if b]
    floor = max(min(shown), min([max(shown) / 300, *of_marks])) / 2
    edge = np.maximum(bounds, floor / 10)
    ax.fill_between(t_star, floor / 10, edge, color=COLOURS[0], alpha=0.2, label="two peaks")
    ax.plot(t_star, edge, color=COLOURS[0], label=r"$\mathrm{Da_I^{max}}$; one peak above it")
    for (label, points), marker, colour in zip(
        marked.items(), "os^D", ("black", *COLOURS[1:]), strict=False
    ):
        values = [bound or np.nan for bound in points.values()]
        ax.plot(
            list(points), values, marker, color=colour, fillstyle="none", clip_on=False, label=label
        )
    ax.set(xlim=(None, max(t_star)), yscale="log", ylim=(floor, 2 * max(shown)), title=title)
    ax.set(
        xlabel=r"dimensionless time $t^* = \lambda t$", ylabel=r"Damköhler number $\mathrm{Da_I}$"
    )
    legend(ax, loc="upper right")
    return save(figure, path)
