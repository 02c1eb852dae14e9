"""A semi-infinite column without sorption: its responses to a unit step and a unit impulse.

In Laplace space each is e^(rx) times a factor, with q = √(v² + 4Dp) and r = (v − q)/2D:

    "plain"     1            flux under a third-type inlet, resident under a first-type one
    "resident"  2v/(v + q)   resident under a third-type inlet
    "flux"      (v + q)/2v   flux under a first-type inlet
"""

import math

import numpy as np
from scipy.special import erfc, erfcx

from ..model.checks import Array

_ROOT_PI = math.sqrt(math.pi)


def form(boundary: str, kind: str) -> str:
    """Which of the three responses an inlet and a kind of concentration call for."""
    return "plain" if (boundary == "third-type") == (kind == "flux") else kind


def _erfcx_slope(low: Array, gap: Array) -> Array:
    """(erfcx(low + gap) − erfcx(low))/gap, by Gauss's rule on the derivative where it cancels."""
    points = low + gap * (0.5 + np.array([-0.5, 0.5]).reshape(2, *[1] * low.ndim) / math.sqrt(3))
    slope = np.mean(2 * points * erfcx(points) - 2 / _ROOT_PI, axis=0)
    wide = gap > 1e-3 * np.maximum(low, 1)
    if wide.any():
        slope[wide] = (erfcx((low + gap)[wide]) - erfcx(low[wide])) / gap[wide]
    return np.asarray(slope)


def step(name: str, u: Array, x: Array, v: Array, dispersion: Array, decay: Array) -> Array:
    """The response at time u to a unit step, with first-order `decay`."""
    w = np.sqrt(v * v + 4 * dispersion * decay)
    excess = 4 * dispersion * decay / (v + w)  # w − v
    s = np.sqrt(4 * dispersion * u)
    bump = np.exp(-(((x - v * u) / s) ** 2) - decay * u)
    front = np.exp(-excess * x / (2 * dispersion)) * erfc((x - w * u) / s)
    if name == "resident":
        image = (x + v * u) / s
        slope = _erfcx_slope(image, excess * u / s)
        return np.asarray(v / (v + w) * (front - bump * erfcx(image)) - v * u / s * bump * slope)
    back = bump * erfcx((x + w * u) / s)
    if name == "plain":
        return np.asarray((front + back) / 2)
    return np.asarray(
        ((v + w) * front - excess * back) / (4 * v) + 2 * dispersion * bump / (v * _ROOT_PI * s)
    )


def impulse(name: str, u: Array, x: Array, v: Array, dispersion: Array, decay: Array) -> Array:
    """The derivative of `step` in u."""
    s = np.sqrt(4 * dispersion * u)
    bump = np.exp(-(((x - v * u) / s) ** 2) - decay * u)
    if name == "resident":
        image = v / (2 * dispersion) * erfcx((x + v * u) / s)
        return np.asarray(v * bump * (2 / (_ROOT_PI * s) - image))
    lever = x if name == "plain" else x - dispersion / v + x * (x - v * u) / (2 * v * u)
    return np.asarray(bump * lever / (u * _ROOT_PI * s))
