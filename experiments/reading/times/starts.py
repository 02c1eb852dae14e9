"""The date or the clock time at which each curve's inlet opened."""

from ....model.checks import Indices
from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import Place
from ..notation.cells import Kind, kind_of, quote
from ..notation.timestamps import Start
from ..table.readings import Readings
from ..table.request import ReadRequest, check_starts, checked_start
from ..table.selection import Selection


class Starts:
    """One start for all the curves, a list with one for each, a column of them, or none."""

    def __init__(
        self, readings: Readings, selection: Selection, request: ReadRequest, place: Place
    ) -> None:
        self._column, self._place = selection.start, place
        self._cells = readings.labels[self._column] if self._column else []
        self._written: dict[str, Start] = {}
        for i, cell in enumerate(self._cells):
            if cell not in self._written and kind_of(cell) not in (Kind.BLANK, Kind.MISSING):
                what = f"{place(i)}: the start in column {self._column}"
                self._written[cell] = checked_start(what, cell)
        given = [request.origin] if request.origin else request.start
        self.every = [*given, *self._written.values()]

    def check_count(self, curves: int) -> None:
        if not self._column and len(self.every) > 1:
            check_starts(len(self.every), curves)

    def of(self, index: int, members: Indices, name: str) -> Start | None:
        """The start of the curve with this `index` and `name`, whose readings are `members`."""
        if not self._column:
            return self.every[min(index, len(self.every) - 1)] if self.every else None
        found = [i for i in members.tolist() if self._cells[i] in self._written]
        if not found:
            raise InputError(
                f"column {self._column} gives no start{name and ' for ' + name}; write it on "
                f"{self._place(members[0])}"
            )
        start = self._written[self._cells[found[0]]]
        for i in found:
            if self._written[self._cells[i]].stamp != start.stamp:
                raise InputError(
                    f"{self._place(i)}: the start in column {self._column} changes from "
                    f"{quote(start.text)} to {quote(self._cells[i])} within one curve; correct "
                    f"it, or set {argument('each')} if another curve begins there"
                )
        return start
