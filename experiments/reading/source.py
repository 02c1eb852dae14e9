"""Where a curve came from, so that more can be read from there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ...model.checks import Indices
from .formats.tables import RawTable
from .notation.cells import ANY_NUMBER, tidy
from .notation.timestamps import Start
from .table.decimal_marks import loose_number
from .table.request import ReadRequest


@dataclass(frozen=True)
class Block:
    """One of the runs of rows between restarts of time."""

    number: int
    first: int
    last: int
    """The lines of its first and its last reading."""
    after: float
    before: float
    """The nearest lines that hold readings of other blocks, or infinity."""


@dataclass(frozen=True)
class CurveSource:
    """A curve's table, and all that was settled in reading it. Columns are counted from 1."""

    table: RawTable
    request: ReadRequest
    layout_request: ReadRequest
    """The request by whose headings the header was recognised."""
    decimal: str | None
    time: int | None
    concentration: int
    others: Mapping[int, str]
    """The headings of the columns of numbers that have no role."""
    labels: Mapping[int, str]
    """The curve's label in each column of `each`."""
    block: Block | None
    start: Start | None
    """The date or the clock time that was given for this curve."""
    origin: Start | None
    """The zero of its times, given or not, unless they were plain numbers."""
    numeric_dates: bool
    """Whether its dates were written as numbers, such as Unix time."""

    read_companion: Callable[..., Any]
    """`companions.companion`, which makes curves and so cannot be imported by them."""

    def varying(self, lines: Indices) -> tuple[str, ...]:
        """The headings of those `others` that hold several numbers on these lines."""
        steady: dict[int, float | None] = dict.fromkeys(self.others)
        if not steady:
            return ()
        wanted, seen = set(lines.tolist()), dict.fromkeys(steady, "")
        for line, cells in self.table.rows():
            if line not in wanted:
                continue
            for column, first in list(steady.items()):
                cell = cells[column - 1] if column <= len(cells) else ""
                if cell != seen[column]:
                    seen[column] = cell
                    number = loose_number(_bare(cell), self.decimal)
                    if first is None:
                        steady[column] = number
                    elif number not in (None, first):
                        del steady[column]
            if not steady:
                break
        return tuple(dict.fromkeys(h for c, h in self.others.items() if c not in steady))


def _bare(cell: str) -> str:
    """The number in a cell such as "5 mL/h"."""
    found = ANY_NUMBER.match(tidy(cell))
    return found[0] if found else ""
