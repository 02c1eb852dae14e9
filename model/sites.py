"""Kinds of sorption site, as users list them and as the engines take them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import checks
from .checks import Array, Indices, Number
from .distributions import Distribution, Spectrum
from .errors import InputError, LimitError
from .messages import argument
from .reduction import Band, reduced

MAX_SITES = 10_000


class Site(NamedTuple):
    """First-order exchange at the rates λ and μ. With μ = 0 it is irreversible."""

    adsorption_rate: Number
    desorption_rate: Number

    @property
    def capacity(self) -> float:
        """λ/μ: 0 without adsorption, infinite when it is irreversible."""
        if self.desorption_rate == 0:
            return float("inf") if self.adsorption_rate else 0.0
        return float(self.adsorption_rate / self.desorption_rate)


NO_SITE = Site(0.0, 0.0)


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


Entry = Site | Distribution | NDArray[Any]
"""One of a medium's sites. For many trials a site's two rates are arrays, (trials, 1), and a
distribution is such an array of distributions."""


@dataclass(frozen=True, eq=False)
class Exchange:
    """A medium's sites as arrays of first-order ones: A_i′ = λ_i C_F − μ_i A_i.

    The rates are (sites,), or (trials, sites). A and λ count in units of the free phase's
    `storage`, which is 1 unless the medium is folded.
    """

    adsorption: Array
    desorption: Array
    owner: Indices
    """For each site, the entry of `Medium.sites` that it is, or is a part of."""
    storage: Number = 1.0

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
        weights = np.ones(self.desorption.shape)
        for better in self.adsorption, self.equilibrium:
            weights = np.where(better.any(axis=-1, keepdims=True), better, weights)
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

    def counterparts(self, other: "Exchange") -> Indices:
        """For each site, that of another solute which is the same place in the soil, or −1."""
        own, theirs = (
            np.bincount(one.owner, minlength=self.owner[-1] + 1)[self.owner]
            for one in (self, other)
        )
        within = np.arange(self.owner.size) - self.owner.searchsorted(self.owner)
        return np.where(own == theirs, other.owner.searchsorted(self.owner) + within, -1)

    def by_entry(self, values: NDArray[Any]) -> NDArray[Any]:
        """Add up the rows of the first-order sites that make each entry of `Medium.sites`."""
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.owner, prepend=-1)), axis=0)


def _rates(entry: Entry, band: Band | None) -> Array:
    """λ and μ of the first-order sites of one entry, (2, sites) or (2, trials, sites)."""
    if isinstance(entry, Site):
        rates = np.array(entry, dtype=float)
        return rates if rates.ndim > 1 else rates[:, None]
    if isinstance(entry, Distribution):
        rates, shares = entry.spectrum() if band is None else reduced(entry.spectrum(), band)
        return np.array([entry.capacity * shares * rates, rates])
    each = [_rates(distribution, band) for distribution in entry.flat]
    padded = np.zeros((2, len(each), max(rates.shape[1] for rates in each)))
    for trial, rates in enumerate(each):
        padded[:, trial, : rates.shape[1]] = rates
    return padded


def exchange(sites: Sequence[Entry], band: Band | None = None, storage: Number = 1.0) -> Exchange:
    """Spell out the distributions: to rounding, or with a `band` as few sites as it needs."""
    return _joined([_rates(entry, band) for entry in sites], storage)


def exchanges_alike(
    solutes: Sequence[Sequence[Entry]], band: Band, storages: Sequence[Number]
) -> list[Exchange]:
    """The same for solutes that are born in place, and so need the same places.

    Distributions of one number and form are one spectrum at different speeds, and are reduced once.
    """
    speeds: dict[Any, list[float]] = defaultdict(list)
    spectra: dict[Any, Spectrum] = {}
    for number, entry in (pair for sites in solutes for pair in enumerate(sites)):
        if isinstance(entry, Distribution):
            rates, shares = entry.spectrum()
            speeds[number, entry.form].append(rates[0])
            spectra[number, entry.form] = Spectrum(rates / rates[0], shares)
    for key, own in speeds.items():
        wide = replace(band, slowest=band.slowest / max(own), fastest=band.fastest / min(own))
        spectra[key] = reduced(spectra[key], wide)

    def of(number: int, entry: Entry) -> Array:
        if not isinstance(entry, Distribution):
            return _rates(entry, band)
        rates, shares = spectra[number, entry.form]
        rates = rates * entry.spectrum().rates[0]
        return np.array([entry.capacity * shares * rates, rates])

    pairs = zip(solutes, storages, strict=True)
    return [_joined([of(*pair) for pair in enumerate(sites)], storage) for sites, storage in pairs]


def _joined(rates: Sequence[Array], storage: Number) -> Exchange:
    if len(rates) == 1:
        (adsorption, desorption), owner = rates[0], np.zeros(rates[0].shape[-1], np.intp)
    else:
        adsorption, desorption = np.concatenate(rates, axis=-1)
        owner = np.repeat(np.arange(len(rates)), [of_entry.shape[-1] for of_entry in rates])
    return Exchange(adsorption / storage, desorption, owner, storage)
