"""The spellings of dates, clock times and durations."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

DAY = 86_400
ORDERS = ("dmy", "mdy", "ymd")
SERIAL_ZERO = dt.date(1899, 12, 30)
"""The day from which spreadsheets count."""
SERIAL_DAYS = 20_000, 80_000
"""The years 1954 to 2119, as spreadsheets count them."""
PACKED_DATE = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:(\d\d)(\d\d)(\d\d)?)?")

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan ene gen jän",
            "feb fév fev",
            "mar mär mrz mrt maa",
            "apr avr abr",
            "may mai mei mag",
            "jun juin giu",
            "jul juil lug",
            "aug aoû ago",
            "sep set",
            "oct okt ott out",
            "nov",
            "dec dez déc dic",
        ),
        1,
    )
    for name in names.split()
}
"""How the months' names start in English and the larger West European languages."""

_ZONE_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2}
_ZONE_HOURS |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cdt": -5}
_ZONE_HOURS |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "jst": 9}
_SHARED_ZONES = "cst", "bst", "ist", "ast"
"""Each of these abbreviations stands for several zones."""

_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,9})[:h](?P<minute>\d\d)(?::(?P<second>\d\d))?(?P<part>[.,]\d+)?"
    rf"(?: ?(?P<half>[ap])\.?m\b\.?)?(?: ?(?P<zone>{'|'.join((*_ZONE_HOURS, *_SHARED_ZONES))})\b)?"
    r"(?: ?(?P<sign>[+-])(?P<east>\d\d?)(?::?(?P<east_minutes>\d\d))?)?(?![\d:])"
)
_O_CLOCK = re.compile(r"(?<=\d:\d\d) ?(?:uhr|uur|hrs?|h)$")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)?(z|[+-]\d+)?")
_WHOLE_DAYS = re.compile(r"(-?\d{1,9}) days?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_NAME = r"(?P<month>[^\W\d]{3,10})"
_CLEAR_DATES = [
    re.compile(form)
    for form in (
        r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]*{_NAME}[-.,/ ]*(?P<year>\d{{4}}|\d\d)",
        rf"{_NAME}[-./ ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-,/ ]+(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[-./ ]{_NAME}[-./ ](?P<day>\d\d?)",
    )
]
_OPEN_DATE = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)")


class Timestamp(NamedTuple):
    """A date, a time of day, both, or a duration."""

    days: Mapping[str, int] | None
    """For each of the `ORDERS` in which the date exists, the day's ordinal. None without a date."""
    seconds: float
    """Since midnight, or the whole duration. NaN if there is no such time, as with 12:75."""
    zone: int | str | None = None
    """Seconds east of Greenwich, or an abbreviation that does not settle them."""
    is_duration: bool = False
    has_clock: bool = True


class Start(NamedTuple):
    """The moment from which time is counted, and what messages call it."""

    text: str
    stamp: Timestamp


def parse(text: str) -> Timestamp | None:
    """Read a timestamp from `text`, which has single spaces, or return None if it is none."""
    text = text.lower()
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups("")
        text = f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{zone}"
    text = _O_CLOCK.sub("", text)
    clock = _CLOCK.search(text)
    if clock is None:
        days = _days(text)
        return None if days is None else Timestamp(days, 0, has_clock=False)
    before = text[: clock.start()].removesuffix(" at ").removesuffix("t").rstrip(" ,_+")
    rest = (before + text[clock.end() :]).strip()
    seconds = _seconds(clock)
    if not rest:
        return Timestamp(None, seconds, _zone(clock), is_duration=seconds > DAY)
    if rest == "-":
        return Timestamp(None, -seconds, is_duration=True)
    if whole := _WHOLE_DAYS.fullmatch(rest):
        return Timestamp(None, int(whole[1]) * DAY + seconds, is_duration=True)
    days = _days(rest.rstrip(" -"))
    if days is None:
        return None
    return Timestamp(days, seconds if seconds <= DAY else float("nan"), _zone(clock))


