"""The walk down a table, in which each row is used, skipped with a cause, or refused."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.checks import Array
from ...model.errors import InputError
from ...model.messages import argument
from .cells import ANY_NUMBER, VALUES, Kind, is_comment, kind_of, quote, tidy
from .decimals import Decimals
from .headings import key, names_concentration, stem, time_rank, unit_of
from .layout import Field, Layout
from .selection import Selection
from .skipped import Skipped
from .tables import Row, Table

_NO_READING = frozenset({-999.0, -9999.0, -99999.0})
"""Concentrations that loggers write in place of a reading."""

_PACKED_DATE = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{4}|\d{6})?")
_ELAPSED = (
    f"add a column of elapsed time as plain numbers, and choose it with {argument('time_column')}"
)


def extract(
    table: Table, layout: Layout, selection: Selection, decimal: str | None
) -> tuple[Array, Array, list[str]]:
    """Return the times and concentrations in the order of the file, and notes."""
    _check_packed_dates(layout, selection)
    table = _without_unit(_without_unit(table, selection.time), selection.concentration)
    at_time, at_concentration = selection.time.index, selection.concentration.index
    reach = max(at_time, at_concentration) + 1
    span = max((field.index + 1 for field in layout.fields if field.numeric), default=0)
    top = max(layout.heading_lines, default=0)

    def pairs() -> Iterator[tuple[int, str, str]]:
        for line, cells in table.rows():
            if line > top and len(cells) >= reach and not is_comment(cells):
                yield line, cells[at_time], cells[at_concentration]

    decimals = Decimals(decimal, pairs, point_is_usual=table.separator in (",", " "))
    skipped = Skipped()
    times, concentrations = array("d"), array("d")
    for line, cells in table.rows():
        if line in layout.heading_lines:
            continue
        if not cells:
            skipped.add(line, "empty")
            continue
        if line < top or ("#" in cells[0] and is_comment(cells)):
            skipped.add(line, _text_cause(cells, "above the header" if line < top else "a comment"))
            continue
        size = len(cells)
        if size < reach:
            cells += [""] * (reach - size)
        time_cell, concentration_cell = cells[at_time], cells[at_concentration]
        if time_cell and concentration_cell:
            time = decimals.read(line, time_cell)
            concentration = decimals.read(line, concentration_cell)
            if time is not None and concentration is not None:
                if size != layout.width and table.separator:
                    _check_width(line, cells, layout.width, span, table.separator)
                finite = math.isfinite(time) and math.isfinite(concentration)
                if finite and concentration not in _NO_READING:
                    times.append(time)
                    concentrations.append(concentration)
                    continue
        elif not concentration_cell and ANY_NUMBER.fullmatch(time_cell):
            # Loggers leave many such gaps, which need no closer look.
            skipped.add(line, "no concentration")
            continue
        skipped.add(line, _cause(line, cells, selection, bool(times)))
    if not times:
        raise InputError(
            f"no row has numbers in both column {selection.time} and column "
            f"{selection.concentration} ({'; '.join(skipped.notes()[:3])}); fill them in, or "
            f"choose others with {argument('time_column')} and {argument('concentration_column')}"
        )
    return np.array(times), np.array(concentrations), decimals.notes + skipped.notes()


def _without_unit(table: Table, field: Field) -> Table:
    """Turn "5 h" into "5" in a column whose header gives that same unit."""
    unit = unit_of(field.label)
    if not (unit[:1].isalpha() or unit == "%") or not field.kinds[Kind.QUANTITY]:
        return table

    def rows() -> Iterator[Row]:
        for line, cells in table.rows():
            if field.index < len(cells) and (cell := cells[field.index].rstrip()).endswith(unit):
                number = cell.removesuffix(unit)
                if kind_of(number) in (Kind.NUMBER, Kind.CENSORED):
                    cells[field.index] = number
            yield line, cells

    return replace(table, rows=rows)


def _check_packed_dates(layout: Layout, selection: Selection) -> None:
    """Refuse 20240131 for a day and 0930 for a clock time, where the header gives them away."""
    line, cells = layout.first
    time = selection.time
    cell = tidy(cells[time.index]) if time.index < len(cells) else ""
    label = key(time.label)
    if re.search("yymmdd|hhmm", label) or (
        re.search("dat[eu]|stamp", label) and _PACKED_DATE.fullmatch(cell)
    ):
        raise InputError(
            f"line {line}: {quote(cell)} in column {time} is a date or a clock time; {_ELAPSED}"
        )


def _check_width(line: int, cells: list[str], width: int, span: int, separator: str) -> None:
    """Refuse a row whose numbers may have slid out of their columns, which end at `span`."""
    if len(cells) > width:
        beyond = cells[min(span, width)]
        if kind_of(beyond) is Kind.NUMBER:
            hint = {
                ",": ". Numbers with a comma in them need quotation marks, or semicolons between",
                " ": ". Numbers must not have spaces in them",
            }
            raise InputError(
                f"line {line}: {quote(separator.join(cells))} has {len(cells)} cells where "
                f"{width} are expected, so the columns are in doubt; remove the extra cell, or "
                f"name every column in the header{hint.get(separator, '')}"
            )
    elif separator == " " and len(cells) < span:
        raise InputError(
            f"line {line}: {quote(' '.join(cells))} has {len(cells)} cells where {width} are "
            "expected, and spaces do not show which is missing; write NA in the gap"
        )


def _text_cause(cells: list[str], cause: str) -> str:
    return f"{cause}, {quote(*cells)}" if any(map(str.strip, cells)) else "empty"


def _cause(line: int, cells: list[str], selection: Selection, started: bool) -> str:
    """Say why a row gives no reading, or refuse it if a reading would be lost by skipping it."""
    fields = {"time": selection.time, "concentration": selection.concentration}
    time, concentration = cells[selection.time.index], cells[selection.concentration.index]
    kinds = kind_of(time), kind_of(concentration)
    if kinds == (Kind.TEXT, Kind.TEXT) and started:
        if (key(time), key(concentration)) == tuple(key(f.name) for f in fields.values()):
            return "the header again; the rows after it join the same curve"
        if _is_header(time, concentration) or _is_header(concentration, time):
            raise InputError(
                f"line {line}: {quote(*cells)} looks like the header of a second table; "
                "keep one table in the file, or start this line with # if it is a note"
            )

    # A cell is damaged if it has digits but is no number. Beside a value, it is a lost reading.
    damaged = [
        kind in (Kind.TEXT, Kind.QUANTITY, Kind.DATE) and any(map(str.isdigit, cell))
        for cell, kind in zip((time, concentration), kinds, strict=True)
    ]
    for side, (role, field) in enumerate(fields.items()):
        cell, kind, other = cells[field.index], kinds[side], kinds[1 - side]
        if kind is Kind.FORMULA and other is not Kind.TEXT:
            raise InputError(
                f"line {line}: the {role} is a formula without a saved result; "
                "open the workbook in a spreadsheet program and save it again"
            )
        wordless = kind is Kind.TEXT and not any(map(str.isalpha, cell))
        if damaged[side] and (other in VALUES or wordless):
            where = f"line {line}: {quote(cell)} in column {field}"
            if kind is Kind.DATE and role == "time":
                raise InputError(f"{where} is a date or a clock time; {_ELAPSED}")
            raise InputError(
                f"{where} is not a plain number; write the {role} as a number alone, with any "
                "unit in the header, or start the line with # to leave it out"
            )

    if not any(kind in VALUES for kind in kinds) and Kind.MISSING not in kinds:
        return _text_cause(cells, "a note")
    in_time = kinds[0] is not Kind.NUMBER
    role, cell = ("time", time) if in_time else ("concentration", concentration)
    kind = kind_of(cell)
    if kind is Kind.BLANK:
        return f"no {role}"
    if kind is Kind.CENSORED:
        return f"the {role} {quote(cell)} is only a bound; put a number there to use the row"
    if kind is Kind.NUMBER:
        return "a number is infinite, or a logger's code for no reading such as -9999"
    return f"the {role} is {quote(cell)}"


def _is_header(time: str, concentration: str) -> bool:
    single_words = " " not in stem(time) + stem(concentration)
    return bool(time_rank(time)) and (single_words or names_concentration(concentration))
