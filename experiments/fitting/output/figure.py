"""The figure of a fit: data and curve, the residuals, and the tail on logarithmic axes."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from ....model.checks import Array
from ....results.plotting.captions import caption, name_curve, next_look
from ....results.plotting.facts import Facts
from ....results.plotting.figures import literal
from ..models.trials import Setup
from ..request.records import CurveRecord, Trace, by_unit, common_label
from ..search.sampler import Sampler
from ..statistics.recovery import trace_name
from ..statistics.uncertainty import Uncertainty

_LINE_POINTS = 600
_FEW_DECADES = 2
_LABEL_WIDTH = 32
_CROWD = 2000
"""More samples than this are drawn as small dots, and as a picture inside a vector file."""
_RESIDUAL_LABELS = {
    "absolute": "data − fit",
    "relative": "(data − fit)/data",
    "log": "ln(data/fit)",
    "weighted": "(data − fit)/s.d.",
}


def draw(
    fitted: Uncertainty,
    residual_kind: str,
    facts: Facts,
    axes: Sequence[Axes],
    log: bool,
    data_colour: str | None = None,
) -> None:
    """On (curve, residuals, tail), or on fewer; or row by row on those for each of `by_unit`."""
    groups = by_unit(fitted.problem.records)
    if len(axes) <= 3:
        groups = [list(range(len(fitted.problem.records)))]
    if len(groups) > 1:  # the whole fit's R² would pass for that of each panel
        facts = {name: fact for name, fact in facts.items() if name != "quality"}
    for column, curves in enumerate(groups):
        _draw_curves(
            fitted, curves, residual_kind, facts, axes[column :: len(groups)], log, data_colour
        )


def _draw_curves(
    fitted: Uncertainty,
    curves: list[int],
    residual_kind: str,
    facts: Facts,
    axes: Sequence[Axes],
    log: bool,
    data_colour: str | None,
) -> None:
    """With `log` but no third Axes, the first is the tail."""
    problem, point = fitted.problem, fitted.optimum.point
    top, tail = axes[0], axes[2] if len(axes) > 2 else axes[0] if log else None
    misfits, several = problem.split(fitted.optimum.residuals), len(problem.records) > 1
    for curve in curves:
        record, setup = problem.records[curve], problem.setup(point, curve)
        for trace in record.traces:
            look, chosen = next_look(top), trace.readings
            places = _places(record, trace)
            smooth = _smooth(places, 0.0 if trace.profile else setup.start, tail is not None)
            fixed = None if trace.place is None else np.full(smooth.size, trace.place)
            times, x = (fixed, smooth) if trace.profile and fixed is not None else (smooth, fixed)
            line = Sampler(times, x, problem.request.experiment.kind)(setup)
            depth = 2 + 1 / (1 + len(top.lines))  # what was drawn first stays on top
            dots = _dots(data_colour or look["color"], chosen.size)
            for ax in {top, tail or top}:
                on_log = ax is tail
                shift = setup.start if on_log and not trace.profile else 0.0
                values, heights = record.values[chosen], line
                if on_log:
                    values = _sign(setup) * (values - setup.baseline(record.times[chosen]))
                    heights = _sign(setup) * (line - setup.baseline(times))
                _samples(ax, places - shift, values, record.censored[chosen], dots)
                (artist,) = ax.plot(smooth - shift, heights, zorder=depth, **look)
                if ax is top:
                    numbered = problem.request.names[curve] if several else ""
                    own = "" if problem.request.chain else record.curve.name
                    name = trace_name(own or numbered, trace)
                    name_curve(ax, artist, ({"data": literal(name)} if name else {}) | facts)
                if on_log:
                    _logarithmic(ax, places - shift, values)
            if len(axes) > 1:
                axes[1].plot(
                    places,
                    -misfits[curve][chosen] / record.noise_weight,
                    **_dots(look["color"], chosen.size),
                )
    first, setup = problem.records[curves[0]], problem.setup(point, curves[0])
    along = "depth" if first.traces[0].profile else literal(first.curve.time_label)
    label = common_label([problem.records[curve] for curve in curves])
    reading = literal(textwrap.fill(label, _LABEL_WIDTH))
    top.set(xlabel=along if len(axes) == 1 else "", ylabel=reading)
    if len(axes) > 1:
        axes[1].axhline(0, color="0.4", linewidth=0.8)
        axes[1].set(xlabel=along, ylabel=_RESIDUAL_LABELS[residual_kind])
    if len(axes) > 2 and not top.get_shared_x_axes().joined(top, axes[1]):
        axes[1].sharex(top)
        top.tick_params(labelbottom=False)
    if tail is not None:
        tail.set(xlabel=f"{along} since the start" if setup.start and along != "depth" else along)
        side = "over" if _sign(setup) > 0 else "below"
        tail.set(ylabel=f"{reading}\n{side} the background" if setup.background else reading)
    if any(problem.records[curve].censored.any() for curve in curves):
        label = "below this limit"
        if label not in top.get_legend_handles_labels()[1]:
            top.plot([], [], "v", color="0.3", markerfacecolor="none", markersize=4, label=label)
    caption(top)


def _sign(setup: Setup) -> int:
    """−1 if all that the column is given lies below the background."""
    return -1 if all(weight < 0 for weight, _ in setup.parts) else 1


def _places(record: CurveRecord, trace: Trace) -> Array:
    along = record.depths if trace.profile and record.depths is not None else record.times
    return along[trace.readings]


def _smooth(places: Array, origin: float, logarithmic: bool) -> Array:
    """Where the line is computed: from the origin if that is near, and through the samples."""
    first, last = places[0], places[-1]
    found = [
        np.linspace(
            origin if 0 < first - origin < (last - origin) / 4 else first, last, _LINE_POINTS
        )
    ]
    if logarithmic and (later := places[places > origin]).size:
        found.append(origin + np.geomspace(later[0] - origin, last - origin, _LINE_POINTS // 2))
    return np.unique(np.concatenate([*found, places[:: 1 + places.size // _LINE_POINTS]]))


def _dots(colour: str, count: int) -> dict[str, Any]:
    dots = {"linestyle": "none", "marker": "o", "markersize": 3.5, "color": colour, "alpha": 0.7}
    dots |= {"markeredgewidth": 0} | ({"markersize": 2.5, "alpha": 0.5} if count > 150 else {})
    return dots | ({"markersize": 1, "alpha": 0.3, "rasterized": True} if count > _CROWD else {})


def _samples(ax: Axes, places: Array, values: Array, censored: Any, dots: dict[str, Any]) -> None:
    ax.plot(places[~censored], values[~censored], **dots)
    if censored.any():
        hollow: dict[str, Any] = {
            "marker": "v",
            "markerfacecolor": "none",
            "markeredgewidth": 0.8,
            "markersize": 4,
        }
        ax.plot(places[censored], values[censored], **dots | hollow)


def _logarithmic(ax: Axes, places: Array, values: Array) -> None:
    """Logarithmic axes that hold these samples, and whatever they held, but not the line's foot."""
    if not (shown := (places > 0) & (values > 0)).any():
        return
    x, y = places[shown], values[shown]
    across = [float(x.min()) / 1.2, float(x.max()) * 1.2]
    up = [float(y.min()) / 2, float(y.max()) * 2]
    if ax.get_yscale() == "log":
        across, up = [*across, *ax.get_xlim()], [*up, *ax.get_ylim()]
    ax.set(xscale="log", yscale="log", xlim=(min(across), max(across)), ylim=(min(up), max(up)))
    # Over few decades the default labels 2×10¹, 3×10¹ and 4×10¹, which run into each other.
    decades = np.log10(max(across) / min(across))
    ax.xaxis.set_minor_formatter(NullFormatter())
    if decades < _FEW_DECADES:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
