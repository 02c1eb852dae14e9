"""The figure of a case, in the file's units and under its titles."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from ...model.checks import Array
from ...results.plotting.captions import Family, Look, add_key, caption
from ...results.plotting.curves import label_x
from ...results.plotting.facts import fact
from ...results.plotting.figures import literal
from .case import Case
from .prediction import predict
from .translation import Values, translate
from .wording import heading, label

_LINE_POINTS, _ALL_LINE_POINTS = 200, 1200
"""The model is drawn through so many points for each curve of data, and for all together."""
_FEW_POINTS = 20
"""With fewer than this a line alone would suggest values that were not computed."""
_TITLE_CHARACTERS_PER_INCH = 16
_DOTS: Look = {"linestyle": "none", "marker": "o", "markersize": 3.5, "markeredgewidth": 0}


def draw(case: Case, values: Values, found: Mapping[str, Array], axes: Sequence[Axes]) -> None:
    """Each of the concentrations `found` on its Axes; or with data, the fit and its residuals."""
    z, t, observed, profiles = case.points
    along, fixed = (z, t) if profiles else (t, z)
    along_label, fixed_label = case.labels[:: 1 if profiles else -1]
    symbol = ("T" if case.nredu >= 2 else "t") if profiles else "Z" if case.nredu == 2 else "x"
    places, order = np.unique(fixed), np.lexsort((along, fixed))
    traces = np.split(order, np.flatnonzero(np.diff(fixed[order])) + 1)
    family = Family(axes, {}, [{"x": fact(symbol, p)[symbol]} for p in places], places, fixed_label)
    if observed is None:
        for ax, (name, row) in zip(axes, found.items(), strict=False):
            for i, trace in enumerate(traces):
                marker = "o" if trace.size < _FEW_POINTS else None
                family.plot(ax, i, along[trace], row[trace], marker=marker, markersize=4)
            ax.set_ylabel(label(case, name))
    else:
        smooth, lines = _lines(case, values, along, places)
        residuals = observed - found[case.matched]
        for i, trace in enumerate(traces):
            family.plot(axes[0], i, smooth, lines[i])
            for ax, shown in zip(axes, (observed, residuals), strict=False):
                ax.plot(along[trace], shown[trace], color=family.looks[i]["color"], **_DOTS)
        add_key(axes[0], "data", color="0.3", **_DOTS)
        axes[0].set_ylabel(label(case, case.matched))
        for ax in axes[1:]:
            ax.axhline(0, color="0.4", linewidth=0.8)
            ax.set_ylabel("data − model")
    label_x(axes, along_label)
    width = int(_TITLE_CHARACTERS_PER_INCH * axes[0].bbox.width / axes[0].figure.dpi)
    title = (textwrap.fill(line, max(width, 20)) for line in heading(case).splitlines())
    axes[0].set_title(literal("\n".join(title)), fontsize="small")
    caption(axes[0])


def _lines(case: Case, values: Values, along: Array, places: Array) -> tuple[Array, Array]:
    """The model between the data: where, and its values, (places, where)."""
    count = int(np.clip(_ALL_LINE_POINTS / places.size, _FEW_POINTS, _LINE_POINTS))
    smooth = np.linspace(0 if along.min() < along.max() / 4 else along.min(), along.max(), count)
    grids = [grid.ravel() for grid in np.meshgrid(smooth, places)]
    z, t = grids if case.points.profiles else grids[::-1]
    found = predict(case, values, translate(case, values), z, t).values[case.matched]
    return smooth, found.reshape(places.size, count)
