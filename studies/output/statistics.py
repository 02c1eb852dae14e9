"""From the answers of many runs to percentiles, chances, and the inputs that matter."""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Flags

SHARES = 0.05, 0.5, 0.95
_FEWEST_RANKED, _MOST_BINS = 16, 32


class Percentiles(NamedTuple):
    """Of a number over the runs. One that falls among the runs which have no such number is None.

    `beyond_until` names those that are None because they lie after the study's last time.
    """

    p5: float | None
    p50: float | None
    p95: float | None
    beyond_until: tuple[str, ...] = ()

    @classmethod
    def of(cls, values: Array, later: Flags | None = None) -> "Percentiles":
        """Those of values that may be infinite. Of the runs at ±∞, some may have theirs `later`."""
        later = values == np.inf if later is None else later
        order = np.lexsort((later != (values > 0), values))  # those come next to the finite ones
        found, beyond = [], []
        for name, share in zip(cls._fields, SHARES, strict=False):
            place = min(max(share * values.size - 0.5, 0), values.size - 1)
            low, high, nearest = (values[order[to(place)]] for to in (math.floor, math.ceil, round))
            value = low + place % 1 * (high - low) if np.isfinite([low, high]).all() else nearest
            found.append(float(value) if math.isfinite(value) else None)
            if math.isinf(value) and later[order[round(place)]]:
                beyond.append(name)
        return cls(found[0], found[1], found[2], tuple(beyond))


def sampling_error(chance: float, runs: int) -> float:
    """Agresti and Coull's standard error, which does not vanish when no run passes.

    It is that of independent runs, and Sobol's points usually do better.
    """
    share = (chance * runs + 2) / (runs + 4)
    return math.sqrt(share * (1 - share) / (runs + 4))


class Influence(NamedTuple):
    """The `share` of the spread in the peak's rank that an `input` explains alone, and its sign."""

    input: str
    share: float
    rank_correlation: float


def ranks(values: Array) -> Array:
    """Along the first axis, about their mean. Ties have their mean rank."""
    from scipy.stats import rankdata

    return np.asarray(rankdata(values, axis=0) - (len(values) + 1) / 2)


def influences(names: list[str], inputs: Array, peaks: Array) -> tuple[Influence, ...]:
    """The greatest first, from the `ranks` of the inputs, (runs, inputs).

    The share is that between bins of the input, less what chance puts there. So it also sees an
    input whose worst value lies in the middle.
    """
    if (runs := peaks.size) < _FEWEST_RANKED or not np.ptp(peaks):
        return ()
    outcome, bins, found = ranks(peaks), min(math.isqrt(runs), _MOST_BINS), []
    for name, own in zip(names, inputs.T, strict=True):
        member = (own.argsort().argsort() * bins) // runs
        between = np.sum(np.bincount(member, outcome) ** 2 / np.bincount(member)) / (
            outcome @ outcome
        )
        share = 1 - (1 - between) * (runs - 1) / (runs - bins)
        found.append(
            Influence(
                name,
                max(float(share), 0.0),
                float(own @ outcome / math.sqrt((own @ own or 1) * (outcome @ outcome))),
            )
        )
    return tuple(sorted(found, key=lambda one: -one.share))
