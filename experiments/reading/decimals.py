"""Numbers written with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Iterator

from ...model.errors import InputError
from ...model.messages import argument
from .cells import NUMBERS, Kind, Stored, kind_of, quote, tidy

_NAMES = {".": "decimal point", ",": "decimal comma"}
_UNDECIDED = re.compile(r" *-?(?:[1-9]\d{0,2}[.,]\d{3}|\d*)")
_PLAIN = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans("dD,", "ee.", ". '"),
}


class Decimals:
    """Converts the cells of one table, which must all use the same decimal mark.

    Unless `mark` is given, it is taken from the first number that can be read in only one way.
    `pairs()` yields each line number with its time and concentration cells. `point_is_usual`
    says that 1.234 needs no note when no cell settles the matter.
    """

    def __init__(
        self,
        mark: str | None,
        pairs: Callable[[], Iterator[tuple[int, str, str]]],
        point_is_usual: bool,
    ) -> None:
        self.notes: list[str] = []
        self._mark = mark
        self._pairs = pairs
        self._point_is_usual = point_is_usual
        self._evidence = f"{argument('decimal=')}{mark!r} was given"
        self._grouping_needs_note = mark is None

    def read(self, line: int, cell: str) -> float | None:
        """Return the number in `cell`, which may be NaN or infinite, or None if it holds none."""
        try:
            # float() takes 1_2 for 12.
            if "_" not in cell:
                if self._mark == "." or "." not in cell:
                    return float(cell.replace(",", ".") if self._mark == "," else cell)
                if isinstance(cell, Stored):
                    return float(cell)
        except ValueError:
            pass
        return self._read_slowly(line, tidy(cell)) if cell else None

    def _read_slowly(self, line: int, text: str) -> float | None:
        marks = _possible_marks(text)
        if not marks:
            return None
        if "." not in text and "," not in text:
            return float(text.translate(_PLAIN["."]))
        mark = self._mark = self._mark or self._find_mark(line, text)
        if mark not in marks:
            raise InputError(
                f"line {line}: {quote(text)} has a {_NAMES[marks[0]]}, but {self._evidence}; "
                f"use one decimal mark throughout, and if you pass {argument('decimal=')}, pass "
                f"that one"
            )
        number = float(text.translate(_PLAIN[mark]))
        if self._grouping_needs_note and mark not in text:
            self._grouping_needs_note = False
            self.notes.append(
                f"line {line}: {quote(text)} is read as {number:.15g}, and others like it in the "
                f"same way, because {self._evidence}"
            )
        return number

    def _find_mark(self, line: int, text: str) -> str:
        for other_line, *pair in self._pairs():
            for cell in pair:
                if isinstance(cell, Stored) or _UNDECIDED.fullmatch(cell):
                    continue
                marks = _possible_marks(tidy(cell))
                if len(marks) == 1 and all(kind_of(each) is Kind.NUMBER for each in pair):
                    self._evidence = f"{quote(cell)} on line {other_line} has a {_NAMES[marks[0]]}"
                    return marks[0]
        if "," in text:
            raise InputError(
                f"line {line}: {quote(text)} may mean {text.replace(',', '.')} or "
                f"{text.replace(',', '')}, and no other cell shows which; "
                f"pass {argument('decimal=')}',' for the first or {argument('decimal=')}'.' for "
                f"the second"
            )
        self._evidence = f"{quote(text)} on line {line} is taken to have a decimal point"
        if not self._point_is_usual:
            self.notes.append(
                f"{self._evidence}; if it marks thousands, pass {argument('decimal=')}','"
            )
        return "."


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, form in NUMBERS.items() if form.fullmatch(text)]
