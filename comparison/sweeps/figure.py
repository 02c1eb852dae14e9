"""The map of a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...results.plotting.captions import wrapped
from ...results.plotting.figures import COLOURS
from .table import Row

_LABELS = {"t_star": "$t^*$", "peclet": "Pe", "retardation": "$R$", "damkohler": r"$\mathrm{Da_I}$"}


def draw_sweep(axes: Sequence[Axes], rows: list[Row]) -> None:
    """The number of peaks and the error over tol, each the largest along the other two axes."""
    values = {name: sorted({row[name] for row in rows}) for name in _LABELS}
    longest = sorted(
        ["t_star", "damkohler", "peclet", "retardation"], key=lambda n: -len(values[n])
    )
    across, up = (name for name in _LABELS if name in longest[:2])
    places = {name: {v: i for i, v in enumerate(values[name])} for name in (across, up)}
    peaks, errors = np.full((2, len(values[up]), len(values[across])), np.nan)
    failed = set()
    for row in rows:
        cell = places[up][row[up]], places[across][row[across]]
        if row["verdict"] != "passed":
            failed.add(cell)
        if row["error"] is not None and row["peaks"] is not None:
            peaks[cell] = np.fmax(peaks[cell], row["peaks"])
            errors[cell] = np.fmax(errors[cell], max(row["error"] / row["tol"], 1e-4))

    options: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    shown = axes[0].imshow(
        peaks, ListedColormap([COLOURS[5], COLOURS[1]]), vmin=0.5, vmax=2.5, **options
    )
    axes[0].figure.colorbar(shown, ax=axes[0], ticks=[1, 2], label="peaks of the free phase")
    for ax in axes[1:]:
        shown = ax.imshow(errors, "viridis", LogNorm(1e-4, 1), **options)
        ax.figure.colorbar(shown, ax=ax, label="solver's $L^1$ error / tol", extend="both")
    for ax in axes:
        ax.grid(False)
        ax.plot([j for _, j in failed], [i for i, _ in failed], "x", color="black")
        for axis, name in (ax.xaxis, across), (ax.yaxis, up):
            labels = dict(enumerate(f"{value:.3g}" for value in values[name]))
            axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
            axis.set_major_formatter(
                FuncFormatter(lambda i, _, labels=labels: labels.get(round(i), ""))
            )
            axis.set_label_text(_LABELS[name])
    rest = [
        f"{_LABELS[n]} = {values[n][0]:g}"
        if len(values[n]) == 1
        else f"largest over {len(values[n])} values of {_LABELS[n]}"
        for n in longest[2:]
    ]
    rest.append(f"{rows[0]['source']} source")
    if failed:
        rest.append("× marks a case that did not pass")
    for ax in axes:
        inches = 0.8 * ax.bbox.width / ax.figure.dpi
        ax.set_title(ax.get_title() or wrapped(rest, inches), fontsize="medium")
