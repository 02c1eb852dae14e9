"""The values that a parameter can take, and the scale on which it is sought."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....model.checks import Array, Number
from ....model.errors import InputError
from ....model.messages import argument
from .unknowns import Unknown

_LARGEST_EXPONENT = 700.0
"""exp() of more than this overflows."""
_TINY = 1e-300


@dataclass(frozen=True)
class Parameter:
    """A number between `low` and `high`.

    It is sought as log(value − low), or as a logit if it has both ends, and so reaches neither.
    One that can be zero or negative has a typical `size` instead, and is sought as value/size.
    """

    low: float = 0.0
    high: float = math.inf
    size: float | None = None
    default: float | None = None
    """What it is held at unless the user says otherwise. Without one it is fitted."""
    reach: tuple[float, float] | None = None
    """Where a search stops, if that does not depend on the units or the data."""
    sharpens: bool = False
    """Whether low values make sharp fronts, which are slow to compute and hard to descend on."""

    def encode(self, values: ArrayLike) -> Array:
        """Values → the scale of the search. Those out of range land at its far ends."""
        found = np.asarray(values, dtype=float)
        if self.size is not None:
            return np.asarray(found / self.size)
        above = np.log(np.maximum(found - self.low, _TINY))
        if math.isinf(self.high):
            return np.asarray(above)
        return np.asarray(above - np.log(np.maximum(self.high - found, _TINY)))

    def decode(self, coordinate: Number) -> Number:
        """The scale of the search → values."""
        if self.size is not None:
            return np.minimum(np.maximum(coordinate * self.size, self.low), self.high)
        power = np.exp(np.minimum(np.maximum(coordinate, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))
        if math.isinf(self.high):
            return self.low + power
        return self.low + (self.high - self.low) * power / (1 + power)

    def slope(self, value: float) -> float:
        """The change of a value with its coordinate."""
        if self.size is not None:
            return self.size
        room = 1.0 if math.isinf(self.high) else (self.high - value) / (self.high - self.low)
        return (value - self.low) * room

    def check(self, name: str, value: float, what: str = "", ends: bool = False) -> None:
        """Refuse a value out of range. With `ends`, the range's own ends are allowed."""
        closed = ends or self.size is not None
        if self.low < value < self.high or (closed and value in (self.low, self.high)):
            return
        if value >= self.high:
            rule = f"{self.high:g} or less" if closed else f"below {self.high:g}"
        else:
            rule = f"{self.low:g} or more" if closed else f"greater than {self.low:g}"
        raise InputError(f"{what}{argument(name)} must be {rule}, not {value:g}")

    def check_unknown(self, name: str, unknown: Unknown) -> None:
        """Refuse bounds or a start that are out of range."""
        for bound in filter(math.isfinite, unknown.range):
            self.check(name, bound, "a bound of ", ends=True)
        if unknown.start is not None:
            self.check(name, unknown.start, "the start of ")


POSITIVE = Parameter()
FRACTION = Parameter(high=1.0, reach=(1e-4, 1 - 1e-4))
EXCHANGE = Parameter(reach=(1e-4, 1e4))
"""A dimensionless rate. Past this reach a site is inert, or as good as instant."""
