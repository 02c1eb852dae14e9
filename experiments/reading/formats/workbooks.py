"""The worksheets of an xlsx, xls or ods workbook as tables."""

import datetime as dt
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any
from zipfile import ZipFile

from ....model.errors import InputError
from ....model.messages import argument
from ..notation.cells import cell_of
from ..notation.timestamps import DAY, SERIAL_ZERO
from .tables import RawTable, Row, check_size
from .workbook_xml import SheetScan, scan_ods, scan_xlsx, workbook_part

_XLS_START = b"\xd0\xcf\x11\xe0"
WORKBOOK_STARTS = b"PK\x03\x04", b"PK\x05\x06", _XLS_START

_MAX_ELAPSED_DAYS = 3_653
"""A date within ten years of a workbook's day 0, which is in 1899 or 1904, is an elapsed time."""
_ZERO_OF_1904 = dt.date(1904, 1, 1)
_DAY_59_OR_60 = dt.date(1900, 2, 28)
"""Excel takes 1900 for a leap year, so calamine gives this date for both day 59 and day 60."""


def sheet_tables(data: bytes, sheet: str | None) -> list[RawTable]:
    """Return the sheet named `sheet`, or else every visible sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _reading():
        scan = _scanner(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        chosen = [each for each in sheets if each.visible == SheetVisibleEnum.Visible] or sheets
    else:
        chosen = [each for each in sheets if _key(each.name) == _key(sheet)]
    if not sheets:
        raise InputError("the workbook has no worksheet; save the curve's numbers in one")
    if not chosen:
        names = ", ".join(repr(each.name) for each in sheets)
        raise InputError(f"no sheet is named {sheet!r}; set {argument('sheet=')} to one of {names}")

    @cache
    def cells(name: str) -> list[list[str]]:
        with _reading():
            return _cells(book, name, scan(name))

    def rows(name: str) -> Iterator[Row]:
        return enumerate(map(list.copy, cells(name)), 1)

    return [RawTable(partial(rows, each.name), sheet=each.name) for each in chosen]


def _key(name: str) -> str:
    return name.strip().casefold()


@contextmanager
def _reading() -> Iterator[None]:
    """Turn the many kinds of failure in reading a workbook into one."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"the workbook is damaged or has a password ({error}); save it again as xlsx or CSV, "
            "without a password"
        ) from None


def _scanner(data: bytes) -> Callable[[str], SheetScan]:
    """Check the workbook's size, and return a function that scans a sheet."""
    if data.startswith(_XLS_START):
        return lambda name: SheetScan()  # the format ends at 65,536 rows and 256 columns
    archive = ZipFile(io.BytesIO(data))
    check_size(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
    if part := workbook_part(archive):
        return partial(scan_xlsx, archive, part)
    if "mimetype" in archive.namelist() and b"opendocument.spreadsheet" in archive.read("mimetype"):
        scans = scan_ods(archive)
        for scan in scans.values():
            scan.check()  # calamine loads all the sheets of an ods workbook on opening it
        return scans.__getitem__
    raise InputError(
        "this is a zip archive or a document, but not an xlsx or ods workbook; "
        "unpack it, or save the curve as CSV or xlsx"
    )


def _cells(book: Any, name: str, scan: SheetScan) -> list[list[str]]:
    scan.check()
    rows = book.get_sheet_by_name(name, load_merged_cells=False).to_python(skip_empty_area=False)
    _restore_elapsed_times(rows, scan)
    for i, values in enumerate(rows):
        while values and values[-1] == "":
            values.pop()
        rows[i] = [cell_of(value) for value in values]
    for (line, column), cell in scan.corrections.items():
        rows += [[] for _ in range(line - len(rows))]
        rows[line - 1] += [""] * (column - len(rows[line - 1]))
        rows[line - 1][column - 1] = cell
    return list(rows)


def _restore_elapsed_times(rows: list[list[Any]], scan: SheetScan) -> None:
    """Undo the format of a clock or a date on a time below 0:00 or past 24:00."""
    dated = {
        (line, column): value
        for line, values in enumerate(rows, 1)
        for column, value in enumerate(values, 1)
        if isinstance(value, dt.date | dt.time)
    }
    # Only the dates show whether an xls file counts from 1900 or from 1904.
    from_1900 = any(isinstance(v, dt.date) and v.year < _ZERO_OF_1904.year for v in dated.values())
    for (line, column), value in dated.items():
        days = scan.serials.get((line, column))
        if days is None and isinstance(value, dt.date):
            zero = scan.day_zero or (_zero_of_1900(value, line) if from_1900 else _ZERO_OF_1904)
            since = dt.datetime.fromisoformat(str(value)) - dt.datetime.combine(zero, dt.time())
            days = since.total_seconds() / DAY
        if days is not None and abs(days) < _MAX_ELAPSED_DAYS:
            elapsed = dt.timedelta(seconds=round(days * DAY, 3))  # as calamine rounds
            if elapsed.days or isinstance(value, dt.date):
                rows[line - 1][column - 1] = elapsed


def _zero_of_1900(date: dt.date, line: int) -> dt.date:
    if date.toordinal() == _DAY_59_OR_60.toordinal():
        raise InputError(
            f"line {line}: a time shown as {_DAY_59_OR_60} may be day 59 or day 60 in this format; "
            "format it as [h]:mm, or save the workbook as xlsx"
        )
    return SERIAL_ZERO + dt.timedelta(days=1 if date.toordinal() < _DAY_59_OR_60.toordinal() else 0)
