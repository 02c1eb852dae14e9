"""Seeded simulation of the particles of a plume, or of an aquifer's spills."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, overload

import numpy as np

from ...model import checks
from ...model.errors import InputError, LimitError
from ...model.messages import argument
from ...model.plain import PlainProblem, prepare_linear
from ...model.plume import Plume
from ...results.by_solute import BySolute, gathered
from ...results.progress import progress
from ..free_time import check_range
from ..plume.discrete import switching_chances, walking_source
from ..plume.law import require_simple, simple_source, source_of
from . import samplers
from .generations import Across, Generations, Survivors
from .result import Particles

if TYPE_CHECKING:
    from ...model.aquifer.description import Aquifer
    from .spill_result import SpillParticles

MAX_PARTICLES = 50_000_000
MAX_WORK = 2e10
"""Particles × steps: a few minutes."""
_BATCH = 1 << 15
_PAIRS = 1 << 20
"""The most pairs of a particle and a site in one batch. It affects only memory."""
_PYTHON_OVERHEAD = 1000
"""However few the particles, a step costs Python as much as this many of them."""
_SPREAD = 5
"""Standard deviations above their mean that a Poisson number of steps reaches."""


class _ParticleModel(NamedTuple):
    """A way to `draw` a batch of particles of each solute, and its `work` for each in steps."""

    draw: Callable[[np.random.Generator, int], list[Survivors]]
    work: float
    batch: int = _BATCH
    growth: float = 1.0
    """By how much the yields of a chain can multiply the particles."""


def _from_source(
    plume: PlainProblem, time: float, sampler: Callable[..., samplers.Draw], work: float
) -> _ParticleModel:
    """A model for one site, whose particles start from a point or a box."""
    source, medium = source_of(plume), plume.medium

    def draw(rng: np.random.Generator, size: int) -> list[Survivors]:
        x, u, free = sampler(rng, medium, time, rng.random(size) < source.free_fraction)
        return [Survivors.of(rng, medium, time, (x + source.length * rng.random(size), u, free))]

    return _ParticleModel(draw, work)


def _general(plume: PlainProblem, time: float, across: Across | None = None) -> _ParticleModel:
    """The continuous-time chain for any sites, any source and any daughters."""
    model = Generations(plume, time, across)
    growth = max(1.0, float(model.multiples.max()))
    batch = math.ceil(min(_BATCH, _PAIRS // (model.states - 1)) / growth)
    return _ParticleModel(model.draw, model.work, batch, growth)


def _model(
    plume: PlainProblem, time: float, steps: int | None, step_law: str, rate: float | None
) -> _ParticleModel:
    """The model that the arguments ask for."""
    medium = plume.medium
    checks.one_of("step_law", step_law, samplers.STEP_LAWS)
    if steps is not None:
        if rate is not None:
            raise InputError(
                f"{argument('steps')} and {argument('uniformization_rate')} choose different "
                f"models; give one"
            )
        walking_source(plume)
        n = switching_chances(medium, time, steps)[0]
        return _from_source(plume, time, partial(samplers.walk, n=n, step_law=step_law), n)
    if step_law != "gaussian":
        raise InputError(
            f"{argument('step_law')} {step_law!r} belongs to the discrete walk; give "
            f"{argument('steps')} too"
        )
    if rate is None:
        if not simple_source(plume):
            return _general(plume, time)
        check_range(time, medium.adsorption_rate + medium.desorption_rate, 0, 1)
        return _from_source(plume, time, samplers.continuous, 1)
    require_simple(plume, "the uniformized model", f"leave out {argument('uniformization_rate')}")
    rate = checks.positive("uniformization_rate", rate)
    checks.at_least(
        "uniformization_rate", rate, max(medium.adsorption_rate, medium.desorption_rate)
    )
    work = rate * time + _SPREAD * math.sqrt(rate * time)
    return _from_source(plume, time, partial(samplers.uniformized, rate=rate), work)


def _draw(
    plume: PlainProblem, model: _ParticleModel, particles: int, seed: int
) -> dict[str, Survivors]:
    """Each solute's survivors, with all their coordinates in one vector."""
    rng = np.random.default_rng(checks.count("seed", seed, 0))
    if particles > MAX_PARTICLES:
        raise LimitError(
            f"{argument('particles')} = {particles:,} is past the limit of {MAX_PARTICLES:,}; use "
            f"fewer"
        )
    if particles * model.growth > MAX_PARTICLES:
        raise LimitError(
            f"the {argument('yields')} can make {particles * model.growth:.3g} particles of these "
            f"{particles:,}, which is past the limit of {MAX_PARTICLES:,}; use fewer"
        )
    if model.work * (particles + _PYTHON_OVERHEAD) > MAX_WORK:
        stepless = ", or the continuous-time chain, which takes no steps"
        raise LimitError(
            f"{particles:,} particles × {model.work:.3g} steps is past the limit of "
            f"{MAX_WORK:.0e}; use fewer{stepless if simple_source(plume) else ''}"
        )
    kept = {name: (bytearray(), bytearray()) for name in plume.names}  # these grow with no copy
    with progress("simulating", particles, "particles") as advance:
        for done in range(0, particles, model.batch):
            size = min(model.batch, particles - done)
            for (x, free), found in zip(kept.values(), model.draw(rng, size), strict=True):
                x.extend(found.x.tobytes())
                free.extend(found.free.tobytes())
            advance(size)
    return {
        name: Survivors(np.frombuffer(x), np.frombuffer(free, bool))
        for name, (x, free) in kept.items()
    }


