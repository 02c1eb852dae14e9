"""Which views a grid of concentrations gets: a plan, a section, both, or curves."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model import checks
from ...model.aquifer.description import Aquifer
from ...model.aquifer.sources import Extent
from ...model.checks import Array, Indices
from ...model.errors import InputError
from ...model.messages import argument
from ..plotting.canvas import ONE_PANEL, Drawing, Layout
from ..text import span
from .limits import ShownValues
from .wells import Wells, checked_wells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANEL = 6.4, 2.7
"""The size of one map among several, in inches."""
_SAME_TIME = 1e-5
"""A time that is copied from a summary, to its six digits, is found."""


class Grid(NamedTuple):
    """The coordinates of a map's values."""

    t: Array
    x: Array
    y: Array
    z: Array


def panel_for_each(solutes: Sequence[str], views: Sequence[str]) -> Layout:
    """A row of views for each solute. The views of a lone solute go one above the other."""
    names = tuple(f"{solute} {view}".strip() for solute in solutes for view in views)
    if len(names) == 1:
        return Layout(names, (6.4, 3.6), fewer=(), curves=False)
    columns = len(views) if len(solutes) > 1 else 1
    size = _PANEL[0] * columns, _PANEL[1] * len(names) / columns
    fewer = (1,) if len(solutes) == 1 else ()
    return Layout(names, size, columns, fewer, share_x=False, curves=False)


def _chosen(times: Array, time: float) -> Indices:
    time = checks.time(time)
    nearest = np.array([np.abs(times - time).argmin()])
    if abs(times[nearest[0]] - time) > _SAME_TIME * time:
        raise InputError(
            f"{argument('time')} = {time:g} is not among the map's, which has "
            f"{span(times, 'time', 't')}; the nearest is {times[nearest[0]]:g}"
        )
    return nearest


def map_figure(
    aquifer: Aquifer, grid: Grid, solutes: Sequence[ShownValues], wells: Wells, time: float | None
) -> tuple[Drawing, Layout]:
    """The figure of some solutes' values, each (times, x, y, z)."""
    screens = checked_wells(wells)
    kept = [np.unique(along, return_index=True)[1] for along in grid]
    varying = "".join(axis for axis, own in zip("xyz", kept[1:], strict=True) if own.size > 1)
    if time is not None:
        kept[0] = _chosen(grid.t, time)
    elif len(varying) > 1:
        kept[0] = kept[0][-1:]
    grid = Grid(*(along[own] for along, own in zip(grid, kept, strict=True)))
    solutes = [one._replace(values=one.values[np.ix_(*kept)]) for one in solutes]
    if len(varying) > 1:
        views = ["xy", "xz"] if varying == "xyz" else [varying]
        names = ["plan" if view == "xy" else "section" for view in views]
        layout = panel_for_each([one.solute for one in solutes], names)
        return partial(_draw_maps, aquifer, grid, solutes, views, screens), layout
    if screens:
        raise InputError(
            f"{argument('wells')} are marked on a plan or a section, and these values lie on a "
            "line; leave them out, or let two of x, y and z vary"
        )
    return partial(_draw_line, aquifer, grid, solutes, varying or "t"), ONE_PANEL


def _draw_maps(
    aquifer: Aquifer,
    grid: Grid,
    solutes: Sequence[ShownValues],
    views: Sequence[str],
    wells: dict[str, Extent],
    axes: Sequence[Axes],
) -> None:
    from ..plotting import maps
    from ..plotting.site_marks import Plane

    panels = []
    for shown, view in product(solutes, views):
        (normal,) = set("xyz") - set(view)
        slices = np.moveaxis(shown.values[0], "xyz".index(normal), 0)
        fullest = slices.sum(axis=(1, 2)).argmax()
        plane = Plane(view, *(getattr(grid, axis) for axis in view))
        at = getattr(grid, normal)[fullest]
        where = {normal: f"at ${normal}$ = {at:.4g}", "t": f"$t$ = {grid.t[0]:.6g}"}
        panels.append(maps.MapPanel(plane, shown._replace(values=slices[fullest]), where))
    maps.draw_maps(axes, panels, maps.CONCENTRATION_LABEL, aquifer, wells)


def _draw_line(
    aquifer: Aquifer, grid: Grid, solutes: Sequence[ShownValues], axis: str, axes: Sequence[Axes]
) -> None:
    from ..plotting.facts import fact, site_facts
    from ..plotting.figures import TIME_LABEL
    from ..plotting.limit_curves import LimitCurves, draw_curves
    from ..plotting.maps import AXIS_LABELS, CONCENTRATION_LABEL

    along = getattr(grid, axis)
    place: dict[str, str] = {}
    for other in "xyz".replace(axis, ""):
        place |= fact(other, getattr(grid, other)[0])
    curves = [
        LimitCurves(
            one._replace(values=one.values.reshape(-1, along.size)),
            place | site_facts(aquifer, one.solute),
            None if axis == "t" else grid.t,
        )
        for one in solutes
    ]
    draw_curves(axes[0], along, curves, (AXIS_LABELS.get(axis, TIME_LABEL), CONCENTRATION_LABEL))
