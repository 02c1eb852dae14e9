"""Text files as tables: finding the separator and splitting the lines."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from statistics import mode

from ....model.errors import InputError
from ..notation.cells import VALUES, is_data, kind_of, quote
from ..notation.headings import is_units
from .tables import SAMPLE_ROWS, RawTable, Row, check_rows

_LONGEST_LINE = 100_000
# A quoted text, a word with its unit in brackets, a unit alone, or a bare word.
_UNIT = r"[(\[][^)\]]{0,40}[)\]]"
_PHRASE = re.compile(rf'"[^"]*"|[^\W\d]\S*+ {_UNIT}|{_UNIT}|\S+')


def text_table(data: bytes, decimal: str | None, has_interval: bool) -> RawTable:
    """Return the table in UTF-8 `data`. Its separator is " " for any run of white space.

    If an interval gives the times, one value makes a row of data.
    """
    check_rows(data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n"))
    sample = list(islice(filter(str.strip, _lines(data)), SAMPLE_ROWS))
    for line in sample:
        if len(line) > _LONGEST_LINE:
            raise InputError(
                f"the line that starts {quote(line)} has over {_LONGEST_LINE:,} characters; "
                "put each reading on a line of its own"
            )
    if has_interval and _is_one_column(sample, decimal):
        return RawTable(partial(_whole_lines, data))
    least = 1 if has_interval else 2
    found = {
        separator: [cells for line in sample if is_data(cells := _split(line, separator), least)]
        for separator in "\t;|, "
    }
    separator = _best_separator(found)
    if separator != " ":
        return RawTable(partial(_separated_rows, data, separator), separator)
    return RawTable(partial(_spaced_rows, data, mode(map(len, found[" "]))), separator)


def _is_one_column(sample: list[str], decimal: str | None) -> bool:
    """Tell whether most lines are one value each, in which a comma is the decimal mark."""
    values = [is_data([_whole(line)], 1) for line in sample]
    if 2 * sum(values) <= sum(any(map(str.isdigit, line)) for line in sample):
        return False
    header = _whole(sample[values.index(True) - 1]).split(",") if not values[0] else []
    two_names = len(header) == 2 and not is_data(header, 1) and not is_units(header[1:])
    commas = all("," in line for line, is_value in zip(sample, values, strict=True) if is_value)
    return decimal == "," or not (commas and (two_names or decimal == "."))


def _whole(line: str) -> str:
    return line.strip().strip(",;|").strip('"')


def _whole_lines(data: bytes) -> Iterator[Row]:
    started = False
    for line, text in enumerate(_lines(data), 1):
        started = started or is_data([_whole(text)], 1)
        # pandas writes a missing value in a lone column as a pair of quotation marks.
        yield line, ["NaN" if started and text.strip() == '""' else _whole(text)]


def _best_separator(found: dict[str, list[list[str]]]) -> str:
    """Choose among separators, given the data rows that each one yields."""
    most = max(map(len, found.values()))
    # Commas and spaces also occur inside numbers and dates; these three do not.
    separator = max("\t;|", key=lambda separator: len(found[separator]))
    if 2 * len(found[separator]) >= most:
        return separator

    def characters_in_values(separator: str) -> int:
        cells = (cell for cells in found[separator] for cell in cells)
        return sum(len(cell.strip().rstrip(",")) for cell in cells if kind_of(cell) in VALUES)

    return max(", ", key=characters_in_values)


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.replace('"', "").split()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _separated_rows(data: bytes, separator: str) -> Iterator[Row]:
    reader = csv.reader(_lines(data), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                _check_quotes(line, cells, separator)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'line {line}: a cell is far too long; remove it, or close the quotation mark (") '
            "that starts it"
        ) from None


def _check_quotes(line: int, cells: list[str], separator: str) -> None:
    """Refuse a cell of several lines if a stray quotation mark has drawn readings into it."""
    for cell in cells:
        for inner in cell.split("\n")[1:]:
            if is_data(inner.split(separator)):
                raise InputError(
                    f'line {line}: a quotation mark (") is left open and takes in the row '
                    f"{quote(inner)}; close or remove it"
                )


def _spaced_rows(data: bytes, width: int) -> Iterator[Row]:
    for line, text in enumerate(_lines(data), 1):
        cells = text.split()
        if cells and (len(cells) != width or '"' in text or cells[0] == "#"):
            cells = _regroup(text.strip(), width)
        yield line, cells


def _regroup(text: str, width: int) -> list[str]:
    """Split a line whose cells may hold spaces, as the names in a header do."""
    text = re.sub(r"^#\s+", "#", text)
    cells = [phrase.strip('"') for phrase in _PHRASE.findall(text)]
    wide = re.split(r"\s{2,}|\t", text)
    return wide if len(cells) != width and len(wide) == width and not is_data(cells) else cells
