"""Error control: solve on two levels, compare them, and refine until the tolerance is met.

The estimate holds only if each level differs from the last in its cells, its steps and its choice
of sites. The numbers here decide how soon a good pair is found. They were tuned with `make range`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ..model.errors import AccuracyError
from ..model.messages import argument
from ..results.progress import progress

_LOOSEST_AIM = 1e-2
_ROUNDS = 6
_NEAR_MISS = 0.8
"""If a gain this much short of the usual would reach tol, the finer level is reused."""
_SAFETY, _LONGEST_JUMP = 0.6, 1e-3
"""Otherwise the next aim is this share of what should just reach tol, but falls by at most this."""
_WORSE, _STALLED, _ROUNDING = 2.0, 1.5, 1e-10
"""Give up if the estimate grows by the first factor, or falls by less than the second at an aim
so small that rounding is the likely cause."""

Run = TypeVar("Run")


class Aim(NamedTuple):
    """The `error` that a level is to have, after so many `refinements`."""

    error: float
    refinements: int = 0
    only_compared: bool = False
    """Whether its run can never be the answer, and so needs only what is compared."""


def refine(
    run: Callable[[Aim], Run],
    distance: Callable[[Run, Run], float],
    tol: float,
    gain: float,
    share: float = 1.0,
    floor: float = 0.0,
) -> tuple[Run, float]:
    """A run and its error estimate, which is at most `tol`.

    Each level aims `gain` times lower than the last. `distance(coarse, fine)` bounds the error of
    `fine` by this `share` of their difference. No estimate is below `floor` × its level's aim.
    """
    aim, best, coarse = min(tol / share, _LOOSEST_AIM), math.inf, None
    error_per_aim = 0.0
    with progress("solving"):
        for index in range(_ROUNDS):
            finer = Aim(aim / gain, index + 1)
            fine = run(finer)  # first, so that a limit or a lack of memory is met at once
            if coarse is None:
                coarse = run(Aim(aim, index, only_compared=True))
            difference = distance(coarse, fine)
            # If it falls far faster than the aim, errors of both signs may have cancelled.
            estimate = max(difference, max(error_per_aim, floor) * finer.error)
            if estimate <= tol:
                return fine, estimate
            if not estimate < _WORSE * best or (estimate > best / _STALLED and aim < _ROUNDING):
                break
            best, error_per_aim = min(best, estimate), difference / aim
            if estimate < _NEAR_MISS * gain * tol:
                aim, coarse = finer.error, fine
            else:
                aim, coarse = aim * max(_SAFETY * tol / estimate, _LONGEST_JUMP), None
    raise AccuracyError(
        f"{argument('tol')} = {tol:g} was not reached: refining stopped helping at an estimated "
        f"error of {min(best, estimate):.1e}; ask for a tol above that"
    )
