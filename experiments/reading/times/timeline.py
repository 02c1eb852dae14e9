"""A column of timestamps as seconds on one scale."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ....model.checks import Array
from ....model.errors import InputError
from ....model.messages import argument
from ..formats.tables import Place
from ..notation.cells import quote
from ..notation.headings import key, time_unit_named, unit_of
from ..notation.timestamps import DAY, ORDERS, Timestamp, parse
from ..table.layout import TableColumn
from ..table.request import ReadRequest

_TWO_PARTS = re.compile(r"-?\d+:\d\d(?:[.,]\d+)?")


class TimeKind(Enum):
    CALENDAR = auto()
    CLOCK = auto()  # times of day, which start again at midnight
    DURATION = auto()


@dataclass(frozen=True)
class Timeline:
    """The `seconds` of the readings, and of the start if one was given, from the same midnight."""

    kind: TimeKind
    seconds: Array
    start: float | None
    start_has_date: bool
    texts: list[str]
    notes: list[str]


def timeline(texts: list[str], column: TableColumn, request: ReadRequest, place: Place) -> Timeline:
    """Read the timestamps in `texts`, and the start that was asked for, in the same way."""
    notes: list[str] = []
    stamps = [_stamp(text, place(i)) for i, text in enumerate(_with_hours(texts, column, notes))]
    start = parse(request.start) if request.start else None
    dated = [stamp.days is not None for stamp in stamps]
    if any(dated) and not dated[0]:
        raise InputError(f"{place(0)}: {quote(texts[0])} has no date, as later rows do; add it")
    if start and start.days is not None and not dated[0]:
        notes.append(f"column {column} has no dates, so only the start's time of day is used")
        start = start._replace(days=None)
    if not any(stamp.has_clock for stamp in stamps) and start and start.seconds:
        notes.append(f"column {column} has no times of day, so each reading is put at 00:00")

    every, spelled = [*stamps, start] if start else stamps, [*texts, str(request.start)]

    def source(i: int) -> str:
        return f"{place(i) if i < len(stamps) else argument('start')}: {quote(spelled[i])}"

    seconds = _clock_seconds(every, len(stamps), source, notes)
    if dated[0]:
        seconds += DAY * _day_numbers(every, spelled, request, source, notes)
        for i in (np.flatnonzero(np.diff(seconds[: len(stamps)]) < 0) + 1).tolist():
            if not dated[i]:
                raise InputError(f"{source(i)} is earlier than the row above; add its date")
    elapsed = re.search("elapsed|duration|since (?!midnight)", key(column.label)) and not start
    is_duration = elapsed or any(stamp.is_duration for stamp in stamps)
    kind = TimeKind.CALENDAR if dated[0] else TimeKind.DURATION if is_duration else TimeKind.CLOCK
    begin = float(seconds[-1]) if start else None
    has_date = start is not None and start.days is not None
    return Timeline(kind, seconds[: len(stamps)], begin, has_date, texts, notes)


def _stamp(text: str, place: str) -> Timestamp:
    stamp = parse(text)
    if stamp is None or stamp.days == {} or math.isnan(stamp.seconds):
        raise InputError(f"{place}: there is no such date or time as {quote(text)}; correct it")
    return stamp


def _with_hours(texts: list[str], column: TableColumn, notes: list[str]) -> list[str]:
    """Write 05:30 as 0:05:30 if the heading, or a stopwatch's fraction, says that it is that."""
    short = [text for text in texts if _TWO_PARTS.fullmatch(text)]
    if not short:
        return texts
    in_minutes = re.search(r"(?<![:\w])m(?:m|in)?:s", key(column.label))
    unit = time_unit_named(unit_of(column.label))
    if not (in_minutes or unit == "min" or any("." in text or "," in text for text in short)):
        if "h:m" not in key(column.label):
            notes.append(
                f"times such as {quote(short[-1])} are read as hours and minutes; if they are "
                "minutes and seconds, put (mm:ss) in the heading"
            )
        return texts

    def with_hours(text: str) -> str:
        minutes, seconds = text.lstrip("-").split(":")
        sign = "-" if text[0] == "-" else "0 days "
        return f"{sign}{int(minutes) // 60}:{int(minutes) % 60:02}:{seconds}"

    notes.append(f"times such as {quote(short[-1])} are read as minutes and seconds")
    return [with_hours(text) if _TWO_PARTS.fullmatch(text) else text for text in texts]


def _clock_seconds(
    stamps: list[Timestamp], readings: int, source: Place, notes: list[str]
) -> Array:
    """The times of day in the first reading's zone. A start may follow the `readings`."""
    seconds = np.array([stamp.seconds for stamp in stamps], dtype=float)
    zones = [stamp.zone for stamp in stamps]
    if len(zones) > readings and (zones[0] is None) != (zones[-1] is None):
        zones[-1] = zones[0]
        notes.append(
            f"{argument('start')} and the first reading are taken to be in the same time zone, "
            "since only one of them names a zone"
        )
    first = zones[0]
    for i, zone in enumerate(zones):
        if zone != first:
            if not (isinstance(zone, int) and isinstance(first, int)):
                raise InputError(
                    f"{source(i)} cannot be compared with the first reading, because the time "
                    "zone of one is unknown; give each an offset, such as +01:00"
                )
            seconds[i] -= zone - first
    return seconds


def _day_numbers(
    stamps: list[Timestamp], texts: list[str], request: ReadRequest, source: Place, notes: list[str]
) -> Array:
    """The days since the first reading, in the one order of day and month that fits them all.

    The last of `stamps` is the start, if one was asked for. `source(i)` names a stamp in a message.
    """
    orders = [request.date_order] if request.date_order else list(ORDERS)
    dates: list[Mapping[str, int]] = []
    for i, stamp in enumerate(stamps):
        # A time without a date is on the day of the row above, and such a start on the first day.
        is_start = request.start and i == len(stamps) - 1
        dates.append(stamp.days or dates[0 if is_start else -1])
        if not (possible := [order for order in orders if order in dates[-1]]):
            raise InputError(
                f"{source(i)} is no date in the order {' or '.join(orders)}, which "
                f"{'was given' if request.date_order else 'the rows above have'}; correct it"
            )
        orders = possible
    days = {order: np.array([date[order] for date in dates], dtype=float) for order in orders}
    days = {order: numbers - numbers[0] for order, numbers in days.items()}

    # 24/03/05 and 24/03/06 are a day apart, and not a year: a two-digit year is not what changes.
    short = {order: numbers for order, numbers in days.items() if np.ptp(numbers) < 365}
    if "ymd" in days and short:
        days = short if "ymd" in short else {o: d for o, d in days.items() if o != "ymd"}
    first, *others = days.values()
    doubtful = next((int(np.argmax(d != first)) for d in others if (d != first).any()), None)
    if doubtful is None:
        return first
    doubtful = doubtful if len(set(dates[doubtful].values())) > 1 else 0
    if "dmy" in days and re.match(r"\d\d?\. ?\d\d?\.", texts[doubtful]):
        notes.append(
            f"dates with points, such as {quote(texts[doubtful])}, are read with the day first; "
            f"to change that, set {argument('date_order')}"
        )
        return days["dmy"]
    meanings = [f"{dt.date.fromordinal(dates[doubtful][order]):%d %B %Y}" for order in days]
    raise InputError(
        f"{source(doubtful)} may be {' or '.join(meanings)}, and no other date tells the day from "
        f"the month; set {argument('date_order')} to {' or '.join(days)}"
    )
