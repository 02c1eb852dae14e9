"""The sources and the wells of an aquifer, as they are seen from a plane."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ...model.aquifer.description import Aquifer
from ...model.aquifer.sources import Extent, Patch
from ...model.checks import Array
from .figures import literal

_HALO = [withStroke(linewidth=2.5, foreground="white")]
_BEYOND = 0.02
"""What lies this share of the view outside it is marked: a grid may begin just off its source."""
_NAMED_SOURCES = 6
"""Among more than this, only the first of each kind is named."""
_LETTER, _LINE = 5.5, 11.0
"""About the room that a letter and a line of a name take, in points."""


class Plane(NamedTuple):
    """Two of the `axes`, such as "xz", and the increasing coordinates along each."""

    axes: str
    horizontal: Array
    vertical: Array


def _outline(ax: Axes, plane: Plane, extent: Extent, **style: Any) -> Array | None:
    """Draw what is in view. Return where its two ends are, (2, 2), as shares of the Axes."""
    ends = []
    for axis, view in zip(plane.axes, (plane.horizontal, plane.vertical), strict=True):
        span, margin = getattr(extent, axis), _BEYOND * (view[-1] - view[0])
        if span.high < view[0] - margin or span.low > view[-1] + margin:
            return None
        ends.append(np.clip(span, view[0] - margin, view[-1] + margin))
    (left, right), (low, high) = ends
    if left < right or low < high:
        style["marker"] = "_" if style["marker"] == "o" else ""
    corners = [left, right, right, left, left], [low, low, high, high, low]
    ax.plot(*corners, color="black", clip_on=False, zorder=4, path_effects=_HALO, **style)
    return np.asarray(ax.transLimits.transform([(left, high), (right, high)]))


def _name(ax: Axes, name: str, ends: Array, downward: bool, taken: list[Array]) -> None:
    """Write a name beside its mark, inside the view, and a line further on if that is `taken`."""
    size = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    width = _LETTER * len(name)
    leftward = (1 - ends[1, 0]) * size[0] < width + _LINE
    anchor = ends[0 if leftward else 1]
    step = -_LINE if downward or (1 - anchor[1]) * size[1] < 2 * _LINE else _LINE
    offset = np.array([-5.0 if leftward else 5.0, 0.8 * step])

    def box() -> Array:
        x, y = anchor * size + offset
        return np.array([x - width * leftward, x + width * (not leftward), y])

    while any(box()[0] < b and a < box()[1] and abs(box()[2] - y) < _LINE for a, b, y in taken):
        offset[1] += step / 2
    taken.append(box())
    ax.annotate(
        literal(name),
        tuple(anchor),
        tuple(offset),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="right" if leftward else "left",
        va="center",
        fontsize="small",
        path_effects=_HALO,
        zorder=5,
    )


def mark_site(ax: Axes, plane: Plane, aquifer: Aquifer, wells: Mapping[str, Extent]) -> None:
    """Mark and name them, on an Axes whose limits are set. Patches make one source together."""
    taken: list[Array] = []
    named, downward = set(), "z" in plane.axes
    for name, screen in wells.items():
        ends = _outline(ax, plane, screen, linewidth=1.5, marker="o", markerfacecolor="white")
        if ends is not None:
            _name(ax, name, ends, downward, taken)
    for source in aquifer.sources:
        patch = isinstance(source, Patch)
        name = "source" if patch else type(source).__name__.lower()
        width = 3.5 if patch and "x" in plane.axes else 1.5
        ends = _outline(ax, plane, source.extent, linewidth=width, marker="*", markersize=10)
        once = patch or len(aquifer.sources) > _NAMED_SOURCES
        if ends is not None and not (once and name in named):
            _name(ax, name, ends, downward, taken)
            named.add(name)
