"""Numbers written with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Iterator

from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import RawTable, Row
from ..notation.cells import NUMBERS, Kind, StoredNumber, kind_of, quote, tidy

_NAMES = {".": "decimal point", ",": "decimal comma"}
_UNDECIDED = re.compile(r" *-?(?:[1-9]\d{0,2}[.,]\d{3}|\d*)")
_PLAIN = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans("dD,", "ee.", ". '"),
}


class NumberReader:
    """Converts the cells of one table, which must all use the same decimal mark.

    Unless `mark` is given, it is taken from the first number that can be read in only one way.
    `numbers()` yields each line number with the cells on that line that should be numbers.
    `inherited` says that the `mark` is that of a curve which was read from this table before.
    """

    def __init__(
        self,
        mark: str | None,
        table: RawTable,
        numbers: Callable[[], Iterator[Row]],
        inherited: bool,
    ) -> None:
        self.notes: list[str] = []
        self.mark = mark
        self._numbers = numbers
        self._place = table.place
        # Then 1.234 needs no note, even if no cell settles the matter.
        self._point_is_usual = table.separator in (",", " ") or table.row_word == "row"
        self._evidence = f"{argument('decimal=')}{mark!r} was given"
        if mark and inherited:
            self._evidence = f"the readings have a {_NAMES[mark]}"
        self._grouping_needs_note = mark is None

    def read(self, line: int, cell: str) -> float | None:
        """Return the number in `cell`, which may be NaN or infinite, or None if it holds none."""
        try:
            # float() takes 1_2 for 12.
            if "_" not in cell:
                if self.mark == "." or "." not in cell:
                    return float(cell.replace(",", ".") if self.mark == "," else cell)
                if isinstance(cell, StoredNumber):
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
        mark = self.mark = self.mark or self._find_mark(line, text)
        if mark not in marks:
            raise InputError(
                f"{self._place(line)}: {quote(text)} has a {_NAMES[marks[0]]}, but "
                f"{self._evidence}; use one decimal mark throughout, and if you pass "
                f"{argument('decimal=')}, pass that one"
            )
        number = float(text.translate(_PLAIN[mark]))
        if self._grouping_needs_note and mark not in text:
            self._grouping_needs_note = False
            self.notes.append(
                f"{self._place(line)}: {quote(text)} is read as {number:.15g}, and others like it "
                f"in the same way, because {self._evidence}"
            )
        return number

    def _find_mark(self, line: int, text: str) -> str:
        for other_line, cells in self._numbers():
            for cell in cells:
                if isinstance(cell, StoredNumber) or _UNDECIDED.fullmatch(cell):
                    continue
                marks = _possible_marks(tidy(cell))
                if len(marks) == 1 and all(kind_of(each) is Kind.NUMBER for each in cells):
                    place = self._place(other_line)
                    self._evidence = f"{quote(cell)} on {place} has a {_NAMES[marks[0]]}"
                    return marks[0]
        if "," in text:
            raise InputError(
                f"{self._place(line)}: {quote(text)} may mean {text.replace(',', '.')} or "
                f"{text.replace(',', '')}, and no other cell shows which; "
                f"pass {argument('decimal=')}',' for the first or {argument('decimal=')}'.' for "
                f"the second"
            )
        self._evidence = f"{quote(text)} on {self._place(line)} is taken to have a decimal point"
        if not self._point_is_usual:
            self.notes.append(
                f"{self._evidence}; if it marks thousands, pass {argument('decimal=')}','"
            )
        return "."


def loose_number(label: str, mark: str | None = None) -> float | None:
    """Return the number that a label spells, if any. `mark` decides only a case such as 1,234."""
    marks = _possible_marks(label)
    if len(marks) > 1:
        marks = [mark] if mark else [] if "," in label else ["."]
    return float(label.translate(_PLAIN[marks[0]])) if marks else None


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, form in NUMBERS.items() if form.fullmatch(text)]
