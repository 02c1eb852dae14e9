"""Dates and times of day that stand in two columns."""

import datetime as dt
import re

from ..notation.cells import Kind, kind_of, quote, tidy
from ..notation.headings import stem, time_rank
from ..notation.timestamps import Timestamp, parse, spelled_date
from .decimal_marks import loose_number
from .layout import TableColumn

_SAMPLE_CELLS = 20
_DAYS = re.compile(r"(?:.* )?(?:date|datum|fecha|day|doy|tag|jour)(?: .*)?")
_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$", re.IGNORECASE)
"""Exports often write a date as its midnight."""


def clocks_with_dates(
    columns: list[TableColumn], fractions: bool
) -> dict[TableColumn, TableColumn]:
    """Pair each column of clock times with the nearest column of dates, the left one first.

    With `fractions`, numbers below 1 that are headed as time are times of day as well.
    """
    days = [column for column in columns if _holds_dates(column)]
    return {
        column: min(days, key=lambda day: abs(day.index - column.index))
        for column in columns
        if days and (_holds_clocks(column) or (fractions and _holds_fractions(column)))
    }


def unused_days_warning(time: TableColumn, columns: list[TableColumn]) -> list[str]:
    """A warning if `time` holds clock times, and a column of days could not be joined to them."""
    days = [c for c in columns if c is not time and _DAYS.fullmatch(stem(c.name))]
    return [
        f"column {column} is not used, because {quote(column.cells[0])} is no full date; if a "
        "whole day passes between two readings, write the dates as 2024-03-05"
        for column in days[:1]
        if len(set(column.cells)) > 1 and _holds_clocks(time)
    ]


def joined(date: str, clock: str) -> str:
    """One timestamp from a row's two cells, either of which may be a spreadsheet's number."""
    if kind_of(clock) is Kind.NUMBER and (fraction := _fraction(clock)) is not None:
        clock = str(dt.timedelta(days=fraction))
    if kind_of(clock) is not Kind.DATE:
        return clock
    return f"{_MIDNIGHT.sub('', _as_date(date))} {clock}".strip()


def _as_date(cell: str) -> str:
    number = loose_number(tidy(cell)) if kind_of(cell) is Kind.NUMBER else None
    return (number and spelled_date(number)) or tidy(cell)


def _fraction(cell: str) -> float | None:
    number = loose_number(tidy(cell))
    return number if number is not None and 0 <= number < 1 else None


def _stamps(cells: list[str]) -> list[Timestamp]:
    return [stamp for cell in cells if (stamp := parse(tidy(cell)))]


def _holds_dates(column: TableColumn) -> bool:
    if not (column.dates or _DAYS.fullmatch(stem(column.name))):
        return False
    stamps = _stamps([_as_date(cell) for cell in column.cells[:_SAMPLE_CELLS]])
    return bool(stamps) and all(s.days is not None and not s.seconds for s in stamps)


def _holds_clocks(column: TableColumn) -> bool:
    stamps = _stamps(column.cells[:_SAMPLE_CELLS]) if column.dates else []
    return bool(stamps) and not any(s.days is not None or s.is_duration for s in stamps)


def _holds_fractions(column: TableColumn) -> bool:
    numbers = [cell for cell in column.cells if kind_of(cell) is Kind.NUMBER]
    named = bool(time_rank(column.name) and numbers)
    return named and all(_fraction(cell) is not None for cell in numbers)
