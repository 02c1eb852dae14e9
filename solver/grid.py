"""Graded grids: cells that follow a wanted size and have faces where they are needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..model.checks import Array
from ..model.errors import LimitError

LEAST_CELL = 1e-13
"""Beside its distance from x = 0. A smaller cell's width would have fewer than three digits."""
_GROWTH, _GROWTH_OFFSET = 1.3, 2.5
"""A cell exceeds its neighbour by at most 1.3/(resolution + 2.5). The order needs that to fall
with the resolution, and the upwind stencils stay stable up to the 0.37 of the coarsest grid."""
_SAMPLE_RATIO = 1.3
"""Between the distances at which a width is sampled. It varies as their square root."""
_AROUND_FRONT = _SAMPLE_RATIO ** np.arange(-3, 40)
"""Those distances around a front, in widths: from half of one to past the longest box."""


@dataclass(frozen=True)
class Grid:
    """A grid that knows its size before its edges are allocated."""

    x: Array
    size: Array
    """The cell size at each x. It is linear in between."""
    position: Array
    """The number of cells up to each x."""
    anchors: Array

    def _segments(self) -> list[tuple[float, float, int]]:
        marks = self.position[np.searchsorted(self.x, self.anchors)]
        return [(a, b, max(1, int(np.ceil(b - a - 0.25)))) for a, b in pairwise(marks)]

    @property
    def cells(self) -> int:
        """The number of cells."""
        return sum(count for _, _, count in self._segments())

    def edges(self) -> Array:
        """The faces, with one exactly on each anchor."""
        segments = self._segments()
        wanted = np.concatenate([a + (b - a) / n * np.arange(n) for a, b, n in segments])
        i = np.searchsorted(self.position, wanted, side="right") - 1
        slope = (self.size[i + 1] - self.size[i]) / (self.x[i + 1] - self.x[i])
        run = wanted - self.position[i]
        growth = np.where(slope * run == 0, 1e-300, slope * run)
        edges = np.append(self.x[i] + self.size[i] * run * np.expm1(growth) / growth, self.x[-1])
        edges[np.cumsum([0, *(n for _, _, n in segments)])] = self.anchors
        return edges


def _samples(marks: Array, smallest: float, fronts: Array, front_widths: Array) -> Array:
    """Places that show how a width varies: ever closer to each mark, and to each front."""
    count = np.log((marks[-1] - marks[0]) / smallest) / np.log(_SAMPLE_RATIO)
    offsets = smallest * _SAMPLE_RATIO ** np.arange(count)
    # Samples from two marks stop short of the middle, so that none can nearly coincide.
    gap, offset = np.nonzero(offsets < 0.45 * np.diff(marks)[:, None])
    around = front_widths[:, None] * _AROUND_FRONT
    near = fronts[:, None] + np.hstack([-around, around])
    after = np.clip(np.searchsorted(marks, near), 1, marks.size - 1)
    apart = np.minimum(near - marks[after - 1], marks[after] - near) > around[:, :1]
    inner = marks[gap] + offsets[offset], marks[gap + 1] - offsets[offset], near[apart]
    return np.unique(np.concatenate([marks, *inner]))


def graded(
    anchors: Sequence[float],
    width: Callable[[Array], Array],
    resolution: float,
    pinches: dict[float, float],
    fronts: Sequence[float] | Array,
) -> Grid:
    """`resolution` cells to the local feature `width`, from the first anchor to the last.

    `pinches` gives smaller cell sizes at some of the anchors. Cells grow steadily from there.
    The width is sampled closely around the anchors, and around the `fronts` past which it soars.
    """
    marks = np.unique(anchors)
    widths = width(np.concatenate([marks, fronts]))
    places, pinched = np.array(list(pinches.items())).T
    smallest = min(widths[: marks.size].min() / resolution, pinched.min())
    extent = marks[-1] - marks[0]
    if not (smallest > 1e-16 * extent and (pinched > LEAST_CELL * np.abs(places)).all()):
        raise LimitError(
            f"this problem needs cells of {smallest:.1e} on a domain of {extent:.1e}, which double "
            "precision cannot hold; solve early and late times in separate calls, use a point "
            "source for a very short box, or use the exact solution"
        )
    x = _samples(marks, smallest, np.array(fronts), widths[marks.size :])
    size = width(x) / resolution
    np.minimum.at(size, np.searchsorted(x, places), pinched)
    growth = _GROWTH / (resolution + _GROWTH_OFFSET)
    size = np.minimum(size, np.minimum.accumulate(size - growth * x) + growth * x)
    size = np.minimum(size, np.minimum.accumulate((size + growth * x)[::-1])[::-1] - growth * x)
    change = np.diff(size) / size[:-1]
    change[change == 0] = 1e-300
    cells = np.diff(x) / size[:-1] * (np.log1p(change) / change)
    return Grid(x, size, np.concatenate([[0], np.cumsum(cells)]), marks)
