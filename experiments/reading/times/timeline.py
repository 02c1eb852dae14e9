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
from ..notation.timestamps import DAY, ORDERS, Start, Timestamp, parse
from ..table.layout import TableColumn
from ..table.request import ReadRequest

_TWO_PARTS = re.compile(r"-?\d+:\d\d(?:[.,]\d+)?")


class TimeKind(Enum):
    CALENDAR = auto()
    CLOCK = auto()  # times of day, which start again at midnight
    DURATION = auto()


@dataclass(frozen=True)
class Timeline:
    """The `seconds` of the readings, of their `ends` and of the `starts`, from one midnight."""

    kind: TimeKind
    seconds: Array
    ends: Array
    starts: dict[str, tuple[float, bool]]
    """For each start's text, its seconds and whether it has a date."""
    midnight: Timestamp
    """That midnight, in each order of day and month that is still possible."""
    texts: list[str]
    notes: list[str]

    def moment(self, seconds: float) -> Timestamp:
        """The timestamp that is so many `seconds` along this line."""
        if self.kind is TimeKind.DURATION:
            return Timestamp(None, seconds, is_duration=True)
        whole, rest = divmod(seconds, DAY)
        days = {order: day + int(whole) for order, day in (self.midnight.days or {}).items()}
        return Timestamp(days or None, rest, self.midnight.zone)


def timeline(
    texts: list[str],
    end_texts: list[str],
    starts: list[Start],
    column: TableColumn,
    request: ReadRequest,
    place: Place,
) -> Timeline:
    """Read the timestamps of the readings, of their ends if any, and of the starts, in one way."""
    notes: list[str] = []
    size, written = len(texts), [*texts, *end_texts]
    spelled = [*written, *(start.text for start in starts)]

    def source(i: int) -> str:
        return f"{place(i % size) if i < len(written) else argument('start')}: {quote(spelled[i])}"

    full = _with_hours(written, column, notes)
    stamps = [_stamp(text, place(i % size)) for i, text in enumerate(full)]
    dated = [stamp.days is not None for stamp in stamps]
    if any(dated) and not dated[0]:
        others = "later rows do" if any(dated[:size]) else "the ends of the samples do"
        raise InputError(f"{source(0)} has no date, as {others}; add it")
    opened = [start.stamp for start in starts]
    if any(start.days is not None for start in opened) and not dated[0]:
        notes.append(f"column {column} has no dates, so only the start's time of day is used")
        opened = [start._replace(days=None) for start in opened]
    if not any(stamp.has_clock for stamp in stamps) and any(start.seconds for start in opened):
        notes.append(f"column {column} has no times of day, so each reading is put at 00:00")

    every = [*stamps, *opened]
    seconds = _clock_seconds(every, len(stamps), source, notes)
    first_day = None
    if dated[0]:
        # A time without a date is on the day of the row above, such an end on the day of its
        # sample, and such a start on the first day.
        lenders = [*range(-1, size - 1), *range(len(end_texts)), *[0] * len(starts)]
        days, orders = _day_numbers(every, lenders, spelled, request, source, notes)
        seconds += DAY * days
        first_day = {order: day for order, day in (stamps[0].days or {}).items() if order in orders}
        for i in (np.flatnonzero(np.diff(seconds[:size]) < 0) + 1).tolist():
            if not dated[i]:
                raise InputError(f"{source(i)} is earlier than the row above; add its date")
    named = re.search("elapsed|duration|since (?!midnight)", key(column.label))
    elapsed = named and (not starts or (request.origin and not request.start))
    is_duration = elapsed or any(stamp.is_duration for stamp in every)
    kind = TimeKind.CALENDAR if dated[0] else TimeKind.DURATION if is_duration else TimeKind.CLOCK
    times, ends, begins = np.split(seconds, [size, len(stamps)])
    if end_texts and kind is not TimeKind.DURATION:
        ends += DAY * (~np.array(dated[size:]) & (ends - times <= -DAY / 2))
    zone = next((stamp.zone for stamp in (stamps[0], *opened) if stamp.zone is not None), None)
    placed = {
        start.text: (float(begin), stamp.days is not None)
        for start, stamp, begin in zip(starts, opened, begins, strict=True)
    }
    return Timeline(kind, times, ends, placed, Timestamp(first_day, 0, zone), texts, notes)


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
    """The times of day in the first reading's zone. Starts may follow the `readings`."""
    seconds = np.array([stamp.seconds for stamp in stamps], dtype=float)
    zones = [stamp.zone for stamp in stamps]
    unlike = [i for i in range(readings, len(zones)) if (zones[0] is None) != (zones[i] is None)]
    for i in unlike:
        zones[i] = zones[0]
    if unlike:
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
    stamps: list[Timestamp],
    lenders: list[int],
    texts: list[str],
    request: ReadRequest,
    source: Place,
    notes: list[str],
) -> tuple[Array, list[str]]:
    """The days since the first reading, in the one order of day and month that fits them all.

    Also returns the orders that give those days. A stamp without a date has that of the earlier
    one, `lenders[i]`. `source(i)` names a stamp in a message.
    """
    orders = [request.date_order] if request.date_order else list(ORDERS)
    dates: list[Mapping[str, int]] = []
    for i, stamp in enumerate(stamps):
        dates.append(stamp.days or dates[lenders[i]])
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
        return first, list(days)
    doubtful = doubtful if len(set(dates[doubtful].values())) > 1 else 0
    if "dmy" in days and re.match(r"\d\d?\. ?\d\d?\.", texts[doubtful]):
        notes.append(
            f"dates with points, such as {quote(texts[doubtful])}, are read with the day first; "
            f"to change that, set {argument('date_order')}"
        )
        return days["dmy"], ["dmy"]
    meanings = [f"{dt.date.fromordinal(dates[doubtful][order]):%d %B %Y}" for order in days]
    raise InputError(
        f"{source(doubtful)} may be {' or '.join(meanings)}, and no other date tells the day from "
        f"the month; set {argument('date_order')} to {' or '.join(days)}"
    )
