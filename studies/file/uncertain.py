"""Numbers that are uncertain: each is a law, cut down to what is possible."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ...model.checks import Array

LAWS = {
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sigma"),
    "loguniform": ("low", "high"),
}
"""The numbers that each needs. The normal ones may also have a low and a high."""


@dataclass(frozen=True, eq=False)
class Uncertain:
    """The number under a `key`, which follows a `law` from `low` to `high`."""

    key: str
    law: str
    low: float
    high: float
    centre: float = math.nan
    """The mode, the mean or the median."""
    spread: float = math.nan
    """The standard deviation, or that of the logarithm."""
    unit: str = ""
    factor: float = 1.0
    """The unit that it was given in, and its size in ours."""

    def _standard(self, value: float) -> float:
        if self.law == "normal":
            return (value - self.centre) / self.spread
        return math.log(value / self.centre) / self.spread if value > 0 else -math.inf

    @property
    def kept(self) -> tuple[float, float]:
        """The shares of the whole law that lie below `low`, and below `high`."""
        if "normal" not in self.law:
            return 0.0, 1.0
        return float(ndtr(self._standard(self.low))), float(ndtr(self._standard(self.high)))

    def quantiles(self, shares: Array) -> Array:
        """The values below which these shares of it lie."""
        low, high, (first, last) = self.low, self.high, self.kept
        if self.law == "uniform":
            found = low + shares * (high - low)
        elif self.law == "loguniform":
            found = low * (high / low) ** shares
        elif self.law == "triangular":
            rising = low + np.sqrt(shares * (high - low) * (self.centre - low))
            falling = high - np.sqrt((1 - shares) * (high - low) * (high - self.centre))
            found = np.where(rising <= self.centre, rising, falling)
        else:
            step = self.spread * ndtri(first + shares * (last - first))
            found = self.centre + step if self.law == "normal" else self.centre * np.exp(step)
        return np.asarray(np.clip(found, low, high))

    @property
    def median(self) -> float:
        """That of what is kept."""
        return float(self.quantiles(np.array(0.5)))
