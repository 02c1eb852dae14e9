"""Densities by Fourier inversion of the characteristic functions: the second, independent route.

The adsorbed transform falls off only as k⁻², so the path leaves the real axis, on the side where
e^(−ikx) decays. It bends no faster than keeps Re(Dk² − ivk) ≥ 0, where the transforms are bounded.
"""

import math

import numpy as np
from scipy.integrate import quad_vec

from ...model.checks import Array
from ...model.errors import AccuracyError
from ...model.plain import PlainProblem
from .characteristic import partial_functions
from .law import source_of

_ACCURACY = 1e-11
_ACCEPTED = 20 * _ACCURACY
"""The error that is asked for, and that is still accepted: a fifth of the promised 1e-9."""
_FAR = 1e14
"""The path ends this far past the crossover, where a transform falling as k⁻² has 1e-14 left."""
_MOST_PANELS = 3000
_FIRST_PANEL = 3
"""The first panels' width in ln k. It affects only speed."""
_SHORT, _BOX_NODES = 0.1, 6
"""A box shorter than 0.1/crossover is averaged over instead, and 6 nodes then reach rounding."""
_EMPTY = 1e-290


def _integral(
    plume: PlainProblem, time: float, x: Array, length: float, unit: float, crossover: float
) -> Array:
    """The densities at x for a source of this `length`; `unit` and `crossover` are wave numbers."""
    mass = float(partial_functions(plume, time, np.zeros(1, dtype=complex), atom=False).real.sum())
    if mass < _EMPTY:
        return np.zeros((2, x.size))
    extent = length + 2 * crossover / unit**2
    places = np.array([x, x - length] if length else [x])
    side, signs = np.where(places < 0, 1, 0), np.array([-1j, 1j])

    def integrand(y: float) -> Array:
        r = unit * math.sinh(y)  # every decade of k counts for a point close to the kink
        bend = math.sqrt(crossover**2 + r * r / 2)
        k = r + signs * r * r / (2 * (bend + crossover))
        dk = unit * math.cosh(y) * (1 + signs * r / (2 * bend))
        transforms = partial_functions(plume, time, k, atom=False) * dk / mass
        terms = transforms[:, side] * np.exp(-1j * k[side] * places)
        if length:  # the difference of two distribution functions
            terms = (terms / k[side]).imag
            return np.asarray((terms[:, 1] - terms[:, 0]) / length)
        return np.asarray(terms[:, 0].real)

    end = math.log(_FAR * crossover / unit)
    values, error = quad_vec(
        integrand,
        0,
        end,
        _ACCURACY / extent,
        _ACCURACY,
        "max",
        limit=_MOST_PANELS,
        points=np.arange(_FIRST_PANEL - 1, end, _FIRST_PANEL),
    )
    if not error <= _ACCEPTED * max(np.abs(values).max(), 1 / extent):
        raise AccuracyError(
            f"Fourier inversion did not reach 1e-9 of the peak at t = {time:g}; "
            "use method 'quadrature'"
        )
    return np.asarray(values * mass / math.pi)


def invert(plume: PlainProblem, time: float, x: Array) -> Array:
    """Both phases of a unit mass at x, (2, x), without the particles that have never been free."""
    medium, length = plume.medium, source_of(plume).length
    returns = 1 + medium.desorption_rate * time
    travel = min(time, returns / max(medium.adsorption_rate + medium.free_decay, 1 / time))
    unit = 1 / math.sqrt(medium.dispersion * travel)
    crossover = unit + abs(medium.velocity) / (2 * medium.dispersion)
    if not 0 < length * crossover < _SHORT:
        return _integral(plume, time, x, length, unit, crossover)
    # For a short box the difference would cancel. Average a point's densities over it instead,
    # on either side of their kink.
    nodes, weights = np.polynomial.legendre.leggauss(_BOX_NODES)
    before = np.clip(x, 0, length)
    starts, widths = np.array([0 * x, before]), np.array([before, length - before])
    origins = starts[..., None] + widths[..., None] * (nodes + 1) / 2
    points = _integral(plume, time, (x[:, None] - origins).ravel(), 0.0, unit, crossover)
    sides = points.reshape(2, *origins.shape) @ weights * widths
    return np.asarray(sides.sum(axis=1) / (2 * length))
