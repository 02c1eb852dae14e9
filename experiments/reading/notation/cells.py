"""What a single cell holds."""

import datetime as dt
import re
from enum import Enum, auto
from functools import lru_cache
from numbers import Number

import numpy as np

from .timestamps import parse


class StoredNumber(str):
    """A number that was stored as a number, so that no decimal mark is in doubt."""


UNCALCULATED = "=(formula without a saved result)"
"""Stands in for a workbook's formula that was never calculated."""


class Kind(Enum):
    BLANK = auto()
    MISSING = auto()  # NaN, n/a, inf, #DIV/0!
    CENSORED = auto()  # <0.01
    NUMBER = auto()
    DATE = auto()  # or a clock time
    QUANTITY = auto()  # 5 mg/L
    FORMULA = auto()
    TEXT = auto()

    __hash__ = object.__hash__  # Enum's own is slow, and every cell's kind is counted


VALUES = (Kind.NUMBER, Kind.CENSORED, Kind.DATE, Kind.QUANTITY, Kind.FORMULA)
"""The kinds that mark a row as data, whether or not they can be used."""


def _number(mark: str, groups: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d+)"
    return rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][+-]?\d+)?"


NUMBERS = {".": re.compile(_number(".", ", '")), ",": re.compile(_number(",", ". '"))}
"""For each decimal mark, the numbers that can be written with it."""

ANY_NUMBER = re.compile("(?:{}|{})".format(*(form.pattern for form in NUMBERS.values())))
_UNIT = r"(?:%|[^\W\d]{1,7}(?:/[^\W\d]{1,3})?)"
_PATTERNS = {
    kind: re.compile(pattern, re.IGNORECASE)
    for kind, pattern in {
        Kind.NUMBER: ANY_NUMBER.pattern,
        Kind.MISSING: r"[-–—.?*]+|[+-]?(?:nan|inf|infinity|∞)|n[./]?[ad]\.?|<na>|nat|null|none"
        r"|masked|#n/a|#nv|#[a-z/0]+[!?]|##+",
        Kind.CENSORED: rf"[<>≤≥]=? ?(?:{ANY_NUMBER.pattern}|[a-z]+)",
        Kind.QUANTITY: rf"{ANY_NUMBER.pattern} ?{_UNIT}",
    }.items()
}
_NON_DETECT = re.compile(
    rf"[<≤]=? ?(?:(?P<limit>{ANY_NUMBER.pattern})|[a-z. ]+)"
    r"|n\.?d\.?|n\. ?n\.|н/о|b\.?d\.?l?\.?|blq|bql|blod|bloq|lod|loq|not detected|non-?detect"
    r"|below (?:lod|loq|dl|detection(?: limit)?)",
    re.IGNORECASE,
)
# Full-width characters are the same characters. Superscripts and fractions are not: 10² is not 102.
_LOOKALIKES = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | str.maketrans(
    {"−": "-", "﹣": "-", "’": "'", "\u200b": None, "\ufeff": None}
)
_PADDING = " \0\x1a"
_MICROSECOND = dt.timedelta(microseconds=1)


def cell_of(value: object) -> str:
    """Return the cell for a value from a workbook or from memory."""
    if isinstance(value, float):
        return StoredNumber(float.__repr__(value).removesuffix(".0")) if value == value else "NaN"
    if isinstance(value, np.datetime64):
        return str(value) if np.isnat(value) else str(value).replace("T", " ")
    if isinstance(value, np.timedelta64):
        if np.datetime_data(value.dtype)[0] in ("generic", "M", "Y") or np.isnat(value):
            return str(value)
        value = value.astype("timedelta64[us]").item()
    if isinstance(value, dt.timedelta):
        hours, rest = divmod(value % dt.timedelta(days=1) // _MICROSECOND, 3_600_000_000)
        return (
            f"{value.days} days {hours:02}:{rest // 60_000_000:02}:{rest % 60_000_000 / 1e6:09.6f}"
        )
    if isinstance(value, Number) and not isinstance(value, bool | complex | np.complexfloating):
        try:
            return cell_of(float(value))  # type: ignore[arg-type]
        except (OverflowError, ValueError):
            return "inf"
    return "" if value is None else "masked" if value is np.ma.masked else str(value)


def tidy(cell: str) -> str:
    """Return `cell` with plain digits, signs and spaces, and without padding."""
    return " ".join((cell if cell.isascii() else cell.translate(_LOOKALIKES)).split()).strip(
        _PADDING
    )


@lru_cache(maxsize=1024)
def label_of(cell: str) -> str:
    """Return `cell` as a label. Equal labels share their memory, and a missing one is empty."""
    text = tidy(cell)
    return "" if text in ("NaN", "<NA>", "masked") else text


def kind_of(cell: str) -> Kind:
    """Classify `cell`."""
    return Kind.NUMBER if type(cell) is StoredNumber and cell[-1] != "f" else _kind_of_text(cell)


@lru_cache(maxsize=1024)
def _kind_of_text(cell: str) -> Kind:
    if cell == UNCALCULATED:
        return Kind.FORMULA
    text = tidy(cell)
    if not text:
        return Kind.BLANK
    kind = next((kind for kind, form in _PATTERNS.items() if form.fullmatch(text)), Kind.TEXT)
    return Kind.DATE if kind is Kind.TEXT and parse(text) else kind


def is_non_detect(cell: str) -> bool:
    """Tell whether `cell` says that a sample was below a detection limit."""
    return _NON_DETECT.fullmatch(tidy(cell)) is not None


def detection_limit(cell: str) -> str:
    """Return the number in a non-detect such as "<0.01", or an empty string."""
    found = _NON_DETECT.fullmatch(tidy(cell))
    return (found and found["limit"]) or ""


def is_data(cells: list[str], least: int = 2) -> bool:
    """Tell whether a row holds at `least` so many values."""
    for cell in cells:
        least -= bool(cell) and kind_of(cell) in VALUES
        if not least:
            return True
    return False


def is_comment(cells: list[str]) -> bool:
    """Tell whether a row starts with a # that is not part of an error such as #N/A."""
    return bool(cells) and cells[0].startswith("#") and kind_of(cells[0]) is not Kind.MISSING


def quote(*cells: str) -> str:
    """Return the start of some cells' text, for a message."""
    text = ", ".join(filter(None, map(str.strip, cells)))
    return repr(text if len(text) <= 60 else text[:57] + "...")
