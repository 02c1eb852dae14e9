"""The house style of figures, and saving them."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from ..files import PathLike, figure_path, replacing
from .style import Label

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""From Okabe and Ito's palette, which stays distinct under colour blindness."""
FREE_LABEL = Label("free phase $C_F$", "{concentration}")
ADSORBED_LABEL = Label("adsorbed phase $C_A$", "{concentration}")
X_LABEL = Label("position $x$", "{length}")
TIME_LABEL = Label("time $t$", "{time}")
DRAWING = threading.RLock()
"""Held while drawing or saving: matplotlib's fonts and formula parser are shared by threads."""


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
    options.setdefault("loc", "best")  # left to the default, a slow search raises a warning
    ax.legend(fontsize="small", framealpha=0.7, edgecolor="none", **options)


def literal(text: str) -> str:
    """A user's text, not read as mathematics, with a box for each letter that no font has."""
    fonts = [
        get_font(findfont(FontProperties(family=[name]))) for name in mpl.rcParams["font.family"]
    ]
    letters = (
        letter if letter == "\n" or any(font.get_char_index(ord(letter)) for font in fonts) else "□"
        for letter in text
    )
    return "".join(letters).replace("$", r"\$")


@contextmanager
def _true_type_fonts(kind: str) -> Iterator[None]:
    """Journals refuse the Type 3 fonts of matplotlib's PDFs, and only this setting avoids them."""
    if kind != "pdf":
        yield
        return
    before, mpl.rcParams["pdf.fonttype"] = mpl.rcParams["pdf.fonttype"], 42
    try:
        yield
    finally:
        mpl.rcParams["pdf.fonttype"] = before


def save(figure: Figure, path: PathLike | None) -> Figure:
    """Write the figure, if there is a path, and return it."""
    if path is not None:
        kind = figure_path(path).suffix[1:].lower()
        undated = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
        with replacing(path) as temporary, DRAWING, _true_type_fonts(kind):
            figure.savefig(temporary, format=kind, dpi=200, metadata=undated[kind])
    return figure
