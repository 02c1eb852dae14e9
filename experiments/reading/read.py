"""Reading a measured breakthrough curve from a text file or an xlsx workbook."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...model.checks import count, one_of
from ...model.errors import InputError, LimitError
from ...model.messages import Message, argument
from . import tables
from .curve import Curve
from .decoding import to_utf8
from .delimited import text_table
from .extraction import extract
from .headings import time_rank
from .layout import Layout, find_layout
from .selection import select
from .spreadsheet import sheet_tables
from .tables import Table

_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old binary .xls workbook, or one with a password",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
}


def read_curve(
    path: str | os.PathLike[str],
    *,
    time_column: str | int | None = None,
    concentration_column: str | int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Curve:
    """Read times and concentrations from CSV, TSV, space-separated text or xlsx.

    A column is chosen by its name or by its number, counted from 1. `sheet` names a worksheet,
    and `decimal` is "." or ",". Each is worked out from the file if it is left out. A file that
    cannot be read safely raises InputError, and one that is too large LimitError.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {path!r}")
    if sheet is not None and not isinstance(sheet, str):
        raise InputError(f"{argument('sheet=')} must be the name of a sheet, not {sheet!r}")
    if decimal is not None:
        one_of("decimal=", decimal, (".", ","))
    time_column = _column("time_column", time_column)
    concentration_column = _column("concentration_column", concentration_column)
    wanted = [name for name in (time_column, concentration_column) if isinstance(name, str)]

    with _within(os.fspath(path)):
        candidates, notes = _tables(_contents(path), sheet)
        table, layout = _choose(candidates, wanted)
        if len(candidates) > 1:
            others = ", ".join(repr(other.sheet) for other in candidates if other is not table)
            notes.append(
                f"sheet {table.sheet!r} is read, not {others}; to change that, set "
                f"{argument('sheet=')}"
            )
        with _within(table.sheet and f"sheet {table.sheet!r}"):
            selection = select(layout, time_column, concentration_column)
            times, concentrations, row_notes = extract(table, layout, selection, decimal)
    notes += selection.notes + row_notes
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        times, concentrations = times[order], concentrations[order]
        notes.append("the rows are not in order of time and have been sorted")
    return Curve(
        times,
        concentrations,
        selection.time.label or "time",
        selection.concentration.label or "concentration",
        tuple(map(Message, notes)),
    )


def _column(option: str, choice: str | int | None) -> str | int | None:
    return choice if choice is None or isinstance(choice, str) else count(option, choice)


@contextmanager
def _within(place: str | None) -> Iterator[None]:
    """Put `place` in front of the message of any InputError."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise type(error)(f"{place}: {error.message.marked}") from None


def _contents(path: str | os.PathLike[str]) -> bytes:
    if os.path.isdir(path):
        raise InputError("this is a folder; give the name of a file in it")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            tables.check_size(size, "the file")
            # A pipe has no size until it has been read.
            data = file.read(size or tables.MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder") from None
    except LimitError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"the file cannot be opened ({getattr(error, 'strerror', error)}); check its name "
            "and permissions, and close any program that has locked it"
        ) from None
    tables.check_size(len(data), "the file")
    return data


def _tables(data: bytes, sheet: str | None) -> tuple[list[Table], list[str]]:
    if data.startswith(_ZIP):
        return sheet_tables(data, sheet), []
    for start, what in _REFUSED.items():
        if data.startswith(start):
            raise InputError(f"this is {what}; save the curve as plain CSV or xlsx")
    if sheet is not None:
        raise InputError(
            f"this is not an xlsx workbook and has no sheet {sheet!r}; omit {argument('sheet=')}"
        )
    text, notes = to_utf8(data)
    return [text_table(text)], notes


def _choose(candidates: list[Table], wanted: list[str]) -> tuple[Table, Layout]:
    """Return the first table with a column named as time, or else the first with numbers."""
    found, errors = [], []
    for table in candidates:
        try:
            with _within(table.sheet and f"sheet {table.sheet!r}"):
                layout = find_layout(table, wanted)
        except LimitError:
            raise
        except InputError as error:
            errors.append(error)
            continue
        if any(time_rank(field.name) for field in layout.fields):
            return table, layout
        found.append((table, layout))
    if not found:
        raise errors[0]
    return found[0]
