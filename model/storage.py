"""Where a linear medium keeps its solute: in the water or sorbed, and at once or in its sites.

Every spelling that starts from a retardation comes through here, for one trial or for many.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from . import checks
from .checks import Number
from .coefficients import Coefficients, FoldedMedium
from .distributions import Distribution
from .errors import InputError
from .messages import argument
from .sites import Entry, Site, exchange


class Decay(NamedTuple):
    """First-order rates of what is dissolved and what is sorbed, or else of the two phases."""

    water_decay: Number = 0.0
    sorbed_decay: Number = 0.0
    free_decay: Number = 0.0
    """Of all the free phase, which includes the instant sorption."""
    adsorbed_decay: Number = 0.0
    """Of the kinetic sites, which include any immobile water."""


def refuse_mixed_decay(given: list[str]) -> None:
    """Refuse rates of decay of both pairs, by their names."""
    physical = [name for name in given if name in Decay._fields[:2]]
    of_phases = [name for name in given if name in Decay._fields[2:]]
    if physical and of_phases:
        raise InputError(
            f"{argument(physical[0])} and {argument(of_phases[0])} are two ways to describe decay; "
            f"give {argument('water_decay')} and {argument('sorbed_decay')} alone"
        )


def checked_decay(**rates: float) -> Decay:
    """Return rates of decay that can go together."""
    checked = {name: checks.at_least(name, rate) for name, rate in rates.items()}
    refuse_mixed_decay([name for name, rate in checked.items() if rate])
    return Decay(**checked)


def partitioned(
    velocity: Number,
    dispersion: Number,
    sites: tuple[Entry, ...],
    *,
    mobile_fraction: Number,
    instant_sorption: Number,
    capacity: Number,
    decay: Decay,
) -> Coefficients:
    """A medium whose sites have this `capacity`, which includes the water that is not mobile.

    If they have no room for all that water, as R < 1 says, the solute is excluded from the rest.
    """
    in_sites = decay.sorbed_decay
    if np.count_nonzero(decay.water_decay != decay.sorbed_decay):
        water = np.minimum(1 - mobile_fraction, capacity) / np.maximum(capacity, checks.EMPTY)
        in_sites = water * decay.water_decay + (1 - water) * decay.sorbed_decay
    return Coefficients(
        velocity,
        dispersion,
        sites,
        mobile_fraction,
        instant_sorption,
        free_decay=decay.water_decay + decay.free_decay,
        instant_decay=decay.sorbed_decay + decay.free_decay,
        adsorbed_decay=in_sites + decay.adsorbed_decay,
    )


def retarded(
    velocity: Number,
    dispersion: Number,
    sites: tuple[Entry, ...],
    retardation: Number,
    beta: Number,
    decay: Decay,
) -> Coefficients:
    """A medium that holds R in all, and βR of that at once.

    A curve cannot tell how much of βR is water. It is taken to be all that there can be, so there
    is immobile water only where βR < 1.
    """
    storage = beta * retardation
    mobile = np.minimum(storage, 1.0)
    return partitioned(
        velocity,
        dispersion,
        sites,
        mobile_fraction=mobile,
        instant_sorption=storage - mobile,
        capacity=(1 - beta) * retardation,
        decay=decay,
    )


def from_cxtfit_terms(
    velocity: float,
    dispersion: float,
    retardation: float,
    beta: float,
    omega: float,
    length: float,
    decay: Decay,
) -> Coefficients:
    """The two-site or the mobile–immobile model, checked. With β = 1, ω plays no part."""
    retardation, beta = checks.positive("retardation", retardation), checks.share("beta", beta)
    uptake = checks.at_least("omega", omega) * velocity / checks.positive("length", length)
    site = Site(uptake, uptake / ((1 - beta) * retardation)) if beta < 1 else Site(0.0, 0.0)
    dispersion = checks.dispersion("dispersion", dispersion)
    return retarded(velocity, dispersion, (site,), retardation, beta, decay)


def _scaled(sites: tuple[Entry, ...], divisor: float) -> tuple[Entry, ...]:
    return tuple(
        replace(site, capacity=site.capacity / divisor)
        if isinstance(site, Distribution)
        else Site(site[0] / divisor, site[1])
        for site in sites
    )


def resorbed(medium: Coefficients, solid: float, decay: Decay) -> Coefficients:
    """A linear medium with so many times the `solid` in a volume of water, and another `decay`.

    Immobile water stays as it is, and every site keeps its rate of desorption.
    """
    immobile = 1 - medium.mobile_fraction
    held = float(exchange(medium.sites).equilibrium.sum())
    capacity = min(immobile, held) + solid * max(held - immobile, 0)
    return partitioned(
        medium.velocity,
        medium.dispersion,
        _scaled(medium.sites, held / capacity if held else 1 / solid),
        mobile_fraction=medium.mobile_fraction,
        instant_sorption=solid * medium.instant_sorption,
        capacity=capacity,
        decay=decay,
    )


def folded(medium: Coefficients) -> Coefficients:
    """A linear medium as CXTFIT's users know it: with a storage of 1, and slower water."""
    paper = FoldedMedium.of(medium)
    alike = medium.free_decay == medium.instant_decay
    return Coefficients(
        paper.velocity,
        paper.dispersion,
        _scaled(medium.sites, paper.storage),
        free_decay=medium.free_decay if alike else paper.free_decay,
        adsorbed_decay=medium.adsorbed_decay,
    )


def unfolded(medium: Coefficients, velocity: float) -> Coefficients:
    """The medium that was `folded` into this one, if its water has this velocity."""
    if (storage := velocity / medium.velocity) == 1:
        return medium
    decay = Decay(free_decay=medium.free_decay, adsorbed_decay=medium.adsorbed_decay)
    sites = _scaled(medium.sites, 1 / storage)
    return retarded(velocity, storage * medium.dispersion, sites, storage, 1.0, decay)


def note_on_phase_decay(medium: Coefficients) -> str | None:
    """Say so if `free_decay` or `adsorbed_decay` is not the rate of the water or of the sorbed."""
    if medium.isotherm or medium.storage == 1 or not (medium.free_decay or medium.adsorbed_decay):
        return None
    included = (
        f"{argument('free_decay')}, and not {argument('adsorbed_decay')}, acts on the solute that "
        "sorbs at once"
        if medium.storage > 1
        else f"{argument('adsorbed_decay')}, and not {argument('free_decay')}, acts on any "
        "immobile water"
    )
    return (
        f"beside R, {included}; {argument('water_decay')} and {argument('sorbed_decay')} mean the "
        "same in every spelling and model"
    )
