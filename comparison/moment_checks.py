"""The solver's moments against the particle model's, and against Michalak and Kitanidis's."""

import math
from dataclasses import dataclass

import numpy as np

from ..model.plume import PHASES, Plume
from ..results.moments import Moments
from ..solver.plume.solution import Solution
from ..stochastic.plume.michalak_kitanidis import both_signs, plume_obstacle


@dataclass(frozen=True)
class MomentCheck:
    """One moment from both engines. `allowed` is None for a phase too small to judge."""

    time: float
    phase: str
    quantity: str
    solver: float
    theory: float
    allowed: float | None

    @property
    def passed(self) -> bool:
        """Whether the two differ by no more than an L1 error of tol can explain."""
        return self.allowed is None or abs(self.solver - self.theory) <= self.allowed


@dataclass(frozen=True)
class SignCheck:
    """The variance of the free phase under both signs, and which of them the solver `supports`.

    That is "corrected", "published", "neither", "undecided" or "not applicable".
    """

    time: float
    solver: float
    corrected: float | None
    published: float | None
    supports: str
    reason: str = ""


def check_moments(
    plume: Plume, solution: Solution, expected: Moments, time: float, tol: float
) -> list[MomentCheck]:
    """Each moment against the `expected` one, with what an L1 error e can do to it.

    Within a distance W of the mean of a mass m, it moves the mean by eW/m, the variance by eW²/m.
    """
    found, error, checked = solution.moments(time), tol * plume.mass, []
    for phase in PHASES:
        ours, theirs = getattr(found, phase), getattr(expected, phase)
        allowed: dict[str, float | None] = {"mass": error, "mean": None, "variance": None}
        # Either engine may withhold the shape of a faint phase, which is lost in its own error.
        shapes = ours.mean + theirs.mean + theirs.variance
        withheld = math.isnan(shapes) and theirs.mass < 2 * math.sqrt(tol) * plume.mass
        if theirs.mass > 2 * error and not withheld:
            radius = float(np.abs(solution.edges[[0, -1]] - theirs.mean).max())
            shift = radius * error / (theirs.mass - error)
            allowed.update(mean=shift, variance=radius * shift + shift**2)
        checked += [
            MomentCheck(time, phase, name, getattr(ours, name), getattr(theirs, name), limit)
            for name, limit in allowed.items()
        ]
    return checked


def check_sign(plume: Plume, variance: MomentCheck) -> SignCheck:
    """Let the solver's variance of the free phase choose between the two signs."""
    time, solver, allowed = variance.time, variance.solver, variance.allowed or math.inf
    if reason := plume_obstacle(plume):
        return SignCheck(time, solver, None, None, "not applicable", reason)
    corrected, published = both_signs(plume, time)
    if abs(corrected - published) <= 2 * allowed:
        reason = "the signs cannot be told apart at this tol; try a smaller tol or an earlier time"
        if corrected == published:
            reason = "both signs give the same variance here, so they cannot be told apart"
        return SignCheck(time, solver, corrected, published, "undecided", reason)
    near = {"corrected": corrected, "published": published}
    supports = next((k for k, v in near.items() if abs(solver - v) <= allowed), "neither")
    return SignCheck(time, solver, corrected, published, supports)
