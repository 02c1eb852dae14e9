"""What the user asked of the reader, checked once."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ....model import checks
from ....model.errors import InputError
from ....model.messages import argument
from ..notation.cells import cell_of, label_of, tidy
from ..notation.headings import TIME_UNITS, time_unit_named
from ..notation.timestamps import ORDERS, Start, is_timestamp, listed_starts, parse, start_heading

Choice = str | int
"""A column's heading, or its number counted from 1."""


@dataclass(frozen=True)
class ReadRequest:
    """The arguments of `read_curves`, for one column of concentrations."""

    time_column: Choice | None = None
    concentration_column: Choice | None = None
    sd_column: Choice | None = None
    depth_column: Choice | None = None
    end_column: Choice | None = None
    each: tuple[Choice, ...] = ()
    where: Mapping[Choice, tuple[str, ...]] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    start: tuple[Start, ...] = ()
    """One for all the curves, or one for each."""
    start_column: Choice | None = None
    time_unit: str | None = None
    date_order: str | None = None
    interval: float | None = None
    profile_time: float | None = None
    origin: Start | None = None
    """The zero of another curve's times, which takes the place of `start` if these are stamped."""
    is_companion: bool = False
    """Whether that curve is of the same table, so that its decimal mark is in `decimal`."""

    @property
    def headings(self) -> list[str]:
        """The columns that were asked for by name, by which the header can be recognised."""
        chosen = self.time_column, self.concentration_column, self.sd_column, self.depth_column
        every = *chosen, self.end_column, *self.each, *self.where
        names = (name for name in every if isinstance(name, str))
        return [name for name in names if not name.strip().isdecimal()]

    @property
    def has_time_column(self) -> bool:
        return self.interval is None and self.profile_time is None


def requests(**given: Any) -> list[ReadRequest]:
    """Check the arguments of `read_curves`, and make a request for each curve side by side."""
    for name in given.keys() - _CHECKS.keys():
        raise TypeError(f"read_curves() got an unexpected keyword argument {name!r}")
    heading = start_heading(given.get("start"))
    given = given | {"start": None} if heading else given
    options = {name: _CHECKS[name](name, v) for name, v in given.items() if v is not None}
    options["start_column"] = heading
    _check_together(options)
    times = options.pop("time_column", None) or (None,)
    concentrations = options.pop("concentration_column", None) or (None,)
    if len(times) > 1 and "end_column" in options:
        raise InputError(
            f"one {argument('end_column')} cannot serve several columns of times; "
            "read the curves one at a time"
        )
    if len(times) == 1:
        times *= len(concentrations)
    if len(times) != len(concentrations):
        raise InputError(
            f"{argument('time_column')} names {len(times)} columns; name one for all the curves, "
            f"or one for each {argument('concentration_column')}"
        )
    if len(concentrations) > 1 and "sd_column" in options:
        raise InputError(
            f"one {argument('sd_column')} cannot serve several columns of concentrations; "
            "read the curves one at a time"
        )
    asked = [ReadRequest(*pair, **options) for pair in zip(times, concentrations, strict=True)]
    starts = asked[0].start
    if len(starts) < 2 or asked[0].each:
        return asked
    check_starts(len(starts), len(asked))
    return [replace(one, start=(start,)) for one, start in zip(asked, starts, strict=True)]


def check_starts(starts: int, curves: int) -> None:
    """Refuse a list of starts that has not one for each curve."""
    if starts != curves:
        raise InputError(
            f"{argument('start')} has {starts} values for {curves} curve{'s' * (curves != 1)}; "
            f"give one for all, or one for each curve that {argument('each')} makes"
        )


def _check_together(options: Mapping[str, Any]) -> None:
    sources = [name for name in ("time_column", "interval", "profile_time") if name in options]
    if sources and sources[-1] != "time_column":
        sources += [name for name in ("start", "end_column") if name in options][:1]
    if len(sources) > 1:
        first, second = map(argument, sources[-2:])
        raise InputError(f"{first} and {second} both say when the readings were taken; give one")
    if "profile_time" in options and "depth_column" not in options:
        raise InputError(f"a profile needs its depths; set {argument('depth_column')}")


def _column(name: str, choice: Any) -> Choice:
    return choice if isinstance(choice, str) else checks.count(name, choice)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _columns(name: str, choices: Any) -> tuple[Choice, ...]:
    return tuple(_column(name, choice) for choice in _listed(choices))


def conditions(name: str, where: Any) -> dict[Choice, tuple[str, ...]]:
    """The labels that `where` allows in each of its columns."""
    if not isinstance(where, Mapping):
        raise InputError(
            f"{argument(name)} must pair columns with values, as {{'port': 'outlet'}} does, "
            f"not be {where!r}"
        )
    return {
        _column(name, column): tuple(label_of(cell_of(value)) for value in _listed(values))
        for column, values in where.items()
    }


def _sheet(name: str, sheet: Any) -> str:
    if not isinstance(sheet, str):
        raise InputError(f"{argument('sheet=')} must be the name of a sheet, not {sheet!r}")
    return sheet


def checked_start(what: str, start: Any) -> Start:
    """One date or clock time. `what` says where it was given."""
    text = tidy(cell_of(start)) if is_timestamp(start) else ""
    stamp = parse(text)
    if stamp is None or stamp.days == {} or stamp.is_duration or math.isnan(stamp.seconds):
        raise InputError(
            f"{what} must be a date or a clock time that exists, such as "
            f"'2024-03-05 22:00' or '22:00', not {start!r}"
        )
    return Start(text, stamp)


def _time_unit(name: str, unit: Any) -> str:
    return checks.one_of(name, time_unit_named(str(unit)) or unit, TIME_UNITS)


_CHECKS: dict[str, Any] = {
    "time_column": _columns,
    "concentration_column": _columns,
    "sd_column": _column,
    "depth_column": _column,
    "end_column": _column,
    "each": _columns,
    "where": conditions,
    "sheet": _sheet,
    "decimal": lambda name, mark: checks.one_of("decimal=", mark, (".", ",")),
    "start": lambda name, starts: tuple(
        checked_start(argument(name), start) for start in listed_starts(starts) or [starts]
    ),
    "time_unit": _time_unit,
    "date_order": lambda name, order: checks.one_of(name, order, ORDERS),
    "interval": lambda name, step: checks.moderate(name, checks.positive(name, step)),
    "profile_time": checks.positive,
}
