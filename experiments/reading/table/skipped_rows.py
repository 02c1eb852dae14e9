"""Why a row gives no reading, the record of such rows, and those that are refused instead."""

import re
from dataclasses import dataclass, field

from ....model.errors import InputError
from ....model.messages import argument
from ..notation.cells import VALUES, Kind, is_data, kind_of, quote
from ..notation.headings import is_header, key, names_summary
from .layout import TableColumn
from .selection import BLOCK, Selection

_MAX_REASONS = 12
_MAX_RUNS = 40
"""How many runs of lines a note lists. Its reasons share them."""
_EXCERPT = re.compile(r""", ['"].*""", re.DOTALL)


@dataclass
class _ReasonLines:
    """The lines with one reason: the first runs of them, and how many there are in all."""

    reason: str
    runs: list[list[int]] = field(default_factory=list)
    count: int = 0

    def listed(self, most: int) -> str:
        runs = self.runs[:most]
        rest = self.count - sum(b - a + 1 for a, b in runs)
        lines = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)
        return f"{lines} and {rest:,} more" if rest else lines


class SkippedRows:
    """Gathers line numbers, in rising order, into one note that gives the reason for each.

    `word` is what a line is called, and `fate` is what became of it.
    """

    def __init__(self, word: str, fate: str = "skipped") -> None:
        self._word, self._fate = word, fate
        self._found: dict[str, _ReasonLines] = {}

    def add(self, line: int, reason: str) -> None:
        """Lines whose reasons differ only in the text that they quote go together, without it."""
        kind = reason if reason in self._found else _EXCERPT.sub("", reason)
        if kind not in self._found and len(self._found) >= _MAX_REASONS:
            kind = reason = "others without a usable time and concentration"
        lines = self._found.get(kind) or self._found.setdefault(kind, _ReasonLines(reason))
        if lines.reason != reason:
            lines.reason = kind
        lines.count += 1
        if lines.runs and lines.runs[-1][1] == line - 1:
            lines.runs[-1][1] = line
        elif len(lines.runs) < _MAX_RUNS:
            lines.runs.append([line, line])

    def notes(self) -> list[str]:
        """The note, if there are any lines."""
        found = list(self._found.values())
        total = sum(lines.count for lines in found)
        word = self._word if total == 1 else self._word + "s"
        if len(found) < 2:
            return [f"{word} {one.listed(_MAX_RUNS)} {self._fate}: {one.reason}" for one in found]
        most = _MAX_RUNS // len(found)
        parts = "; ".join(f"{lines.listed(most)} ({lines.reason})" for lines in found)
        return [f"{total:,} {word} {self._fate}: {parts}"]


def skip_reason(
    place: str, cells: list[str], time: str, selection: Selection, started: bool
) -> str:
    """Say why the row at `place` gives no reading. `started` says that another row gave one."""
    concentration = cells[selection.concentration.index]
    kinds = kind_of(time), kind_of(concentration)
    words = started and kinds == (Kind.TEXT, Kind.TEXT)
    if words and selection.time and (why := _header_again(place, cells, selection.time, selection)):
        return why
    if names_summary(time):
        return described(cells, "a summary of other rows")
    if selection.time:
        check_cell(place, "time", selection.time, time, kinds[1], selection.stamped)
    check_cell(place, "concentration", selection.concentration, concentration, kinds[0])

    if kinds == (Kind.BLANK, Kind.BLANK) and is_data(cells, 1):
        return "empty in the chosen columns"
    if not any(kind in VALUES for kind in kinds) and Kind.MISSING not in kinds:
        return described(cells, "a note")
    if kinds[0] is not (Kind.DATE if selection.stamped else Kind.NUMBER):
        return missing_reason("time", time)
    return missing_reason("concentration", concentration)


def described(cells: list[str], reason: str) -> str:
    """The `reason` of skipping a row, with the start of its text."""
    return f"{reason}, {quote(*cells)}" if any(map(str.strip, cells)) else "empty"


def missing_reason(role: str, cell: str) -> str:
    """Say what stands in `cell` in place of the `role`."""
    kind = kind_of(cell)
    if kind is Kind.BLANK:
        return f"no {role}"
    if kind is Kind.CENSORED:
        return f"the {role} {quote(cell)} is only a bound; put a number there to use the row"
    if kind is Kind.NUMBER:
        return "a number is infinite, or a logger's code for no reading such as -9999"
    return f"the {role} is {quote(cell)}"


def check_cell(
    place: str, role: str, column: TableColumn, cell: str, beside: Kind, stamped: bool = False
) -> None:
    """Refuse a cell that has digits but is no value, if the cell `beside` it is one."""
    kind = kind_of(cell)
    if kind is Kind.FORMULA and beside is not Kind.TEXT:
        raise InputError(
            f"{place}: the {role} is a formula without a saved result, because the formulas were "
            "never calculated; open the workbook in a spreadsheet program, recalculate it and "
            "save it again"
        )
    foreign = Kind.TEXT, Kind.QUANTITY, Kind.NUMBER if stamped else Kind.DATE
    wordless = kind is Kind.TEXT and not any(map(str.isalpha, cell))
    if kind in foreign and any(map(str.isdigit, cell)) and (beside in VALUES or wordless):
        fault = (
            "a date or a clock time like the others; write it as they are"
            if stamped
            else f"a plain number; write the {role} as a number alone, with any unit in the header"
        )
        raise InputError(
            f"{place}: {quote(cell)} in column {column} is not {fault}, or start the line with # "
            "to leave it out"
        )


def _header_again(
    place: str, cells: list[str], time: TableColumn, selection: Selection
) -> str | None:
    names = cells[time.index], cells[selection.concentration.index]
    same_time = key(names[0]) == key(time.name)
    same = same_time and key(names[1]) == key(selection.concentration.name)
    if same_time and (selection.by_block or (same and selection.each)):
        return described(cells, "another header")
    if same:
        return "the header again; the rows after it join the same curve"
    if is_header(*names) or is_header(*reversed(names)):
        split = f"set {argument('each=')}{BLOCK!r} to read each table, " if same_time else ""
        raise InputError(
            f"{place}: {quote(*cells)} looks like the header of a second table; {split}"
            "keep one table in the file, or start this line with # if it is a note"
        )
    return None


def check_width(line: int, cells: list[str], width: int, span: int, separator: str) -> None:
    """Refuse a row whose numbers may have slid out of their columns, which end at `span`."""
    if len(cells) > width:
        beyond = cells[min(span, width)]
        if kind_of(beyond) is Kind.NUMBER:
            hint = {
                ",": ". Numbers with a comma in them need quotation marks, or semicolons between",
                " ": ". Numbers must not have spaces in them",
            }
            raise InputError(
                f"line {line}: {quote(separator.join(cells))} has {len(cells)} cells where "
                f"{width} are expected, so the columns are in doubt; remove the extra cell, or "
                f"name every column in the header{hint.get(separator, '')}"
            )
    elif separator == " " and len(cells) < span:
        raise InputError(
            f"line {line}: {quote(' '.join(cells))} has {len(cells)} cells where {width} are "
            "expected, and spaces do not show which is missing; write NA in the gap"
        )
