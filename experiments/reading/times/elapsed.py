"""The times of the readings as plain numbers, counted from the start in the unit asked for."""

from typing import NamedTuple

import numpy as np

from ....model.checks import Array, Indices
from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import Place, picked
from ..notation.cells import quote
from ..notation.headings import TIME_UNITS, stated_time_unit, time_unit_in
from ..notation.timestamps import DAY, Start
from ..table.layout import TableColumn
from ..table.readings import Readings
from ..table.request import ReadRequest
from ..table.selection import Selection
from .numeric_dates import as_timestamps
from .timeline import TimeKind, timeline

_USUAL_LEAD = 3 * 3600
"""A logger may well run for this many seconds before the start. Any longer earns a warning."""


class Counted(NamedTuple):
    """The `times` of one curve, and their zero if they were dates, clock times or durations."""

    times: Array
    ends: Array | None
    origin: Start | None = None


class PlainTimes:
    """Times that are numbers already. `continuous` are all of them, in the order of the file."""

    def __init__(
        self, times: Array, ends: Array | None, column: TableColumn | None, unit: str | None
    ) -> None:
        self.continuous = times
        self._ends = ends
        self.label = (column and column.label) or "time"
        self.notes: list[str] = []
        if unit is None:
            return
        own = time_unit_in(self.label)
        if own and own != unit:
            self.continuous = times * TIME_UNITS[own] / TIME_UNITS[unit]
            self._ends = None if ends is None else ends * TIME_UNITS[own] / TIME_UNITS[unit]
            self.notes.append(f"the times in column {column} are converted from {own} to {unit}")
        elif column and not own:
            if stated_time_unit(self.label):
                raise InputError(
                    f"the times in column {column} cannot be converted to {unit}; omit "
                    f"{argument('time_unit')} to use them as they are"
                )
            self.notes.append(f"column {column} names no unit, and is taken to be in {unit}")
        if own != unit:
            self.label = f"time ({unit})"

    def of(
        self, members: Indices, start: Start | None, notes: list[str], warnings: list[str]
    ) -> Counted:
        """The times of one curve, whose readings are `members`."""
        ends = None if self._ends is None else picked(self._ends, members)
        return Counted(picked(self.continuous, members), ends)


class StampedTimes:
    """Dates, clock times or durations. `continuous` are their seconds, carried past midnight."""

    def __init__(
        self,
        texts: list[str],
        ends: list[str],
        starts: list[Start],
        column: TableColumn,
        request: ReadRequest,
        place: Place,
    ) -> None:
        self._line = line = timeline(texts, ends, starts, column, request, place)
        self._place = place
        self._request = request
        if ends:
            _check_ends(line.seconds, line.ends, place, (texts, ends))
        if request.time_unit is None:
            counted = line.kind is TimeKind.DURATION or starts
            raise InputError(
                f"{place(0)}: {quote(texts[0])} in column {column} is "
                f"{'a duration' if line.kind is TimeKind.DURATION else 'a date or a clock time'}; "
                f"set {argument('time_unit')} to s, min, h or d, the unit of your rates and pulse"
                + ("" if counted else f", and {argument('start')} to when the inlet opened")
            )
        self._unit = TIME_UNITS[request.time_unit]
        self.continuous = (
            _past_midnight(line.seconds) if line.kind is TimeKind.CLOCK else line.seconds
        )
        self.label = f"time ({request.time_unit})"
        self.notes = line.notes

    def of(
        self, members: Indices, start: Start | None, notes: list[str], warnings: list[str]
    ) -> Counted:
        """The times of one curve, whose readings are `members`, since its `start`."""
        line, request = self._line, self._request
        seconds = line.seconds[members]
        if line.kind is TimeKind.DURATION and request.origin and not request.start:
            start = None  # durations have their own zero
        if self._line.kind is TimeKind.CLOCK:
            seconds = self._through_the_days(seconds, members, notes)
        elif (back := np.diff(seconds) < 0).sum() == 1 and seconds.size > 2:
            warnings.append(
                f"{self._source(members[back.argmax() + 1])} is earlier than the row above; "
                "check its date, and whether the clock was put back"
            )
        ends = seconds + (line.ends[members] - line.seconds[members]) if line.ends.size else None
        origin = self._origin(seconds, members, start, notes, warnings)
        last = (seconds if ends is None else ends).max()
        if start and origin >= last and not request.is_companion:
            raise InputError(
                f"{argument('start')} {start.text!r} is not before the last reading, "
                f"{self._source(members[seconds.argmax()])}; correct it"
            )
        zero = Start(
            start.text if start else line.texts[members[seconds.argmin()]], line.moment(origin)
        )
        if start and start.stamp.days and line.kind is TimeKind.CLOCK:
            zero = start  # its date may serve another file
        ends = None if ends is None else (ends - origin) / self._unit
        return Counted((seconds - origin) / self._unit, ends, zero)

    def _source(self, reading: int) -> str:
        return f"{quote(self._line.texts[reading])} on {self._place(reading)}"

    def _through_the_days(self, clock: Array, members: Indices, notes: list[str]) -> Array:
        seconds = _past_midnight(clock)
        if (back := np.diff(seconds) < 0).any():
            raise InputError(
                f"{self._source(members[back.argmax() + 1])} is earlier than the row above, and "
                "may or may not be on the next day; add a column of dates, or set "
                f"{argument('each')} if another curve starts there"
            )
        if (later := seconds > clock).any():
            notes.append(
                f"the clock passes midnight before {self._source(members[later.argmax()])}; "
                "no reading is taken to be a whole day after the last"
            )
        return seconds

    def _origin(
        self,
        seconds: Array,
        members: Indices,
        start: Start | None,
        notes: list[str],
        warnings: list[str],
    ) -> float:
        line, first = self._line, float(seconds.min())
        earliest = self._source(members[seconds.argmin()])
        if start is None:
            if line.kind is TimeKind.DURATION or (line.kind is TimeKind.CLOCK and first == 0):
                return 0
            warnings.append(
                f"time is counted from the first reading, {earliest}; if the inlet opened at "
                f"another moment, set {argument('start')} to that"
            )
            # A fit that is given a start drops the warning.
            notes.append(f"time 0 is {earliest}, and a start that is a number counts from there")
            return first
        begin, has_date = line.starts[start.text]
        if has_date or start.stamp.is_duration:
            return begin
        # The start comes round daily: take the last before the record, or a nearer one inside it.
        before = first - (first - begin) % DAY
        lead = before + DAY - first
        inside = lead < DAY / 2 and before + DAY < seconds.max()
        if inside or (lead <= _USUAL_LEAD):
            (notes if lead <= _USUAL_LEAD else warnings).append(
                f"the start, {start.text}, is taken to be {_duration_text(lead)} after the first "
                f"reading, {earliest}, and not on the day before"
            )
            return before + DAY
        if first > before:
            notes.append(
                f"the start, {start.text}, is taken to be {_duration_text(first - before)} before "
                f"the first reading, {earliest}"
            )
        return before


