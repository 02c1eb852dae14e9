"""Where the header, the units and the numbers lie in a table."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise, permutations, repeat, zip_longest
from statistics import mode

from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import SAMPLE_ROWS, RawTable, Row
from ..notation.cells import VALUES, Kind, is_comment, is_data, kind_of, quote
from ..notation.headings import (
    is_header,
    is_units,
    key,
    label,
    names_concentration,
    names_other,
    stem,
    time_rank,
)
from .request import ReadRequest

_LONGEST_PREAMBLE = 300
"""How many rows of a block of parameters are searched for the header that follows it."""
_RUNS = "run", "experiment", "exp", "test", "column", "core", "case"
_PARAMETER_ROWS = 3
"""More rows of bare numbers than this are a table of readings, and not a block of parameters."""


@dataclass(frozen=True, eq=False)
class TableColumn:
    """One column of a table, as the first rows show it."""

    index: int
    name: str = ""
    label: str = ""
    """The name with its unit."""
    cells: list[str] = field(default_factory=list)
    """Those that are not blank."""
    kinds: Counter[Kind] = field(default_factory=Counter)

    @property
    def values(self) -> int:
        return sum(self.kinds[kind] for kind in VALUES)

    @property
    def numeric(self) -> bool:
        return self.values > self.kinds[Kind.TEXT]

    @property
    def dates(self) -> bool:
        return self.kinds[Kind.DATE] > self.kinds[Kind.NUMBER] + self.kinds[Kind.QUANTITY]

    @property
    def heading(self) -> str:
        return self.label or f"column {self.index + 1}"

    def __str__(self) -> str:
        return f"{self.index + 1} ({quote(self.label)})" if self.label else str(self.index + 1)


@dataclass(frozen=True)
class TableLayout:
    columns: list[TableColumn]
    heading_lines: tuple[int, ...]
    """The lines of the names and of the units; empty without a header."""
    width: int
    """The number of cells in the header, or else in a usual row."""
    first: Row
    """The first row of data."""
    rows: int
    """How many rows of data were looked at."""

    @property
    def candidates(self) -> list[TableColumn]:
        """The columns that have a name or hold numbers."""
        return [column for column in self.columns if column.label or column.numeric]

    @property
    def time_rank(self) -> int:
        """How surely any column is named as time: 0, 1 or 2."""
        return max((time_rank(column.name) for column in self.columns), default=0)

    @property
    def may_be_overview(self) -> bool:
        """Whether this may list runs with their parameters, one to a row, and be no curve."""
        numbers = sum(column.numeric for column in self.columns)
        if numbers <= 2:
            return False
        first = next(column for column in self.columns if column.cells)
        names_runs = not first.numeric or stem(first.name) in _RUNS
        return names_runs and len(set(first.cells)) == self.rows and not names_other(first.name)

    def labels_blocks(self, column: TableColumn) -> bool:
        """Tell whether `column` labels only the first row of each block, as merged cells do."""
        top = self.first[1][column.index : column.index + 1]
        sparse = 3 * len(column.cells) <= self.rows
        return (
            sparse and any(map(str.strip, top)) and all(a != b for a, b in pairwise(column.cells))
        )


def find_layout(table: RawTable, request: ReadRequest) -> TableLayout:
    """Work out the layout of `table`. A row that holds the names asked for is its header."""
    filled = (row for row in table.rows() if any(map(str.strip, row[1])))
    sample = list(islice(filled, SAMPLE_ROWS))
    if table.header:
        columns = _table_columns(table.header[1], [], sample)
        return TableLayout(
            columns, (table.header[0],), len(columns), (sample or [(0, [])])[0], len(sample)
        )
    least = 1 if request.interval else 2
    wanted = {key(name) for name in request.headings}
    data = [row for row in sample if is_data(row[1], least) and not is_comment(row[1])]
    if not data:
        raise InputError(_no_data(table, sample))
    while True:
        layout = _layout(table, sample, data, wanted, least)
        end = _end_of_parameters(layout, sample, data, wanted)
        if end is None:
            return layout
        sample, data = ([row for row in rows if row[0] > end] for rows in (sample, data))


def _layout(
    table: RawTable, sample: list[Row], data: list[Row], wanted: set[str], least: int
) -> TableLayout:
    """The layout if the readings start at the first row of `data` without a word among them."""
    width = mode(len(cells) for _, cells in data)
    if table.separator == " ":
        # Each word of a note is a cell, and makes no column.
        data = [(line, cells[:width]) for line, cells in data]
    first = data[0]
    if (numeric := _numeric(data)) and not _is_clean(first, numeric):
        first = next((row for row in data if _is_clean(row, numeric)), first)
        data = data[data.index(first) :]
        numeric = _numeric(data)

    above = [(line, _names(cells)) for line, cells in sample if line < first[0]]
    if table.separator == " ":
        # Names match their columns only if there is one for each.
        above = [row for row in above if len(row[1]) == width]
    heading = _heading(above, numeric, wanted, least)
    names = heading[0][1] if heading else []
    units = heading[1][1] if len(heading) > 1 else []
    lines, columns = tuple(line for line, _ in heading), _table_columns(names, units, data)
    upper = next((cells for line, cells in above if lines and line == min(lines) - 1), [])
    if {*_kinds(upper, numeric)} <= {Kind.TEXT, Kind.BLANK} and sum(map(bool, upper)) > 1:
        headed = _with_upper_header(upper, columns)
        if any(new is not old for new, old in zip(headed, columns, strict=True)):
            lines, columns = (min(lines) - 1, *lines), headed
    return TableLayout(columns, lines, len(names) or width, first, len(data))


def _with_upper_header(upper: list[str], columns: list[TableColumn]) -> list[TableColumn]:
    """The columns, completed from the upper row of a header whose cells are merged.

    A cell that is merged downwards names the time, and one that is merged across tells apart
    the columns of one name.
    """
    found, spanning, names = [], "", Counter(column.name for column in columns)
    for column, cell in zip(columns, chain(upper, repeat("")), strict=False):
        spanning = cell or spanning
        if time_rank(cell) and (not column.name or is_units([column.name])):
            found.append(replace(column, name=cell, label=label(cell, column.name)))
        elif spanning and column.name and names[column.name] > 1 and not time_rank(column.name):
            found.append(replace(column, label=f"{spanning} {column.label}"))
        else:
            found.append(column)
    return found


def _end_of_parameters(
    layout: TableLayout, sample: list[Row], data: list[Row], wanted: set[str]
) -> int | None:
    """The last line of a block of parameters that `layout` has mistaken for readings, if any."""
    names = [column.name for column in layout.columns]
    data_lines = {line for line, _ in data}
    for line, cells in sample[:_LONGEST_PREAMBLE]:
        if line <= layout.first[0] or line in data_lines or is_comment(cells):
            continue
        above = [row for row in data if row[0] < line]
        below = data[len(above) :]
        if not below or {*map(key, cells)} <= {*map(key, names), ""}:
            continue
        if _asked(cells, wanted) > _asked(names, wanted):
            return above[-1][0]
        bare = sum(Kind.TEXT not in map(kind_of, row[1]) for row in above)
        # "Pulse time, 12, h" is itself a parameter, and no header.
        timed = any(map(time_rank, names)) and (bare or not is_data(names, 1))
        few = len(above) == 1 if timed else bare <= _PARAMETER_ROWS
        if few and len(below) > bare and _is_header_of(cells, below[0][1]):
            return above[-1][0]
    return None


def _is_header_of(cells: list[str], below: list[str]) -> bool:
    """Tell whether `cells` name a time and a concentration in the row `below`."""
    named = [pair for pair in zip(cells, map(kind_of, below), strict=False) if pair[0].strip()]
    return any(
        is_header(time, other) or (kind is Kind.DATE and names_concentration(other))
        for (time, kind), (other, beneath) in permutations(named[:30], 2)
        if kind in VALUES and beneath is not Kind.TEXT and kind_of(other) is Kind.TEXT
    )


def _table_columns(names: list[str], units: list[str], rows: list[Row]) -> list[TableColumn]:
    filled: list[list[str]] = [[] for _ in range(max((len(row[1]) for row in rows), default=0))]
    for _, cells in rows:
        for found, cell in zip(filled, cells, strict=False):
            if cell and not cell.isspace():
                found.append(cell)
    return [
        TableColumn(j, name or "", label(name or "", unit or ""), cells or [], _count(cells or []))
        for j, (name, unit, cells) in enumerate(zip_longest(names, units, filled))
    ]


def _count(cells: list[str]) -> Counter[Kind]:
    return Counter(map(kind_of, cells))


def _numeric(rows: list[Row]) -> list[int]:
    return [column.index for column in _table_columns([], [], rows) if column.numeric]


def _is_clean(row: Row, numeric: list[int]) -> bool:
    return Kind.TEXT not in _kinds(row[1], numeric)


def _no_data(table: RawTable, sample: list[Row]) -> str:
    if not sample:
        return "there is nothing in it; save or export the curve again"
    line, cells = sample[min(1, len(sample) - 1)]
    where = f"none of the first {SAMPLE_ROWS:,} rows" if len(sample) == SAMPLE_ROWS else "no row"
    found = f"{where} holds two numbers ({table.place(line)} is {quote(*cells)})"
    if 2 * sum(is_data(row[1], 1) for row in sample) > len(sample):
        return (
            f"{found}; if these are concentrations alone, set {argument('interval')} to the time "
            "between them"
        )
    return (
        f"{found}; put times and concentrations in two columns, separated by commas, semicolons, "
        "tabs or spaces"
    )


def _kinds(cells: list[str], indices: list[int]) -> list[Kind]:
    return [kind_of(cells[j]) for j in indices if j < len(cells)]


def _names(cells: list[str]) -> list[str]:
    names = [" ".join(cell.strip().splitlines()) for cell in cells]
    if is_comment(names):
        names[0] = names[0].removeprefix("#").lstrip()
    return names


def _asked(cells: list[str], wanted: set[str]) -> int:
    return len(wanted & {*map(key, cells), *map(stem, cells)})


def _heading(above: list[Row], numeric: list[int], wanted: set[str], least: int) -> list[Row]:
    """Return the row of names and then the row of units, as far as there are any."""

    def score(row: Row) -> tuple[int, ...] | None:
        line, cells = row
        kinds = _kinds(cells, numeric)
        covered = len(kinds) - kinds.count(Kind.BLANK)
        asked = _asked(cells, wanted)
        timed = any(map(time_rank, cells))
        worded = Kind.NUMBER not in kinds
        if sum(map(bool, cells)) < least or Kind.TEXT not in kinds or Kind.DATE in kinds:
            return None
        if not (worded or timed or asked):
            return None
        return asked, timed and worded, covered, worded, not is_units(cells), line

    ranked = [(rank, place) for place, row in enumerate(above) if (rank := score(row))]
    if not ranked:
        return []
    place = max(ranked)[1]
    beside = above[place + 1 : place + 2] + above[max(place - 1, 0) : place]
    units = [
        (line, cells)
        for line, cells in beside
        if is_units(cells) and not {Kind.NUMBER, Kind.DATE} & {*_kinds(cells, numeric)}
    ]
    return [above[place], *units[:1]]
