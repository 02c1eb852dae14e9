"""What a user says of a parameter: hold it at a value, or fit it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ....model import checks
from ....model.errors import InputError
from ....model.messages import argument
from ....results.text import counted
from ...reading.curve import Curve

_UNKNOWN = re.compile(r"(fit|each)(?::([^:@]*):([^:@]*))?(?:@(.+))?")
_COLUMN = re.compile(r"column:(.+?)(?:\*([-+.\deE]+))?")


@dataclass(frozen=True)
class Unknown:
    """A parameter for `fit` to find, with a start or bounds. Without either, write "fit".

    Parameters
    ----------
    start : float, optional
        A guess. It is tried beside the fit's own, so a poor one does no harm.
    low, high : float, optional
        Bounds. A parameter of your own model is taken to be positive unless `low` or `start`
        says otherwise.
    each : bool, optional
        In a joint fit, give each curve its own value. "each" is short for `Unknown(each=True)`.

    Examples
    --------
    >>> data = [4, 8, 12, 16, 20], [0.0, 0.25, 0.78, 0.96, 1.0]
    >>> bounded = sf.Unknown(low=0.1, high=2)
    >>> fit = sf.fit(data, "equilibrium", length=10, retardation=1, dispersion=bounded)
    >>> round(fit.parameters["dispersion"].value, 1)
    0.4
    """

    start: float | None = None
    _: KW_ONLY
    low: float | None = None
    high: float | None = None
    each: bool = False

    def __post_init__(self) -> None:
        for name in "start", "low", "high":
            value = getattr(self, name)
            if isinstance(value, float) and value == {"low": -np.inf, "high": np.inf}.get(name):
                continue
            if value is not None:
                checks.store(self, **{name: checks.finite(f"the {name} value", value)})
        low, high = self.range
        if low >= high:
            raise InputError(f"the bounds {low:g} and {high:g} must be in increasing order")
        if self.start is not None and not low <= self.start <= high:
            raise InputError(f"the start {self.start:g} must lie between {low:g} and {high:g}")

    @property
    def range(self) -> tuple[float, float]:
        """Internal: the bounds, infinite where there is none."""
        return -np.inf if self.low is None else self.low, np.inf if self.high is None else self.high


@dataclass(frozen=True)
class ByCurve:
    """For each curve: a number to hold, an `Unknown`, or None where the parameter plays no part.

    The curves that have the same `Unknown` share one value, unless it says `each`.
    """

    entries: tuple[float | Unknown | None, ...]

    @property
    def unknown(self) -> Unknown:
        """The first of them, as the whole is seen by a model: fitted, and not alike in all."""
        return replace(next(e for e in self.entries if isinstance(e, Unknown)), each=True)


Given: TypeAlias = "float | str | Unknown | Sequence[float | str | Unknown] | None"
Setting = Unknown | tuple[float, ...]
"""Fitted, or held at one value for each curve."""


def by_curve(name: str, given: Any, curves: Sequence[Curve]) -> Setting | ByCurve:
    """What was `given` for the parameter `name`, which may be held for some curves only."""
    if not isinstance(given, list | tuple) or not any(isinstance(e, str | Unknown) for e in given):
        return setting(name, given, curves)
    require_one_each(name, len(given), len(curves))
    each = [setting(name, entry, [curve]) for entry, curve in zip(given, curves, strict=True)]
    entries = tuple(one if isinstance(one, Unknown) else one[0] for one in each)
    held = tuple(entry for entry in entries if isinstance(entry, float))
    return held if len(held) == len(entries) else ByCurve(entries)


def require_one_each(name: str, values: int, curves: int) -> None:
    """Refuse a list that has another length than there are curves."""
    if values != curves:
        raise InputError(
            f"{argument(name)} has {counted(values, 'value')} for {counted(curves, 'curve')}; "
            "give one number, or one for each curve"
        )


def setting(name: str, given: Any, curves: Sequence[Curve]) -> Setting:
    """What was `given` for the parameter `name`, checked."""
    if isinstance(given, Unknown):
        return given
    if isinstance(given, str):
        return _spelled(name, given, curves)
    if not isinstance(given, list | tuple) and np.ndim(given) != 1:
        return (checks.moderate(name, checks.finite(name, given)),) * len(curves)
    values = checks.vector(name, given).tolist()
    require_one_each(name, len(values), len(curves))
    return tuple(checks.moderate(name, value) for value in values)


def _spelled(name: str, text: str, curves: Sequence[Curve]) -> Setting:
    try:
        if match := _UNKNOWN.fullmatch(text):
            low, high, start = (float(part) if part else None for part in match.groups()[1:])
            return Unknown(start, low=low, high=high, each=match[1] == "each")
        if match := _COLUMN.fullmatch(text):
            values = [curve.constant(match[1]) * float(match[2] or 1) for curve in curves]
            return setting(name, values, curves)
    except InputError as error:
        raise InputError(f"{argument(name)}: {error.message.marked}") from None
    except ValueError:
        pass
    raise InputError(
        f"{argument(name)} must be a number, 'fit', 'fit:LOW:HIGH@START', 'each' or "
        f"'column:HEADING', not {text!r}"
    )
