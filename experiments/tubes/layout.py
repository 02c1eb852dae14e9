"""Where to put the tubes: along which directions, and how closely to begin with.

A concentration changes fastest across the lines on which the tubes' fronts travel equally fast,
and hardly at all along them, since tubes that differ only in speed differ only in their clocks.
So the first axis crosses those lines, closely enough for no front to slip between two tubes, and
the second needs a dozen tubes or so. The refinement corrects whatever else is misjudged here.
"""

import math

import numpy as np

from ...model.checks import Array, Flags
from ...model.coefficients import FoldedMedium
from ...model.inlets import Pulse, Slug
from ...model.plain import prepare
from ...model.tubes import StreamTubes, loadings, tubes_at
from .lattice import Axes, usual_radius

_PROBES = np.array([[0, 0], [1.5, 0], [-1.5, 0], [0, 1.5], [0, -1.5]])
"""The tubes by which the sharpness of the fronts is judged."""
_WIDEST = 0.45
"""The first axis is never coarser, so that the rim of the disc has nodes."""
_GONE = 20.0
"""After so many adsorptions on average, nothing is left of the front that was never held up."""
_SHALLOW = 20.0
"""Within this many dispersivities of the inlet, or this share of a pulse, its end is abrupt."""
_PAST = 1.0
"""The rim of the disc lies this far past a front that counts."""
_FAR = 8.0
"""A kink at a greater score lies among tubes that do not count."""


def _unit(vector: Array) -> Array:
    length = math.hypot(*vector)
    return vector / length if length else vector


def _front_width(field: StreamTubes, last: float, x: Array) -> float:
    """The narrowest front in view, as the standard deviation of the log of its arrival time."""
    tubes, loads = FoldedMedium.of(tubes_at(field, _PROBES).medium), field.column.loads
    distance = np.minimum(tubes.velocity * last, x.max())
    variance = 2 * tubes.dispersion / (tubes.velocity * np.maximum(distance, 1e-100))
    nearest = 0.0 if loads else x.min()
    lam, mu = tubes.adsorption_rate, tubes.desorption_rate
    if (lam * nearest / tubes.velocity > _GONE).all():
        variance += 2 * (lam / (lam + mu)) ** 2 * tubes.velocity / (lam * x.max())
    return math.sqrt(variance.min())


def _fastest_front(
    field: StreamTubes, times: Array, x: Array, slope: float, farthest: float
) -> float:
    """A score past the fastest tube whose front is at one of the points, up to the `farthest`."""
    medium, inside = field.medium, (times > 0) & (x > 0)
    factors = x[inside] / times[inside] / medium.velocity
    scores = (
        np.log(np.outer([1 + medium.instant_sorption, medium.retardation], factors)) / slope
        + slope / 2
    )
    return min(float(scores[scores < farthest].max(initial=0)) + _PAST, farthest + _PAST / 2)


def _spacing(slope: float, tol: float) -> float:
    """For a bump of width 1/`slope` under the weight, the rule of twice this spacing meets tol."""
    return math.pi / math.hypot(1, slope) / math.sqrt(2 * math.log(4 / tol))


def axes_for(
    field: StreamTubes, times: Array, x: Array, tol: float, squared: bool, kink: float | None
) -> Axes:
    """The first lattice for the concentrations, or if they are `squared` for their variance."""
    medium, gradients = prepare(field.column).medium, loadings(field)
    instant = 1 - 1 / (1 + field.medium.instant_sorption)
    lam, mu = medium.adsorption_rate, medium.desorption_rate
    held = instant + (1 - instant) * (lam / (lam + mu) if lam else 0.0)
    fronts = np.array(
        [gradients.velocity - share * gradients.sorption for share in (instant, held)]
    )
    _, sizes, principal = np.linalg.svd(np.array(gradients))
    used = sizes > 1e-9 * sizes[0]
    across = _unit(_unit(fronts[0]) + _unit(fronts[1]))
    if kink is not None:
        across = np.array([1.0, 0.0])
    elif not (used[1] and across.any()):
        across = principal[0]
    slope, width = float(np.hypot(*fronts.T).max()), _front_width(field, float(times.max()), x)
    first = min(_spacing(slope / width * math.sqrt(1 + squared), tol), _WIDEST)
    # A slug's peak grows with a tube's speed, and so does a weight, which moves the tail outward.
    growth = (isinstance(field.column.inlet, Slug) + field.flow_weighted) * (1 + squared)
    farthest = usual_radius(tol) + growth * slope
    reach = _fastest_front(field, times, x, slope, farthest) if growth and slope else 0.0
    directions = np.array([across, [-across[1], across[0]]])
    return Axes(directions, used * np.array([first, _spacing(0, tol)]), kink, reach)


def kinks(field: StreamTubes, times: Array, x: Array) -> list[tuple[float | None, Flags]]:
    """Groups of points, each with the score ξ_v at which its concentrations have a kink.

    With equal masses a pulse has just ended in some tube at any time. Near the inlet, the tubes
    on either side of that one differ abruptly.
    """
    inlet, medium, sigma = field.column.inlet, prepare(field.column).medium, field.sigma_velocity
    if not (field.equal_mass and isinstance(inlet, Pulse) and sigma):
        return [(None, np.ones(times.size, dtype=bool))]
    dispersivity, length = medium.dispersion / medium.velocity, medium.velocity * inlet.duration
    with np.errstate(divide="ignore"):
        scores = np.log(inlet.duration / times) / sigma + sigma / 2
    abrupt = (x < max(_SHALLOW * dispersivity, length / _SHALLOW)) & (np.abs(scores) < _FAR)
    groups: list[tuple[float | None, Flags]] = [(None, ~abrupt)]
    groups += [(score, abrupt & (scores == score)) for score in np.unique(scores[abrupt]).tolist()]
    return [group for group in groups if group[1].any()]
