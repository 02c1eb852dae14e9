"""A point or a box in a medium of one site: its kernel, averaged over the time spent free."""

import math

import numpy as np

from ...model.checks import Array
from ...model.plain import PlainProblem
from ..free_time import CHUNK, DEPTH
from . import kernels
from .discrete import discrete_law
from .law import Mixture, PlumeLaw, source_of

_REACH = 60.0
"""A kernel has underflowed this many √(Dt) from its centre."""
_ROUNDING = 1e-15
_BLOCK = 100_000
"""Pairs of a place and a step of the walk that are taken at once. It affects only speed."""


def _trimmed(plume: PlainProblem, time: float, left: Array, right: Array) -> tuple[Array, ...]:
    """Each cell and the box, cut down to the parts that can reach each other in this time.

    A kernel is placed by its centre, which would round away the near end of a vast cell or box.
    Returns the cell's sides, the box's ends, and the share of the average that the parts carry.
    """
    length, travel = source_of(plume).length, plume.medium.velocity * time
    spread = max(_REACH * math.sqrt(plume.medium.dispersion * time), _ROUNDING * length)
    behind, ahead = min(travel, 0) - spread, max(travel, 0) + spread
    cell = right - left
    cut = cell > 2 * (length + ahead - behind)
    left, right = (
        np.where(cut, np.clip(side, behind, length + ahead), side) for side in (left, right)
    )
    share = np.divide(right - left, cell, out=np.ones(left.size), where=cut)
    span = min(ahead - behind, length)
    start, end = np.clip(left - ahead, 0, length - span), np.clip(right - behind, span, length)
    return left, right, start, end, share * ((end - start) / length if length else 1)


def moved_density(
    plume: PlainProblem,
    law: PlumeLaw | Mixture,
    left: Array,
    right: Array | None = None,
    *,
    order: int = 0,
    depth: float = DEPTH,
) -> Array:
    """Both phases of a unit mass, (2, x), without the particles that have never been free.

    These are point values at `left`, or their derivatives of some `order`, or with `right` the
    averages over cells.
    """
    velocity, root = plume.medium.velocity, math.sqrt(4 * plume.medium.dispersion)
    result, time = np.zeros((2, left.size)), law.u[-1] if isinstance(law, Mixture) else law.time
    if time == 0:
        return result
    sides = [left] if right is None else [left, right]
    first, last, start, end, share = _trimmed(plume, time, sides[0], sides[-1])
    shapes = np.array([((first - start) + (last - end)) / 2, end - start, last - first])[..., None]

    def kernel(shape: Array, u: Array) -> Array:
        offset, length, cell = shape
        if order:
            return kernels.derivative(offset - velocity * u, root * np.sqrt(u), length, order)
        return kernels.smeared(offset - velocity * u, root * np.sqrt(u), length, cell)

    if isinstance(law, Mixture):
        used = (law.u > 0) & (law.free + law.adsorbed > 0)
        u, weights = law.u[used], np.array([law.free[used], law.adsorbed[used]])
        chunk = max(1, _BLOCK // max(u.size, 1))
        for rows in (slice(i, i + chunk) for i in range(0, left.size, chunk)):
            result[:, rows] = weights @ kernel(shapes[:, rows], u).T
        return result * share

    # A front passes whenever an end of the source meets a side of the cell. A cell that overlaps
    # the source is on the plateau from u = 0 on, and never feels a front that flows away from it.
    ends = [start, end] if source_of(plume).length else [start]
    fronts = np.column_stack([side - at for side in [first, last][: len(sides)] for at in ends])
    distance, drift = np.abs(fronts) / root, abs(velocity) / root
    inside = (fronts.min(axis=1) < 0) & (fronts.max(axis=1) > 0)
    if inside.any():
        ahead = fronts * np.sign(velocity) / root
        unfelt = inside[:, None] & (4 * drift * ahead < -(DEPTH**2))
        distance = np.where(unfelt, ahead.max(axis=1, keepdims=True), distance)
    for rows in (slice(i, i + CHUNK) for i in range(0, left.size, CHUNK)):
        nodes = law.nodes(distance[rows], drift, depth, inside[rows])
        values = kernel(shapes[:, rows][:, nodes.row], nodes.u)
        for phase, weight in enumerate(law.weights(nodes)):
            result[phase, rows] = nodes.integrate(weight * values, len(distance[rows]))
    result[0] += law.never_adsorbed * kernel(shapes, np.array(time))[:, 0]
    return result * share


def law_at(plume: PlainProblem, time: float, steps: int | None) -> PlumeLaw | Mixture:
    """The continuous law, or that of a walk of `steps` steps."""
    return PlumeLaw(plume, time) if steps is None else discrete_law(plume, time, steps)


def unmoved(law: PlumeLaw | Mixture) -> Array:
    """The free and the adsorbed probability of U = 0."""
    if isinstance(law, Mixture):
        return np.array([law.free[law.u == 0].sum(), law.adsorbed[law.u == 0].sum()])
    return np.array([law.never_adsorbed * (law.time == 0), law.never_free])
