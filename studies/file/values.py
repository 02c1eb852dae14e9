"""Reading a document by the table of keys: each value on its own, checked and in our units."""

import datetime as dt
import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...model.errors import InputError, LimitError
from . import keys, units
from .keys import ByName, Either, KeyTable, Listed, Quantity, Unit, Whole
from .uncertain import LAWS, Uncertain

MAX_UNCERTAIN = 200
_LONGEST_NAME, _LONGEST_TEXT = 60, 1000
_SIZES = 1e-30, 1e30
_MUCH_CUT, _LEAST_KEPT = 0.05, 1e-6
"""A law that loses the first share to what is impossible gets a warning."""
_TAILS = 0.05, 0.95
"""These percentiles of an uncertain number must be plausible."""


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    if isinstance(value, dt.date):
        return str(value)
    text = f'"{value}"' if isinstance(value, str) and value.isprintable() else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def refuse(key: str, complaint: str) -> InputError:
    """The error for a key."""
    return InputError(f"{key} {complaint}")


def known(key: str, name: Any, choices: Collection[str], what: str = "key") -> str:
    """Return a name that is one of the choices."""
    if name in choices:
        return str(name)
    lowered = {choice.lower(): choice for choice in choices}
    close = get_close_matches(str(name).lower(), lowered, n=1)
    remedy = f"did you mean {lowered[close[0]]}?" if close else f"choose from {', '.join(choices)}"
    raise refuse(key or "the study", f"has no {what} {shown(name)}; {remedy}")


