"""Figures of the solver against the theory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, ScalarFormatter

from ..model.checks import positive
from ..model.plume import Plume
from ..results.by_solute import apart
from ..results.plotting import captions
from ..results.plotting.curves import (
    FEW_POINTS,
    PhaseCurves,
    label_phases,
    label_x,
    mark_atoms,
    shade_stops,
)
from ..results.plotting.facts import Facts, case_facts, time_label
from ..results.plotting.style import Label, with_unit
from ..results.profiles import Profiles
from ..results.text import counted
from ..solver.plumes import solve
from ..stochastic.particles.result import Particles, histogram
from ..stochastic.plume.michalak_kitanidis import both_signs, plume_obstacle
from ..stochastic.plume.moments import moments
from .verdict import Comparison

MARKERS: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "color": "black",
    "markersize": 4,
    "markeredgewidth": 0.8,
    "fillstyle": "none",
}
SPACING = 0.045
"""Between the markers along a curve, as a share of the diagonal of its Axes."""


def draw_comparison(
    axes: Sequence[Axes],
    report: Comparison,
    solver: PhaseCurves,
    theory: PhaseCurves,
    note: str | None = None,
    witness: str = "exact",
) -> list[captions.Look]:
    """For each phase, black markers for the solver on the exact curves, and the error beneath."""
    order = np.argsort(solver.along)
    along, phases, errors = solver.along[order], axes[:2], axes[2:]
    family = theory._replace(method="").family(axes, engine=witness)
    dot, spacing = (".", None) if along.size < FEW_POINTS else (None, SPACING)
    for i, ax in enumerate(phases):
        ax.update_datalim([(along[0], 0)])  # or the axis of a single value would span its error
        found, exact = solver.curves[i][:, order], theory.curves[i][:, order]
        for member, (ours, theirs) in enumerate(zip(found, exact, strict=True)):
            family.plot(ax, member, along, theirs, linewidth=1.6, marker=dot)
            ax.plot(along, ours, markevery=spacing, **MARKERS)
            if errors:
                family.plot(
                    errors[i], member, along, np.abs(ours - theirs), linewidth=0.9, marker=dot
                )
    for ax in errors:
        ax.set(ylabel=f"|solver − {witness}|", ylim=_error_range(ax), yscale="log")
    shade_stops(axes, solver)
    label_phases(phases, solver.along_label, solver.free_label)
    label_x(errors, solver.along_label)
    key = "solver" if report.method == "high-order" else f"solver ({report.method})"
    captions.add_key(axes[0], key, **MARKERS)
    captions.caption(axes[0], note)
    if errors:
        _state_error(axes[1], report)
    return family.looks


def _error_range(ax: Axes) -> tuple[float, float]:
    """From the worst error down to below the usual one, which at a kink is many decades less."""
    errors = np.concatenate([np.asarray(line.get_ydata()) for line in ax.lines])
    worst = float(errors.max()) or 1e-16
    usual = float(np.median(errors[errors > 0])) if errors.any() else worst
    return max(min(worst * 1e-4, usual / 30), worst * 1e-10), worst * 4


def _state_error(ax: Axes, report: Comparison) -> None:
    """Title the Axes with the worst of the reports that have been drawn on it."""
    drawn = vars(ax).setdefault("_sorbflow_errors", [])
    drawn.append((report.error / report.tol, report.error, report.tol))
    _, error, tol = max(drawn)
    norm = "$L^1$" if isinstance(report.problem, Plume) else "maximum"
    ax.set_title(f"solver's {norm} error {error:.1e}, tolerance {tol:.2g}", fontsize="medium")


def draw_plume_comparison(
    axes: Sequence[Axes],
    report: Comparison,
    solver: Profiles,
    theory: Profiles,
    particles: Sequence[Particles],
) -> None:
    """Solver over theory for a plume, with the particles' histograms behind."""
    note = f"bars: {counted(particles[0].released, 'particle')}" if particles else None
    looks = draw_comparison(axes, report, solver._phases(), theory._phases(), note)
    for sample, look in zip(particles, looks, strict=False):
        edges, *binned = histogram(sample)
        for ax, values in zip(axes, binned, strict=False):
            ax.stairs(values, edges, fill=True, color=look["color"], alpha=0.2)
    for ax in axes[1:2]:
        mark_atoms(ax, theory.atom, looks)


def draw_variance(ax: Axes, plume: Plume, last: float, solute: str = "") -> None:
    """The variance of the free phase over time: the solver, and the formula under both signs."""
    times = np.linspace(0, positive("the last time of this figure", last), 121)
    note = None
    if reason := plume_obstacle(plume):
        exact = (apart(moments(plume, t))[solute] for t in times)
        formulas = {"particle model": [found.free.variance for found in exact]}
        note = f"Michalak–Kitanidis does not apply:\n{reason}"
    else:
        corrected, published = np.array([both_signs(plume, t) for t in times]).T
        formulas = {
            "Michalak–Kitanidis, corrected sign": corrected,
            "Michalak–Kitanidis, as published": published,
        }
    for (name, values), dash in zip(formulas.items(), ("-", "--"), strict=False):
        (line,) = ax.plot(times, values, linestyle=dash, color=captions.next_look(ax)["color"])
        captions.name_curve(ax, line, case_facts(plume, solute=solute) | {"engine": name})
    solution = apart(solve(plume, times[8::8]))[solute]
    solved = [solution.moments(t).free for t in solution.times]
    variances = [m.variance if m.mass > 1e-4 * plume.mass else np.nan for m in solved]
    label = "_" if "solver" in ax.get_legend_handles_labels()[1] else "solver"
    ax.plot(solution.times, variances, label=label, gid=captions.KEY, **MARKERS)
    label_x([ax], time_label(plume))
    ax.set_ylabel(with_unit(ax, Label("variance of the free phase", "{length}²")))
    captions.caption(ax, note)


def draw_order(
    ax: Axes,
    levels: Sequence[int],
    errors: Sequence[float],
    order: float,
    required: float,
    facts: Facts,
) -> None:
    """Errors on logarithmic axes, under a line with the `required` slope."""
    shown = np.maximum(errors, 1e-17)
    (line,) = ax.loglog(levels, shown, marker="o", **captions.next_look(ax))
    measured = "at rounding" if np.isnan(order) else f"order {order:.2f}"
    captions.name_curve(ax, line, facts | {"order": measured})
    ends = np.array([levels[0], levels[-1]])
    label = f"slope −{required:g}, the least that passes"
    slope = 3 * shown[0] * (ends / ends[0]) ** -required
    captions.add_key(ax, label, ends, slope, color="black", linestyle="--", linewidth=0.9)
    drawn = np.concatenate([np.asarray(curve.get_xdata()) for curve in ax.lines])
    ticks = np.unique(drawn)
    if ticks.size > len(levels):
        ticks = np.unique(np.geomspace(ticks[0], ticks[-1], 6).round())
    ax.set(xticks=ticks, ylabel="$L^1$ error / mass")
    ax.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    captions.caption(ax)
