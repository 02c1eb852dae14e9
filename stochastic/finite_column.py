"""A column with a zero-gradient outlet, by inverting its Laplace transform.

Averaging over the time spent free replaces s by p = s + k_F + λ(s + k_A)/(s + μ + k_A) in the
transform without sorption. The Bromwich integral is summed by the trapezoidal rule on a vertical
line, where no Péclet number makes it overflow, and its alternating tail by Euler's averaging.
"""

import math

import numpy as np
from scipy.special import binom

from ..model.checks import Array, ComplexArray
from ..model.column import Column, inlet_prescribes
from ..model.errors import LimitError
from ..model.inlets import Slug

_DAMPING = 28.0
"""Aliasing costs e^(−28), and rounding is magnified by e^(28/4)."""
_AVERAGED = 40
_MAX_TERMS = 2e9


def _transform(column: Column, s: ComplexArray, x: Array, kind: str) -> ComplexArray:
    medium = column.medium
    v, layer = medium.velocity, medium.dispersion / medium.velocity
    held = medium.adsorption_rate / (s + medium.desorption_rate + medium.adsorbed_decay)
    p = s + medium.free_decay + held * (s + medium.adsorbed_decay)
    falling = -2 * p / (v + np.sqrt(v * v + 4 * medium.dispersion * p))
    rising = 1 / layer - falling

    def wave(at: Array | float, flux: bool) -> ComplexArray:
        """The wave from the inlet and its reflection, in a form that keeps its digits at low Pe."""
        echo = np.expm1((falling - rising) * (column.length - at))
        if flux:
            shape = (rising - falling) - layer * falling**2 * echo
        else:
            shape = (rising - falling) - falling * echo
        return np.asarray(np.exp(falling * at) * shape)

    inlet = wave(0.0, column.boundary == "third-type") * (
        1 if isinstance(column.inlet, Slug) else s
    )
    return np.array([wave(x, kind == "flux"), held * wave(x, False)]) / inlet


def finite_response(column: Column, times: Array, x: Array, kind: str) -> Array:
    """Both phases after a unit step or slug, (2, times, x)."""
    medium = column.medium
    # A front passes within about 1/√(v²t/D) of the time, and the terms must resolve that.
    pairs = 25 + np.ceil(3.5 * medium.velocity * np.sqrt(times / medium.dispersion)).astype(int)
    if 2.0 * pairs.sum() * x.size > _MAX_TERMS or pairs.max() > 1e6:
        raise LimitError(
            "these times and depths would take too long for a zero-gradient outlet; "
            "ask for fewer or earlier times, or use a semi-infinite column"
        )
    taper = np.repeat(np.cumsum(binom(_AVERAGED, np.arange(_AVERAGED)))[::-1] / 2.0**_AVERAGED, 2)
    result = np.zeros((2, times.size, x.size))
    for i in np.flatnonzero(times > 0):
        factors = np.concatenate([[0.5], np.ones(2 * pairs[i]), taper])
        k = np.arange(factors.size)
        weights = (
            factors * np.array([1, 1j, -1, -1j])[k % 4] * math.exp(_DAMPING / 4) / (2 * times[i])
        )
        s = (_DAMPING / 4 + 0.5j * math.pi * k) / times[i]
        chunk = max(1, 200_000 // k.size)
        for part in (slice(j, j + chunk) for j in range(0, x.size, chunk)):
            result[:, i, part] = (_transform(column, s, x[part, None], kind) * weights).real.sum(
                axis=2
            )
    if isinstance(column.inlet, Slug) and inlet_prescribes(column.boundary, kind):
        result[0, :, x == 0] = 0  # the slug itself, a delta function that leaves only rounding
    return result