def is_timestamp(start: object) -> bool:
    """Tell whether `start` is a date or a clock time, as opposed to a number or a keyword."""
    if isinstance(start, str):
        return parse(" ".join(start.split())) is not None
    return isinstance(start, dt.date | dt.time) or type(start).__name__ == "datetime64"


def listed_starts(start: object) -> list[object]:
    """The items of a list, or of a text of dates separated by commas. Anything else is one item."""
    if not isinstance(start, str):
        is_list = isinstance(start, Iterable) and getattr(start, "ndim", 1) > 0
        return list(start) if is_list else [start]  # type: ignore[call-overload]
    if is_timestamp(start):
        return [start]
    # A date may have commas of its own, as in "March 5, 2024, 22:00", so the longest is taken.
    parts, found = start.split(","), list[object]()
    while parts:
        texts = [",".join(parts[:size]).strip() for size in range(1, min(len(parts), 4) + 1)]
        size = max((i for i, text in enumerate(texts, 1) if is_timestamp(text)), default=1)
        found.append(texts[size - 1])
        del parts[:size]
    return found


def is_start_date(value: object) -> bool:
    """Tell whether `value` is a date or a clock time, or a list of them, one for each curve.

    One date makes it such a list, so that the reader can name any item that is none.
    """
    return any(map(is_timestamp, listed_starts(value)))


def start_heading(value: object) -> str | None:
    """The heading in "column:HEADING". With a factor, as in "column:t0*60", it holds no dates."""
    found = isinstance(value, str) and re.fullmatch(r"column:(.+?)(\*[-+.\deE]+)?", value)
    return found[1] if found and not found[2] else None


def spelled_date(number: float) -> str | None:
    """The date for a spreadsheet's number of a day or for 20240131, and None for anything else."""
    if number % 1 == 0 and SERIAL_DAYS[0] < number < SERIAL_DAYS[1]:
        return str(SERIAL_ZERO + dt.timedelta(days=number))
    packed = PACKED_DATE.fullmatch(f"{number:.15g}")
    return "-".join(packed.groups()[:3]) if packed and not packed[4] else None


def _seconds(clock: re.Match[str]) -> float:
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
    if minute > 59 or second > 60 or (clock["half"] and hour > 12):
        return float("nan")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    part = float("0." + clock["part"][1:]) if clock["part"] else 0
    return 3600 * hour + 60 * minute + second + part * (1 if clock["second"] else 60)


def _zone(clock: re.Match[str]) -> int | str | None:
    if clock["sign"]:
        offset = 3600 * int(clock["east"]) + 60 * int(clock["east_minutes"] or 0)
        return -offset if clock["sign"] == "-" else offset
    name: str | None = clock["zone"]
    return 3600 * _ZONE_HOURS[name] if name in _ZONE_HOURS else name


@lru_cache(maxsize=256)
def _days(text: str) -> Mapping[str, int] | None:
    text = _WEEKDAY.sub("", text)
    if found := _OPEN_DATE.fullmatch(text):
        a, _, b, c = found.groups()
        return _existing({"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)})
    for form in _CLEAR_DATES:
        if found := form.fullmatch(text):
            name = found["month"]
            month = name if name.isdecimal() else _MONTHS.get(name[:4], _MONTHS.get(name[:3]))
            if month:
                return _existing(dict.fromkeys(ORDERS, (found["year"], str(month), found["day"])))
    return None


def _existing(readings: Mapping[str, tuple[str, str, str]]) -> dict[str, int]:
    """The ordinals of those readings, (year, month, day), that are in the calendar."""
    days = {}
    for order, (year, month, day) in readings.items():
        # As in POSIX, the two-digit years run from 1969 to 2068.
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
        if len(year) > 1:
            with suppress(ValueError):
                days[order] = dt.date(century + int(year), int(month), int(day)).toordinal()
    return days
