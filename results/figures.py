"""The house style, and the figures that results draw of themselves.

Figures are made without pyplot, so they need no display and leave no global state.
"""

import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..model.checks import Array
from .files import PathLike, figure_path, replacing

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""From Okabe and Ito's palette, which stays distinct under colour blindness."""
FREE_LABEL = "free phase $C_F$"
ADSORBED_LABEL = "adsorbed phase $C_A$"
X_LABEL = "position $x$"
TIME_LABEL = "time $t$"


def panels(
    rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, (rows, columns)."""
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="0.92", linewidth=0.6)
        ax.set_axisbelow(True)
    return figure, axes


def legend(ax: Axes, **options: Any) -> None:
    """A small legend that does not hide what is under it."""
    ax.legend(fontsize="small", framealpha=0.7, edgecolor="none", **options)


def literal(text: str) -> str:
    """Keep a user's text from being read as mathematics."""
    return text.replace("$", r"\$")


def save(figure: Figure, path: PathLike | None) -> Figure:
    """Write the figure, if there is a path, and return it."""
    if path is not None:
        kind = figure_path(path).suffix[1:].lower()
        undated = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
        with (
            replacing(path) as temporary,
            mpl.rc_context({"pdf.fonttype": 42}),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            figure.savefig(temporary, format=kind, dpi=200, metadata=undated[kind])
    return figure


def line_styles(
    figure: Figure, axes: Any, values: Array, label: str = TIME_LABEL
) -> list[dict[str, Any]]:
    """A colour and a legend entry for each time (or depth), or a colour bar when there are many."""
    if values.size <= len(COLOURS):
        symbol = label.split()[-1]
        return [{"color": COLOURS[i], "label": f"{symbol} = {v:.4g}"} for i, v in enumerate(values)]
    scale = ScalarMappable(Normalize(values.min(), values.max()), "viridis")
    figure.colorbar(scale, ax=axes, label=label)
    return [{"color": colour} for colour in scale.to_rgba(values)]


def _draw_phases(
    along: Array, lines: Array, phases: tuple[Array, Array], labels: tuple[str, str, str]
) -> Figure:
    """Both phases, (lines, along); the labels are those of `along`, `lines` and the free phase."""
    figure, axes = panels(2, 1, (6.4, 5.2), sharex=True)
    order = np.argsort(along)
    marker = "o" if along.size < 20 else None
    for i, style in enumerate(line_styles(figure, axes, lines, labels[1])):
        for ax, values in zip(axes.flat, phases, strict=True):
            ax.plot(along[order], values[i, order], marker=marker, **style)
    axes[0, 0].set(ylabel=labels[2])
    axes[1, 0].set(xlabel=labels[0], ylabel=ADSORBED_LABEL)
    if lines.size <= len(COLOURS):
        legend(axes[0, 0])
    return figure


def draw_profiles(
    times: Array, x: Array, free: Array, adsorbed: Array, label: str, path: PathLike | None
) -> Figure:
    """Both phases against x, one line for each time."""
    return save(_draw_phases(x, times, (free, adsorbed), (X_LABEL, TIME_LABEL, label)), path)


def draw_curves(
    times: Array, x: Array, free: Array, adsorbed: Array, label: str, path: PathLike | None
) -> Figure:
    """Both phases against time, one line for each depth."""
    return save(_draw_phases(times, x, (free.T, adsorbed.T), (TIME_LABEL, X_LABEL, label)), path)
