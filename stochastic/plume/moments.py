"""Moments of the position, from the law of the time spent free.

The closed formulas divide by zero without adsorption or desorption and cancel for small or large
(λ + μ)t. A sum over the law, with positive weights and central moments, does neither. Several
sites have no such law in closed form, and their moments come from their transform.

The closed formulas serve as tests, in high precision.
"""

from __future__ import annotations

import math

import numpy as np

from ...model import checks
from ...model.checks import Array
from ...model.errors import LimitError
from ...model.messages import argument
from ...model.plain import PlainProblem, prepare_linear
from ...model.plume import PHASES, Plume
from ...results import finish
from ...results.by_solute import BySolute, alone, gathered
from ...results.moments import Moments, PhaseMoments
from ...results.progress import progress
from ..free_time import DEPTH
from .law import Mixture, simple_source, source_of
from .quadrature import law_at
from .transform_moments import PlumeMoments

MAX_ORDER = 1000
MAX_TIMES = 100_000
"""Each time takes up to a few milliseconds."""
_UNDERFLOW = 1e-280
"""Near this the law's weights underflow. A moment that rests on them cannot be trusted."""


def moments(plume: Plume, time: float, *, steps: int | None = None) -> Moments | BySolute[Moments]:
    """The exact mass, mean and variance of a plume, to 1e-9, with any atom included.

    If U is the time that a particle has spent free, and the source is a box of length L,

        mean = v E[U] + L/2,    variance = 2D E[U] + v² Var[U] + L²/12.

    Parameters
    ----------
    plume : Plume
        The medium and the source.
    time : float
        When.
    steps : int, optional
        Give those of the discrete walk of so many steps, and not of its limit.

    Returns
    -------
    Moments
        `free`, `adsorbed` and `total`, each with a `mass`, a `mean` and a `variance`. The last two
        are NaN for a phase that is empty or, among several sites, too faint to tell from rounding.
        A chain has them for each solute, by name.

    Examples
    --------
    >>> plume = sf.Plume(sf.Medium(1, 0.01, 1, 1), sf.Point(free_fraction=0.5))
    >>> round(sf.moments(plume, time=4).total.mean, 9)
    2.0
    """
    plain, time = prepare_linear(plume, "the theory of moments"), checks.time(time)
    each = {
        name: plain_moments(plain.lineage(i), time, steps) for i, name in enumerate(plain.names)
    }
    return gathered(plume.names, each)


def _mixture(plume: PlainProblem, time: float, steps: int | None, order: int) -> Mixture:
    """The law of the time spent free, with the instant sorption among the adsorbed."""
    law = law_at(plume, time, steps)
    # High powers of u move the weight out along the law's tail.
    u, *folded = law if isinstance(law, Mixture) else law.mixture(DEPTH + math.sqrt(order))
    free, adsorbed = finish.masses(plume.medium, *folded)
    return Mixture(u, free / plume.medium.storage, adsorbed / plume.medium.storage)


def plain_moments(plume: PlainProblem, time: float, steps: int | None = None) -> Moments:
    """Those of a plain problem's last solute."""
    if not plume.loads:
        return Moments(*[PhaseMoments(0.0, math.nan, math.nan)] * len(PHASES))
    if steps is None and not simple_source(plume):
        return Moments(*(PlumeMoments(plume, time, phase).summary() for phase in PHASES))
    mixture = _mixture(plume, time, steps, 2)
    medium, source = plume.medium, source_of(plume)

    def of(phase: str) -> PhaseMoments:
        free = PhaseMoments.of(mixture.u, mixture.weights(phase))
        spread = 2 * medium.dispersion * free.mean + medium.velocity**2 * free.variance
        mean = medium.velocity * free.mean + source.length / 2
        return PhaseMoments(source.mass * free.mass, mean, spread + source.length**2 / 12)

    return Moments(*map(of, PHASES))


def moments_over(plume: Plume, times: Array, steps: int | None) -> list[tuple[float, Moments]]:
    """Each of many times, with its moments."""
    if times.size > MAX_TIMES:
        raise LimitError(
            f"the moments at {times.size:,} times are past the limit of {MAX_TIMES:,}; ask for "
            "fewer times in each call"
        )
    found = []
    with progress("moments", times.size, "times") as advance:
        for time in times.tolist():
            found.append((time, alone(moments(plume, time, steps=steps))))
            advance(1)
    return found