class Reader:
    """It reads one document, and gathers what it learns on the way."""

    def __init__(self) -> None:
        self.uncertain: list[Uncertain] = []
        self.warnings: list[str] = []
        self.units: dict[str, tuple[str, float]] = {}
        """The unit of each number as it was typed, and its size in ours."""
        self.amount = ""
        """What solutes are counted in, "g" or "mol", once that has been seen."""
        self.start: dt.datetime | None = None

    def read(self, key: str, value: Any, kind: Any) -> Any:
        """The `value` under a key, which must be of this `kind`."""
        is_law = isinstance(value, Mapping) and any(name in LAWS for name in value)
        match kind:
            case KeyTable():
                return self._section(key, value, kind)
            case ByName(each, or_one):
                if or_one and (is_law or not isinstance(value, Mapping)):
                    return {None: self.read(key, value, each)}
                return self._named(key, value, each)
            case Listed(each, most):
                if not isinstance(value, list | tuple):
                    return [self.read(key, value, each)]
                if not 0 < len(value) <= most:
                    raise refuse(key, f"has {len(value):,} entries; give from 1 to {most:,}")
                return [self.read(f"{key}[{i}]", one, each) for i, one in enumerate(value, 1)]
            case Either(quantity, section):
                is_table = isinstance(value, Mapping) and not is_law
                return self.read(key, value, section if is_table else quantity)
            case Quantity():
                return (
                    self._law(key, value, kind)
                    if isinstance(value, Mapping)
                    else self._number(key, value, kind)
                )
            case Whole(low, high):
                if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
                    raise refuse(
                        key, f"must be a whole number of {low} or more, not {shown(value)}"
                    )
                if int(value) > high:
                    raise LimitError(f"{key} is past the limit of {high:,}; give less")
                return int(value)
            case Unit(quantity):
                return self._size(key, self.read(key, value, str), value, quantity)
            case "date":
                self.start = self._date(key, value)
                return value
        if not isinstance(value, str) or not value.isprintable() or len(value) > _LONGEST_TEXT:
            raise refuse(key, f"must be a line of text in quotes, not {shown(value)}")
        return value

    def _section(self, key: str, table: Any, section: KeyTable) -> dict[str, Any]:
        if not isinstance(table, Mapping):
            raise refuse(key, f"must be a table, such as [{key}] with its keys, not {shown(table)}")
        for name in table:
            known(key, name, section.keys)
        inner = {name: f"{key}.{name}".lstrip(".") for name in section.keys}
        for name in (name for name in section.required if name not in table):
            raise refuse(inner[name], f"is missing; add it{_such_as(section.keys[name])}")
        return {
            n: self.read(inner[n], table[n], kind) for n, kind in section.keys.items() if n in table
        }

    def _named(self, key: str, table: Any, each: Any) -> dict[str, Any]:
        if not isinstance(table, Mapping) or not table:
            raise refuse(key, f"must name one or more, as in [{key}.NAME], not {shown(table)}")
        if len(table) > keys.MAX_NAMED:
            raise LimitError(f"{key} has {len(table):,} names, past the limit of {keys.MAX_NAMED}")
        for name, value in table.items():
            if not (
                isinstance(name, str)
                and name.isprintable()
                and 0 < len(name.strip()) <= _LONGEST_NAME
            ):
                raise refuse(
                    key, f"has the name {shown(name)}; use up to {_LONGEST_NAME} characters"
                )
            if isinstance(each, KeyTable) and not isinstance(value, Mapping):
                raise refuse(f"{key}.{name}", f"belongs under a name; begin with [{key}.NAME]")
        return {name: self.read(f"{key}.{name}", value, each) for name, value in table.items()}

    def _date(self, key: str, value: Any) -> dt.datetime:
        if not isinstance(value, dt.date) or getattr(value, "tzinfo", None):
            raise refuse(
                key, f"must be a date without quotes, such as 2026-04-01, not {shown(value)}"
            )
        return value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())

    def _size(self, key: str, unit: str, value: Any, quantity: Quantity) -> float:
        counted = "{amount}" in quantity.unit
        try:
            sizes = {a: units.size(unit, quantity.unit.format(amount=a)) for a in ("g", "mol")}
        except ValueError:
            complaint = f"has the unit {shown(unit)}, which is not known"
            raise refuse(
                key, f"= {shown(value)} {complaint}; write it{_such_as(quantity)}"
            ) from None
        for amount, size in sizes.items():
            if size is None or not (unit or not quantity.unit):
                continue
            if counted and amount != (self.amount or amount):
                raise refuse(
                    key, f"= {shown(value)} mixes moles and masses; use one of them throughout"
                )
            self.amount = amount if counted else self.amount
            return size
        complaint = f"must be {quantity.what}" if unit else "has no unit"
        raise refuse(key, f"= {shown(value)} {complaint}; write it{_such_as(quantity)}")

    def _converted(self, key: str, value: Any, quantity: Quantity) -> float:
        """A number in our units, whatever its value."""
        if isinstance(value, dt.date) and quantity.what == keys.MOMENT.what:
            if self.start is None:
                raise refuse(key, "is a date, so the study needs its first day; give report.start")
            self.units[key] = "d", 1.0
            return (self._date(key, value) - self.start) / dt.timedelta(days=1)
        parts = units.split(value) if isinstance(value, str) else None
        if isinstance(value, Real) and not isinstance(value, bool):
            with suppress(OverflowError):
                parts = float(value), ""
        if parts is None:
            raise refuse(
                key, f"must be {quantity.what}, not {shown(value)}; write it{_such_as(quantity)}"
            )
        number, unit = parts
        self.units[key] = unit, (size := self._size(key, unit, value, quantity))
        if number and not _SIZES[0] < abs(number * size) < _SIZES[1]:
            raise refuse(
                key, f"= {shown(value)} is beyond any scale; check its exponent and its unit"
            )
        return number * size

    def _typed(self, key: str, number: float) -> str:
        unit, size = self.units[key]
        return f"{number / size:.4g} {unit}".strip()

    def _number(self, key: str, value: Any, quantity: Quantity, in_law: bool = False) -> float:
        number, low = self._converted(key, value, quantity), quantity.low
        if not (low <= number <= quantity.high and (number > low or quantity.zero or in_law)):
            least = (
                f"{self._typed(key, low)} or more"
                if quantity.zero
                else f"above {self._typed(key, low)}"
            )
            most = (
                f", and at most {self._typed(key, quantity.high)}"
                if quantity.high < math.inf
                else ""
            )
            if isinstance(value, dt.date):
                raise refuse(key, f"= {value} must come after report.start; change one of them")
            raise refuse(key, f"= {shown(value)} is impossible; it must be {least}{most}")
        if not in_law:
            self._doubt(key, f"= {shown(value)} is", number, quantity)
        return number

    def _doubt(self, key: str, stated: str, number: float, quantity: Quantity) -> None:
        low, high = quantity.usual
        if not low <= number <= high:
            side, bound = ("below", low) if number < low else ("above", high)
            self.warnings.append(
                f"{key} {stated} implausible, since it is rarely {side} {self._typed(key, bound)}; "
                "check it and its unit"
            )

    def _law(self, key: str, table: Mapping[str, Any], quantity: Quantity) -> Uncertain:
        if quantity.certain:
            raise refuse(key, f"cannot be uncertain; give one value{_such_as(quantity)}")
        if len(table) != 1:
            raise refuse(key, f"must be one value, or one of the laws {', '.join(LAWS)}")
        ((law, given),) = table.items()
        needed, within = LAWS[known(key, law, LAWS, "law")], f"{key}.{law}"
        if not isinstance(given, Mapping):
            raise refuse(within, f"must be a table of {' and '.join(needed)}, not {shown(given)}")
        for name in given:
            known(within, name, dict.fromkeys([*needed, "low", "high"]))
        for name in (name for name in needed if name not in given):
            raise refuse(
                f"{within}.{name}", f"is missing; a {law} law needs {' and '.join(needed)}"
            )
        kinds = {"sigma": keys.SIGMA, "sd": quantity._replace(low=0, high=math.inf, zero=False)}
        numbers = {
            name: self._number(
                f"{within}.{name}", value, kinds.get(name, quantity), name not in kinds
            )
            for name, value in given.items()
        }
        self.units[key] = self.units[f"{within}.{needed[0]}"]
        low, high = numbers.get("low", quantity.low), numbers.get("high", quantity.high)
        centre = next((numbers[n] for n in ("mode", "mean", "median") if n in numbers), math.nan)
        spread = numbers.get("sd", numbers.get("sigma", math.nan))
        if not low < high or (law == "triangular" and not low <= centre <= high):
            raise refuse(within, "must have its low below its high, and any mode between them")
        if law.startswith("log") and numbers[needed[0]] <= 0:
            raise refuse(f"{within}.{needed[0]}", f"must be above 0 in a {law} law")
        found = Uncertain(key, law, low, high, centre, spread, *self.units[key])
        self._check_law(found, quantity, cut_by_user=bool(numbers.keys() - set(needed)))
        return found

    def _check_law(self, found: Uncertain, quantity: Quantity, cut_by_user: bool) -> None:
        key, kept = found.key, found.kept[1] - found.kept[0]
        if kept < _LEAST_KEPT:
            raise refuse(key, "has almost nothing between its low and its high; widen those")
        if kept < 1 - _MUCH_CUT and not cut_by_user:
            self.warnings.append(
                f"{key} loses {1 - kept:.0%} of its law, where values are impossible, and that "
                "shifts its mean; check it, or use a law with a low and a high"
            )
        for number in found.quantiles(np.array(_TAILS)).tolist():
            self._doubt(key, f"is often {self._typed(key, number)}, which is", number, quantity)
        self.uncertain.append(found)
        if len(self.uncertain) > MAX_UNCERTAIN:
            raise LimitError(f"{key} is past the limit of {MAX_UNCERTAIN} uncertain numbers")


def _such_as(kind: Any) -> str:
    if isinstance(kind, Listed | ByName):
        return _such_as(kind.each)
    if isinstance(kind, Unit):
        return f', such as "{kind.quantity.example.partition(" ")[2]}"'
    if isinstance(kind, Whole):
        return f", such as {kind.low}"
    if not isinstance(kind, Quantity):
        return ""
    return (
        f' as in "{kind.example}"' if kind.unit or "%" in kind.example else f" as in {kind.example}"
    )
