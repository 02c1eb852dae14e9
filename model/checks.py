"""Checks that turn arguments into clean numbers, or refuse them by name."""

import math
import operator
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, LimitError
from .messages import argument

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Number = Any
"""A float; or for many trials at once, an array with one row for each, (trials, 1)."""
T = TypeVar("T")

EMPTY = 1e-240
"""A phase with less mass than this counts as empty: its shape would be lost to underflow."""
SAME_TIME = 4 * float(np.finfo(float).eps)
"""Times this close, relative to their size, are one instant, as 0.1 + 0.2 and 0.3 are."""
MIN_TOL = 1e-10
MAX_OUTPUT = 10_000_000
"""The most values that one result may hold for each phase."""
MAX_SITE_OUTPUT = 30_000_000
"""The same, for all its sites together."""


def _refuse_disguised(name: str, value: Any) -> None:
    """Refuse what NumPy would turn into a wrong number: masked values, dates and durations."""
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise InputError(f"{argument(name)} has masked values; leave them out, or fill them in")
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind in ("m", "M") or isinstance(value, date | timedelta):
        raise InputError(
            f"{argument(name)} must be a plain number in your unit of time, not a date or a "
            'duration; for hours, divide a duration by np.timedelta64(1, "h")'
        )


def finite(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, float) and math.isfinite(value):  # NumPy's too, and quickly, for a fit
        return float(value)
    _refuse_disguised(name, value)
    try:
        if isinstance(value, str | bytes | bool) or np.ndim(value) or np.iscomplexobj(value):
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{argument(name)} must be a single number, not {value!r}") from None
    if not math.isfinite(number):
        raise InputError(f"{argument(name)} must be a finite number, not {number}")
    return number


def positive(name: str, value: Any) -> float:
    """Return `value` as a float above zero."""
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{argument(name)} must be greater than 0, not {number:g}")
    return number


def at_least(name: str, value: Any, lowest: float = 0.0) -> float:
    """Return `value` as a float that is not below `lowest`."""
    number = finite(name, value)
    if number < lowest:
        raise InputError(f"{argument(name)} must be {lowest:g} or more, not {number:g}")
    return number


def fraction(name: str, value: Any) -> float:
    """Return `value` as a float from 0 to 1."""
    number = finite(name, value)
    if not 0 <= number <= 1:
        raise InputError(f"{argument(name)} must lie between 0 and 1, not {number:g}")
    return number


def share(name: str, value: Any) -> float:
    """Return `value` as a float above 0 and up to 1."""
    if (number := positive(name, value)) > 1:
        raise InputError(f"{argument(name)} must be a fraction of 1 or less, not {number:g}")
    return number


def dispersion(name: str, value: Any) -> float:
    """Return `value` as a coefficient of dispersion, which cannot be 0."""
    if finite(name, value) == 0:
        raise InputError(
            f"{argument(name)} must be greater than 0; for plug flow give a millionth of the "
            "velocity times the length"
        )
    return positive(name, value)


def moderate(name: str, number: float) -> float:
    """Refuse a physical quantity whose powers would leave the range of double precision."""
    if number and not 1e-50 <= abs(number) <= 1e50:
        raise LimitError(
            f"{argument(name)} = {number:g} is outside the range from 1e-50 to 1e50; use other "
            f"units, or 0"
        )
    return number


def count(name: str, value: Any, lowest: int = 1) -> int:
    """Return `value` as a whole number that is not below `lowest`. 1e6 counts as whole."""
    _refuse_disguised(name, value)
    try:
        whole = isinstance(value, float) and value.is_integer()
        number = int(value) if whole else operator.index(value)
    except TypeError:
        raise InputError(f"{argument(name)} must be a whole number, not {value!r}") from None
    if number < lowest:
        raise InputError(f"{argument(name)} must be {lowest} or more, not {number}")
    return number


