"""A file's tables, whatever its format."""

import os
import re

from ....model.errors import InputError, LimitError
from ....model.messages import argument
from . import tables
from .delimited import text_table
from .encoding import to_utf8
from .tables import RawTable
from .workbooks import WORKBOOK_STARTS, sheet_tables

_REFUSED = {b"%PDF": "a PDF document", b"\x1f\x8b": "a gzip archive"}


def file_tables(
    path: str | os.PathLike[str], sheet: str | None, decimal: str | None, has_interval: bool
) -> tuple[list[RawTable], list[str]]:
    """Return the tables in which the curve may be, and notes on any guess."""
    data = contents(path)
    if data.startswith(WORKBOOK_STARTS):
        return sheet_tables(data, sheet), []
    for start, what in _REFUSED.items():
        if data.startswith(start):
            raise InputError(f"this is {what}; save the curve as plain CSV or xlsx")
    if sheet is not None:
        raise InputError(
            f"this is not an xlsx workbook, nor xls or ods, and has no sheet {sheet!r}; "
            f"omit {argument('sheet=')}"
        )
    text, notes = to_utf8(data)
    if _is_cxtfit_input(text):
        raise InputError(
            "this is an input file of CXTFIT, which holds its own model and settings; "
            f"run it with: sorbflow cxtfit {os.fspath(path)}"
        )
    return [text_table(text, decimal, has_interval)], notes


def _is_cxtfit_input(text: bytes) -> bool:
    """Recognise the number of cases, four free lines, INVERSE MODE NREDU, a heading and MODC."""
    opening = (
        rb"\s*\d+(?:[ \t][^\n]*)?\n(?:[^\n]*\n){3}[^\n]*[A-Za-z][^\n]*\n"
        rb"\s*(?:-1|0|1)[ \t,]+[1-8][ \t,]+[0-3]\b[^\n]*\n[ \t]*[A-Za-z][^\n]*\n\s*[1-6]\b"
    )
    return re.match(opening, text[:2000].replace(b"\r\n", b"\n")) is not None


def contents(path: str | os.PathLike[str]) -> bytes:
    """A file's bytes, unless it is too large."""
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
