"""Checks that turn arguments into clean numbers, or refuse them by name."""

import math
import operator
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, LimitError
from .messages import argument

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
T = TypeVar("T")

EMPTY = 1e-240
"""A phase with less mass than this counts as empty: its shape would be lost to underflow."""
MIN_TOL = 1e-10
MAX_OUTPUT = 10_000_000
"""The most values that one result may hold for each phase."""


def finite(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if type(value) is float and math.isfinite(value):
        return value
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


def vector(name: str, values: ArrayLike, lowest: float = -math.inf) -> Array:
    """Return a number or a list of numbers as a new one-dimensional array of finite floats."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufO":
            raise TypeError
        array = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(
            f"{argument(name)} must be a number or a list of numbers, not {values!r}"
        ) from None
    if array.ndim != 1 or array.size == 0:
        raise InputError(
            f"{argument(name)} must be a flat list of numbers, not of shape {array.shape}"
        )
    bad = ~np.isfinite(array) | (array < lowest)
    if bad.any():
        at_least(name, array[bad][0], lowest)
    moderate(name, max(float(np.abs(array).max()), 1.0))
    return array


def time(value: Any) -> float:
    """Return one output time."""
    return moderate("time", at_least("time", value))


def times(values: ArrayLike) -> Array:
    """Return output times, in the order given."""
    array = vector("times", values, 0)
    moderate("times", array[array > 0].min(initial=1))
    return array


def output_size(rows: int, places: int, what: str) -> None:
    """Refuse a result of `rows` times × `places` values if it is too large to hold."""
    if rows * places > MAX_OUTPUT:
        raise LimitError(
            f"{rows:,} times × {places:,} {what} is more than the limit of {MAX_OUTPUT:,} values; "
            "ask for fewer times in each call"
        )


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
