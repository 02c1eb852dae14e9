"""Densities by Fourier inversion of the characteristic functions: the second, independent route.

The adsorbed transform falls off only as k⁻², so the path leaves the real axis, on the side where
e^(−ikx) decays. It bends no faster than keeps Re(Dk² − ivk) ≥ 0, where the transforms are bounded.
"""

import math

import numpy as np
from scipy.integrate import quad_vec

from ..model.checks import Array, ComplexArray
from ..model.errors import AccuracyError
from ..model.plume import Plume
from .characteristic import partial_functions

_ACCURACY = 1e-10


def invert(plume: Plume, time: float, x: Array) -> Array:
    """Both phases of a unit mass at x, (2, x), without the particles that have never been free."""
    medium, source = plume.medium, plume.source
    leave = medium.desorption_rate + medium.adsorbed_decay
    atom = np.array([[0], [(1 - source.free_fraction) * math.exp(-leave * time)]])

    def transform(k: ComplexArray) -> ComplexArray:
        return np.asarray(partial_functions(plume, time, k) - atom)

    # Each phase is scaled by its mass, so that a trace phase keeps its relative accuracy.
    mass = np.maximum(transform(np.zeros(1, dtype=complex)).real, 1e-5 * atom + 1e-300)
    travel = min(time, (1 + leave * time) / max(medium.adsorption_rate, 1 / time))
    unit = 1 / math.sqrt(medium.dispersion * travel)
    knee = unit + abs(medium.velocity) / (2 * medium.dispersion)
    extent = 1 / unit + abs(medium.velocity) * travel + source.length
    places = np.array([x, x - source.length] if source.length else [x])
    side = np.where(places < 0, 1, 0)

    def integrand(y: float) -> Array:
        r = unit * y
        bend = math.sqrt(knee**2 + r * r / 2)
        k = r + 1j * np.array([-1, 1]) * r * r / (2 * (bend + knee))
        dk = unit * (1 + 1j * np.array([-1, 1]) * r / (2 * bend))
        terms = (transform(k) * dk / mass)[:, side] * np.exp(-1j * k[side] * places)
        if source.length:  # the difference of two distribution functions
            terms = (terms / k[side]).imag
            return np.asarray((terms[:, 1] - terms[:, 0]) / source.length)
        return np.asarray(terms[:, 0].real)

    values, error = quad_vec(
        integrand, 0, np.inf, epsabs=_ACCURACY / extent, epsrel=_ACCURACY, norm="max", limit=4000
    )
    if not error <= 10 * _ACCURACY * max(np.abs(values).max(), 1 / extent):
        raise AccuracyError(
            f"Fourier inversion did not reach 1e-9 of the peak at t = {time:g}; "
            "use method 'quadrature'"
        )
    return np.asarray(values * mass / math.pi)
