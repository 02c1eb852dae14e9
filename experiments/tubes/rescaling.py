"""Tubes that differ only in their clocks, of which one can stand for all that are as fast.

With instant sorption alone and one dispersivity, the water of a tube depends on nothing but v/R.
The plane of scores then shrinks to one axis, on which each tube carries the weight of the whole
curve of tubes with its v/R.
"""

from functools import partial

import numpy as np

from ...model.checks import Array
from ...model.tubes import StreamTubes, loadings
from .lattice import Axes, usual_radius

_ALONG = np.arange(-9, 9.1, 0.25)
"""The trapezoidal rule along a curve of equal speed, where the density is smooth and 1 wide."""
_STEEP = 0.4
"""The curves must all cross the axis about as steeply: the least slope over the greatest."""
_NEWTON_STEPS = 7
"""The slope varies by under 1/`_STEEP` and the function is convex, so these reach rounding."""


def _log_speed(field: StreamTubes, directions: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """ln(v/R) up to a constant at these coordinates, and its slope along the first."""
    gradients = loadings(field)
    v, k = directions @ gradients.velocity, directions @ gradients.sorption
    held = field.medium.instant_sorption * np.exp(k[0] * a + k[1] * b - k @ k / 2)
    return v[0] * a + v[1] * b - np.log1p(held), v[0] - k[0] * held / (1 + held)


def _density(field: StreamTubes, directions: Array, places: Array) -> Array:
    """At each place on the axis, the density of all the tubes that are as fast as the one there."""
    a = places[:, None]
    speed, on_axis = _log_speed(field, directions, a, np.zeros(1))
    for _ in range(_NEWTON_STEPS):
        found, slope = _log_speed(field, directions, a, _ALONG)
        a = a - (found - speed) / slope
    return np.asarray(np.sum(np.exp(-(a * a + _ALONG**2) / 2) * on_axis / slope, axis=1))


def collapsed(field: StreamTubes, axes: Axes, tol: float) -> Axes:
    """One axis in place of two if that serves for the concentration in the water, or else both."""
    medium, gradients = field.medium, loadings(field)
    further = (
        medium.adsorption_rate
        or medium.desorption_rate
        or medium.free_decay
        or medium.adsorbed_decay
        or medium.instant_decay,
        field.equal_mass or field.flow_weighted,
        any(load.produced for load in field.column.loads),
        (gradients.dispersion != gradients.velocity).any(),
    )
    slopes = axes.directions[0] @ np.transpose(
        [gradients.velocity, gradients.velocity - gradients.sorption]
    )
    if any(further) or not axes.spacings[1] or slopes.min() <= _STEEP * slopes.max():
        return axes
    density = partial(_density, field, axes.directions)
    # The curves bend, so this density has longer tails than the normal one.
    radius = max(axes.reach, usual_radius(tol))
    places = np.linspace(-radius, radius, _ALONG.size) / _STEEP
    weights = density(places)
    counting = weights > weights.max() * np.exp(-(radius**2) / 2)
    reach = float(np.abs(places[counting]).max() + places[1] - places[0])
    return axes._replace(spacings=axes.spacings * [1, 0], reach=reach, density=density)
