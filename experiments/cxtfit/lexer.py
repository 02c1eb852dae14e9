"""Lines and records, as Fortran's list-directed input reads them."""

import math
import re
from collections.abc import Collection, Iterator, Sequence

from ...model.checks import moderate
from ...model.errors import InputError, LimitError

TITLE_LENGTH = 60
FIELD_WIDTH = 10
_QUOTED = 40
"""The characters of a line that a message shows."""
_OUT_OF_STEP = "look above for a line too many or too few, even a blank one"
_TOKEN = re.compile(r"[,/]|[^ \t,/]+")
_REPEAT = re.compile(r"([0-9]{1,9})\*(.*)", re.DOTALL)
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_REAL = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[DEQ]([-+]?[0-9]+)|([-+][0-9]+))?")


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _quoted(text: str) -> str:
    shown = " ".join(_printable(text).split())
    return f"'{shown[:_QUOTED]}{'...' if len(shown) > _QUOTED else ''}'"


def real(text: str) -> float | None:
    """The number that Fortran would read, such as 2.5 for "25-1", if it is one."""
    if match := _REAL.fullmatch(text.upper()):
        number = float(f"{match[1]}e{match[2] or match[3] or 0}")
        return number if math.isfinite(number) else None
    return None


class Lines:
    """A file that is read from top to bottom, and knows where it is for a message."""

    def __init__(self, text: str) -> None:
        ended = text.replace("\x1a", " ").rstrip(" ")  # DOS ends a file with Ctrl-Z
        self._lines = re.split(r"\r?\r?\n|\r", ended)
        if not self._lines[-1]:
            self._lines.pop()
        self.number = 0
        """The last line that was read, from 1."""
        self.case, self.block = 0, ""
        self.notes: list[str] = []
        self._left: dict[str, float] = {}

    def error(self, text: str, kind: type[InputError] = InputError) -> InputError:
        """An error at the last line that was read."""
        place = f" (case {self.case}, block {self.block})" if self.case else ""
        return kind(f"line {max(self.number, 1)}{place}: {text}")

    def expect(self, expected: str) -> None:
        """Refuse a file that has no more lines."""
        if self.number == len(self._lines):
            new_case = self.block == "A" and self.case > 1
            counted_too_many = ", or NC counts too many cases" if new_case else ""
            raise self.error(
                f"the file ends here, but {expected} should follow; it is cut short"
                + counted_too_many
            )

    def take(self, expected: str) -> str:
        """The next line, whatever it holds."""
        self.expect(expected)
        self.number += 1
        return self._lines[self.number - 1]

    def skip(self, count: int, before: str) -> None:
        """Pass over the headings that stand `before` something."""
        for _ in range(count):
            self.take(f"a heading and then {before}")

    def begin(self, block: str, before: str, headings: int = 2) -> None:
        """Enter a block, and pass over its headings."""
        self.block = block
        self.skip(headings, before)

    def title(self) -> str:
        """A line of text."""
        return _printable(self.take("a title")[:TITLE_LENGTH]).strip()

    def _items(self, expected: str) -> Iterator[str | None]:
        """Values from a fresh line on, and None for one that is left unset."""
        after_value = False
        while True:
            for token in (match[0] for match in _TOKEN.finditer(self.take(expected))):
                while token == "/":
                    yield None
                if token == ",":
                    if not after_value:
                        yield None
                elif (repeat := _REPEAT.fullmatch(token)) and int(repeat[1]):
                    yield from (repeat[2] or None for _ in range(int(repeat[1])))
                else:
                    yield token
                after_value = token != ","

    def record(
        self, names: Sequence[str], integers: Sequence[str] = (), kept: bool = True
    ) -> list[float]:
        """One value for each name. An unset one is 0, or if it is `kept` what it last was."""
        expected, values, first = _listed(names), [], self.number + 1
        for name, item in zip(names, self._items(expected), strict=False):
            key = f"{self.block} {name}"
            if item is None:
                value = self._left.get(key, 0.0) if kept else 0.0
                if kept:
                    self.notes.append(
                        f"line {self.number}: {name} is unset, and taken as {value:g}"
                    )
            elif (number := _number(item, name in integers)) is None:
                raise self._misread(name, item, name in integers, names, first)
            else:
                value = number
            self._left[key] = value
            values.append(value)
        return values

    def _misread(
        self, name: str, item: str, whole: bool, names: Sequence[str], first: int
    ) -> InputError:
        among = f", value {names.index(name) + 1} of {len(names)}" if len(names) > 1 else ""
        remedy = _OUT_OF_STEP
        if whole and real(item) is not None:
            remedy = f"write it without a point, or {remedy}"
        elif self.number > first and name != names[0]:
            remedy = f"line {self.number - 1} seems to be short of values"
        return self.error(
            f"expected {'a whole number' if whole else 'a number'} for {name}{among}, but found "
            f"{_quoted(item)}; {remedy}"
        )

    def integers(self, *names: str) -> list[int]:
        """A record of whole numbers."""
        return [int(value) for value in self.record(names, names)]

    def codes(self, **choices: Collection[int] | None) -> list[int]:
        """A record of whole numbers, each of which must be among its choices if it has any."""
        found = self.integers(*choices)
        for (name, allowed), code in zip(choices.items(), found, strict=True):
            self.check_code(name, code, allowed or [code])
        return found

    def check_code(self, name: str, code: int, choices: Collection[int]) -> int:
        """Return a code that is among its choices."""
        if code not in choices:
            *others, last = choices
            raise self.error(
                f"expected {', '.join(map(str, others))} or {last} for {name}, but found {code}; "
                f"correct it, or {_OUT_OF_STEP}"
            )
        return code

    def not_negative(self, name: str, value: float) -> float:
        """Return a value that is 0 or more, and of moderate size."""
        if value < 0:
            raise self.error(f"{name} must be 0 or more, not {value:g}")
        try:
            return moderate(name, value)
        except LimitError as error:
            raise self.error(error.message, LimitError) from None

    def fields(self, names: Sequence[str]) -> list[float]:
        """Numbers in columns of fixed width, in which spaces count for nothing."""
        line, values = self.take(_listed(names)), []
        for index, name in enumerate(names):
            first = index * FIELD_WIDTH
            field = line[first : first + FIELD_WIDTH]
            place = f"{name} in columns {first + 1} to {first + FIELD_WIDTH}"
            if (number := real(field.replace(" ", "") or "0")) is None:
                raise self.error(
                    f"expected a number for {place}, but found {_quoted(field)}; line the values "
                    "up with spaces, and end the data with a row of zeros"
                )
            if " " in field.strip():
                self.notes.append(f"line {self.number}: {place} is read as {number:g}")
            values.append(number)
        return values


def _number(item: str, whole: bool) -> float | None:
    return real(item) if not whole or _INTEGER.fullmatch(item) else None


def _listed(names: Sequence[str]) -> str:
    if len(names) <= 3:
        return ", ".join(names)
    return f"{len(names)} values, from {names[0]} to {names[-1]},"
