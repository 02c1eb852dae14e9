"""An aquifer's curves, each with its limit's line, on a logarithmic axis where that shows more."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ...model.checks import Array
from ..aquifer.limits import ShownValues
from .captions import Family, Look, caption, name_axis
from .curves import FEW_POINTS, label_x
from .facts import Facts, fact
from .figures import TIME_LABEL
from .maps import limit_label
from .style import DECADES

_HIDDEN = 0.05
"""What is below this share of a linear axis cannot be read from it."""
_TAIL, _LONG = 0.01, 0.25
"""A tail lies below the first share of its peak, for over the second share of what is shown."""
_MARGIN = 100
"""How far a logarithmic axis goes below the lowest limit or peak, unless a tail needs more."""


class LimitCurves(NamedTuple):
    """One solute's values, (curves, along), with its `facts`. Several curves have `times`."""

    shown: ShownValues
    facts: Facts
    times: Array | None = None


def _tail(along: Array, shown: ShownValues) -> bool:
    """Whether a curve goes on for long where a linear axis would show only 0."""
    lowest = max(shown.error, shown.peak / 10**DECADES)
    for curve in shown.values:
        faint = (lowest < curve) & (curve < _TAIL * shown.peak) & (along > along[curve.argmax()])
        if np.diff(along)[faint[1:]].sum() > _LONG * np.ptp(along):
            return True
    return False


def _choose_scale(ax: Axes, along: Array, solutes: Sequence[ShownValues]) -> None:
    """A logarithmic axis ends where the values are lost in their error, if not before."""
    if any(one.values.min() < -one.error for one in solutes):  # a discharge that runs upstream
        return
    seen = [one for one in solutes if one.peak > one.error]
    marks = [one.peak for one in seen] + [one.limit for one in solutes if one.limit]
    tails = [
        max(one.peak / 10**DECADES, one.values[:, -1].min() / 3)
        for one in seen
        if _tail(along, one)
    ]
    earlier = ax.get_ylim() if ax.get_yscale() == "log" and not ax.get_autoscaley_on() else ()
    if not seen or not (tails or earlier or min(marks) < _HIDDEN * max(marks)):
        return
    least = min(*marks, *(float(one.values.min()) for one in seen))
    bottom = max(min([min(marks) / _MARGIN, *tails]), least / 2, min(one.error for one in seen))
    ends = bottom, 2 * max(marks), *earlier
    ax.set(ylim=(min(ends), max(ends)), yscale="log")


def _draw_limits(ax: Axes, solutes: Sequence[ShownValues], looks: Sequence[Look]) -> None:
    """A line for each limit, named at its end. One solute's among several has its colour."""
    for limit in sorted({one.limit for one in solutes if one.limit}):
        owners = [i for i, one in enumerate(solutes) if one.limit == limit]
        names = ", ".join(solutes[i].solute for i in owners) if len(owners) < len(solutes) else ""
        colour = looks[owners[0]]["color"] if names and len(owners) == 1 else "black"
        if (label := limit_label(limit, names)) not in (text.get_text() for text in ax.texts):
            ax.axhline(limit, color=colour, linestyle="--", linewidth=1)
            style: Look = {"color": colour, "fontsize": "small", "ha": "right", "va": "bottom"}
            ax.text(1, limit, label, transform=ax.get_yaxis_transform(), **style)


def draw_curves(
    ax: Axes, along: Array, solutes: Sequence[LimitCurves], labels: tuple[str, str]
) -> list[Look]:
    """Draw them against `along`, and return each solute's look. The `labels` are the axes'."""
    order = np.argsort(along)
    marker = "o" if order.size < FEW_POINTS else None
    ordered = [one.shown._replace(values=one.shown.values[:, order]) for one in solutes]
    looks = []
    for shown, (_, facts, times) in zip(ordered, solutes, strict=True):
        members = [{}] if times is None else [fact("t", time) for time in times]
        family = Family([ax], facts, members, along if times is None else times, TIME_LABEL)
        for i, curve in enumerate(shown.values):
            resolved = np.where(np.abs(curve) > shown.error, curve, 0.0)
            family.plot(ax, i, along[order], resolved, marker=marker, markersize=4)
        looks.append(family.looks[0])
    _draw_limits(ax, ordered, looks)
    _choose_scale(ax, along[order], ordered)
    label_x([ax], labels[0])
    name_axis(ax.yaxis, labels[1], labels[1])
    caption(ax)
    return looks


def draw_beneath(
    ax: Axes, times: Array, curves: Sequence[Array], looks: Sequence[Look], label: str
) -> None:
    """Another quantity of the same solutes against time, in their `looks`."""
    order = np.argsort(times)
    marker = "o" if order.size < FEW_POINTS else None
    for curve, look in zip(curves, looks, strict=True):
        ax.plot(times[order], curve[order], marker=marker, markersize=4, **look)
    label_x([ax], TIME_LABEL)
    name_axis(ax.yaxis, label, label)
