"""First guesses at a front's speed and width, and the errors to aim at. Most only affect speed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.coefficients import Coefficients, FoldedMedium
from ...model.isotherms import settled, sorbing
from ...model.sites import NO_SITE, Exchange, exchange
from ..scales import Scales

AT_AN_END = 0.5
"""In units of D/v, the feature at the end of a piece."""
AT_A_JUMP = 10.0
"""In units of the `penetration`, the feature at a jump of the start. Much larger cells would pass
almost nothing across it, so they would stay smooth and never be halved, on any level."""
_CELL_SHARE, _STEP_SHARE = 1.0, 0.1
"""The local errors to aim at, as shares of the error of the answer. Tuned with `make range`."""
_COARSENESS = 0.9
"""The first grid has this × error^(−1/8) cells to a feature, so it changes as the later ones do."""
_LEAST_RESOLUTION = 2.0
"""It gives the eight cells that a piece needs."""
_FASTEST_FRONT = 100.0
"""No front passes a point in less than D/v² over this."""
_DILUTIONS = np.geomspace(1, 1e-60, 61)
_FAINT = 0.1
"""The lower steps of a source are allowed for down to this share of its peak."""


class Front(NamedTuple):
    """A front's `speed`, and the `width` to which it can sharpen."""

    speed: float
    width: float


def aims(error: float) -> tuple[float, float]:
    """The errors that a cell and a step may make."""
    return _CELL_SHARE * error, _STEP_SHARE * error


def first_resolution(error: float) -> float:
    """The resolution of the grid that a mesh starts from."""
    return float(_LEAST_RESOLUTION + _COARSENESS * error ** (-1 / 8))


def retardation(medium: Coefficients, sites: Exchange, level: float, time: float) -> float:
    """How much a front of this height is retarded by what sorbs within about this time."""
    free = np.array([level])
    ratios = sites.adsorption * time / (1 + sites.desorption * time)
    instant = medium.instant_sorption * sorbing(medium.isotherm, free)
    return float(1 + (instant.sum() + settled(medium.isotherm, free, ratios).sum()) / level)


def shared_retardation(medium: Coefficients, sites: Exchange, amount: float, time: float) -> float:
    """The most that solute is retarded if the water and the sites share an `amount`.

    The water may keep very little, and most isotherms retard that little the most.
    """
    most = 1.0
    for level in amount * _DILUTIONS:
        retarded = retardation(medium, sites, level, time)
        most = max(most, retarded)
        if level * retarded < _FAINT * amount:
            break
    return most


def penetration(medium: Coefficients, sites: Exchange, amount: float, time: float) -> float:
    """How far dispersion takes solute in this time, if water and sites share an `amount`."""
    retarded = shared_retardation(medium, sites, amount, time)
    return float(np.sqrt(medium.dispersion / (retarded / time + medium.free_decay)))


def staying(medium: Coefficients, sites: Exchange, time: float) -> float:
    """The share of all that sorbs within this time that is still where it was taken."""
    taken = sites.adsorption * time / (1 + sites.desorption * time)
    sorbed = taken.sum() + medium.instant_sorption
    return float(taken @ np.exp(-sites.desorption * time) / (sorbed or 1.0))


def front(scales: Sequence[Scales], retardations: Sequence[float], time: float) -> Front:
    """The slowest and the narrowest front in any medium by this time, by flow or by dispersion."""
    if not all(of.dispersion for of in scales):
        return Front(0.0, 0.0)
    dispersion, retarded = np.array([of.dispersion for of in scales]), np.array(retardations)
    widths = 1 / (
        [of.speed for of in scales] / dispersion + np.sqrt(retarded / (dispersion * time))
    )
    return Front(float((dispersion / (retarded * widths)).min()), float(widths.min()))


def reduced_sites(
    scales: Sequence[Scales], first: float, last: float, error: float, spare: int
) -> list[Exchange]:
    """The sites of each medium, where a front can sharpen to far less than the `first` lag."""
    found = []
    for of in scales:
        passing = of.dispersivity / of.speed / _FASTEST_FRONT if of.speed else first
        found.append(of.chosen_sites(min(first, passing), last, error, spare))
    return found


def tracer(medium: FoldedMedium, factor: float = 1.0) -> Scales:
    """The scales without sorption, at a `factor` of the flow. They bound how far anything gets."""
    moving = medium.at_flow(factor)
    return Scales(medium, exchange([NO_SITE]), abs(moving.velocity), moving.dispersion)
