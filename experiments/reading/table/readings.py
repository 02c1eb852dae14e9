"""The walk down a table, in which each row is used, skipped with a reason, or refused."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....model.checks import Array, Flags, Indices
from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import RawTable, Row
from ..notation.cells import ANY_NUMBER, Kind, detection_limit, is_non_detect, label_of, quote, tidy
from ..notation.timestamps import parse
from .date_columns import joined
from .decimal_marks import NumberReader
from .layout import TableColumn, TableLayout
from .request import ReadRequest
from .rows import body_rows
from .selection import Selection
from .skipped_rows import SkippedRows, check_cell, check_width, missing_reason, skip_reason
from .time_cells import time_cells

_NO_READING = frozenset({-999.0, -9999.0, -99999.0})
"""Concentrations that loggers write in place of a reading."""


@dataclass(frozen=True)
class Readings:
    """What the usable rows hold, in the order of the file."""

    lines: Indices
    times: Array | list[str]
    """Numbers, or the text of timestamps."""
    ends: Array | list[str] | None
    """Likewise, for samples that were collected over an interval."""
    concentrations: Array
    non_detect: Flags
    """Where the concentration is only a detection limit, or NaN for want of one."""
    deviations: Array | None
    depths: Array | None
    labels: dict[TableColumn, list[str]]
    decimal: str | None
    notes: list[str]
    warnings: list[str]


def extract(
    table: RawTable, layout: TableLayout, selection: Selection, request: ReadRequest
) -> Readings:
    """Take the readings from the rows of `table`."""
    return _RowReader(table, layout, selection, request).run()


class _RowReader:
    """Gathers the columns as compact arrays, since a logger's file may have millions of rows."""

    def __init__(
        self, table: RawTable, layout: TableLayout, selection: Selection, request: ReadRequest
    ) -> None:
        self.table, self.layout, self.selection, self.request = table, layout, selection, request
        self.stamped = selection.stamped
        self.decimals = NumberReader(
            request.decimal, table, self.number_cells, request.is_companion
        )
        self.skipped = SkippedRows(table.row_word)
        self.notes: list[str] = []
        self.warnings = list(selection.warnings)
        self.lines, self.non_detect = array("q"), array("q")
        self.times, self.concentrations = array("d"), array("d")
        self.deviations, self.depths = array("d"), array("d")
        self.ends = array("d")
        self.stamps: list[str] = []
        self.end_stamps: list[str] = []
        self.labels: dict[TableColumn, list[str]] = {column: [] for column in selection.labels}

    def number_cells(self) -> Iterator[Row]:
        """A separate pass over the cells that should be numbers, to find their decimal mark."""
        chosen = self.selection
        columns = None if self.stamped else chosen.time, chosen.concentration, chosen.depth
        end = None if self.stamped else chosen.end
        places = [column.index for column in (*columns, chosen.deviation, end) if column]
        for line, cells, _ in body_rows(self.table, self.layout, chosen, SkippedRows(""), []):
            yield line, [detection_limit(cells[j]) or cells[j] for j in places]

    def run(self) -> Readings:
        table, layout, selection, read = self.table, self.layout, self.selection, self.decimals.read
        time_of = time_cells(table, layout, selection, self.request, self.warnings)
        at_concentration = selection.concentration.index
        span = max((column.index + 1 for column in layout.columns if column.numeric), default=0)
        has_extras = selection.labels or selection.deviation or selection.depth or selection.end
        read_time = self.accept_stamp if self.stamped else read

        for line, cells, size in body_rows(table, layout, selection, self.skipped, self.notes):
            time_cell, cell = time_of(line, cells), cells[at_concentration]
            if not cell and ANY_NUMBER.fullmatch(time_cell) and not self.stamped:
                # Loggers leave many such gaps, which need no closer look.
                self.skipped.add(line, "no concentration")
                continue
            time = read_time(line, time_cell) if cell else None
            value = read(line, cell) if time_cell else None
            non_detect = value is None and time is not None and is_non_detect(cell)
            if non_detect:
                value = read(line, detection_limit(cell)) or math.nan
            if time is not None and value is not None:
                if size != layout.width and table.separator:
                    check_width(line, cells[:size], layout.width, span, table.separator)
                usable = non_detect or (math.isfinite(value) and value not in _NO_READING)
                if usable and math.isfinite(time):
                    if has_extras and not self.add_extras(line, cells, non_detect):
                        continue
                    if non_detect:
                        self.non_detect.append(len(self.lines))
                    if self.stamped:
                        self.stamps.append(tidy(time_cell))
                    self.lines.append(line)
                    self.times.append(time)
                    self.concentrations.append(value)
                    continue
            why = skip_reason(table.place(line), cells, time_cell, selection, bool(self.lines))
            self.skipped.add(line, why)
        return self.result()

    @staticmethod
    def accept_stamp(line: int, cell: str) -> float | None:
        """Return 0 for a timestamp, whose value depends on the rest of its column, or else None."""
        return 0.0 if parse(tidy(cell)) else None

    def add_extras(self, line: int, cells: list[str], non_detect: bool) -> bool:
        """Keep a row's labels, depth, standard deviation and end, or skip it for lack of one."""
        selection = self.selection
        for column in selection.each:
            if not label_of(cells[column.index]):
                self.skipped.add(line, f"no label in column {column}")
                return False
        depth = self.extra(line, cells, selection.depth, "depth")
        spread = None if non_detect else selection.deviation
        deviation = None if depth is None else self.extra(line, cells, spread, "standard deviation")
        if depth is None or deviation is None:
            return False
        if selection.end and not self.add_end(line, cells, selection.end):
            return False
        if selection.depth:
            self.depths.append(depth)
        if selection.deviation:
            self.deviations.append(deviation)
        for column, labels in self.labels.items():
            labels.append(label_of(cells[column.index]))
        return True

    def add_end(self, line: int, cells: list[str], column: TableColumn) -> bool:
        """Keep the end of a row's sample, which is written as its time is, or skip the row."""
        cell, date = cells[column.index], self.selection.end_date
        if not self.stamped:
            number = self.decimals.read(line, cell)
            if number is not None and math.isfinite(number):
                self.ends.append(number)
                return True
        elif parse(text := tidy(joined(cells[date.index], cell) if date else cell)):
            self.end_stamps.append(text)
            return True
        role = "end of the sample"
        check_cell(self.table.place(line), role, column, cell, Kind.NUMBER, self.stamped)
        self.skipped.add(line, missing_reason(role, cell))
        return False

    def extra(
        self, line: int, cells: list[str], column: TableColumn | None, role: str
    ) -> float | None:
        """The number in `column`: NaN if there is none, and None if the row is skipped."""
        if column is None:
            return math.nan
        cell, place = cells[column.index], self.table.place(line)
        number = self.decimals.read(line, cell)
        if number is None or not math.isfinite(number) or number in _NO_READING:
            check_cell(place, role, column, cell, Kind.NUMBER)
            self.skipped.add(line, missing_reason(role, cell))
            return None
        if number < 0:
            remedy = (
                "give it as the distance from the inlet, which is 0 or more"
                if column is self.selection.depth
                else "it cannot be negative, so put the precision of the instrument there"
            )
            raise InputError(f"{place}: the {role} in column {column} is {quote(cell)}; {remedy}")
        return number

    def result(self) -> Readings:
        selection, kept = self.selection, slice(len(self.lines))
        if len(self.lines) == len(self.non_detect):
            raise InputError(self.nothing_found())
        times, values = np.asarray(self.times), np.asarray(self.concentrations)
        if _ends_in_sum(times) and _ends_in_sum(values):
            kept = slice(-1)
            self.skipped.add(self.lines[-1], "the sums of the rows above")
        non_detect = np.zeros(len(self.lines), dtype=bool)
        non_detect[np.array(self.non_detect)] = True
        ends = self.end_stamps if self.stamped else np.array(self.ends)[kept]
        return Readings(
            lines=np.asarray(self.lines, dtype=np.intp)[kept],
            times=self.stamps if self.stamped else times[kept],
            ends=ends if selection.end else None,
            concentrations=values[kept],
            non_detect=non_detect[kept],
            deviations=np.array(self.deviations)[kept] if selection.deviation else None,
            depths=np.array(self.depths)[kept] if selection.depth else None,
            labels={column: labels[kept] for column, labels in self.labels.items()},
            decimal=self.decimals.mark,
            notes=self.decimals.notes + self.notes + self.skipped.notes(),
            warnings=self.warnings,
        )

    def nothing_found(self) -> str:
        time, concentration = self.selection.time, self.selection.concentration
        if self.lines:
            return f"every value in column {concentration} is below the detection limit"
        recalculate = ", recalculate them if they are formulas" if self.table.sheet else ""
        both = f"both column {time} and " if time else ""
        return (
            f"no row has numbers in {both}column {concentration} "
            f"({''.join(self.skipped.notes())}); fill them in{recalculate}, or choose others "
            f"with {argument('time_column')} and {argument('concentration_column')}"
        )


def _ends_in_sum(column: Array) -> bool:
    """Tell whether the last of five or more numbers is the sum of the others, to four digits."""
    if column.size < 5 or column[-1] <= column[:-1].max():
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return math.isclose(column[-1], column[:-1].sum(), rel_tol=5e-4)
