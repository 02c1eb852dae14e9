"""Where the header, the units and the numbers lie in a table."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice, zip_longest

from ...model.errors import InputError
from .cells import VALUES, Kind, is_comment, is_data, kind_of, quote
from .headings import is_units, key, label, stem, time_rank
from .tables import SAMPLE_ROWS, Row, Table


@dataclass(frozen=True)
class Field:
    """One column of a table, as the first rows show it."""

    index: int
    name: str
    label: str
    kinds: Counter[Kind]

    @property
    def values(self) -> int:
        return sum(self.kinds[kind] for kind in VALUES)

    @property
    def numeric(self) -> bool:
        return self.values > self.kinds[Kind.TEXT]

    @property
    def dates(self) -> bool:
        return self.kinds[Kind.DATE] > self.kinds[Kind.NUMBER]

    def __str__(self) -> str:
        return f"{self.index + 1} ({quote(self.label)})" if self.label else str(self.index + 1)


@dataclass(frozen=True)
class Layout:
    fields: list[Field]
    heading_lines: tuple[int, ...]
    """The lines of the names and of the units; empty without a header."""
    width: int
    """The number of cells in the header, or else in a usual row."""
    first: Row
    """The first row of data."""


def find_layout(table: Table, wanted: list[str]) -> Layout:
    """Work out the layout of `table`. A row that holds the `wanted` names is its header."""
    filled = (row for row in table.rows() if any(map(str.strip, row[1])))
    sample = list(islice(filled, SAMPLE_ROWS))
    data = [row for row in sample if is_data(row[1]) and not is_comment(row[1])]
    if not data:
        raise InputError(_no_data(sample))
    width = Counter(len(cells) for _, cells in data).most_common(1)[0][0]
    if table.separator == " ":
        # Each word of a note is a cell, and makes no column.
        data = [(line, cells[:width]) for line, cells in data]
    _, numeric = _survey(data)
    first = next((row for row in data if Kind.TEXT not in _kinds(row[1], numeric)), data[0])
    kinds, numeric = _survey(data[data.index(first) :])

    above = [(line, _names(cells)) for line, cells in sample if line < first[0]]
    if table.separator == " ":
        # Names match their columns only if there is one for each.
        above = [row for row in above if len(row[1]) == width]
    heading = _heading(above, numeric, wanted)
    names = heading[0][1] if heading else []
    units = heading[1][1] if len(heading) > 1 else []
    fields = [
        Field(j, name or "", label(name or "", unit or ""), count or Counter())
        for j, (name, unit, count) in enumerate(zip_longest(names, units, kinds))
    ]
    return Layout(fields, tuple(line for line, _ in heading), len(names) or width, first)


def _survey(rows: list[Row]) -> tuple[list[Counter[Kind]], list[int]]:
    """Return what each column holds, and which columns are numeric."""
    columns = zip_longest(*(cells for _, cells in rows), fillvalue="")
    kinds = [Counter(map(kind_of, column)) for column in columns]
    return kinds, [j for j, count in enumerate(kinds) if Field(j, "", "", count).numeric]


def _no_data(sample: list[Row]) -> str:
    if not sample:
        return "there is nothing in it; save or export the curve again"
    line, cells = sample[min(1, len(sample) - 1)]
    where = f"none of the first {SAMPLE_ROWS:,} rows" if len(sample) == SAMPLE_ROWS else "no row"
    return (
        f"{where} holds two numbers (line {line} is {quote(*cells)}); put times and "
        "concentrations in two columns, separated by commas, semicolons, tabs or spaces"
    )


def _kinds(cells: list[str], columns: list[int]) -> list[Kind]:
    return [kind_of(cells[j]) for j in columns if j < len(cells)]


def _names(cells: list[str]) -> list[str]:
    names = [cell.strip() for cell in cells]
    if is_comment(names):
        names[0] = names[0].removeprefix("#").lstrip()
    return names


def _heading(above: list[Row], numeric: list[int], wanted: list[str]) -> list[Row]:
    """Return the row of names and then the row of units, as far as there are any."""
    keys = {key(name) for name in wanted if not name.strip().isdecimal()}

    def merit(row: Row) -> tuple[int, ...] | None:
        line, cells = row
        kinds = _kinds(cells, numeric)
        covered = len(kinds) - kinds.count(Kind.BLANK)
        asked = len(keys & {*map(key, cells), *map(stem, cells)})
        timed = any(map(time_rank, cells))
        worded = Kind.NUMBER not in kinds
        if sum(map(bool, cells)) < 2 or Kind.TEXT not in kinds or Kind.DATE in kinds:
            return None
        if not (worded or timed or asked):
            return None
        return asked, timed and worded, covered, worded, not is_units(cells), line

    ranked = [(rank, place) for place, row in enumerate(above) if (rank := merit(row))]
    if not ranked:
        return []
    place = max(ranked)[1]
    beside = above[place + 1 : place + 2] + above[max(place - 1, 0) : place]
    units = [
        (line, cells)
        for line, cells in beside
        if is_units(cells) and Kind.NUMBER not in _kinds(cells, numeric)
    ]
    return [above[place], *units[:1]]
