"""Three ways to move particles from x = 0. Each returns positions, times free and final phases."""

import math

import numpy as np

from ...model.checks import Array, Flags
from ...model.coefficients import FoldedMedium

Draw = tuple[Array, Array, Flags]
STEP_LAWS = ("gaussian", "uniform", "two-point")


def drift(rng: np.random.Generator, medium: FoldedMedium, u: Array) -> Array:
    """Brownian motion with drift, stopped at u."""
    spread = np.sqrt(2 * medium.dispersion * u)
    return np.asarray(medium.velocity * u + spread * rng.standard_normal(u.size))


def _switch(rng: np.random.Generator, free: Flags, a: float, b: float) -> Flags:
    chance = rng.random(free.size)
    return (free & (chance >= a)) | (~free & (chance < b))


def continuous(rng: np.random.Generator, medium: FoldedMedium, time: float, free: Flags) -> Draw:
    """The continuous-time chain, exactly, at a cost that does not depend on the rates.

    The chain is the same as one that draws its phase afresh from the stationary law at the events
    of a Poisson process of rate λ + μ. N events cut [0, t] into N + 1 exchangeable pieces, so if
    j of them are free, U/t is Beta(j, N + 1 − j).
    """
    rate = medium.adsorption_rate + medium.desorption_rate
    share = medium.desorption_rate / rate if rate else 0.0
    events = rng.poisson(rate * time, free.size)
    moved = events > 0
    last = np.where(moved, rng.random(free.size) < share, free)
    pieces = rng.binomial(np.maximum(events - 1, 0), share) + free + (last & moved)
    spent_free, spent_adsorbed = rng.standard_gamma(pieces), rng.standard_gamma(events + 1 - pieces)
    u = time * spent_free / (spent_free + spent_adsorbed)
    return drift(rng, medium, u), u, last


def walk(
    rng: np.random.Generator, medium: FoldedMedium, time: float, free: Flags, n: int, step_law: str
) -> Draw:
    """n steps; a free one moves by vΔt and a random step of variance 2DΔt from `step_law`."""
    dt = time / n
    count, noise = np.zeros(free.size, dtype=np.int64), np.zeros(free.size)
    for step in range(n):
        if step:
            free = _switch(rng, free, medium.adsorption_rate * dt, medium.desorption_rate * dt)
        count += free
        if step_law == "uniform":
            noise += free * rng.uniform(-math.sqrt(3), math.sqrt(3), free.size)
    # The other two laws have sums that can be drawn at once.
    if step_law == "gaussian":
        noise = np.sqrt(count) * rng.standard_normal(free.size)
    elif step_law == "two-point":
        noise = 2.0 * rng.binomial(count, 0.5) - count
    u = count.astype(float) * dt
    return medium.velocity * u + math.sqrt(2 * medium.dispersion * dt) * noise, u, free


def uniformized(
    rng: np.random.Generator, medium: FoldedMedium, time: float, free: Flags, rate: float
) -> Draw:
    """H_Λ: a Poisson(Λt) number of steps, each free one lasting an exponential time of mean 1/Λ."""
    steps = rng.poisson(rate * time, free.size)
    count = np.zeros(free.size, dtype=np.int64)
    for step in range(int(steps.max())):
        going = steps > step
        count += free & going
        after = _switch(rng, free, medium.adsorption_rate / rate, medium.desorption_rate / rate)
        free = (going & after) | (~going & free)
    u = rng.standard_gamma(count) / rate
    return drift(rng, medium, u), time * count / np.maximum(steps, 1), free
