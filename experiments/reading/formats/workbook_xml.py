"""A look into a zipped workbook before calamine loads it.

calamine holds a sheet as one dense rectangle, so the size of that must be known in advance. It
also gives only the saved results of formulas, which may never have been calculated, and turns
elapsed times into dates and clock times, from which they cannot always be recovered.
"""

import datetime as dt
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from ....model.errors import LimitError
from ..notation.cells import NUMBERS, UNCALCULATED, Kind, kind_of
from ..notation.timestamps import SERIAL_ZERO
from .tables import check_rows

MAX_SPARSE_CELLS = 10_000_000
"""The largest rectangle that may be mostly empty. calamine takes 32 bytes for each cell."""

Address = tuple[int, int]
"""A row and a column, counted from 1."""

_ADDRESS = re.compile(r"([A-Za-z]+)(\d+)")
_DURATION = re.compile(r"(-?)P(?:0Y)?(?:0M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#[^\d\s#].*|Err:\d+")
"""How an error is shown, in any language. "###" is only a number in a narrow column."""


@dataclass
class SheetScan:
    """How far the values of a sheet reach, and the cells that calamine would misreport."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    corrections: dict[Address, str] = field(default_factory=dict)
    serials: dict[Address, float] = field(default_factory=dict)
    """The numbers in xlsx cells that have a format, which may be that of a date."""
    day_zero: dt.date | None = None
    """The day from which an ods workbook counts."""

    def include(self, row: int, column: int) -> None:
        self.filled += 1
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)

    def check(self) -> None:
        """Refuse a sheet whose rectangle is vast and less than a quarter full."""
        check_rows(self.rows)
        if self.rows * self.columns > max(MAX_SPARSE_CELLS, 4 * self.filled):
            raise LimitError(
                f"the values reach row {self.rows:,} and column {_letters(self.columns)}, which "
                f"spans more than the limit of {MAX_SPARSE_CELLS:,} mostly empty cells; delete "
                "the stray cells far from the table, or copy the table to a new workbook"
            )


def workbook_part(archive: ZipFile) -> str | None:
    """The name, within the `archive`, of an xlsx workbook's main file. None if it has none."""
    for part in [*_links(archive, "").values(), "xl/workbook.xml"]:
        if part.endswith(".xml") and part in archive.namelist():
            _, root = next(ElementTree.iterparse(archive.open(part), ["start"]))
            if _local(root.tag) == "workbook":
                return part
    return None


def scan_xlsx(archive: ZipFile, part: str, sheet: str) -> SheetScan:
    """Scan one sheet of the xlsx workbook whose main file is `part`."""
    book = ElementTree.fromstring(archive.read(part))
    entry = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
    scan = SheetScan()
    results: dict[int, dict[Address, str]] = defaultdict(dict)
    for address, cell in _xlsx_cells(archive, _links(archive, part)[_attributes(entry)["id"]]):
        scan.include(*address)
        kind, value = cell.get("t", "n"), cell.findtext(cell.tag.removesuffix("c") + "v", "")
        if kind == "e":
            scan.corrections[address] = _error(value)
        elif kind == "d" and (duration := _duration(value)):
            scan.corrections[address] = duration
        elif kind == "n" and cell.get("s", "0") != "0" and NUMBERS["."].fullmatch(value):
            scan.serials[address] = float(value)
        if kind != "e" and _local(cell[0].tag) == "f":
            results[address[1]][address] = value
            if not value and kind not in ("str", "inlineStr"):
                scan.corrections[address] = UNCALCULATED

    # A program that cannot calculate saves 0 for each result, and asks its reader to do the work.
    if any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.findall("{*}calcPr")):
        for column in results.values():
            if set(column.values()) == {"0"}:
                scan.corrections |= dict.fromkeys(column, UNCALCULATED)
    return scan


def scan_ods(archive: ZipFile) -> dict[str, SheetScan]:
    """Scan every sheet of an ods workbook, in which equal rows and cells are written once."""
    scans, scan, row, day_zero = {}, SheetScan(), 0, SERIAL_ZERO
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        tag = _local(element.tag)
        if tag == "null-date" and (date := _attributes(element).get("date-value")):
            day_zero = dt.datetime.fromisoformat(date).date()
        elif tag == "table":
            scans[_attributes(element)["name"]] = replace(scan, day_zero=day_zero)
            scan, row = SheetScan(), 0
        elif tag == "table-row":
            top, row = row + 1, row + int(_attributes(element).get("number-rows-repeated", 1))
            column = 0
            for child in element:
                cell = _attributes(child)
                first, column = column + 1, column + int(cell.get("number-columns-repeated", 1))
                if "value-type" in cell or "formula" in cell:
                    scan.include(row, column)
                    if text := _ods_correction(cell, child):
                        scan.check()  # before a repeated cell is written out
                        addresses = product(range(top, row + 1), range(first, column + 1))
                        scan.corrections |= dict.fromkeys(addresses, text)
            element.clear()
    return scans


def _ods_correction(cell: dict[str, str], element: Element) -> str | None:
    """The text for a `cell` that calamine would misreport."""
    kind = cell.get("value-type")
    # A result of "" has no type either, but it has an empty paragraph.
    if kind is None and not len(element):
        return UNCALCULATED
    # LibreOffice gives an error a type of its own. Excel saves it as 0, and only shows the error.
    shown = "".join(element[-1].itertext()) if len(element) else ""
    if kind == "error" or (kind != "string" and _ERROR.match(shown)):
        return _error(shown)
    return _duration(cell["time-value"]) if "time-value" in cell else None


def _duration(text: str) -> str | None:
    """Write an ISO 8601 duration, such as P1DT6H, as 30:00:00."""
    if not (found := _DURATION.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    minutes, seconds = divmod(round(((24 * days + hours) * 60 + minutes) * 60 + seconds, 6), 60)
    clock = f"{found[1]}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return clock.removesuffix(".000000")


def _error(shown: str) -> str:
    """An error as it is `shown`, or in a form that cannot be taken for a note or a number."""
    return shown if kind_of(shown) is Kind.MISSING else "#N/A"


def _links(archive: ZipFile, part: str) -> dict[str, str]:
    """The files that `part` refers to, by their ids. The archive's own links are those of ""."""
    folder, name = posixpath.split(part)
    names = {each.lower(): each for each in archive.namelist()}  # their case does not count
    listing = names.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
    found = {}
    for link in ElementTree.fromstring(archive.read(listing)) if listing else ():
        target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:]
        found[link.attrib["Id"]] = names.get(target.lower(), target)
    return found


def _xlsx_cells(archive: ZipFile, part: str) -> Iterator[tuple[Address, Element]]:
    """The cells that hold more than a format. One without an address follows the last."""
    row = 0
    for _, element in ElementTree.iterparse(archive.open(part)):
        if _local(element.tag) == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                address = _ADDRESS.fullmatch(cell.get("r", ""))
                column = _column_number(address[1]) if address else column + 1
                if len(cell):
                    yield (int(address[2]) if address else row, column), cell
            element.clear()


@cache
def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


@cache
def _column_number(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(reversed(letters.upper())))


def _letters(column: int) -> str:
    higher, last = divmod(column - 1, 26)
    return (_letters(higher) if higher else "") + chr(ord("A") + last)
