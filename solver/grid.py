"""Graded grids: cells that follow a wanted size and have faces where they are needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..model.checks import Array
from ..model.errors import LimitError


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


def graded(
    anchors: Sequence[float],
    width: Callable[[Array], Array],
    resolution: float,
    pinches: dict[float, float],
    fronts: Sequence[float],
) -> Grid:
    """`resolution` cells to the local feature `width`, from the first anchor to the last.

    `pinches` gives smaller cell sizes at some of the anchors. Cells grow steadily from there.
    The width is sampled closely around the anchors, and around the `fronts` past which it soars.
    """
    marks = np.unique(anchors)
    extent = marks[-1] - marks[0]
    smallest = min([float(width(marks).min()) / resolution, *pinches.values()])
    if not (smallest > 1e-16 * extent and all(h > 1e-13 * abs(x) for x, h in pinches.items())):
        raise LimitError(
            f"this problem needs cells of {smallest:.1e} on a domain of {extent:.1e}, which double "
            "precision cannot hold; solve early and late times in separate calls, use a point "
            "source for a very short box, or use the exact solution"
        )
    offsets = smallest * 1.3 ** np.arange(np.log(extent / smallest) / np.log(1.3))
    samples = [marks]
    for front in fronts:
        around = float(width(np.array([front]))[0]) * 1.3 ** np.arange(-3, 40)
        near = np.concatenate([front - around, front + around])
        apart = np.abs(near[:, None] - marks).min(axis=1) > around[0]
        samples.append(near[(near > marks[0]) & (near < marks[-1]) & apart])
    for a, b in pairwise(marks):
        near = offsets[offsets < 0.45 * (b - a)]
        samples += [a + near, b - near]
    x = np.unique(np.concatenate(samples))
    size = width(x) / resolution
    for place, pinch in pinches.items():
        size[x == place] = np.minimum(size[x == place], pinch)
    growth = 1.3 / (resolution + 2.5)
    size = np.minimum(size, np.minimum.accumulate(size - growth * x) + growth * x)
    size = np.minimum(size, np.minimum.accumulate((size + growth * x)[::-1])[::-1] - growth * x)
    change = np.diff(size) / size[:-1]
    change[change == 0] = 1e-300
    cells = np.diff(x) / size[:-1] * (np.log1p(change) / change)
    return Grid(x, size, np.concatenate([[0], np.cumsum(cells)]), marks)
