"""Plain numbers that stand for dates or times of day."""

import datetime as dt
import re

import numpy as np

from ....model.checks import Array
from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import Place
from ..notation.cells import quote
from ..notation.headings import key, time_unit_in
from ..notation.timestamps import DAY, PACKED_DATE, SERIAL_DAYS, SERIAL_ZERO
from ..table.layout import TableColumn
from ..table.request import ReadRequest

_UNIX_SECONDS = 3e8, 4e9
"""The years 1979 to 2096."""


def as_timestamps(
    times: Array, column: TableColumn, request: ReadRequest, started: bool, place: Place
) -> tuple[list[str], str] | None:
    """Spell out numbers that stand for dates or times of day, with a note. None if they do not.

    `started` says that the start is a date or a clock time.
    """
    label, first = key(column.label), f"{times[0]:.15g}"
    dated = re.search("dat[eu]|stamp|yymmdd", label)
    if dated and PACKED_DATE.fullmatch(first):
        found = [PACKED_DATE.fullmatch(f"{time:.15g}") for time in times]
        if all(found):
            parts = (match.groups("00") for match in found if match)
            return ["{}-{}-{} {}:{}:{}".format(*each) for each in parts], "packed dates, yyyymmdd"
    if re.search("yymmdd|hhmm", label) or (dated and PACKED_DATE.fullmatch(first)):
        raise InputError(
            f"{place(0)}: {quote(first)} in column {column} is a date or a clock time; write these "
            "as 2024-01-31 or 09:30, or choose a column of elapsed time with "
            f"{argument('time_column')}"
        )
    if not (started or (dated and request.time_unit)):
        return None
    low, high, unit = times.min(), times.max(), time_unit_in(column.label)
    if SERIAL_DAYS[0] < low and high < SERIAL_DAYS[1] and unit in (None, "d"):
        zero = np.datetime64(SERIAL_ZERO)
        return _spelled(zero, times * DAY, ""), "a spreadsheet's dates, in days"
    if _UNIX_SECONDS[0] < low and high < _UNIX_SECONDS[1] and unit in (None, "s"):
        return _spelled(np.datetime64(0, "s"), times, "Z"), "Unix time, in seconds of UTC"
    if _UNIX_SECONDS[0] < low / 1000 and high / 1000 < _UNIX_SECONDS[1] and unit is None:
        return _spelled(np.datetime64(0, "s"), times / 1000, "Z"), "Unix time, in ms of UTC"
    if not started:
        return None
    if 0 <= low < 1 and high < 100 and (unit == "d" or (unit is None and high < 2)):
        clocks = [str(dt.timedelta(days=time)) for time in times.tolist()]
        return clocks, "times of day, as fractions of a day"
    raise InputError(
        f"column {column} holds plain numbers, such as {first}, and no dates or clock times; give "
        f"{argument('start')} as a number in their unit, or set {argument('time_column')}"
    )


def _spelled(zero: np.datetime64, seconds: Array, zone: str) -> list[str]:
    moments = zero + np.rint(seconds * 1000).astype("timedelta64[ms]")
    return [f"{moment}{zone}" for moment in np.datetime_as_string(moments).tolist()]