def _of_spills(
    aquifer: Aquifer, time: float, particles: int, seed: int
) -> SpillParticles | BySolute[SpillParticles]:
    from ...model.aquifer.description import Aquifer  # a plume does not wait for these to load
    from .spill_result import SpillParticles
    from .spills import Spills

    checks.instance("plume", aquifer, Plume, Aquifer)
    spills, results = Spills(aquifer), {}
    model = _general(spills.plume, time, spills.across)
    for name, (places, free) in _draw(spills.plume, model, particles, seed).items():
        x, y, z = places.reshape(-1, 3).T
        results[name] = SpillParticles(aquifer, time, particles, x, y, z, free, name)
    return gathered(aquifer.names, results)


@overload
def simulate(
    plume: Plume,
    time: float,
    particles: int = ...,
    *,
    seed: int = ...,
    steps: int | None = ...,
    step_law: str = ...,
    uniformization_rate: float | None = ...,
) -> Particles | BySolute[Particles]: ...


@overload
def simulate(
    plume: Aquifer, time: float, particles: int = ..., *, seed: int = ...
) -> SpillParticles | BySolute[SpillParticles]: ...


def simulate(
    plume: Plume | Aquifer,
    time: float,
    particles: int = 100_000,
    *,
    seed: int = 0,
    steps: int | None = None,
    step_law: str = "gaussian",
    uniformization_rate: float | None = None,
) -> Particles | SpillParticles | BySolute[Particles] | BySolute[SpillParticles]:
    """Draw a plume's particles from the continuous-time chain, exactly.

    Parameters
    ----------
    plume : Plume or Aquifer
        The medium and the source. An aquifer's sources must be spills.
    time : float
        When.
    particles : int, optional
        How many are released.
    seed : int, optional
        The same seed gives the same particles.
    steps : int, optional
        Draw them from the discrete walk S_n of so many steps instead.
    step_law : {"gaussian", "uniform", "two-point"}, optional
        The law of that walk's random steps.
    uniformization_rate : float, optional
        Draw them from the uniformized model H_Λ instead, with this Λ ≥ max(λ, μ).

    Returns
    -------
    Particles
        The position `x` of each that has not decayed, whether it is `free`, and their `moments()`.
        In an aquifer they also have `y` and `z`. A chain has them for each solute, by name.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium(1, 0.01, 1, 1), sf.Point(free_fraction=0.5))
    >>> round(sf.simulate(plume, time=4).moments().total.mean, 1)
    2.0
    """
    time, particles = checks.time(time), checks.count("particles", particles)
    if not isinstance(plume, Plume):
        if (steps, step_law, uniformization_rate) != (None, "gaussian", None):
            raise InputError(
                f"{argument('steps')}, {argument('step_law')} and {argument('uniformization_rate')}"
                " choose among the paper's models of a Plume; leave them out for an aquifer"
            )
        return _of_spills(plume, time, particles, seed)
    folded = prepare_linear(plume, "a simulation")
    model = _model(folded, time, steps, step_law, uniformization_rate)
    results = {
        name: Particles(plume, time, particles, x, free, name)
        for name, (x, free) in _draw(folded, model, particles, seed).items()
    }
    return gathered(plume.names, results)
