"""Concentrations against position or time, as results draw them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ...model.checks import Array
from ...model.column import Column
from ...model.plain import prepare
from ...model.plume import Plume
from .captions import Family, Look, caption, name_axis
from .facts import case_facts, fact, time_facts, time_label
from .figures import ADSORBED_LABEL, COLOURS, FREE_LABEL, X_LABEL, legend
from .style import ON_THE_FLOOR, Label

FEW_POINTS = 20
"""With fewer than this a line alone would suggest values that were not computed."""
_STOPPED = "flow stopped"
_FAINT = 1e-6
"""An atom with less than this share of the mass in view is not marked."""
_TAIL = 0.01
"""A curve that ends below this share of its peak has a tail that a linear axis hides."""
_LOWEST_TAIL = 1e-8
"""The share of the peak down to which an exact tail is right in relative terms."""


class PhaseCurves(NamedTuple):
    """Both phases, each (times, x), and what they are the answer to."""

    case: Plume | Column | None
    method: str
    times: Array
    x: Array
    free: Array
    adsorbed: Array
    free_label: str = FREE_LABEL
    against_time: bool = False
    pore_volume: float | None = None
    """The unit in which to show the times, if they are counted in pore volumes."""
    solute: str = ""

    @property
    def along(self) -> Array:
        """The values on the horizontal axis."""
        return self._shown_times if self.against_time else self.x

    @property
    def _shown_times(self) -> Array:
        if self.pore_volume and isinstance(self.case, Column):
            return self.case.flow.throughput(self.times) / self.pore_volume
        return self.times

    @property
    def along_label(self) -> str:
        """The name of the horizontal axis."""
        return self._time_label if self.against_time else X_LABEL

    @property
    def _time_label(self) -> str:
        if self.pore_volume:
            return f"pore volumes (one lasts $t$ = {self.pore_volume:.4g})"
        return time_label(self.case)

    @property
    def curves(self) -> tuple[Array, Array]:
        """Both phases, each (curves, along)."""
        return (self.free.T, self.adsorbed.T) if self.against_time else (self.free, self.adsorbed)

    def family(self, axes: Sequence[Axes], **more: str) -> Family:
        """The colours and the names of the curves."""
        case = (
            case_facts(self.case, self.method, self.solute) | {"quantity": self.free_label} | more
        )
        if self.against_time:
            return Family(axes, case, [fact("x", x) for x in self.x], self.x, X_LABEL)
        shown = self._shown_times
        members = [
            fact("pore volumes", time) if self.pore_volume else time_facts(self.case, time)
            for time in shown
        ]
        return Family(axes, case, members, shown, self._time_label)


def label_phases(axes: Sequence[Axes], x_label: str, free_label: str = FREE_LABEL) -> None:
    """Name the axes of the free phase and, if it is there, of the adsorbed phase."""
    free, general = (Label(name, "{concentration}") for name in (free_label, "concentration"))
    for ax, label in zip(axes, (free, ADSORBED_LABEL), strict=False):
        name_axis(ax.yaxis, label, general if ax is axes[0] else label)
    label_x(axes, x_label)


def label_x(axes: Sequence[Axes], label: str) -> None:
    """Name the horizontal axis wherever it shows its numbers."""
    dimension = label.dimension if isinstance(label, Label) else ""
    general = Label(label.partition("(")[0].strip(), dimension)
    for ax in axes:
        if ax.xaxis.get_major_ticks()[0].label1.get_visible():
            name_axis(ax.xaxis, label, general)


def draw_phases(axes: Sequence[Axes], phases: PhaseCurves) -> list[Look]:
    """The free phase on the first Axes, and the adsorbed phase on the second if there is one."""
    order = np.argsort(phases.times if phases.against_time else phases.x)
    marker = "o" if order.size < FEW_POINTS else None
    family = phases.family(axes)
    for ax, curves in zip(axes, phases.curves, strict=False):
        for i, curve in enumerate(curves):
            family.plot(ax, i, phases.along[order], curve[order], marker=marker, markersize=4)
    label_phases(axes, phases.along_label, phases.free_label)
    shade_stops(axes, phases)
    caption(axes[0])
    return family.looks


def follow_logarithmic_times(axes: Sequence[Axes], phases: PhaseCurves, error: float) -> None:
    """Give times in equal ratios, over two decades or more, a logarithmic axis; and a tail too.

    That axis ends where the concentration is lost in its estimated `error`.
    """
    times, values = phases.times, phases.free
    if not (phases.against_time and times.size > 2 and 0 < 100 * times.min() <= times.max()):
        return
    if not np.allclose(times[1:] / times[:-1], times[1] / times[0]):
        return
    for ax in axes:
        ax.set_xscale("log")
    peak, last = values.max(), values[np.argmax(times)]
    if isinstance(phases.case, Column) and last.max() < _TAIL * peak:
        noise = max(_LOWEST_TAIL * peak, error * prepare(phases.case).scale(values))
        if noise < _TAIL * peak:
            axes[0].set(ylim=(max(last.min() / 3, noise), 3 * peak), yscale="log")


def shade_stops(axes: Sequence[Axes], phases: PhaseCurves) -> None:
    """A grey band over the times at which the flow is stopped."""
    if not isinstance(phases.case, Column) or phases.along is not phases.times:
        return
    first, last = phases.times.min(), phases.times.max()
    for period in phases.case.flow.periods(last):
        for ax in axes if period.factor == 0 and period.end > first else ():
            label = "_" if _STOPPED in ax.get_legend_handles_labels()[1] else _STOPPED
            span = max(period.start, first), min(period.end, last)
            ax.axvspan(*span, color="0.9", linewidth=0, zorder=0, label=label)


def mark_atoms(ax: Axes, masses: Array, looks: Sequence[Look]) -> None:
    """A diamond at x = 0 for the adsorbed mass that has never moved, which has no density."""
    if not masses.any() or masses.max() < _FAINT * ax.dataLim.width * ax.dataLim.y1:
        return
    marks = [(f"{mass:.3g}", look["color"]) for mass, look in zip(masses, looks, strict=True)]
    if len(marks) > len(COLOURS):
        marks = [(f"{masses.min():.3g} to {masses.max():.3g}", "black")]
    for mass, colour in marks:
        earlier = sum(line.get_marker() == "D" for line in ax.lines)  # these stay visible behind
        size, label = max(9 - 2.5 * earlier, 2), f"atom at $x$ = 0 of mass {mass}"
        style: Look = {"clip_on": False, "in_layout": False, "zorder": 3, "gid": ON_THE_FLOOR}
        ax.plot(0, 0, "D", color=colour, markersize=size, label=label, **style)
    legend(ax)
