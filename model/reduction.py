"""A few sites that act like a whole spectrum, over the times that matter.

The spectrum is projected on a rational Krylov space. That is a Gauss rule: its rates and shares
are positive, and it keeps the capacity. Each new pole goes where the error in g is largest.
"""

import math
from dataclasses import dataclass

import numpy as np

from .checks import Array, ComplexArray
from .distributions import Spectrum
from .errors import AccuracyError

_SAMPLES_PER_DECADE = 4
"""g has no feature narrower than a decade of frequency, and its error about three to a decade."""
_MOST_SITES = 150
"""Thirty decades to 1e-11 take about this many."""
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Band:
    """The frequencies from `slowest` to `fastest`, over which g must have a relative `error`."""

    slowest: float
    fastest: float
    error: float
    spare: int = 0
    """How many more sites to take than that needs."""


def _response(spectrum: Spectrum, frequencies: Array) -> ComplexArray:
    rates = spectrum.rates
    return np.asarray((rates / (rates + 1j * frequencies[:, None])) @ spectrum.shares)


def _gauss_rule(rates: Array, basis: Array, pivot: float) -> Spectrum:
    """The sites of a projection of μ/(μ + pivot), which is bounded however wide the rates range.

    Its eigenvalues crowd at 0 and at 1. Singular values tell them apart only at 0, so the slow
    sites come from that fraction and the fast ones from its complement.
    """
    slow, fast = rates / (rates + pivot), pivot / (rates + pivot)
    (_, sizes, slow_modes), (_, _, fast_modes) = (
        np.linalg.svd(np.linalg.qr((basis * np.sqrt(part)).T, mode="r")) for part in (slow, fast)
    )
    count = int(np.sum(sizes**2 > 0.5))
    modes = np.vstack([slow_modes[count:], fast_modes[len(basis) - count :]])
    spread = (modes @ basis) ** 2
    return Spectrum(pivot * (spread @ slow) / (spread @ fast), modes[:, 0] ** 2)


def reduced(spectrum: Spectrum, band: Band) -> Spectrum:
    """The fewest sites found that stand for `spectrum` within the `band`."""
    decades = math.log10(band.fastest / band.slowest)
    count = 2 + math.ceil(_SAMPLES_PER_DECADE * decades)
    frequencies = np.geomspace(band.slowest, band.fastest, count)
    wanted, pivot = _response(spectrum, frequencies), math.sqrt(band.slowest * band.fastest)
    basis, spare = np.sqrt(spectrum.shares)[None], band.spare
    while len(basis) <= min(_MOST_SITES, spectrum.rates.size):
        few = _gauss_rule(spectrum.rates, basis, pivot)
        errors = np.abs(_response(few, frequencies) / wanted - 1)
        spare -= bool(errors.max() <= band.error)
        if errors.max() <= _ROUNDING or spare < 0:
            return few
        pole = frequencies[errors.argmax()]
        # Either fraction spans the same space. The smaller loses fewer digits to the basis.
        choices = [basis[-1] * top / (spectrum.rates + pole) for top in (spectrum.rates, pole)]
        vector = min(choices, key=lambda choice: float(choice @ choice))
        for _ in range(2):
            vector = vector - (basis @ vector) @ basis
        basis = np.vstack([basis, vector / np.linalg.norm(vector)])
    raise AccuracyError(
        f"no sites were found that follow the distribution of rates over {decades:.0f} decades of "
        "time; solve early and late times in separate calls"
    )
