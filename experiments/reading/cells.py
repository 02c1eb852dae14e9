"""What a single cell holds."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Stored(str):
    """A number that a workbook stores as a number, so that no decimal mark is in doubt."""


UNCOMPUTED = "=(formula without a saved result)"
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


VALUES = (Kind.NUMBER, Kind.CENSORED, Kind.DATE, Kind.QUANTITY, Kind.FORMULA)
"""The kinds that mark a row as data, whether or not they can be used."""


def _number(mark: str, groups: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d+)"
    return rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][+-]?\d+)?"


NUMBERS = {".": re.compile(_number(".", ", '")), ",": re.compile(_number(",", ". '"))}
"""For each decimal mark, the numbers that can be written with it."""

ANY_NUMBER = re.compile("(?:{}|{})".format(*(form.pattern for form in NUMBERS.values())))
_CLOCK = r"\d+:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[+-]\d\d:?\d\d))?"
_DAY = (
    r"(?:\d{1,4}-\d\d?-\d{1,4}|\d{1,4}/\d\d?/\d{1,4}|\d{1,4}\.\d\d?\.\d{1,4}"
    r"|\d\d?[-. ]+[a-z]{3,9}[-. ]+\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4})"
)
_PATTERNS = {
    kind: re.compile(pattern, re.IGNORECASE)
    for kind, pattern in {
        Kind.NUMBER: ANY_NUMBER.pattern,
        Kind.MISSING: r"[-–—.?*]+|[+-]?(?:nan|inf|infinity|∞)|n[./]?[ad]\.?|<na>|null|none"
        r"|#n/a|#nv|#[a-z/0]+[!?]|##+",
        Kind.CENSORED: rf"[<>≤≥]=? ?(?:{ANY_NUMBER.pattern}|[a-z]+)",
        Kind.DATE: rf"{_DAY}(?:[t ]{_CLOCK})?|(?:\d+ days?,? )?{_CLOCK}",
        Kind.QUANTITY: rf"{ANY_NUMBER.pattern} ?(?:%|[^\W\d]{{1,7}}(?:/[^\W\d]{{1,3}})?)",
    }.items()
}
_LOOKALIKES = str.maketrans({"−": "-", "’": "'"} | dict.fromkeys("\0\x1a\u200b\ufeff"))


def tidy(cell: str) -> str:
    """Return `cell` with plain digits, signs and spaces, and without padding."""
    return " ".join(unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES).split())


@lru_cache(maxsize=1024)
def kind_of(cell: str) -> Kind:
    """Classify `cell`."""
    if cell == UNCOMPUTED:
        return Kind.FORMULA
    text = tidy(cell)
    if not text:
        return Kind.BLANK
    return next((kind for kind, form in _PATTERNS.items() if form.fullmatch(text)), Kind.TEXT)


def is_data(cells: list[str]) -> bool:
    """Tell whether a row holds at least two values."""
    values = (True for cell in cells if kind_of(cell) in VALUES)
    return next(values, False) and next(values, False)


def is_comment(cells: list[str]) -> bool:
    """Tell whether a row starts with a # that is not part of an error such as #N/A."""
    return bool(cells) and cells[0].startswith("#") and kind_of(cells[0]) is not Kind.MISSING


def quote(*cells: str) -> str:
    """Return the start of some cells' text, for a message."""
    text = ", ".join(filter(None, map(str.strip, cells)))
    return repr(text if len(text) <= 60 else text[:57] + "...")
