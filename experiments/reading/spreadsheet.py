"""The worksheets of an xlsx, xls or ods workbook as tables."""

import datetime as dt
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any
from zipfile import ZipFile

from ...model.errors import InputError
from ...model.messages import argument
from .cells import cell_of
from .sheet_survey import Survey, survey_ods, survey_xlsx
from .tables import Row, Table, check_size

_XLS_START = b"\xd0\xcf\x11\xe0"
WORKBOOK_STARTS = b"PK\x03\x04", b"PK\x05\x06", _XLS_START

_DAY_ZERO = dt.datetime(1899, 12, 31)
_ISO_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")


def sheet_tables(data: bytes, sheet: str | None) -> list[Table]:
    """Return the sheet named `sheet`, or else every visible sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _reading():
        survey = _surveyor(data)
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
            return _cells(book, name, survey(name))

    def rows(name: str) -> Iterator[Row]:
        return enumerate(map(list.copy, cells(name)), 1)

    return [Table(partial(rows, each.name), sheet=each.name) for each in chosen]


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


def _surveyor(data: bytes) -> Callable[[str], Survey]:
    """Check the workbook's size, and return a function that surveys a sheet."""
    if data.startswith(_XLS_START):
        return lambda name: Survey()  # the format ends at 65,536 rows and 256 columns
    archive = ZipFile(io.BytesIO(data))
    check_size(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
    parts = archive.namelist()
    if "xl/workbook.xml" in parts:
        return partial(survey_xlsx, archive)
    if "mimetype" in parts and b"opendocument.spreadsheet" in archive.read("mimetype"):
        surveys = survey_ods(archive)
        for survey in surveys.values():
            survey.check()  # calamine loads all the sheets of an ods workbook on opening it
        return surveys.__getitem__
    raise InputError(
        "this is a zip archive or a document, but not an xlsx or ods workbook; "
        "unpack it, or save the curve as CSV or xlsx"
    )


def _cells(book: Any, name: str, survey: Survey) -> list[list[str]]:
    survey.check()
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for i, values in enumerate(rows):
        while values and values[-1] == "":
            values.pop()
        rows[i] = [_cell(value) for value in values]
    for (line, column), cell in survey.corrections.items():
        rows += [[] for _ in range(line - len(rows))]
        rows[line - 1] += [""] * (column - len(rows[line - 1]))
        rows[line - 1][column - 1] = cell
    return list(rows)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return _ISO_DURATION.sub(r"\1:\2:\3", value) if "PT" in value else value
    if isinstance(value, dt.date) and value.year <= 1900:
        # A cell shown as a clock time that has run past 24:00 comes as a day of January 1900.
        return cell_of(dt.datetime.fromisoformat(value.isoformat()) - _DAY_ZERO)
    return cell_of(value)