def one_of(name: str, value: T, choices: Collection[str]) -> T:
    """Return `value` if it is among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{argument(name)} must be one of {', '.join(map(repr, choices))}, not {value!r}"
        )
    return value


def instance(name: str, value: object, *kinds: type) -> None:
    """Refuse a `value` that is none of `kinds`."""
    if not isinstance(value, kinds):
        wanted = " or ".join(f"{kind.__name__}(...)" for kind in kinds)
        raise InputError(f"{argument(name)} must be a {wanted}, not {value!r}")


def _as_floats(name: str, values: Any) -> Array:
    if type(values) is float or (type(values) is np.ndarray and values.dtype == float):
        return np.array(values, ndmin=1)
    _refuse_disguised(name, values)
    try:
        given = np.asarray(values)
        for part in given.flat if given.dtype.kind == "O" else [given]:
            _refuse_disguised(name, part)
        if given.dtype.kind not in "iufO":
            raise TypeError
        return np.array(given, dtype=float, ndmin=1)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"{argument(name)} must be a number or a list of numbers, not {values!r}"
        ) from None


def vector(name: str, values: ArrayLike, lowest: float = -math.inf) -> Array:
    """Return a number or a list of numbers as a new one-dimensional array of finite floats."""
    array = _as_floats(name, values)
    if array.ndim != 1 or array.size == 0:
        raise InputError(
            f"{argument(name)} must be a flat list of numbers, not of shape {array.shape}"
        )
    low, high = float(array.min()), float(array.max())
    if not (math.isfinite(low) and math.isfinite(high) and low >= lowest):
        at_least(name, array[~np.isfinite(array) | (array < lowest)][0], lowest)
    moderate(name, max(-low, high, 1.0))
    return array


def schedule(
    name: str, places: ArrayLike, values_name: str, values: ArrayLike, lowest: tuple[float, float]
) -> tuple[Array, Array]:
    """Return increasing times or positions, and one value for each, not below the two `lowest`."""
    at, found = vector(name, places, lowest[0]), vector(values_name, values, lowest[1])
    if at.size != found.size:
        raise InputError(
            f"{argument(name)} and {argument(values_name)} have {at.size} and {found.size} "
            "entries; give one for each"
        )
    if (backward := np.flatnonzero(np.diff(at) <= 0)).size:
        first, second = at[backward[0] : backward[0] + 2]
        raise InputError(f"{argument(name)} must increase, but {second:g} follows {first:g}")
    return at, found


def entries(name: str, values: Any, example: str) -> list[Any]:
    """Return a list, tuple or array of anything as a list."""
    if isinstance(values, str | bytes | Mapping) or not np.iterable(values):
        raise InputError(f"{argument(name)} must be a list such as {example}, not {values!r}")
    return list(values)


def time(value: Any) -> float:
    """Return one output time."""
    return moderate("time", at_least("time", value))


def times(values: ArrayLike) -> Array:
    """Return output times, in the order given."""
    array = vector("times", values, 0)
    moderate("times", array.min() or array[array > 0].min(initial=1))
    return array


def output_size(rows: int, places: int, what: str, sites: int = 1) -> None:
    """Refuse a result of `rows` times × `places` values, for each site, if it is too large."""
    if rows * places <= MAX_OUTPUT and rows * places * sites <= MAX_SITE_OUTPUT:
        return
    size, limit, fewer = f"{places:,} {what}", MAX_OUTPUT, f"{what} or sites" if sites > 1 else what
    if rows > 1:
        size, fewer = f"{rows:,} times × {size}", "times in each call"
    if rows * places <= MAX_OUTPUT:
        size, limit = f"{size} × {sites:,} sites", MAX_SITE_OUTPUT
    raise LimitError(f"{size} is more than the limit of {limit:,} values; ask for fewer {fewer}")


def store(target: object, **fields: object) -> None:
    """Put checked values into a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(target, name, value)


def tolerance(tol: Any) -> float:
    """Return `tol` if it is one that double precision can deliver."""
    number = positive("tol", tol)
    if number >= 1:
        raise InputError(
            f"{argument('tol')} must be a relative error below 1, such as 1e-6, not {number:g}"
        )
    if number < MIN_TOL:
        raise LimitError(
            f"{argument('tol')} = {number:g} is below the limit of {MIN_TOL:g}, where rounding "
            f"takes over; use {MIN_TOL:g} or more"
        )
    return number
