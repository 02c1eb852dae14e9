"""Where a figure goes: to a file, onto the caller's axes, into a notebook or into a window.

`render` stands behind every `plot`. Matplotlib is imported only when something is drawn, and
pyplot only for a figure that has no other place to go.
"""

from __future__ import annotations

import io
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ...model.errors import InputError
from ...model.messages import argument
from ..files import PathLike, figure_path
from .style import Units, check_style, set_logarithmic, set_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

AxesLike: TypeAlias = "Axes | Sequence[Axes] | np.ndarray[Any, Any]"
Drawing: TypeAlias = "Callable[[Sequence[Axes]], object]"

_IMPORTING = threading.Lock()
_FILE_BACKENDS = "agg", "cairo", "pdf", "pgf", "ps", "svg", "template"
_KEPT_WITHOUT_A_SCREEN = 10
"""Half the number of open figures at which pyplot starts to warn of a leak."""


@dataclass(frozen=True)
class Layout:
    """The panels of a figure, named row by row. A caller may give `fewer`, the first ones only."""

    names: tuple[str, ...]
    size: tuple[float, float]
    columns: int = 1
    fewer: tuple[int, ...] = (1,)
    heights: tuple[float, ...] | None = None
    share_x: bool = True
    curves: bool = True
    """Whether they hold curves, which can have logarithmic axes, and not maps."""


ONE_PANEL = Layout(("the figure",), (6.4, 4.2), fewer=())
TWO_PHASES = Layout(("free phase", "adsorbed phase"), (6.4, 5.2))


def render(
    draw: Drawing,
    layout: Layout,
    path: PathLike | None,
    ax: AxesLike | None = None,
    log: str | None = None,
    units: Units = None,
) -> Figure:
    """Call `draw` with the caller's axes or with new ones; then save the figure, or show it."""
    if path is not None:
        figure_path(path)
    check_style(log, units)
    if log and not layout.curves:
        raise InputError(f"{argument('log')} is for curves, and this figure is a map; leave it out")
    with _IMPORTING:
        _import_matplotlib()
    from .figures import DRAWING, literal, panels, save

    with DRAWING:
        if ax is None:
            rows = len(layout.names) // layout.columns
            shape = {"sharex": layout.share_x, "height_ratios": layout.heights}
            figure, grid = panels(rows, layout.columns, layout.size, **shape)
            axes = list(grid.flat)
        else:
            axes = _given_axes(ax, layout)
            figure = axes[0].figure.figure  # through a subfigure, if there is one
        texts = {name: literal(unit) for name, unit in (units or {}).items() if unit}
        for panel in axes:
            set_units(panel, texts)
        draw(axes)
        for panel in axes:
            set_logarithmic(panel, log)
        vars(figure)["_repr_mimebundle_"] = partial(_display_once, figure)
        if path is None and ax is None and threading.current_thread() is threading.main_thread():
            _hand_to_pyplot(figure)
        return save(figure, path)


def together(drawings: Sequence[Drawing]) -> Drawing:
    """Several drawings on the same axes."""

    def draw(axes: Sequence[Axes]) -> None:
        for drawing in drawings:
            drawing(axes)

    return draw


def _import_matplotlib() -> None:
    """Import it although MPLBACKEND names a backend of another environment, as a notebook's may."""
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


def _given_axes(ax: AxesLike, layout: Layout) -> list[Any]:
    from matplotlib.axes import Axes

    axes = list(np.array(ax, dtype=object).flat)
    if wrong := [item for item in axes if not isinstance(item, Axes)]:
        raise InputError(
            f"{argument('ax')} must be matplotlib Axes, not {type(wrong[0]).__name__}; "
            "make them with `figure, ax = plt.subplots()`"
        )
    counts = (len(layout.names), *layout.fewer)
    if len(axes) not in counts:
        choices = (f"{count} ({', '.join(layout.names[:count])})" for count in counts)
        raise InputError(f"{argument('ax')} holds {len(axes)} axes; give {' or '.join(choices)}")
    return axes


def _hand_to_pyplot(figure: Figure) -> None:
    """Let `plt.show()`, or the end of a notebook's cell, show the figure."""
    from matplotlib import pyplot

    def ours(**_: object) -> Figure:
        return figure

    try:
        pyplot.figure(FigureClass=ours)  # type: ignore[arg-type]
    except ImportError:  # the backend cannot run here; the figure can still be saved
        return
    vars(figure)["_sorbflow_made"] = True
    if pyplot.get_backend().lower() in _FILE_BACKENDS:
        # Nothing will ever show and close these. A closed figure can still be used and saved.
        from matplotlib._pylab_helpers import Gcf

        figures = [manager.canvas.figure for manager in Gcf.get_all_fig_managers()]
        for old in [f for f in figures if "_sorbflow_made" in vars(f)][:-_KEPT_WITHOUT_A_SCREEN]:
            pyplot.close(old)


def _display_once(figure: Figure, **_: object) -> dict[str, bytes]:
    """IPython calls this to display a figure, which the end of the cell must then not repeat."""
    from .figures import DRAWING

    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot and "inline" in pyplot.get_backend():
        pyplot.close(figure)
        if "matplotlib_inline.backend_inline" in sys.modules:
            return {}  # the inline backend draws it, in the format that the user chose
    picture = io.BytesIO()
    with DRAWING:
        figure.savefig(picture, format="png")
    return {"image/png": picture.getvalue()}
