"""The exact partial densities of a plume: its kernel, averaged over the time spent free."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.checks import Array
from ..model.errors import InputError
from ..model.plume import Plume, source_density, source_shares
from ..results.profiles import Profiles
from ..results.text import counted
from . import kernels
from .discrete import discrete_law
from .free_time import CHUNK, DEPTH
from .plume_law import Mixture, PlumeLaw


def _trimmed(plume: Plume, time: float, left: Array, right: Array) -> tuple[Array, ...]:
    """Each cell and the box, cut down to the parts that can reach each other in this time.

    A kernel is placed by its centre, which would round away the near end of a vast cell or box.
    Returns the cell's sides, the box's ends, and the share of the average that the parts carry.
    """
    length, travel = plume.source.length, plume.medium.velocity * time
    spread = max(60 * math.sqrt(plume.medium.dispersion * time), 1e-15 * length)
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
    plume: Plume,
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
        chunk = max(1, 100_000 // max(u.size, 1))
        for rows in (slice(i, i + chunk) for i in range(0, left.size, chunk)):
            result[:, rows] = weights @ kernel(shapes[:, rows], u).T
        return result * share

    # A front passes whenever an end of the source meets a side of the cell. A cell that overlaps
    # the source is on the plateau from u = 0 on, which a front at distance 0 stands for.
    ends = [start, end] if plume.source.length else [start]
    fronts = np.column_stack([side - at for side in [first, last][: len(sides)] for at in ends])
    distance = np.abs(fronts) / root
    if fronts.shape[1] > 1:
        overlaps = (fronts.min(axis=1) < 0) & (fronts.max(axis=1) > 0)
        distance = np.column_stack([distance, np.where(overlaps, 0, distance[:, 0])])
    for rows in (slice(i, i + CHUNK) for i in range(0, left.size, CHUNK)):
        nodes = law.nodes(distance[rows], abs(velocity) / root, depth)
        values = kernel(shapes[:, rows][:, nodes.row], nodes.u)
        for phase, weight in enumerate(law.weights(nodes)):
            result[phase, rows] = nodes.integrate(weight * values, len(distance[rows]))
    result[0] += law.never_adsorbed * kernel(shapes, np.array(time))[:, 0]
    return result * share


def law_at(plume: Plume, time: float, steps: int | None) -> PlumeLaw | Mixture:
    """The continuous law, or that of a walk of `steps` steps."""
    return PlumeLaw(plume, time) if steps is None else discrete_law(plume, time, steps)


def _unmoved(law: PlumeLaw | Mixture) -> Array:
    """The free and the adsorbed probability of U = 0."""
    if isinstance(law, Mixture):
        return np.array([law.free[law.u == 0].sum(), law.adsorbed[law.u == 0].sum()])
    return np.array([law.never_adsorbed * (law.time == 0), law.never_free])


def exact(
    plume: Plume,
    times: ArrayLike,
    x: ArrayLike,
    *,
    method: str = "quadrature",
    steps: int | None = None,
) -> Profiles:
    """The exact concentrations at x, to 1e-9 of each phase's peak:

        C(t, x) = mass × E[Normal(x; vU, 2DU), smeared over the source; the phase at t].

    `method` is "quadrature", over the law of the time U spent free, or "fourier", which inverts
    the characteristic functions: slower, independent of the first, and good to 1e-9 of the
    higher of the two peaks. With `steps` = n the result is the Gaussian mixture of the discrete
    walk S_n instead of its limit.
    """
    checks.instance("plume", plume, Plume)
    times, x = checks.times(times), checks.vector("x", x)
    checks.output_size(times.size, x.size, "points")
    fourier = checks.one_of("method", method, ("quadrature", "fourier")) == "fourier"
    if fourier and steps is not None:
        raise InputError("steps cannot go with method 'fourier'; leave out one of them")
    values, atom = np.empty((2, times.size, x.size)), np.zeros(times.size)
    for i, time in enumerate(times.tolist()):
        law = law_at(plume, time, steps)
        if fourier and time > 0:
            from .fourier import invert

            values[:, i] = invert(plume, time, x)
        else:
            values[:, i] = moved_density(plume, law, x)
        values[:, i] += _unmoved(law)[:, None] * source_density(plume.source, x)
        atom[i] = 0 if plume.source.length else _unmoved(law)[1]
    values *= plume.source.mass
    name = f"walk of {counted(steps, 'step')}" if steps else "exact"
    return Profiles(times, x, values[0], values[1], plume.source.mass * atom, plume, name)


def cell_averages(
    plume: Plume, times: ArrayLike, edges: ArrayLike, *, steps: int | None = None
) -> Profiles:
    """The exact averages over the cells between `edges`, as `solve` approximates them.

    They include a point source's atom, which is shared equally if it lies on an edge.
    """
    checks.instance("plume", plume, Plume)
    times, edges = checks.times(times), checks.vector("edges", edges)
    widths = np.diff(edges)
    if not widths.size or widths.min() <= 0:
        raise InputError("edges must be two or more numbers, each above the one before")
    checks.output_size(times.size, widths.size, "cells")
    values = np.empty((2, times.size, widths.size))
    for i, time in enumerate(times.tolist()):
        law = law_at(plume, time, steps)
        values[:, i] = moved_density(plume, law, edges[:-1], edges[1:])
        values[:, i] += _unmoved(law)[:, None] * source_shares(plume.source, edges) / widths
    values *= plume.source.mass
    centers, atom = edges[:-1] + widths / 2, np.zeros(times.size)
    return Profiles(times, centers, values[0], values[1], atom, plume, "exact cell averages")


def plume_points(plume: Plume, times: Array) -> Array:
    """Points that cover the plume at all `times`, and are dense at its sharp front."""
    velocity, length = plume.medium.velocity, plume.source.length
    ends, fronts = [], []
    for time in times.tolist():
        law = PlumeLaw(plume, time).mixture()
        weights = law.weights("total")
        u = law.u[weights >= 1e-6 * weights.max()]
        spread = np.sqrt(2 * plume.medium.dispersion * u)
        ends += [np.min(velocity * u - 4 * spread), np.max(velocity * u + 4 * spread) + length]
        if u[-1] == time:
            fronts += [
                velocity * time + e + spread[-1] * np.linspace(-4, 4, 41) for e in {0, length}
            ]
    low, high = min(ends), max(ends)
    even = np.linspace(low, high, 401) if high > low else np.linspace(-1, 1, 401)
    coarse = [f for f in fronts[:20] if 0 < f[1] - f[0] < (even[1] - even[0]) / 2]
    return np.unique(np.concatenate([even, *coarse]))
