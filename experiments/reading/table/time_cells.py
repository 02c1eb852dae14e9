"""Where a row's time is written: in one cell, in two, or nowhere."""

from collections import Counter
from collections.abc import Callable

from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import RawTable
from ..notation.cells import Kind, StoredNumber, is_data, is_non_detect, kind_of, label_of, quote
from .date_columns import joined
from .layout import TableLayout
from .request import ReadRequest
from .selection import Selection

TimeCell = Callable[[int, list[str]], str]
"""From a line's number and its cells to the text of its time. It is called once for each line."""


def time_cells(
    table: RawTable,
    layout: TableLayout,
    selection: Selection,
    request: ReadRequest,
    warnings: list[str],
) -> TimeCell:
    """The source of the times. Any doubt about them is added to `warnings`."""
    if request.interval is not None:
        return _IntervalTimes(table, layout, selection, request.interval, warnings)
    if selection.time is None:
        at_depth = (selection.depth or selection.concentration).index
        time = StoredNumber(request.profile_time)
        return lambda line, cells: time if is_data([cells[at_depth]], 1) else cells[at_depth]
    at_time = selection.time.index
    if selection.date is None:
        return lambda line, cells: cells[at_time]
    at_date = selection.date.index
    return lambda line, cells: joined(cells[at_date], cells[at_time])


class _IntervalTimes:
    """Times at equal intervals from 0. A lost reading keeps its place, and a note takes none."""

    def __init__(
        self,
        table: RawTable,
        layout: TableLayout,
        selection: Selection,
        interval: float,
        warnings: list[str],
    ) -> None:
        self._table, self._layout, self._selection = table, layout, selection
        self._interval = interval
        self._warnings = warnings
        self._counts: Counter[tuple[str, ...]] = Counter()
        self._gaps: list[tuple[int, str]] = []

    def __call__(self, line: int, cells: list[str]) -> str:
        if not self._is_sample(line, cells):
            if self._counts:
                self._gaps.append((line, " ".join(cells).strip()))
            return ""
        group = tuple(label_of(cells[column.index]) for column in self._selection.each)
        for gap in self._gaps:
            self._counts[group] += self._was_reading(*gap)
        self._gaps.clear()
        self._counts[group] += 1
        return StoredNumber((self._counts[group] - 1) * self._interval)

    def _is_sample(self, line: int, cells: list[str]) -> bool:
        """Tell whether a row holds a value, a mark for a missing one, or a sample's name."""
        cell = cells[self._selection.concentration.index]
        if kind_of(cell) is Kind.MISSING or is_non_detect(cell):
            return True
        if line < self._layout.first[0] and not self._layout.heading_lines:
            return False
        if is_data(cells, 1):
            return True
        filled = [(c, cell) for c, cell in zip(self._layout.columns, cells, strict=False) if cell]
        return any(not c.numeric and c.cells and len(cell.split()) == 1 for c, cell in filled)

    def _was_reading(self, line: int, text: str) -> bool:
        """Decide on a line between two readings that holds none itself."""
        place = self._table.place(line)
        if text:
            if not self._warnings:
                self._warnings.append(
                    f"{place}: {quote(text)} is taken as a note, which takes no "
                    f"{argument('interval')}; write NA for a lost reading, or start a note with #"
                )
            return False
        if len(self._layout.columns) > 1:
            return False
        if self._table.sheet:
            return True
        raise InputError(
            f"{place} is empty, so the times after it are in doubt; write NA there if a reading "
            "was lost, or else delete the line"
        )
