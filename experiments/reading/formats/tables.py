"""Rows of cells, in one form for text files, worksheets and data in memory."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TypeVar

from ....model.checks import Array, Flags, Indices
from ....model.errors import LimitError
from ..notation.cells import StoredNumber

T = TypeVar("T", Array, Flags, Indices)

MAX_BYTES = 256_000_000
"""The largest file, and the largest unpacked size of a workbook."""

MAX_ROWS = 5_000_000

SAMPLE_ROWS = 2_000
"""The layout of a table is worked out from this many of its first rows that are not empty."""

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""
Place = Callable[[int], str]
"""From the index of a reading to its place in the file, such as "line 2"."""


@dataclass(frozen=True)
class RawTable:
    """`rows()` starts at the top on each call. Only a text file has a `separator`."""

    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    sheet: str | None = None
    header: Row | None = None
    """The names of the columns, if they are known and are not among the rows."""
    row_word: str = "line"
    """What messages call a row."""
    kept_rows: Callable[[], Iterator[Row]] | None = None
    """The same rows from a compact store that pickles. Only data in memory have them."""

    def place(self, line: int) -> str:
        return f"{self.row_word} {line}"

    def packed(self) -> "RawTable":
        """This table in a form that pickles, and takes about as much memory as its text."""
        if self.kept_rows:
            return replace(self, rows=self.kept_rows)
        if self.sheet is None:
            return self  # a text file is kept as its bytes
        rows = (
            (line, [cell.encode() if type(cell) is StoredNumber else cell for cell in cells])
            for line, cells in self.rows()
        )
        blocks = iter(lambda: list(islice(rows, SAMPLE_ROWS)), [])
        return replace(self, rows=partial(_unpacked, [pickle.dumps(block) for block in blocks]))


def _unpacked(blocks: list[bytes]) -> Iterator[Row]:
    for block in blocks:
        for line, cells in pickle.loads(block):
            yield line, [StoredNumber(c.decode()) if type(c) is bytes else c for c in cells]


def picked(values: T, members: Indices) -> T:
    """The `values` at these rising indices. A lone curve's are not copied, as they may be many."""
    return values if members.size == values.size else values[members]


def check_size(size: int, what: str) -> None:
    """Refuse `size` bytes if they are too many."""
    if size > MAX_BYTES:
        raise LimitError(
            f"{what} is larger than the limit of {MAX_BYTES / 1e6:g} MB; "
            "keep only the rows and the two columns that the curve needs"
        )


def check_rows(rows: int) -> None:
    """Refuse a table of `rows` lines if they are too many."""
    if rows > MAX_ROWS:
        raise LimitError(
            f"there are more lines than the limit of {MAX_ROWS:,}; thin or average the readings"
        )
