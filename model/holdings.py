"""What a medium holds at the start, when its isotherm or its instant sorption has a say in that."""

from collections.abc import Callable, Sequence

import numpy as np

from .checks import Array
from .errors import InputError
from .isotherms import Blocking, settled, sorbing
from .loads import Load
from .medium import Medium
from .messages import argument
from .sites import Exchange, exchange

_STEP = 0.2
_ANGLES = np.pi / 2 * np.sinh(_STEP * np.arange(-15, 16))
_NODES = 1 / (1 + np.exp(-2 * _ANGLES))
_WEIGHTS = np.cosh(_STEP * np.arange(-15, 16)) / np.cosh(_ANGLES) ** 2
"""The tanh-sinh rule on (0, 1), which is undisturbed by Cⁿ where a profile falls to 0."""
_BISECTIONS = 70
_DECADES = np.geomspace(1e-2, 400, 40)
"""Multiples of an exponential's length, out to where even its tenth root is nothing."""
_TOWARDS_AN_END = np.geomspace(1e-5, 0.1, 5)
_PARTS = np.concatenate([_TOWARDS_AN_END, 1 - _TOWARDS_AN_END])
"""Where a stretch of a profile is cut, as shares of it. Sites that fill at a small part of its
height do so close to one end, more sharply than one rule can follow."""


def integrals(function: Callable[[Array], Array], edges: Array) -> Array:
    """The integral between each two `edges` of a function that gives (rows, x)."""
    widths = np.diff(edges)
    x = np.minimum(
        edges[:-1, None] + widths[:, None] * _NODES, np.nextafter(edges[1:, None], -np.inf)
    )
    values = function(x.ravel()).reshape(-1, *x.shape)
    return np.asarray(values @ (_WEIGHTS / _WEIGHTS.sum()) * widths)


def held(medium: Medium, sites: Exchange, loads: Sequence[Load], x: Array) -> Array:
    """The concentrations of these loads at x: C_F, each of the `sites`, and the instant sorption.

    A load that is produced goes where it is put, and is not in equilibrium with anything.
    """
    rows = np.zeros((sites.owner.size + 2, x.size))
    for load in loads:
        values = load.profile.at(x)
        rows[0] += load.free * values
        rows[1:-1] += np.outer(load.adsorbed * sites.shares, values)
        if load.equilibrated:
            rows[1:-1] += settled(medium.isotherm, values, sites.equilibrium)
        if not load.produced:
            rows[-1] += medium.instant_sorption * sorbing(medium.isotherm, load.free * values)
    return rows


def total_mass(medium: Medium, loads: Sequence[Load]) -> float:
    """All that is `held`, for loads that end."""
    sites = exchange(medium.sites)
    if not medium.isotherm:
        free = 1 + medium.instant_sorption
        return sum(
            c.profile.total * (free * c.free + float(c.in_sites(sites).sum())) for c in loads
        )
    marks = [load.profile.breaks for load in loads]
    marks += [_DECADES / part.rate for load in loads for part in load.profile.fadings]
    edges = np.unique(np.concatenate([[0], *marks]))
    edges = np.union1d(edges, edges[:-1, None] + np.diff(edges)[:, None] * _PARTS)
    return float(integrals(lambda x: held(medium, sites, loads, x), edges).sum()) if loads else 0.0


def in_water(medium: Medium, amount: float) -> float:
    """The C_F that is left of an `amount` once the instant sorption has taken its share."""
    low, high = 1e-250 * amount, amount
    for _ in range(_BISECTIONS if medium.instant_sorption else 0):
        middle = low**0.5 * high**0.5
        taken = medium.instant_sorption * float(sorbing(medium.isotherm, np.array(middle)))
        low, high = (middle, high) if middle + taken < amount else (low, middle)
    return high


def refuse_sheet(what: str, remedy: str) -> None:
    """Refuse something of infinite concentration in a medium with an isotherm."""
    raise InputError(
        f"{what} has an infinite concentration, at which an {argument('isotherm')} has no "
        f"meaning; {remedy}"
    )


def check_loads(medium: Medium, loads: Sequence[Load], top: float, bottom: float) -> None:
    """Refuse loads that a medium's isotherm cannot take, between two depths."""
    if any(load.profile.spikes for load in loads):
        refuse_sheet("a spike", "give it a thickness, with steps")
    if isinstance(medium.isotherm, Blocking):
        for load in (load for load in loads if load.adsorbed and not load.produced):
            x = np.clip(np.append(load.profile.breaks, 0), top, np.nextafter(bottom, -np.inf))
            x = np.append(x, np.maximum(np.nextafter(x, -np.inf), top))
            highest = load.adsorbed * float(load.profile.at(x).max())
            if highest > medium.isotherm.capacity * (1 + 1e-12):
                raise InputError(
                    f"the sites start with {highest:g}, which is more than their "
                    f"{argument('capacity')} of {medium.isotherm.capacity:g}; start them with less"
                )
