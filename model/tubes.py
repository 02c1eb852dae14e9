"""A field as a bundle of columns that exchange nothing, and differ at random."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np

from . import checks
from .checks import Array
from .coefficients import Coefficients
from .column import Column
from .display import plain_signature
from .errors import InputError, LimitError
from .flow import Flow
from .inlets import Pulse, Slug
from .medium import Medium, coefficients
from .messages import argument
from .sites import Site

MAX_SIGMA = 4.0
"""At this σ the tubes that count already span twenty decades."""


@plain_signature
@dataclass(frozen=True)
class StreamTubes:
    """Columns side by side, in each of which v, D, K_d and the rate of desorption are

        Y = ⟨Y⟩ exp(σ ξ − σ²/2),    ξ standard normal.

    The ξ of v is ξ_v, and each of the others is r ξ_v + √(1 − r²) η, with its own correlation r
    and one more standard normal η that they share. K_d scales both the instant sorption and the
    site's λ/μ, and so what they hold at the start. All tubes have the same rates of decay, the
    same production, and the same initial concentration in the water.

    Parameters
    ----------
    column : Column
        The tube that has the arithmetic mean of each parameter: one linear medium, with at most
        one site besides its `instant_sorption`, a semi-infinite outlet and a steady flow.
    sigma_velocity, sigma_dispersion, sigma_sorption, sigma_rate : float, optional
        The standard deviations of ln v, ln D, ln K_d and ln μ. With equal σ for v and D, and
        their default correlation, all tubes have one dispersivity.
    dispersion_correlation, sorption_correlation, rate_correlation : float, optional
        The correlation r of ln D, ln K_d and ln μ with ln v, from −1 to 1.
    equal_mass : bool, optional
        Give every tube the same mass, by dividing a slug's dose or a pulse's duration by v/⟨v⟩.
        By default all see the same inlet, so that a fast tube takes in more.
    flow_weighted : bool, optional
        Multiply each tube's concentration by v/⟨v⟩, as in a drain that collects them all.

    Examples
    --------
    >>> column = sf.Column(sf.Medium(50, 20, 0, 0), length=100, inlet=sf.Pulse(1))
    >>> field = sf.StreamTubes(column, sigma_velocity=0.5, sigma_dispersion=0.5)
    >>> sf.field_average(field, times=[1, 2, 4]).concentration.round(2).tolist()
    [0.05, 0.35, 0.16]
    """

    column: Column
    _: KW_ONLY
    sigma_velocity: float = 0.0
    sigma_dispersion: float = 0.0
    sigma_sorption: float = 0.0
    sigma_rate: float = 0.0
    dispersion_correlation: float = 1.0
    sorption_correlation: float = 0.0
    rate_correlation: float = 0.0
    equal_mass: bool = False
    flow_weighted: bool = False

    def __post_init__(self) -> None:
        _check_column(self.column)
        for name, value in list(vars(self).items()):
            if name.startswith("sigma"):
                checks.store(self, **{name: _sigma(name, value)})
            elif name.endswith("correlation"):
                checks.store(self, **{name: _correlation(name, value)})
        checks.store(self, equal_mass=bool(self.equal_mass), flow_weighted=bool(self.flow_weighted))
        if self.equal_mass and not isinstance(self.column.inlet, Slug | Pulse):
            raise InputError(
                f"{argument('equal_mass')} needs a slug or a pulse, which has a mass; leave it out"
            )

    @property
    def medium(self) -> Medium:
        """Internal: the medium of the mean tube."""
        return self.column.media[0]


def _check_column(column: Column) -> None:
    checks.instance("column", column, Column)
    faults = {
        "a chain": bool(column.names[0]),
        "layers": not isinstance(column.medium, Medium),
        "several sites": bool(column.media[0].further_sites),
        "immobile water": column.media[0].mobile_fraction < 1,
        "a velocity of 0": not column.media[0].velocity,
        "an isotherm": column.nonlinear,
        "a zero-gradient outlet": column.end < math.inf,
        "a flow of its own": column.flow != Flow(),
    }
    if fault := next((name for name, present in faults.items() if present), None):
        raise InputError(
            f"the column of stream tubes cannot have {fault}; give one linear medium with at most "
            "one site, and leave the outlet and the flow as they are by default"
        )


def _sigma(name: str, value: float) -> float:
    if (sigma := checks.at_least(name, value)) > MAX_SIGMA:
        raise LimitError(
            f"{argument(name)} = {sigma:g} is past the limit of {MAX_SIGMA:g}; it is the standard "
            "deviation of the logarithm, not of the quantity itself"
        )
    return sigma


def _correlation(name: str, value: float) -> float:
    if abs(correlation := checks.finite(name, value)) > 1:
        raise InputError(f"{argument(name)} must lie between -1 and 1, not {correlation:g}")
    return correlation


class Loadings(NamedTuple):
    """For each random quantity, the gradient of its logarithm in the plane of (ξ_v, η)."""

    velocity: Array
    dispersion: Array
    sorption: Array
    rate: Array


def loadings(field: StreamTubes) -> Loadings:
    """How the tubes differ. A quantity that they do not have does not vary."""
    medium = field.medium
    kinetic = medium.adsorption_rate > 0 or medium.desorption_rate > 0
    sorbing = kinetic or medium.instant_sorption > 0
    pairs = (
        (field.sigma_velocity, 1.0),
        (field.sigma_dispersion, field.dispersion_correlation),
        (field.sigma_sorption * sorbing, field.sorption_correlation),
        (field.sigma_rate * kinetic, field.rate_correlation),
    )
    return Loadings(*(sigma * np.array([r, math.sqrt(1 - r * r)]) for sigma, r in pairs))


class Tubes(NamedTuple):
    """Some tubes of a field: their `medium`, with a trial for each, and how they differ."""

    medium: Coefficients
    flow: Array
    """v/⟨v⟩, (tubes, 1)."""
    sorption: Array
    """K_d/⟨K_d⟩."""


def tubes_at(field: StreamTubes, scores: Array) -> Tubes:
    """The tubes at some points (ξ_v, η), (tubes, 2)."""
    mean = field.medium
    factors = (np.exp(scores @ g[:, None] - g @ g / 2) for g in loadings(field))
    flow, mixing, sorption, rate = factors
    medium = replace(
        coefficients(mean),
        velocity=mean.velocity * flow,
        dispersion=mean.dispersion * mixing,
        sites=(Site(mean.adsorption_rate * rate * sorption, mean.desorption_rate * rate),),
        instant_sorption=mean.instant_sorption * sorption,
    )
    return Tubes(medium, flow, sorption)
