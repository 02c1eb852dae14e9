"""Graded grids: cells that follow a wanted size and have faces where they are needed."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Array, Indices
from ...model.errors import LimitError

LEAST_CELL = 1e-13
"""Beside its distance from x = 0. A smaller cell's width would have fewer than three digits."""
_GROWTH, _GROWTH_OFFSET = 1.3, 2.5
"""A cell exceeds its neighbour by at most 1.3/(resolution + 2.5). The order needs that to fall
with the resolution, and the upwind stencils stay stable up to the 0.37 of the coarsest grid."""
_SAMPLE_RATIO = 1.3
"""Between the distances at which a width is sampled. It varies as their square root."""
_SAMPLED = _SAMPLE_RATIO ** np.arange(-3, 150)
"""Those distances, in widths: from half of one to past all that double precision holds."""
_AROUND_FRONT = np.append(-_SAMPLED[:43], _SAMPLED[:43])
"""Around a front, they reach past the longest box."""

Scalar = TypeVar("Scalar", bound=np.generic)


class GradedGrid(NamedTuple):
    """A grid that knows its size before its edges are allocated."""

    x: Array
    size: Array
    """The cell size at each x. It is linear in between."""
    position: Array
    """The number of cells up to each x, before they are fitted between the anchors."""
    anchors: Indices
    """Which of the x must be faces."""
    faces: Array
    """The numbers of those faces."""

    @property
    def cells(self) -> int:
        """The number of cells."""
        return int(self.faces[-1])

    def edges(self) -> Array:
        """The faces, with one exactly on each anchor."""
        wanted = np.interp(np.arange(self.cells + 1), self.faces, self.position[self.anchors])
        i = self.position[:-1].searchsorted(wanted, side="right") - 1
        run = wanted - self.position[i]
        growth = _or_tiny(run * (_steps(self.size) / _steps(self.x))[i])
        edges: Array = self.x[i] + self.size[i] * run * (np.expm1(growth) / growth)
        edges[self.faces.astype(np.intp)] = self.x[self.anchors]
        return edges


def _steps(values: Array) -> Array:
    return values[1:] - values[:-1]


def _or_tiny(values: Array) -> Array:
    """Zeros made tiny, so that f(values)/values takes its limit there."""
    return values + 1e-300


def _require_precision(smallest: float, extent: float, crowded: bool = False) -> None:
    if crowded or not smallest > 1e-16 * extent:
        raise LimitError(
            f"this problem needs cells of {smallest:.1e} on a domain of {extent:.1e}, which double "
            "precision cannot hold; solve early and late times in separate calls, or use a point "
            "source for a very short box"
        )


class Grading:
    """Grids that follow the local feature `width`, with a face on each of the increasing `marks`.

    The width is sampled ever closer to each mark, and to the `fronts` past which it soars.
    """

    def __init__(self, marks: Array, width: Callable[[Array], Array], fronts: Array) -> None:
        widths, gaps = width(np.concatenate([marks, fronts])), _steps(marks)
        least, self.extent = float(widths[: marks.size].min()), float(marks[-1] - marks[0])
        _require_precision(least, self.extent)
        offsets = least * _SAMPLED[: _SAMPLED.searchsorted(gaps.max() / least)]
        # Samples from two marks stop short of the middle, so that none can nearly coincide.
        gap, offset = np.nonzero(offsets < 0.45 * gaps[:, None])
        inner = marks[gap] + offsets[offset], marks[gap + 1] - offsets[offset], marks[1:] - gaps / 2
        front_widths = widths[marks.size :, None]
        near = fronts[:, None] + front_widths * _AROUND_FRONT
        after = marks[1:-1].searchsorted(near) + 1
        apart = np.minimum(near - marks[after - 1], marks[after] - near) > front_widths / 2
        self.x = distinct(marks, *inner, near[apart])
        self.widths = width(self.x)
        self._marked = dict(zip(marks.tolist(), self.x.searchsorted(marks).tolist(), strict=True))
        """Where each mark lies among the samples."""

    def grid(self, resolution: float, caps: dict[float, float]) -> GradedGrid:
        """`resolution` cells to the width, and no larger than the `caps` at their places.

        Each of those places is a face too. Cells grow steadily from there.
        """
        crowded = any(size <= LEAST_CELL * abs(place) for place, size in caps.items())
        _require_precision(min(caps.values()), self.extent, crowded)
        x, widths, fixed = self.x, self.widths, self._marked
        if not caps.keys() <= fixed.keys():
            places = sorted({*fixed, *caps})
            x = distinct(x, np.array(places))
            widths = np.interp(x, self.x, widths)
            fixed = dict(zip(places, x.searchsorted(places).tolist(), strict=True))
        size = widths / resolution
        for place, cap in caps.items():
            size[fixed[place]] = min(size.item(fixed[place]), cap)
        rise = _GROWTH / (resolution + _GROWTH_OFFSET) * x
        size = np.minimum(size, np.minimum.accumulate(size - rise) + rise)
        size = np.minimum(size, np.minimum.accumulate((size + rise)[::-1])[::-1] - rise)
        change = _or_tiny(_steps(size) / size[:-1])
        position = _running_sum(_steps(x) / size[:-1] * (np.log1p(change) / change))
        anchors = np.array(list(fixed.values()))
        counts = np.maximum(np.ceil(_steps(position[anchors]) - 0.25), 1)
        return GradedGrid(x, size, position, anchors, _running_sum(counts))


def _running_sum(values: Array) -> Array:
    sums = np.zeros(values.size + 1)
    np.add.accumulate(values, out=sums[1:])
    return sums


def distinct(*parts: NDArray[Scalar]) -> NDArray[Scalar]:
    """As `np.unique` of them all, in a third of its time on a few hundred values."""
    values = np.concatenate(parts)
    values.sort()
    new = np.empty(values.size, bool)
    new[:1], new[1:] = True, values[1:] != values[:-1]
    return values[new]