Times = PlainTimes | StampedTimes


def elapsed(
    readings: Readings,
    selection: Selection,
    starts: list[Start],
    request: ReadRequest,
    place: Place,
) -> Times:
    """Interpret the times of the `readings`. `place(i)` says where reading i is in the file."""
    times, ends, column = readings.times, readings.ends, selection.time
    if isinstance(times, list):
        assert column is not None
        assert not isinstance(ends, np.ndarray)
        return StampedTimes(times, ends or [], starts, column, request, place)
    assert not isinstance(ends, list)
    if column and selection.end and ends is not None:
        own, unit = time_unit_in(selection.end.label), time_unit_in(column.label)
        if own and unit and own != unit:
            ends = ends * TIME_UNITS[own] / TIME_UNITS[unit]
    both = times if ends is None else np.concatenate([times, ends])
    started = bool(request.start or selection.start)
    if column and (found := as_timestamps(both, column, request, started, place)):
        texts, meaning = found
        stamped = StampedTimes(
            texts[: times.size], texts[times.size :], starts, column, request, place
        )
        stamped.notes.insert(0, f"the numbers in column {column} are read as {meaning}")
        return stamped
    if ends is not None:
        _check_ends(times, ends, place)
    return PlainTimes(times, ends, column, request.time_unit)


def _check_ends(
    times: Array, ends: Array, place: Place, texts: tuple[list[str], list[str]] | None = None
) -> None:
    """Refuse a sample that ends before it begins. `texts` are both as they were written."""
    if (early := ends < times).any():
        i = int(early.argmax())
        begin, end = (
            (quote(t[i]) for t in texts) if texts else (f"{t[i]:.15g}" for t in (times, ends))
        )
        raise InputError(
            f"{place(i)}: the sample ends at {end}, before it begins at {begin}; correct the row, "
            f"or swap {argument('time_column')} and {argument('end_column')}"
        )


def _duration_text(seconds: float) -> str:
    unit = "s" if seconds < 60 else "min" if seconds < 1800 else "h"
    return f"{seconds / TIME_UNITS[unit]:.3g} {unit}"


def _past_midnight(clock: Array) -> Array:
    """Add a day wherever the clock falls back by half a day or more."""
    midnights = np.cumsum(np.diff(clock, prepend=clock[0]) <= -DAY / 2)
    return clock + DAY * midnights
