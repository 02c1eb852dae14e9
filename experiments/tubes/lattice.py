"""The mean and the variance of a function of one or two standard normals, to a tolerance.

Under a Gaussian weight the trapezoidal rule converges faster than any power of its spacing, and
unlike Gauss's rule it does so for a steep front too, once the spacing is below the front's width.
Its nodes fill a disc. Leaving out every other node along one axis shows the error of that axis,
whose spacing is then halved if need be; and the disc grows while its rim still counts. No value is
computed twice, and none is kept.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from ...model.errors import LimitError

Integrand = Callable[[Array], Iterator[Array]]
"""Points, (nodes, 2) → their values, (rows, nodes, outputs), in consecutive parts."""

MAX_NODES = 4_000_000
_TAIL = 1e-6
"""The tails are kept to at least this, whatever the tolerance: that costs few nodes."""
_MARGIN, _RIM, _GROWTH = 0.8, 0.5, 1.0
"""The disc reaches a margin past where the weight has fallen to the tolerance. What lies beyond it
is judged by its outermost ring, which holds about 20 times more. It grows in whole steps."""
_NEGLIGIBLE = 1e-18
"""Nodes this close to a kink have no weight to speak of."""


class Axes(NamedTuple):
    """The lattice's `directions`, (2, 2), and its `spacings`. An axis that is not used has 0.

    Along the first, the function may have a `kink` or a jump, at which the nodes then crowd. The
    disc must `reach` at least this far, for what its rim would give no sign of.
    """

    directions: Array
    spacings: Array
    kink: float | None = None
    reach: float = 0.0
    density: Callable[[Array], Array] | None = None
    """The weight along a lone axis, if it is not the normal one."""


class LatticeMoments(NamedTuple):
    """The `values` and their `errors`, each (mean and variance, rows, outputs), from `nodes`."""

    values: Array
    errors: Array
    nodes: int


class _Cubature(NamedTuple):
    points: Array
    weights: Array
    parity: Indices
    """(nodes, 2): whether a node's number along each axis is odd."""
    radius: Array


def _crowded(u: Array) -> tuple[Array, Array]:
    """u e^(−1/u²), all of whose derivatives vanish at 0, and its slope."""
    inverse = 1 / np.maximum(u * u, 1e-4)
    return u * np.exp(-inverse), (1 + 2 * inverse) * np.exp(-inverse)


def _nodes(axes: Axes, radius: float) -> _Cubature:
    """All the nodes within a radius."""
    reaches = radius + (0 if axes.kink is None else abs(axes.kink) + 1), radius
    counts = [r / h if h else 0.0 for r, h in zip(reaches, axes.spacings, strict=True)]
    if (2 * counts[0] + 1) * (2 * counts[1] + 1) > MAX_NODES:
        raise LimitError(
            f"the fronts in these stream tubes are so sharp that it would take over {MAX_NODES:,} "
            "tubes to average them; check the units of the velocity and the dispersion"
        )
    grids = np.meshgrid(*(np.arange(-int(count), int(count) + 1) for count in counts))
    numbers = np.column_stack([grid.ravel() for grid in grids])
    places, slope = numbers * axes.spacings, np.ones(len(numbers))
    if axes.kink is not None:
        offset, slope = _crowded(places[:, 0])
        places[:, 0] = axes.kink + offset
    distance = np.hypot(*places.T)
    kept = (distance <= radius) & (slope > _NEGLIGIBLE)
    weights = slope * (axes.density(places[:, 0]) if axes.density else np.exp(-(distance**2) / 2))
    return _Cubature(
        places[kept] @ axes.directions, weights[kept], numbers[kept] % 2, distance[kept]
    )


@dataclass
class _PowerSums:
    """Σ weight × (value − `centre`)^n for n = 0, 1, 2, apart for the nodes of each parity."""

    centre: Array
    by_parity: Array
    """(parity, parity, n, rows, outputs)."""
    rim: Array
    """(n, rows, outputs): the same over the rim, of absolute values."""

    def add(self, nodes: _Cubature, integrand: Integrand, radius: float) -> None:
        classes = np.arange(4)[:, None] == [2, 1] @ nodes.parity.T
        weights, done = np.vstack([classes, nodes.radius > radius - _RIM]) * nodes.weights, 0
        for values in integrand(nodes.points):
            part, done = weights[:, done : done + values.shape[1]], done + values.shape[1]
            gaps = values - self.centre[:, None]
            self.by_parity[:, :, 0] += part[:4].sum(axis=1).reshape(2, 2, 1, 1)
            for n, power in (1, gaps), (2, gaps * gaps):
                sums = (part[:4] @ power).swapaxes(0, 1)
                self.by_parity[:, :, n] += sums.reshape(2, 2, *self.centre.shape)
            self.rim[1] += part[4] @ np.abs(values)
            self.rim[2] += part[4] @ (gaps * gaps)

    def moments(self, sums: Array) -> Array:
        mean, square = sums[1:] / sums[0]
        return np.array([self.centre + mean, np.maximum(square - mean * mean, 0)])

    def halve(self, axis: int) -> None:
        """With half the spacing, all the nodes so far are even ones."""
        view = self.by_parity.swapaxes(0, axis)
        view[0] += view[1]
        view[1] = 0


def usual_radius(tol: float) -> float:
    """How far the disc reaches for a function that does not grow."""
    return math.sqrt(-2 * math.log(min(tol, _TAIL))) + _MARGIN


def integrate(
    integrand: Integrand, axes: Axes, tol: float, scales: Callable[[Array], Array]
) -> LatticeMoments:
    """Refine until every error is within `tol` of the `scales` that go with the values."""
    centre = next(integrand(np.zeros((1, 2))))[:, 0]
    sums = _PowerSums(centre, np.zeros((2, 2, 3, *centre.shape)), np.zeros((3, *centre.shape)))
    tail = min(tol, _TAIL)
    radius = max(usual_radius(tol), axes.reach)
    fresh, count = _nodes(axes, radius), 0
    while True:
        sums.add(fresh, integrand, radius)
        count += fresh.weights.size
        total = sums.by_parity.sum(axis=(0, 1))
        values = sums.moments(total)
        coarse = sums.by_parity[0].sum(axis=0), sums.by_parity[:, 0].sum(axis=0)
        errors = np.array(
            [*(abs(sums.moments(c) - values) for c in coarse), sums.rim[1:] / total[0]]
        )
        *along, rim = (errors / scales(values)).reshape(3, -1).max(axis=1)
        if max(along) > tol:
            axis = int(np.argmax(along))
            axes = axes._replace(spacings=axes.spacings / (1 + (np.arange(2) == axis)))
            sums.halve(axis)
            nodes = _nodes(axes, radius)
            new = nodes.parity[:, axis] == 1
        elif rim > tail:
            nodes = _nodes(axes, radius + _GROWTH)
            new, radius = nodes.radius > radius, radius + _GROWTH
            sums.rim[:] = 0
        else:
            return LatticeMoments(values, errors.max(axis=0), count)
        fresh = _Cubature(*(field[new] for field in nodes))