def _summed(plume: PlainProblem, mixture: Mixture, order: int, phase: str, central: bool) -> float:
    """A moment as a sum over the law. It is infinite if it overflows."""
    weights = mixture.weights(phase)
    if (mass := weights.sum()) < checks.EMPTY:
        return math.nan
    u, weights = mixture.u[weights > 0], weights[weights > 0]
    medium, half = plume.medium, source_of(plume).length / 2
    travel = medium.velocity * (u - (weights / mass) @ u * central)
    # A Gaussian's moments by their recurrence, and the box by a Gauss rule that is exact.
    offsets, shares = np.polynomial.legendre.leggauss(order // 2 + 1 if half else 1)
    centre, variance = travel + half * (offsets[:, None] + (not central)), 2 * medium.dispersion * u
    # Each u has its own unit of length, or the powers of an unlikely one would overflow.
    unit = np.abs(centre).max(axis=0) + np.sqrt(order * variance)
    unit[unit == 0] = 1
    centre, variance = centre / unit, variance / unit / unit
    before, now = np.zeros_like(centre), np.ones_like(centre)
    for n in range(order):
        before, now = now, centre * now + n * variance * before
    means = shares @ now / 2
    if not (used := means != 0).any():
        return 0.0
    logs = (np.log(weights) - math.log(mass) + order * np.log(unit))[used]
    logs += np.log(np.abs(means[used]))
    terms = np.sign(means[used]) * np.exp(logs - logs.max())
    if np.abs(terms[weights[used] < _UNDERFLOW]).sum() > checks.MIN_TOL:
        raise LimitError(
            f"the moment of order {order} rests on paths too rare for double precision; use a "
            "lower order"
        )
    with np.errstate(over="ignore"):
        root = np.exp(logs.max() / 2)
        return float(terms.sum() * root * root)


def moment(
    plume: Plume,
    time: float,
    order: int,
    phase: str = "total",
    *,
    central: bool = False,
    steps: int | None = None,
) -> float | dict[str, float]:
    """A normalized spatial moment of a plume, ∫ x^order C dx / ∫ C dx.

    Parameters
    ----------
    plume : Plume
        The medium and the source.
    time : float
        When.
    order : int
        Up to 1,000 for a point or a box in a medium of one site, and otherwise up to 50.
    phase : {"total", "free", "adsorbed"}, optional
        Which C.
    central : bool, optional
        Take it about the mean, and not about x = 0.
    steps : int, optional
        Give that of the discrete walk of so many steps, and not of its limit.

    Returns
    -------
    float
        The moment, or NaN if the phase is empty. For a chain it is a dict by name.

    Examples
    --------
    >>> tracer = sf.Plume(sf.Medium(1, 0.5, 0, 0), sf.Point())
    >>> round(sf.moment(tracer, time=1, order=4, central=True), 9)
    3.0
    """
    plain = prepare_linear(plume, "the theory of moments")
    checks.one_of("phase", phase, PHASES)
    time, order = checks.time(time), checks.count("order", order, 0)
    each = {
        name: _moment(plain.lineage(i), time, order, phase, central, steps)
        for i, name in enumerate(plain.names)
    }
    return {name: each[name] for name in plume.names} if plume.names[0] else each[""]


def _moment(
    folded: PlainProblem, time: float, order: int, phase: str, central: bool, steps: int | None
) -> float:
    if not folded.loads:
        return math.nan
    if steps is None and not simple_source(folded):
        value = PlumeMoments(folded, time, phase).moment(order, central)
    elif order <= MAX_ORDER:
        value = _summed(folded, _mixture(folded, time, steps, order), order, phase, bool(central))
    else:
        raise LimitError(
            f"{argument('order')} = {order:,} is past the limit of {MAX_ORDER:,}; use a lower one"
        )
    if math.isinf(value):
        raise LimitError(f"the moment of order {order} overflows; use a lower order or other units")
    return value
