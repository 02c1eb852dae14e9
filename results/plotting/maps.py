"""A plane of an aquifer on logarithmic contours, with its sources and wells."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from ...model.aquifer.description import Aquifer
from ...model.aquifer.sources import Extent
from ...model.checks import Array
from ..aquifer.limits import ShownValues
from .captions import add_key, name_axis, with_units
from .facts import Facts
from .figures import legend, literal
from .site_marks import Plane, mark_site
from .style import DECADES, Label, with_unit

AXIS_LABELS = {
    "x": Label("along the flow, $x$", "{length}"),
    "y": Label("across the flow, $y$", "{length}"),
    "z": Label("depth $z$", "{length}"),
}
CONCENTRATION_LABEL = Label("concentration $C_F$", "{concentration}")
_VIEWS = {"xy": "plan view", "xz": "section along the flow", "yz": "section across the flow"}
_LIMIT_COLOUR = "#D7191C"
_SHADES = 0.02, 0.85
"""The part of the colour map that is used: darker than the paper, and lighter than the marks."""
_CLEAR = 2
"""A peak has contours if it is so many times its error."""


class MapPanel(NamedTuple):
    """Values on a `plane`, (horizontal, vertical), and `where` and when that is."""

    plane: Plane
    shown: ShownValues
    where: Facts


def limit_label(limit: float, solute: str = "") -> str:
    """The name of a limit's line."""
    return f"limit {limit:g}{solute and f' of {literal(solute)}'}"


def _exponents(shown: ShownValues) -> Array:
    """The contours' powers of ten. The lowest is not below the error."""
    if shown.peak <= _CLEAR * shown.error:
        return np.empty(0)
    top = math.ceil(math.log10(shown.peak) - 1e-3)  # a peak of 1 and a rounding ends at 1
    lowest = top - DECADES
    if shown.limit:
        lowest = min(lowest, math.ceil(math.log10(shown.limit)) - 1)
    exponents = np.arange(lowest, top + 1.0)
    if (lost := math.log10(shown.error)) <= lowest:
        return exponents
    above = exponents[exponents >= lost]
    keeps_all = above.size > 1 and math.log10(shown.limit or math.inf) >= above[0]
    return above if keeps_all else np.append(lost, exponents[exponents > lost])


def _power(exponent: float) -> str:
    return f"$10^{{{exponent:.0f}}}$" if exponent.is_integer() else f"{10**exponent:.1e}"


def _draw_contours(ax: Axes, panel: MapPanel, shades: Normalize, label: str) -> None:
    """Fill the decades, and draw the limit's contour."""
    plane, shown, _ = panel
    if not (exponents := _exponents(shown)).size:
        words = f"nothing above {_CLEAR * shown.error:.1e}"
        ax.text(0.5, 0.75, words, transform=ax.transAxes, ha="center", color="0.4")
    else:
        logs = np.log10(np.clip(shown.values.T, shown.error / 10, 10 ** exponents[-1]))
        grid = plane.horizontal, plane.vertical, logs
        colours = colormaps["YlGnBu"](np.interp(shades(exponents[1:] - 0.5), (0, 1), _SHADES))
        filled = ax.contourf(*grid, levels=exponents, colors=colours)
        bar = ax.figure.colorbar(filled, ax=ax, label=with_unit(ax, label), pad=0.02, aspect=14)
        bar.set_ticks(exponents.tolist(), labels=list(map(_power, exponents.tolist())))
        if shown.limit and logs.min() < (level := math.log10(shown.limit)) < logs.max():
            ax.contour(*grid, [level], colors=_LIMIT_COLOUR, linewidths=1.4, linestyles="-")
            bar.ax.axhline(level, color=_LIMIT_COLOUR, linewidth=1.4)
    if shown.limit:
        where = ", not reached" if shown.peak <= shown.limit else ""
        where = ", passed everywhere" if shown.values.min() >= shown.limit else where
        add_key(ax, limit_label(shown.limit) + where, color=_LIMIT_COLOUR, linewidth=1.4)
        legend(ax, loc="lower left")


def draw_maps(
    axes: Sequence[Axes],
    panels: Sequence[MapPanel],
    label: str,
    aquifer: Aquifer,
    wells: Mapping[str, Extent],
) -> None:
    """Draw each panel on its Axes. A colour means the same in all, and `label` says of what."""
    exponents = np.concatenate([_exponents(panel.shown) for panel in panels])
    shades = Normalize(min(exponents, default=0), max(exponents, default=1))
    for ax, panel in zip(axes, panels, strict=False):
        plane, solute = panel.plane, literal(panel.shown.solute)
        _draw_contours(ax, panel, shades, label)
        ends = plane.vertical[0], plane.vertical[-1]
        ax.set_xlim(plane.horizontal[0], plane.horizontal[-1])
        ax.set_ylim(ends[::-1] if "z" in plane.axes else ends)
        ax.grid(False)
        mark_site(ax, plane, aquifer, wells)
        for axis, name in zip((ax.xaxis, ax.yaxis), plane.axes, strict=True):
            name_axis(axis, AXIS_LABELS[name], AXIS_LABELS[name])
        if not ax.get_title():
            view = _VIEWS[plane.axes]
            view = f"{solute}: {view}" if solute else view.capitalize()
            where = ", ".join(with_units(ax, panel.where).values())
            ax.set_title(f"{view} {where}", fontsize="medium")
