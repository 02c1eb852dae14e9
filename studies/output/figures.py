"""A study's figures: curves with their bands, the mass by period, and the inputs that matter."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...model.checks import Array
from ...results.files import PathLike
from ...results.plotting.canvas import ONE_PANEL, AxesLike, Layout, render
from ...results.plotting.figures import COLOURS, legend, literal
from ..file.study import Study
from .statistics import SHARES
from .wording import Wells

_BELOW = 1e-3
"""A logarithmic axis ends at this share of the least limit, or of the highest peak."""
_MOST_INPUTS = 10
_DASHES = "-", "-.", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))


def _look(number: int) -> dict[str, Any]:
    turn, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[turn % len(_DASHES)]}


def _label(name: str) -> str:
    return literal(f" {name}" if name.startswith("_") else name)  # or a legend would leave it out


def _time_axis(ax: Axes, study: Study) -> None:
    start = study.tree["report"].get("start")
    since = f" since {start}" if start else ""
    ax.set(
        xlim=(0, study.until / study.time_unit.size),
        xlabel=literal(f"time{since} ({study.time_unit.unit})"),
    )


def _draw_curves(
    axes: Sequence[Axes], study: Study, wells: Wells, curves: Array, names: list[str]
) -> None:
    unit = next(iter(study.concentration_units.values()))
    times = np.linspace(0, study.until / study.time_unit.size, curves.shape[-1])
    for ax, well in zip(axes, names, strict=False):
        own = curves[:, :, list(wells).index(well)]
        own = own[~np.isnan(own[:, 0, 0])] / unit.size
        bands = (
            np.quantile(own, SHARES, axis=0, method="hazen")
            if len(own)
            else np.zeros((3, *own.shape[1:]))
        )
        marks, noise = [float(bands.max())], 0.0
        for number, (solute, found) in enumerate(wells[well].items()):
            look, (low, middle, high) = _look(number), bands[:, number]
            factor = study.concentration_units[solute].size / unit.size
            ax.plot(times, middle, label=_label(solute), **look)
            ax.fill_between(times, low, high, color=look["color"], alpha=0.18, linewidth=0)
            if found.limit:
                marks.append(found.limit * factor)
                ax.axhline(marks[-1], color=look["color"], linestyle=":", linewidth=1.4)
            noise = max(noise, found.error_estimate * factor)
        if marks[1:]:
            ax.plot([], [], "k:", label="limit")
        least = max(_BELOW * min(marks[1:] or marks), noise)
        ax.set(
            ylim=(least, 3 * max(*marks, 10 * least)),
            yscale="log",
            ylabel=literal(f"concentration ({unit.unit})"),
        )
        ax.set_title(literal(well), fontsize="medium")
        legend(
            ax,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            title="median, 5 to 95%" if len(own) > 1 else None,
            title_fontsize="small",
        )
    _time_axis(axes[-1], study)


def plot_curves(
    study: Study,
    wells: Wells,
    curves: Array,
    names: list[str],
    path: PathLike | None,
    ax: AxesLike | None = None,
) -> Figure:
    """A panel for each of some wells."""
    layout = Layout(tuple(names), (6.4, 1 + 2.8 * len(names)))
    return render(
        partial(_draw_curves, study=study, wells=wells, curves=curves, names=names),
        layout,
        path,
        ax,
    )


def plot_masses(study: Study, wells: Wells, well: str, path: PathLike) -> Figure:
    """What passes one well in each period."""
    edges = study.period_edges / study.time_unit.size

    def draw(axes: Sequence[Axes]) -> None:
        (ax,) = axes
        for number, (solute, found) in enumerate(wells[well].items()):
            look, (low, middle, high) = (
                _look(number),
                np.array([one[:3] for one in found.mass_by_period]).T,
            )
            ax.stairs(middle, edges, baseline=None, label=_label(solute), linewidth=1.5, **look)
            ax.stairs(high, edges, baseline=low, fill=True, color=look["color"], alpha=0.18)
        period = study.document["report"]["period"]
        ax.set(ylim=(0, None), ylabel=literal(f"mass in {period} ({study.mass_unit.unit})"))
        ax.set_title(
            literal(f"Through the plane of {well}" if study.is_aquifer else well), fontsize="medium"
        )
        _time_axis(ax, study)
        legend(ax, title="median, 5 to 95%" if study.columns else None, title_fontsize="small")

    return render(draw, ONE_PANEL, path)


def plot_influences(wells: Wells, well: str, path: PathLike) -> Figure:
    """The inputs that most decide each solute's peak at one well."""
    shares = {
        s: {one.input: one.share for one in found.influences} for s, found in wells[well].items()
    }
    greatest = {
        name: max(each.get(name, 0) for each in shares.values())
        for e in shares.values()
        for name in e
    }
    names = sorted(greatest, key=lambda name: -greatest[name])[:_MOST_INPUTS]

    def draw(axes: Sequence[Axes]) -> None:
        (ax,), height = axes, 0.8 / len(shares)
        for number, (solute, each) in enumerate(shares.items()):
            places = np.arange(len(names)) - 0.4 + (number + 0.5) * height
            ax.barh(
                places,
                [each.get(n, 0) for n in names],
                height,
                color=_look(number)["color"],
                label=_label(solute),
            )
        ax.set_yticks(range(len(names)), list(map(literal, names)))
        ax.set(ylim=(len(names) - 0.5, -0.5), xlim=(0, 1), xlabel="share of the spread in the peak")
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_title(literal(well), fontsize="medium")
        legend(ax)

    return render(draw, Layout(("the figure",), (6.4, 1.6 + 0.4 * len(names))), path)
