"""Moments of the position, from the law of the time spent free.

The closed formulas divide by zero without adsorption or desorption and cancel for small or large
(λ + μ)t. A sum over the law, with positive weights and central moments, does neither.
"""

import math

import numpy as np

from ..model import checks
from ..model.errors import LimitError
from ..model.plume import PHASES, Plume
from ..results.moments import Moments, PhaseMoments
from .densities import law_at
from .free_time import DEPTH
from .plume_law import Mixture


def _mixture(plume: Plume, time: float, steps: int | None, order: int) -> Mixture:
    checks.instance("plume", plume, Plume)
    law = law_at(plume, checks.time(time), steps)
    # High powers of u move the weight out along the law's tail.
    return law if isinstance(law, Mixture) else law.mixture(DEPTH + math.sqrt(order))


def moments(plume: Plume, time: float, *, steps: int | None = None) -> Moments:
    """Mass, mean and variance of each phase and of the total, to 1e-9, atom included:

        mean = v E[U] + L/2,    variance = 2D E[U] + v² Var[U] + L²/12.

    With `steps` = n they are those of the discrete walk S_n.
    """
    mixture = _mixture(plume, time, steps, 2)
    medium, source = plume.medium, plume.source

    def of(phase: str) -> PhaseMoments:
        free = PhaseMoments.of(mixture.u, mixture.weights(phase))
        spread = 2 * medium.dispersion * free.mean + medium.velocity**2 * free.variance
        mean = medium.velocity * free.mean + source.length / 2
        return PhaseMoments(source.mass * free.mass, mean, spread + source.length**2 / 12)

    return Moments(*map(of, PHASES))


def moment(
    plume: Plume,
    time: float,
    order: int,
    phase: str = "total",
    *,
    central: bool = False,
    steps: int | None = None,
) -> float:
    """The normalized moment ∫ x^order C dx / ∫ C dx of a phase, or that about its mean."""
    order = checks.count("order", order, 0)
    too_high = LimitError(
        f"the moment of order {order} overflows; use a lower order or other units"
    )
    if order > 1000:
        raise too_high
    mixture = _mixture(plume, time, steps, order)
    weights = mixture.weights(checks.one_of("phase", phase, PHASES))
    if weights.sum() < checks.EMPTY:
        return math.nan
    u, weights = mixture.u[weights > 0], weights[weights > 0] / weights.sum()
    medium, half = plume.medium, plume.source.length / 2
    centre = medium.velocity * (u - weights @ u) if central else medium.velocity * u + half
    # A Gaussian's moments by their recurrence, and the box by a Gauss rule that is exact.
    offsets, shares = np.polynomial.legendre.leggauss(order // 2 + 1 if half else 1)
    centre = centre + half * offsets[:, None]
    before, now = np.zeros_like(centre), np.ones_like(centre)
    with np.errstate(over="ignore", invalid="ignore"):
        for n in range(order):
            before, now = now, centre * now + n * 2 * medium.dispersion * u * before
        value = float(shares @ now @ weights / 2)
    if not math.isfinite(value):
        raise too_high
    return value
