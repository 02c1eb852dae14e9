"""What a caller may ask of any figure: logarithmic axes, and units in the labels.

Each Axes remembers what was asked, so whatever is drawn on it later is shown in the same way.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Self, TypeAlias

from ...model.checks import one_of
from ...model.errors import InputError
from ...model.messages import argument

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Units: TypeAlias = Mapping[str, str] | None

QUANTITIES = "time", "length", "concentration", "mass"
DECADES = 6
"""A logarithmic scale goes so far below the peak, unless a limit is lower or the error higher."""
ON_THE_FLOOR = "sorbflow-floor"
"""The gid of a mark at a height of 0, which a logarithmic axis shows on its lower edge."""


class Label(str):
    """The name of an axis, with the `dimension` of its values, such as "{mass}/{time}".

    A unit goes between the `name` and the `remark`.
    """

    name: str
    dimension: str
    remark: str

    def __new__(cls, name: str, dimension: str = "", remark: str = "") -> Self:
        label = super().__new__(cls, name + remark)
        label.name, label.dimension, label.remark = name, dimension, remark
        return label


def check_style(log: str | None, units: Units) -> None:
    """Refuse what no figure could show."""
    if log is not None:
        one_of("log", log, ("x", "y", "xy"))
    if units is None:
        return
    if not isinstance(units, Mapping) or not all(isinstance(u, str) for u in units.values()):
        raise InputError(
            f"{argument('units')} must be a dict of texts, such as {{'time': 'd', 'length': 'm'}}"
        )
    if unknown := [name for name in units if name not in QUANTITIES]:
        raise InputError(
            f"{argument('units')} has no quantity {unknown[0]!r}; choose from "
            f"{', '.join(QUANTITIES)}"
        )


def set_units(ax: Axes, units: Mapping[str, str]) -> None:
    """Give these to the labels that are written from now on."""
    vars(ax).setdefault("_sorbflow_units", {}).update(units)


def unit_on(ax: Axes, dimension: str) -> str:
    """The unit of a dimension on this Axes, or "" if some part of it has none."""
    with suppress(KeyError):
        return dimension.format_map(vars(ax).get("_sorbflow_units", {}))
    return ""


def with_unit(ax: Axes, label: str) -> str:
    """A label as this Axes shows it."""
    if isinstance(label, Label) and (unit := unit_on(ax, label.dimension)):
        return f"{label.name} ({unit}){label.remark}"
    return str(label)


def set_logarithmic(ax: Axes, log: str | None) -> None:
    """Make logarithmic the axes named in `log`, unless they are so, or have nothing above 0."""
    if "x" in (log or "") and ax.dataLim.x1 > 0 and ax.get_xscale() != "log":
        ax.set_xscale("log")
    ours = vars(ax).get("_sorbflow_log_range") == ax.get_ylim()
    if (ours or ("y" in (log or "") and ax.get_yscale() != "log")) and ax.dataLim.y1 > 0:
        _logarithmic_heights(ax)


def _logarithmic_heights(ax: Axes) -> None:
    from matplotlib.patches import StepPatch

    peak = ax.dataLim.y1
    bottom = max(ax.dataLim.minposy / 2, peak / 10**DECADES)
    ax.set_ylim(bottom, 2 * peak)
    # Clipped zeros would lie so far below that markers, spaced along a curve, would be lost there.
    ax.set_yscale("log", nonpositive="mask")
    for bars in (patch for patch in ax.patches if isinstance(patch, StepPatch)):
        bars.set_data(bars.get_data()[0].clip(min=bottom), baseline=bottom)
    vars(ax)["_sorbflow_log_range"] = ax.get_ylim()
    for mark in (line for line in ax.lines if line.get_gid() == ON_THE_FLOOR):
        mark.set_transform(ax.get_xaxis_transform())
