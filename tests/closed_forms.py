"""Textbook solutions without sorption, for the flux concentration under a third-type inlet."""

import numpy as np
from scipy.special import erfc, erfcx


def step(t, x, v, dispersion):
    """Ogata and Banks's front."""
    begun, t = t > 0, np.maximum(t, 1e-300)
    width = np.sqrt(4 * dispersion * t)
    ahead = np.clip((x - v * t) / width, -30, 30)
    return begun * (erfc(ahead) + np.exp(-(ahead**2)) * erfcx((x + v * t) / width)) / 2


def pulse(t, x, v, dispersion, duration):
    return step(t, x, v, dispersion) - step(t - duration, x, v, dispersion)


def slug(t, x, v, dispersion):
    """The inverse Gaussian density."""
    return (
        x
        / np.sqrt(4 * np.pi * dispersion * t**3)
        * np.exp(-((x - v * t) ** 2) / (4 * dispersion * t))
    )


def values(fit):
    """A fit's estimates as plain numbers."""
    return {name: estimate.value for name, estimate in fit.parameters.items()}
