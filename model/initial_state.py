"""What a medium holds at the start, when its isotherm or its instant sorption has a say in that."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .checks import Array, Number
from .coefficients import Coefficients
from .errors import InputError
from .isotherms import Blocking, settled, sorbing
from .loads import Load
from .messages import argument
from .sites import Exchange, exchange

_STEP = 0.2
_ANGLES = np.pi / 2 * np.sinh(_STEP * np.arange(-15, 16))
_NODES = 1 / (1 + np.exp(-2 * _ANGLES))
_WEIGHTS = np.cosh(_STEP * np.arange(-15, 16)) / np.cosh(_ANGLES) ** 2
"""The tanh-sinh rule on (0, 1), which is undisturbed by Cⁿ where a profile falls to 0."""
_LEAST_DISSOLVED = math.log(1e-250)
"""Of a source, however steep the isotherm: the logarithm of a share."""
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


def held(
    medium: Coefficients,
    sites: Exchange,
    loads: Sequence[Load],
    x: Array,
    dispersivity: Number = None,
) -> Array:
    """The concentrations of these loads at x: C_F, each of the `sites`, and the instant sorption.

    They are (rows, x), or (rows, trials, x). A load that is produced goes where it is put, and is
    not in equilibrium with anything. With a `dispersivity` D/v, each is its flux average.
    """
    rows = np.zeros((sites.owner.size + 2, *sites.desorption.shape[:-1], x.size))
    for load in loads:
        values = load.profile.at(x)
        if dispersivity is not None:
            values = values - dispersivity * load.profile.gradient(x)
        rows[0] += load.free * values
        rows[1:-1] += load.adsorbed * sites.shares.T[..., None] * values
        if load.equilibrated:
            rows[1:-1] += settled(medium.isotherm, values, sites.equilibrium)
        if not load.produced:
            rows[-1] += medium.instant_sorption * sorbing(medium.isotherm, load.free * values)
    return rows


def total_mass(medium: Coefficients, loads: Sequence[Load]) -> float:
    """All that is `held`, for loads that end."""
    sites = exchange(medium.sites)
    if not medium.isotherm:
        amounts = (medium.storage * load.free + load.in_sites(sites).sum() for load in loads)
        return float(sum(c.profile.total * n for c, n in zip(loads, amounts, strict=True)))
    marks = [load.profile.breaks for load in loads]
    marks += [_DECADES / part.rate for load in loads for part in load.profile.fadings]
    edges = np.unique(np.concatenate([[0], *marks]))
    edges = np.union1d(edges, edges[:-1, None] + np.diff(edges)[:, None] * _PARTS)
    return float(integrals(lambda x: held(medium, sites, loads, x), edges).sum()) if loads else 0.0


def in_water(medium: Coefficients, amount: float) -> float:
    """The C_F that is left of an `amount` once the instant sorption has taken its share."""
    if not (medium.isotherm and medium.instant_sorption):
        return float(amount / medium.storage)
    from scipy.optimize import brentq

    def surplus(logarithm: float) -> float:
        free = amount * np.exp(logarithm)
        return float(free + medium.instant_sorption * sorbing(medium.isotherm, free) - amount)

    least = _LEAST_DISSOLVED
    return amount * math.exp(brentq(surplus, least, 0, xtol=1e-16) if surplus(least) < 0 else least)


def refuse_sheet(what: str, remedy: str) -> None:
    """Refuse something of infinite concentration in a medium with an isotherm."""
    raise InputError(
        f"{what} has an infinite concentration, at which an {argument('isotherm')} has no "
        f"meaning; {remedy}"
    )


def check_loads(medium: Coefficients, loads: Sequence[Load], top: float, bottom: float) -> None:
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
