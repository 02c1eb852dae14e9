"""Seeded simulation of a plume's particles."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..model import checks
from ..model.errors import InputError, LimitError
from ..model.messages import argument
from ..model.plume import Plume
from . import samplers
from .discrete import switching_chances
from .free_time import check_range
from .particles import Particles

MAX_PARTICLES = 50_000_000
MAX_WORK = 2e10
"""Particles × steps: a few minutes."""
_BATCH = 1 << 15


def _sampler(
    plume: Plume, time: float, steps: int | None, step_law: str, rate: float | None
) -> tuple[Callable[..., samplers.Draw], float]:
    """The sampler that the arguments ask for, and its steps for each particle."""
    medium = plume.medium
    checks.one_of("step_law", step_law, samplers.STEP_LAWS)
    if steps is not None:
        if rate is not None:
            raise InputError(
                f"{argument('steps')} and {argument('uniformization_rate')} choose different "
                f"models; give one"
            )
        n = switching_chances(medium, time, steps)[0]
        return partial(samplers.walk, n=n, step_law=step_law), n
    if step_law != "gaussian":
        raise InputError(
            f"{argument('step_law')} {step_law!r} belongs to the discrete walk; give steps too"
        )
    if rate is None:
        check_range(time, medium.adsorption_rate + medium.desorption_rate, 0, 1)
        return samplers.continuous, 1
    rate = checks.positive("uniformization_rate", rate)
    checks.at_least(
        "uniformization_rate", rate, max(medium.adsorption_rate, medium.desorption_rate)
    )
    return partial(samplers.uniformized, rate=rate), rate * time + 5 * math.sqrt(rate * time)


def simulate(
    plume: Plume,
    time: float,
    particles: int = 100_000,
    *,
    seed: int = 0,
    steps: int | None = None,
    step_law: str = "gaussian",
    uniformization_rate: float | None = None,
) -> Particles:
    """Draw particles at `time` from the continuous-time chain, exactly.

    With `steps` = n they come from the discrete walk S_n instead, whose `step_law` is "gaussian",
    "uniform" or "two-point". With `uniformization_rate` = Λ ≥ max(λ, μ) they come from H_Λ.
    """
    checks.instance("plume", plume, Plume)
    time, particles = checks.time(time), checks.count("particles", particles)
    rng = np.random.default_rng(checks.count("seed", seed, 0))
    sampler, work = _sampler(plume, time, steps, step_law, uniformization_rate)
    if particles > MAX_PARTICLES:
        raise LimitError(
            f"{argument('particles')} = {particles:,} is past the limit of {MAX_PARTICLES:,}; use "
            f"fewer"
        )
    # However few the particles, a step costs Python as much as a thousand of them.
    if work * (particles + 1000) > MAX_WORK:
        raise LimitError(
            f"{particles:,} particles × {work:.3g} steps is past the limit of {MAX_WORK:.0e}; use "
            "fewer, or the continuous-time chain, which takes no steps"
        )
    medium, source = plume.medium, plume.source
    positions, phases = [], []
    for done in range(0, particles, _BATCH):
        size = min(_BATCH, particles - done)
        x, u, free = sampler(rng, medium, time, rng.random(size) < source.free_fraction)
        x += source.length * rng.random(size)
        hazard = medium.free_decay * u + medium.adsorbed_decay * (time - u)
        alive = rng.standard_exponential(size) >= hazard
        positions.append(x[alive])
        phases.append(free[alive])
    return Particles(plume, time, particles, np.concatenate(positions), np.concatenate(phases))
