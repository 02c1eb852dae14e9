"""A clean semi-infinite column without kinetic sorption: a kernel for each step of the inlet."""

import numpy as np

from ...model.checks import SAME_TIME, Array
from ...model.coefficients import FoldedMedium
from ...model.column import inlet_prescribes
from ...model.inlets import Feed
from ..free_time import DEPTH
from . import kernels as kernels
from .inversion import Phases

_KERNEL_ERROR = 2e-12
"""Over the size of a response. It is that of the slope of erfcx; the rest is rounding."""


def closed_form(
    medium: FoldedMedium, boundary: str, feed: Feed, times: Array, x: Array, kind: str, rows: int
) -> Phases:
    """C_F, and if it is wanted a C_A of 0. The `times` may have an axis of trials too."""
    names = [kernels.form(boundary, kind)]
    kernel = kernels.impulse if feed.instant else kernels.step
    numbers = medium.velocity, medium.dispersion, medium.free_decay
    v, dispersion, decay = (np.asarray(number)[..., None] for number in numbers)
    values = np.zeros((rows, *np.broadcast_shapes(v.shape, (*times.shape, x.size))))
    errors = np.zeros(values.shape[:-2])
    for start, jump in zip(feed.times.tolist(), feed.jumps.tolist(), strict=True):
        lag = np.where(times - start > SAME_TIME * start, times - start, 0.0)[..., None]
        # In most of a field's tubes the front is far from a point, and the response is 0 or 1.
        ahead, reach = v * lag - x, DEPTH * np.sqrt(4 * dispersion * lag)
        passed = (ahead > reach) & (feed.instant or not decay.any())
        near = (ahead > -reach) & ~passed
        response = np.zeros(near.shape) if feed.instant else passed.astype(float)
        arguments = np.broadcast_arrays(lag, x, v, dispersion, decay)
        response[near] = kernel(names, *(array[near] for array in arguments))[0]
        values[0] += jump * response
        errors[0] += _KERNEL_ERROR * abs(jump) * np.abs(response).max(axis=(-2, -1))
    if inlet_prescribes(boundary, kind):
        values[0, ..., x == 0] = 0
    return Phases(values, errors)
