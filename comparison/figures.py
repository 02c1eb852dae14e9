"""Figures of the solver against the theory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..model.checks import Array, positive
from ..model.plume import Plume
from ..results import figures as style
from ..results.breakthrough import Breakthrough
from ..results.figures import COLOURS, legend, panels, save
from ..results.files import PathLike
from ..results.profiles import Profiles
from ..solver.plume import solve
from ..stochastic.michalak_kitanidis import both_signs, plume_obstacle
from ..stochastic.particles import Particles, histogram
from ..stochastic.position_moments import moments
from .verdict import Comparison

MARKERS: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 4.5,
    "fillstyle": "none",
}


def evenly_along(x: Array, y: Array, count: int = 45) -> list[int]:
    """Points spread evenly along a curve as it is drawn."""
    steps = np.hypot(np.diff(x) / (np.ptp(x) or 1), 0.5 * np.diff(y) / (np.ptp(y) or 1))
    length = np.concatenate([[0], np.cumsum(steps)])
    return sorted(set(np.searchsorted(length, np.linspace(0, length[-1], count)).tolist()))


def _overlay(
    axes: Any,
    x: Array,
    found: Sequence[Array],
    exact: Sequence[Array],
    styles: list[dict[str, Any]],
    witnesses: Sequence[Line2D] = (),
) -> None:
    """For each phase, markers for the solver on lines for the theory, and the error beneath."""
    order = np.argsort(x)
    x = x[order]
    for (top, bottom), solver, theory in zip(axes.T, found, exact, strict=True):
        for ours, theirs, look in zip(solver[:, order], theory[:, order], styles, strict=True):
            top.plot(x, theirs, linewidth=1.3, **look)
            top.plot(x, ours, color=look["color"], markevery=evenly_along(x, theirs), **MARKERS)
            bottom.plot(x, np.abs(ours - theirs), color=look["color"], linewidth=0.9)
        worst = float(np.abs(solver - theory).max()) or 1e-16
        bottom.set(ylabel="|solver − exact|", ylim=(worst * 1e-5, worst * 4), yscale="log")
    keys = [
        Line2D([], [], color="0.2", label="exact"),
        Line2D([], [], color="0.2", label="solver", **MARKERS),
    ]
    legend(axes[0, 0], handles=[*keys, *witnesses, *axes[0, 0].get_legend_handles_labels()[0]])


def _frame(report: Comparison, norm: str) -> tuple[Figure, Any]:
    figure, axes = panels(2, 2, (9, 4.8), sharex=True, height_ratios=(5, 2))
    figure.suptitle(
        f"Finite volumes ({report.method}) against the particle model: "
        f"{norm} error {report.error:.1e}, tolerance {report.tol:.2g}",
        fontsize="medium",
    )
    axes[0, 1].set(ylabel=style.ADSORBED_LABEL)
    return figure, axes


def draw_plume_comparison(
    report: Comparison,
    solver: Profiles,
    theory: Profiles,
    particles: Sequence[Particles],
    path: PathLike | None,
) -> Figure:
    """Solver over theory for a plume, with the particles' histograms behind."""
    figure, axes = _frame(report, "L1")
    styles = style.line_styles(figure, axes, solver.times)
    witnesses = []
    for sample, look in zip(particles, styles, strict=False):
        edges, *counted = histogram(sample)
        for ax, values in zip(axes[0], counted, strict=True):
            ax.stairs(values, edges, fill=True, color=look["color"], alpha=0.2)
        label = f"{sample.released:,} particles"
        witnesses = [Line2D([], [], color="0.2", alpha=0.2, linewidth=7, label=label)]
    found, exact = (solver.free, solver.adsorbed), (theory.free, theory.adsorbed)
    _overlay(axes, solver.x, found, exact, styles, witnesses)
    axes[0, 0].set(ylabel=style.FREE_LABEL)
    for ax in axes[1]:
        ax.set(xlabel=style.X_LABEL)
    if theory.atom.max() > 1e-6 * np.ptp(solver.x) * theory.adsorbed.max():
        masses = ", ".join(f"{mass:.3g}" for mass in theory.atom[:4]) + ", …" * (
            theory.atom.size > 4
        )
        axes[0, 1].set_title(f"not drawn: an atom at $x$ = 0 of mass {masses}", fontsize="small")
    return save(figure, path)


def draw_column_comparison(
    report: Comparison, solver: Breakthrough, theory: Breakthrough, path: PathLike | None
) -> Figure:
    """Solver over theory for a column, against time or depth, whichever there is more of."""
    figure, axes = _frame(report, "maximum")
    found, exact = [solver.concentration, solver.adsorbed], [theory.concentration, theory.adsorbed]
    if against_depth := solver.x.size > solver.times.size:
        _overlay(axes, solver.x, found, exact, style.line_styles(figure, axes, solver.times))
    else:
        styles = style.line_styles(figure, axes, solver.x, style.X_LABEL)
        _overlay(axes, solver.times, [a.T for a in found], [a.T for a in exact], styles)
    axes[0, 0].set(ylabel=f"{solver.kind} concentration")
    for ax in axes[1]:
        ax.set(xlabel=style.X_LABEL if against_depth else style.TIME_LABEL)
    return save(figure, path)


def draw_variance(plume: Plume, last: float, path: PathLike | None) -> Figure:
    """The variance of the free phase over time: the solver, and the formula under both signs."""
    figure, ((ax,),) = panels(1, 1, (6.4, 4.2))
    times = np.linspace(0, positive("the last time of this figure", last), 121)
    if reason := plume_obstacle(plume):
        variances = [moments(plume, t).free.variance for t in times]
        ax.plot(times, variances, color=COLOURS[0], label="particle model")
        ax.set_title(f"The Michalak–Kitanidis formula does not apply: {reason}", fontsize="small")
    else:
        corrected, published = np.array([both_signs(plume, t) for t in times]).T
        ax.plot(times, corrected, color=COLOURS[0], label="Michalak–Kitanidis, corrected sign")
        ax.plot(times, published, "--", color=COLOURS[1], label="Michalak–Kitanidis, as published")
    solution = solve(plume, times[8::8])
    solved = [solution.moments(t).free for t in solution.times]
    variances = [m.variance if m.mass > 1e-4 * plume.source.mass else np.nan for m in solved]
    ax.plot(solution.times, variances, color="black", label="solver", **MARKERS)
    ax.set(xlabel=style.TIME_LABEL, ylabel="variance of the free phase")
    legend(ax)
    return save(figure, path)
