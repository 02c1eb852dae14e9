"""The worksheets of an xlsx workbook as tables."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from ...model.errors import InputError
from ...model.messages import argument
from .cells import UNCOMPUTED, Stored
from .tables import Row, Table, check_rows, check_size


def sheet_tables(data: bytes, sheet: str | None) -> list[Table]:
    """Return the sheet named `sheet`, or else every visible sheet."""
    with _reading():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "this is a zip archive or a document, but not an xlsx workbook; "
                    "unpack it, or save the curve as CSV or xlsx"
                )
        sheets = _open(data, results=False).worksheets
    if sheet is None:
        chosen = [each for each in sheets if each.sheet_state == "visible"] or sheets
    else:
        chosen = [each for each in sheets if _key(each.title) == _key(sheet)]
    if not sheets:
        raise InputError("the workbook has no worksheet; save the curve's numbers in one")
    if not chosen:
        names = ", ".join(repr(each.title) for each in sheets)
        raise InputError(f"no sheet is named {sheet!r}; set {argument('sheet=')} to one of {names}")
    return [Table(partial(_rows, data, each), sheet=each.title) for each in chosen]


def _key(name: str) -> str:
    return name.strip().casefold()


@contextmanager
def _reading() -> Iterator[None]:
    """Quiet openpyxl's warnings about styles, and turn its many kinds of failure into one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"the workbook is damaged ({error}); save it again as xlsx or CSV"
        ) from None


def _open(data: bytes, results: bool) -> Any:
    """Open the workbook with either its formulas or their saved results."""
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)


def _cells(sheet: Any) -> Iterator[tuple[int, Any]]:
    # Some programs declare a wrong size for the sheet, which would cut rows off.
    sheet.reset_dimensions()
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        with _reading():
            batch = list(islice(rows, 200))
        if not batch:
            return
        check_rows(batch[-1][0])
        yield from batch


def _rows(data: bytes, sheet: Any) -> Iterator[Row]:
    # Among the results alone, an uncalculated formula looks like an empty cell.
    results = None
    for line, cells in _cells(sheet):
        if not any(cell.data_type == "f" for cell in cells):
            yield line, [_text(cell.value) for cell in cells]
            continue
        if results is None:
            with _reading():
                results = _cells(_open(data, results=True)[sheet.title])
        saved = next(row for number, row in results if number == line)
        yield line, [_result(cell, result) for cell, result in zip(cells, saved, strict=True)]


def _result(cell: Any, result: Any) -> str:
    if cell.data_type == "f" and result.value is None and result.data_type != "str":
        return UNCOMPUTED
    return _text(result.value)


def _text(value: object) -> str:
    if type(value) in (int, float):
        return Stored(value)
    return "" if value is None else str(value)
