"""A flow that stops or changes, in steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import checks
from .checks import Array, Indices
from .errors import InputError, LimitError

MAX_CHANGES = 1_000


@dataclass(frozen=True)
class Period:
    """A stretch of steady flow, `start` < t ≤ `end`, at a `factor` of the medium's velocity."""

    start: float
    end: float
    factor: float
    sampled_at: float
    """The factor that a flux concentration is for: in a stop, the one that the flow resumes at."""


@dataclass(frozen=True)
class Flow:
    """The pump's history, as the `flow` of a `Column`.

    A factor f turns v into f v, and D into D_m + f (D − D_m). During a stop the flux
    concentration is what would come out if the flow resumed.

    Parameters
    ----------
    times, factors : list of float
        The flow changes to each factor just after its time; 0 is a stop. Before the first time
        the factor is 1.
    diffusion : float, optional
        D_m, the part of the medium's D that is molecular diffusion and goes on during a stop.

    Examples
    --------
    >>> pump = sf.Flow(times=[0, 1.5, 3.5], factors=[1, 0, 2])
    >>> column = sf.Column(sf.Medium(1, 0.02, 1, 1), length=1, flow=pump)
    >>> sf.breakthrough(column, times=[1, 3, 4]).pore_volumes.tolist()
    [1.0, 1.5, 2.5]
    """

    times: Sequence[float] = (0.0,)
    factors: Sequence[float] = (1.0,)
    diffusion: float = 0.0

    def __post_init__(self) -> None:
        times, factors = checks.schedule(
            "the flow's times", self.times, "the flow's factors", self.factors, (0, 0)
        )
        if times.size > MAX_CHANGES:
            raise LimitError(
                f"{times.size:,} changes of flow is past the limit of {MAX_CHANGES:,}; "
                "average the flow over longer periods"
            )
        checks.moderate("the flow's factors", factors[factors > 0].min(initial=1))
        if times[0] == 0 and not factors.any():
            raise InputError("the flow's factors are all 0; at least one must be above it")
        checks.store(
            self,
            times=tuple(times.tolist()),
            factors=tuple(factors.tolist()),
            diffusion=checks.moderate("diffusion", checks.at_least("diffusion", self.diffusion)),
        )

    def periods(self, until: float = math.inf) -> list[Period]:
        """Internal: those that begin before `until`, and at least the first. Neighbours differ."""
        return [period for period in self._periods if period.start < until or period.start == 0]

    @cached_property
    def _periods(self) -> list[Period]:
        changes: list[tuple[float, float]] = []
        for time, factor in ({0.0: 1.0} | dict(zip(self.times, self.factors, strict=True))).items():
            if not changes or factor != changes[-1][1]:
                changes.append((time, factor))
        following = [*changes[1:], (math.inf, 1.0)]
        return [
            Period(start, end, factor, factor or resumed)
            for (start, factor), (end, resumed) in zip(changes, following, strict=True)
        ]

    def throughput(self, times: Sequence[float] | Array) -> Array:
        """Internal: ∫ f dt up to each time, or how long that water would take at a factor of 1."""
        at, periods = checks.times(times), self.periods()
        starts, factors = np.array([(p.start, p.factor) for p in periods]).T
        passed = np.concatenate([[0], np.cumsum(factors[:-1] * np.diff(starts))])
        index = period_of(periods, at)
        return np.asarray(passed[index] + factors[index] * (at - starts[index]))


STEADY = Flow()


def period_of(periods: Sequence[Period], times: Array) -> Indices:
    """The period that each time lies in. One within rounding of a change lies before it."""
    starts = np.array([period.start for period in periods]) * (1 + checks.SAME_TIME)
    return np.maximum(np.searchsorted(starts, times) - 1, 0)
