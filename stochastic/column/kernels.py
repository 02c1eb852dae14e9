"""A semi-infinite column without sorption: its responses to a unit step and a unit impulse.

In Laplace space each is e^(rx) times a factor, with q = √(v² + 4Dp) and r = (v − q)/2D:

    "plain"     1            flux under a third-type inlet, resident under a first-type one
    "resident"  2v/(v + q)   resident under a third-type inlet
    "flux"      (v + q)/2v   flux under a first-type inlet
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import erfc, erfcx

from ...model.checks import Array
from ...model.column import FLUX_KINDS, inlet_prescribes

_ROOT_PI = math.sqrt(math.pi)
_CLOSE = 1e-3
"""Below this gap Gauss's rule is used. There both it and the difference err by less than 1e-12."""


def form(boundary: str, kind: str) -> str:
    """Which of the three responses an inlet and a kind of concentration call for."""
    if inlet_prescribes(boundary, kind):
        return "plain"
    return "flux" if kind in FLUX_KINDS else "resident"


def _erfcx_slope(low: Array, gap: Array, at_low: Array, at_high: Array) -> Array:
    """(erfcx(low + gap) − erfcx(low))/gap, by Gauss's rule on the derivative where it cancels."""
    if not gap.any():
        return 2 * low * at_low - 2 / _ROOT_PI
    points = low + np.multiply.outer(0.5 + np.array([-0.5, 0.5]) / math.sqrt(3), gap)
    slope = np.mean(2 * points * erfcx(points) - 2 / _ROOT_PI, axis=0)
    return np.asarray(
        np.divide(at_high - at_low, gap, out=slope, where=gap > _CLOSE * np.maximum(low, 1))
    )


def step(
    names: Sequence[str], u: Array, x: Array, v: Array, dispersion: Array, decay: Array
) -> list[Array]:
    """Each named response at time u to a unit step, with first-order `decay`."""
    w = np.sqrt(v * v + 4 * dispersion * decay)
    excess = 4 * dispersion * decay / (v + w)  # w − v
    s = np.sqrt(4 * dispersion * u)
    depth, travel = x / s, v * u / s
    gap = excess / v * travel
    bump = np.exp(-((depth - travel) ** 2) - decay * u)
    front = np.exp(-excess * x / (2 * dispersion)) * erfc(depth - travel - gap)
    image = erfcx(depth + travel + gap)

    def response(name: str) -> Array:
        if name == "plain":
            return np.asarray((front + bump * image) / 2)
        if name == "flux":
            return np.asarray(
                ((v + w) * front + bump * (8 * dispersion / (_ROOT_PI * s) - excess * image))
                / (4 * v)
            )
        undecayed = erfcx(depth + travel) if decay.any() else image
        slope = _erfcx_slope(depth + travel, gap, undecayed, image)
        return np.asarray(v / (v + w) * (front - bump * undecayed) - travel * bump * slope)

    return [response(name) for name in names]


def impulse(
    names: Sequence[str], u: Array, x: Array, v: Array, dispersion: Array, decay: Array
) -> list[Array]:
    """The derivatives of `step` in u."""
    s = np.sqrt(4 * dispersion * u)
    bump = np.exp(-(((x - v * u) / s) ** 2) - decay * u)

    def response(name: str) -> Array:
        if name == "resident":
            image = v / (2 * dispersion) * erfcx((x + v * u) / s)
            return np.asarray(v * bump * (2 / (_ROOT_PI * s) - image))
        factor = x if name == "plain" else x - dispersion / v + x * (x - v * u) / (2 * v * u)
        return np.asarray(bump * factor / (u * _ROOT_PI * s))

    return [response(name) for name in names]
