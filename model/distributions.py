"""Sorption with a whole spectrum of rates: diffusion into grains, and distributions of sites.

Each spreads a `capacity` β, the adsorbed over the free mass at equilibrium, over desorption rates
μ. A site with the share w of it adsorbs at λ = βwμ, and all that transport feels of them is

    g(s) = β Σ w μ/(s + μ).

`spectrum` gives hundreds of sites whose g is right to rounding for |arg s| ≤ 3π/4.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .checks import Array, moderate, positive, store
from .errors import LimitError
from .messages import argument

_LOG_STEP = 0.1
"""The spacing in ln μ. The trapezoidal rule's error is e^(−2πd/step), with poles d = π/4 away."""
_TAIL = 8.6
"""Standard deviations beyond which a normal law has less than 1e-17."""
_DECADES = 24
"""How far a spectrum with a power-law end is followed. The rest is lumped into its last site."""
MAX_SIGMA = 10.0


class Spectrum(NamedTuple):
    """Desorption `rates`, and the `shares` of the capacity that have them."""

    rates: Array
    shares: Array


@dataclass(frozen=True)
class Distribution(ABC):
    """Sites with a spectrum of rates, which together have a `capacity`."""

    capacity: float

    def __post_init__(self) -> None:
        store(self, **{name: moderate(name, positive(name, v)) for name, v in vars(self).items()})

    @property
    def form(self) -> tuple[object, ...]:
        """Internal: what it has apart from its capacity and its scale of rates."""
        return type(self), vars(self).get("sigma"), vars(self).get("shape")

    @abstractmethod
    def spectrum(self) -> Spectrum:
        """Internal: sites that stand for the distribution to rounding."""


def _diffusion_modes(rate: float, offset: float) -> Spectrum:
    """The modes n = 1 − offset, 2 − offset, …, with μ = (nπ)² × rate and shares as 1/n².

    The sum hands over smoothly to an integral in ln n, which needs far fewer terms. The window is
    two steps of that integral wide, and three modes, so that both rules are exact to rounding.
    """
    step, centre = _LOG_STEP / 2, 30.0
    window = 2 * step
    erfc = np.vectorize(math.erfc)
    summed = np.arange(1, centre * math.exp(6 * window)) - offset
    sampled = centre * np.exp(np.arange(-6 * window, _DECADES / 2 * math.log(10), step))
    shares = np.concatenate(
        [
            erfc(np.log(summed / centre) / window) / summed**2,
            erfc(-np.log(sampled / centre) / window) * step / sampled,
        ]
    )
    shares[-1] /= -math.expm1(-step)
    return Spectrum(
        rate * (math.pi * np.concatenate([summed, sampled])) ** 2, shares / shares.sum()
    )


@dataclass(frozen=True)
class Spheres(Distribution):
    """Diffusion into spherical grains or aggregates, as one of a medium's `sites`.

    Parameters
    ----------
    capacity : float
        The mass in the spheres over the free mass, at equilibrium. It adds to R.
    rate : float
        D_a/a², for an apparent diffusion coefficient D_a and a radius a.

    Examples
    --------
    >>> sf.Medium.from_sites(velocity=1, dispersion=0.02, sites=[sf.Spheres(2, 0.01)]).retardation
    3.0
    """

    rate: float

    def spectrum(self) -> Spectrum:
        """Internal: sites that stand for the spheres to rounding."""
        return _diffusion_modes(self.rate, offset=0.0)


@dataclass(frozen=True)
class Slabs(Distribution):
    """Diffusion into slabs, such as clay lenses or the rock between fractures.

    Parameters
    ----------
    capacity : float
        The mass in the slabs over the free mass, at equilibrium. It adds to R.
    rate : float
        D_a/a², for an apparent diffusion coefficient D_a and half the thickness, a.

    Examples
    --------
    >>> sf.Medium.from_sites(velocity=1, dispersion=0.02, sites=[sf.Slabs(2, 0.01)]).retardation
    3.0
    """

    rate: float

    def spectrum(self) -> Spectrum:
        """Internal: sites that stand for the slabs to rounding."""
        return _diffusion_modes(self.rate, offset=0.5)


@dataclass(frozen=True)
class LognormalRates(Distribution):
    """Sites whose capacity is spread lognormally over the desorption rate μ.

    Parameters
    ----------
    capacity : float
        The adsorbed over the free mass, at equilibrium. It adds to R.
    median : float
        The rate μ that half the capacity is slower than.
    sigma : float
        The standard deviation of ln μ, up to 10.

    Examples
    --------
    >>> soil = sf.LognormalRates(capacity=4, median=0.1, sigma=2)
    >>> sf.Medium.from_sites(velocity=1, dispersion=0.02, sites=[soil]).retardation
    5.0
    """

    median: float
    sigma: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sigma > MAX_SIGMA:
            raise LimitError(
                f"{argument('sigma')} = {self.sigma:g} is past the limit of {MAX_SIGMA:g}; "
                "it is the standard deviation of ln μ, not of μ"
            )

    def spectrum(self) -> Spectrum:
        """Internal: sites that stand for the distribution to rounding."""
        step = min(_LOG_STEP / self.sigma, 0.5)
        normal = step * np.arange(-math.ceil(_TAIL / step), math.ceil(_TAIL / step) + 1)
        shares = np.exp(-(normal**2) / 2)
        return Spectrum(self.median * np.exp(self.sigma * normal), shares / shares.sum())


@dataclass(frozen=True)
class GammaRates(Distribution):
    """Sites whose capacity has a gamma distribution over the desorption rate μ.

    The tail of a pulse then falls as t^(−shape − 2).

    Parameters
    ----------
    capacity : float
        The adsorbed over the free mass, at equilibrium. It adds to R.
    mean : float
        The mean of μ, which is the shape times the scale.
    shape : float
        The smaller it is, the more of the capacity is slow.

    Examples
    --------
    >>> soil = sf.GammaRates(capacity=4, mean=0.1, shape=0.5)
    >>> sf.Medium.from_sites(velocity=1, dispersion=0.02, sites=[soil]).retardation
    5.0
    """

    mean: float
    shape: float

    def spectrum(self) -> Spectrum:
        """Internal: sites that stand for the distribution to rounding."""
        width, depth = 1 / math.sqrt(self.shape), _TAIL**2 / 2 / self.shape
        step = min(_LOG_STEP, width / 2)
        # With y = ln(μ/mean) the density is exp(shape × (1 + y − e^y)).
        low = -min(depth + _TAIL * width, _DECADES * math.log(10))
        y = np.arange(low, math.log1p(depth + _TAIL * width) + step, step)
        shares = np.exp(self.shape * (y - np.expm1(y)))
        shares[0] /= -math.expm1(-self.shape * step)
        return Spectrum(self.mean * np.exp(y), shares / shares.sum())
