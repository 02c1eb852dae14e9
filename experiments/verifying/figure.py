"""A code's tables on the exact solution, their errors, and the order."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from ...model.plume import Plume
from ...results.plotting.captions import wrapped
from ...results.plotting.facts import case_facts, fact
from ...results.plotting.figures import (
    ADSORBED_LABEL,
    COLOURS,
    FREE_LABEL,
    TIME_LABEL,
    X_LABEL,
    legend,
    literal,
)
from .reference import CheckedTable

_LONGEST_NAME = 30
_VISIBLE = 1e-4
"""The figure leaves out the ends where all values are below this share of the peak."""


def _extent(checked: Sequence[CheckedTable]) -> tuple[float, float] | None:
    shown = []
    for one in checked:
        sizes = np.abs([*one.truth, *one.section.values]).max(axis=0)
        shown += one.section.along[sizes > _VISIBLE * sizes.max()].tolist()
    return (min(shown), max(shown)) if len({*shown}) > 1 else None


def draw_tables(
    axes: Sequence[Axes], names: Sequence[str], checked: Sequence[CheckedTable], finest: int
) -> None:
    """The free phase, the adsorbed phase and the error of the first, as far as there are axes."""
    best = checked[finest]
    section, problem = best.section, best.reference.problem
    symbol = "x" if section.is_curve else "t"
    for i, (name, one) in enumerate(zip(names, checked, strict=True)):
        own, colour = one.section, COLOURS[i % len(COLOURS)]
        label = literal(name if len(name) <= _LONGEST_NAME else "…" + name[-_LONGEST_NAME:])
        if own.at != section.at:
            label += f", {fact(symbol, own.at)[symbol]}"
        for ax, values, truth in zip(axes, own.values, one.truth, strict=False):
            ax.plot(own.along, values, color=colour, label=label)
            if one is best or own.at != section.at:
                exact = "exact" if one is best else "_"
                ax.plot(own.along, truth, "k--", linewidth=1, label=exact, zorder=3)
        for ax in axes[2:]:
            ax.plot(own.along, own.values[0] - one.truth[0], color=colour, linewidth=1)
    free = FREE_LABEL if isinstance(problem, Plume) else f"{best.reference.kind} concentration"
    for ax, label in zip(axes, (free, ADSORBED_LABEL, f"error of the {free}"), strict=False):
        ax.set(xlabel=TIME_LABEL if section.is_curve else X_LABEL, ylabel=label)
        ax.set_xlim(_extent(checked))
        if not ax.lines:
            ax.text(0.5, 0.5, "not in the tables", ha="center", transform=ax.transAxes)
            ax.set_yticks([])
    facts = case_facts(problem) | fact(symbol, section.at)
    inches = axes[0].bbox.width / axes[0].figure.dpi
    axes[0].set_title(wrapped(list(facts.values()), inches), fontsize="medium")
    legend(axes[0])


def draw_order(
    ax: Axes,
    spacings: Sequence[float],
    errors: Sequence[float],
    order: float | None,
    tol: float | None,
) -> None:
    """Each table's error in its colour, on logarithmic axes, with the observed slope."""
    shown = np.maximum(errors, 1e-17)
    for i, point in enumerate(zip(spacings, shown, strict=True)):
        ax.loglog(*point, marker="o", color=COLOURS[i % len(COLOURS)])
    if order is not None:
        ends = np.array([min(spacings), max(spacings)])
        line = shown[np.argmin(spacings)] * (ends / ends[0]) ** order
        ax.plot(ends, line, "k", linewidth=0.9, label=f"order {order:.2f}", zorder=1)
    if tol is not None:
        ax.axhline(tol, color="grey", linestyle=":", label=f"tol = {tol:g}")
    ticks = np.unique(spacings)
    ax.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel("spacing")
    if order is not None or tol is not None:
        legend(ax)
