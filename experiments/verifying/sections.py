"""What a code wrote: values along x at one time, or along time at one depth."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...model.checks import Array

_ROUNDED = 0.01
"""Positions that differ by less than this share of a cell are one, printed with few digits."""
_SMOOTH = 4
"""The differences of this order of a graded grid's widths are next to nothing."""


@dataclass(frozen=True, eq=False)
class Section:
    """`values` (phases, rows) at rising places `along` x at the time `at`, or the reverse."""

    is_curve: bool
    at: float
    along: Array
    values: Array
    cells: Array | None = None
    """The left and the right side of each row's cell, if the values are means over those."""

    @property
    def widths(self) -> Array:
        """What each row stands for."""
        return np.asarray(np.gradient(self.along) if self.cells is None else np.ptp(self.cells, 0))

    def thinned(self, most: int) -> Self:
        """With no more than so many of its rows."""
        kept = slice(None, None, math.ceil(self.along.size / most))
        cells = None if self.cells is None else self.cells[:, kept]
        return replace(self, along=self.along[kept], values=self.values[:, kept], cells=cells)


@dataclass(frozen=True, eq=False)
class CodeTable:
    """The `sections` of one table: all profiles, or all curves."""

    name: str
    sections: tuple[Section, ...]
    says_free: bool
    """Whether its heading says that the concentration is C_F itself."""
    notes: tuple[str, ...]

    @property
    def spacing(self) -> float:
        """The geometric mean of its cells or steps, which a few huge ones hardly move."""
        widths = np.concatenate([section.widths for section in self.sections])
        return float(np.exp(np.log(widths).mean()))


def cells_around(centers: Array, start: float, end: float) -> Array | None:
    """The sides of the cells that have these centres, if those tell, between `start` and `end`.

    One edge fixes all the others. A wrong one makes the widths zigzag, which finds the right one
    on any grid that is smooth in most places. A column's cells may also begin at its inlet.
    """
    count = np.arange(centers.size)
    step, first = np.polyfit(count, centers, 1)
    if np.abs(first + step * count - centers).max() < _ROUNDED * step:
        edges = first + step * (np.arange(centers.size + 1) - 0.5)
    else:
        signs, least = (-1.0) ** np.arange(centers.size + 1), np.diff(centers).min()
        from_zero = -2 * signs * np.append(0, np.cumsum(signs[:-1] * centers))
        origin = start
        if centers.size > 2 * _SMOOTH:
            zigzag = np.diff(from_zero, _SMOOTH + 1) / np.diff(signs, _SMOOTH + 1)
            smoothest = -float(np.median(zigzag))
            is_smooth = np.median(np.abs(zigzag + smoothest)) < _ROUNDED * least
            if is_smooth and abs(smoothest - start) > _ROUNDED * least:
                origin = smoothest
        if not math.isfinite(origin):
            return None
        edges = from_zero + signs * origin
    return sides_within(np.array([edges[:-1], edges[1:]]), start, end)


def sides_within(cells: Array, start: float, end: float) -> Array | None:
    """The cells, with sides that miss an end or a source at 0 by rounding put on it.

    None unless they all have a width and lie from `start` to `end`.
    """
    near = _ROUNDED * float((cells[1] - cells[0]).min())
    for mark in 0.0, end:
        cells = np.where(np.abs(cells - mark) < near, mark, cells)
    return cells if near > 0 and start <= cells.min() and cells.max() <= end else None
