"""A profile as the law of a particle's starting place."""

import math

import numpy as np

from ...model.checks import Array, ComplexArray, Indices
from ...model.profile import Profile
from ..laplace.differences import phi

_TAIL = 37.0
"""An exponential profile has less than rounding left after this many of its lengths."""
_BISECTIONS = 50
"""They place a particle to 1e-15 of its piece of the profile."""


def _lines(profile: Profile) -> tuple[Array, Array, Array, Array]:
    """The start, width, first value and slope of each straight piece of a profile that ends."""
    knots, values, slopes = map(np.array, (profile.knots, profile.values, profile.slopes))
    return knots[:-1], np.diff(knots), values[:-1], slopes[:-1]


def fourier_transform(profile: Profile, k: Array) -> ComplexArray:
    """∫ profile × e^(ikx) dx."""
    found = np.zeros(k.size, dtype=complex)
    for start, width, value, slope in zip(*_lines(profile), strict=True):
        z = 1j * k * width
        mean = value * phi(z) + slope * width * (phi(z) - phi(z, 2))
        found += np.exp(1j * k * start) * width * mean
    for part in profile.fadings:
        found += part.amplitude / (part.rate - 1j * k)
    for spike in profile.spikes:
        found += spike.amount * np.exp(1j * k * spike.position)
    return found


def point_masses(profile: Profile, order: int) -> tuple[Array, Array]:
    """Places and masses that have the profile's moments up to this `order`."""
    start, width, value, slope = (part[:, None] for part in _lines(profile))
    points, weights = np.polynomial.legendre.leggauss(order // 2 + 2)
    along = width * (points + 1) / 2
    places, masses = [start + along], [(value + slope * along) * width * weights / 2]
    for part in profile.fadings:
        points, weights = np.polynomial.laguerre.laggauss(order // 2 + 1)
        places.append(points / part.rate)
        masses.append(part.amplitude / part.rate * weights)
    places.append(np.array([spike.position for spike in profile.spikes]))
    masses.append(np.array([spike.amount for spike in profile.spikes]))
    return np.concatenate(places, axis=None), np.concatenate(masses, axis=None)


def support(profile: Profile, lengths: float = _TAIL) -> Array:
    """The profile's breaks, and where its exponentials have gone on for so many `lengths`."""
    return np.union1d(profile.breaks, [lengths / part.rate for part in profile.fadings])


def draw(rng: np.random.Generator, profile: Profile, size: int) -> Array:
    """Places with the profile as their density, by inverting its integral."""
    cuts, spikes = support(profile), np.array(profile.spikes).reshape(-1, 2)
    line = profile.line(cuts[:-1])

    def integral(piece: Indices, width: Array) -> Array:
        start = cuts[piece]
        found = (line.value[piece] + line.slope[piece] * width / 2) * width
        for part in profile.fadings:
            height = part.amplitude * np.exp(-part.rate * np.maximum(start, 0)) * (start >= 0)
            found -= height * np.expm1(-part.rate * width) / part.rate
        return np.asarray(found)

    widths = np.diff(cuts)
    masses = np.append(np.maximum(integral(np.arange(widths.size), widths), 0), spikes[:, 1])
    chosen = rng.choice(masses.size, size, p=masses / math.fsum(masses))
    x, spread = np.append(cuts[:-1], spikes[:, 0])[chosen], chosen < widths.size
    piece = chosen[spread]
    wanted = masses[piece] * rng.random(piece.size)
    along = np.zeros(piece.size)
    step = widths[piece]
    for _ in range(_BISECTIONS):
        step = step / 2
        along += step * (integral(piece, along + step) < wanted)
    x[spread] += along
    return np.asarray(x)
