"""Kinds of sorption site, as users list them and as the engines take them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import checks
from .checks import Array, Indices
from .distributions import Distribution
from .errors import InputError, LimitError
from .messages import argument
from .reduction import Band, reduced

MAX_SITES = 10_000


class Site(NamedTuple):
    """First-order exchange at the rates λ and μ. With μ = 0 it is irreversible."""

    adsorption_rate: float
    desorption_rate: float

    @property
    def capacity(self) -> float:
        """λ/μ: 0 without adsorption, infinite when it is irreversible."""
        if self.desorption_rate == 0:
            return float("inf") if self.adsorption_rate else 0.0
        return self.adsorption_rate / self.desorption_rate


def checked_sites(given: Any) -> tuple[Site | Distribution, ...]:
    """Return a list of (λ, μ) pairs and distributions, or refuse it by name."""
    if isinstance(given, tuple) and not given:
        return ()
    if isinstance(given, Distribution):
        return (given,)
    listed = checks.entries("sites", given, "[(1, 1), (0.2, 0.05)]")
    if len(listed) > MAX_SITES:
        raise LimitError(
            f"{len(listed):,} sites is past the limit of {MAX_SITES:,}; give a distribution instead"
        )
    return tuple(_checked_site(site, number) for number, site in enumerate(listed, 1))


def _checked_site(site: Any, number: int) -> Site | Distribution:
    if isinstance(site, Distribution):
        return site
    try:
        adsorption, desorption = site
    except (TypeError, ValueError):
        raise InputError(
            f"each of the {argument('sites')} must be a pair (adsorption rate, desorption rate) "
            f"or a distribution, but number {number} is {site!r}"
        ) from None
    first, second = (f"the {way} rate of site {number}" for way in ("adsorption", "desorption"))
    return Site(
        checks.moderate(first, checks.at_least(first, adsorption)),
        checks.moderate(second, checks.at_least(second, desorption)),
    )


@dataclass(frozen=True, eq=False)
class Exchange:
    """A medium's sites as arrays of first-order ones: A_i′ = λ_i C_F − μ_i A_i.

    If it is `stacked`, each array has a row for each medium.
    """

    adsorption: Array
    desorption: Array
    owner: Indices
    """For each, the entry of `Medium.sites` that it is, or is a part of."""

    @property
    def equilibrium(self) -> Array:
        """A_i/C_F at equilibrium. An irreversible site has none, and counts as empty."""
        reversible = self.desorption > 0
        return np.divide(
            self.adsorption, self.desorption, out=0 * self.desorption, where=reversible
        )

    @property
    def shares(self) -> Array:
        """How adsorbed mass that is given as one total is divided among the sites.

        It goes by capacity; if no site has one, by λ; and if none adsorbs, evenly.
        """
        weights = 1.0 * (self.owner >= 0)
        for better in self.adsorption, self.equilibrium:
            weights = np.where(better.any(axis=-1, keepdims=True), better, weights)
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def exchange(sites: Sequence[Site | Distribution], band: Band | None = None) -> Exchange:
    """Spell out the distributions: to rounding, or with a `band` as few sites as it needs."""
    if all(isinstance(site, Site) for site in sites):
        pairs = np.array(sites, dtype=float).T.copy()
        return Exchange(pairs[0], pairs[1], np.arange(len(sites)))
    adsorption, desorption = [], []
    for site in sites:
        if isinstance(site, Site):
            adsorption.append(np.array([site.adsorption_rate]))
            desorption.append(np.array([site.desorption_rate]))
        else:
            rates, shares = site.spectrum() if band is None else reduced(site.spectrum(), band)
            adsorption.append(site.capacity * shares * rates)
            desorption.append(rates)
    owner = np.repeat(np.arange(len(sites)), [rates.size for rates in desorption])
    return Exchange(np.concatenate(adsorption), np.concatenate(desorption), owner)


def stacked(media: Sequence[Sequence[Site | Distribution]]) -> Exchange:
    """The sites of many media. Short rows are filled with sites that do nothing, of owner −1."""
    if all(len(sites) == 1 and isinstance(sites[0], Site) for sites in media):
        adsorption, desorption = np.array([sites[0] for sites in media]).T[:, :, None]
        return Exchange(adsorption, desorption, np.zeros(adsorption.shape, np.intp))
    each = [exchange(sites) for sites in media]
    shape = len(each), max(one.owner.size for one in each)
    found = Exchange(np.zeros(shape), np.zeros(shape), np.full(shape, -1))
    for row, one in enumerate(each):
        for name, values in vars(one).items():
            getattr(found, name)[row, : values.size] = values
    return found
