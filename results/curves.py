"""Concentrations against position or time, as results draw them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..model.checks import Array
from ..model.column import Column
from ..model.plume import Plume
from .captions import Look, caption, case_facts, fact, family, time_facts
from .figures import ADSORBED_LABEL, COLOURS, FREE_LABEL, TIME_LABEL, X_LABEL, legend

_FEW_POINTS = 20
"""With fewer than this a line alone would suggest values that were not computed."""


class Phases(NamedTuple):
    """Both phases, each (times, x), and what they are the answer to."""

    case: Plume | Column | None
    method: str
    times: Array
    x: Array
    free: Array
    adsorbed: Array
    free_label: str = FREE_LABEL
    against_time: bool = False

    @property
    def along(self) -> Array:
        """The values on the horizontal axis."""
        return self.times if self.against_time else self.x

    @property
    def curves(self) -> tuple[Array, Array]:
        """Both phases, each (curves, along)."""
        return (self.free.T, self.adsorbed.T) if self.against_time else (self.free, self.adsorbed)

    def looks(self, axes: Sequence[Axes]) -> list[Look]:
        """A look for each curve, entered for the legend of the first Axes."""
        case = case_facts(self.case, self.method)
        if self.against_time:
            return family(axes, case, [fact("x", x) for x in self.x], self.x, X_LABEL)
        members = [time_facts(self.case, time) for time in self.times]
        return family(axes, case, members, self.times, TIME_LABEL)


def label_phases(axes: Sequence[Axes], x_label: str, free_label: str = FREE_LABEL) -> None:
    """Name the axes of the free phase and, if it is there, of the adsorbed phase."""
    for ax, label in zip(axes, (free_label, ADSORBED_LABEL), strict=False):
        ax.set_ylabel(label)
    label_x(axes, x_label)


def label_x(axes: Sequence[Axes], label: str) -> None:
    """Name the horizontal axis wherever it shows its numbers."""
    for ax in axes:
        if ax.xaxis.get_major_ticks()[0].label1.get_visible():
            ax.set_xlabel(label)


def draw_phases(axes: Sequence[Axes], phases: Phases) -> list[Look]:
    """The free phase on the first Axes, and the adsorbed phase on the second if there is one."""
    order = np.argsort(phases.along)
    marker = "o" if order.size < _FEW_POINTS else None
    looks = phases.looks(axes)
    for ax, curves in zip(axes, phases.curves, strict=False):
        for curve, look in zip(curves, looks, strict=True):
            ax.plot(phases.along[order], curve[order], marker=marker, markersize=4, **look)
    label_phases(axes, TIME_LABEL if phases.against_time else X_LABEL, phases.free_label)
    caption(axes[0])
    return looks


def mark_atoms(ax: Axes, masses: Array, looks: Sequence[Look]) -> None:
    """An arrow at x = 0 for the adsorbed mass that has never moved, which has no density."""
    if masses.max() < 1e-6 * np.ptp(ax.dataLim.intervalx) * ax.dataLim.y1 or not masses.any():
        return
    arrow: Look = {
        "marker": "^",
        "markevery": [1],
        "linewidth": 1.2,
        "transform": ax.get_xaxis_transform(),
    }
    for mass, look in zip(masses, looks, strict=True):
        label = f"atom at $x$ = 0 of mass {mass:.3g}" if masses.size <= len(COLOURS) else "_"
        height = 0.1 + 0.8 * mass / masses.max()
        ax.plot([0, 0], [0.045, height], color=look["color"], label=label, **arrow)
    if masses.size > len(COLOURS):
        label = f"atoms at $x$ = 0 of mass {masses.min():.3g} to {masses.max():.3g}"
        ax.lines[-1].set_label(label)
    legend(ax)
