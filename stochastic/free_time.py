"""The law of U, the time that a particle has spent free, and quadrature over it.

Every exact result is a solution without sorption at time u, averaged over this law. With
E = exp(−λu − μ(t−u)) and z = 2√(λμu(t−u)), its densities on 0 < u < t are

    free → free          λμu E 2I₁(z)/z,      and an atom e^(−λt) at u = t
    free → adsorbed      λ E I₀(z)
    adsorbed → free      μ E I₀(z)
    adsorbed → adsorbed  λμ(t−u) E 2I₁(z)/z,  and an atom e^(−μt) at u = 0

The variable of integration is φ, with u = t sin²φ. It removes the u^(−1/2) of the kernels, and
turns E e^z into exp(−(λ+μ)t sin²(φ − φ₀)), a bump of known place and width. A kernel centred on x
is a bump too: exp(−a²), with a = (x − vu)/√(4Du). Gauss–Legendre panels are laid to resolve both.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import i0e, i1e

from ..model.checks import Array, Flags, Indices
from ..model.errors import LimitError

DEPTH = 6.3
"""Both bumps are followed down to e^(−DEPTH²), about 6e-18."""
NODES = 16
_PANEL = 4.3
"""Widths of the law's bump to a panel. The promised 1e-9 rests on it and on NODES."""
CHUNK = 1024
"""Rows to integrate at once: enough to hide Python's overhead, few enough to stay in cache."""
_FEW = 16
"""With more rows than this, it pays to find the panels that they share."""
MAX_RATIO = 1e13
"""At this (λ + μ)t or v²t/D, rounding moves a bump by 1e-9 of its width."""
_GROWTH = math.log(3)
_SPACING = 1.8 / _GROWTH
"""A kernel's panels triple in √u near 0, and beyond are 1.8/drift wide. Accuracy rests on both."""
_SLOWEST = 1e-3
"""A drift of less than this share of a kernel's width is raised to it, to stay above 0."""
_CLOSEST = 1e-13
"""A front closer than this share of the shortest √u counts as at x = 0, and errs by as much."""

Values = Array | float


@dataclass(frozen=True)
class FreeTimeNodes:
    """Quadrature nodes, (panels, nodes); panel i belongs to the integral numbered `row[i]`."""

    row: Indices
    u: Array
    rest: Array
    """t − u, without cancellation."""
    du: Array
    even: Array
    """E I₀(z) du."""
    odd: Array
    """E 2I₁(z)/z du."""

    def integrate(self, values: Array, rows: int) -> Array:
        """Add up weighted `values` for each row."""
        return np.bincount(self.row, values.sum(axis=1), rows).astype(float)


@cache
def _gauss() -> tuple[Array, Array]:
    points, weights = np.polynomial.legendre.leggauss(NODES)
    return (points + 1) / 2, weights / 2


def check_range(time: float, rates: float, velocity: float, dispersion: float) -> None:
    """Refuse bumps so narrow that rounding would cost the promised accuracy."""
    for name, value in (
        ("(λ + μ)t", rates * time),
        ("v²t/D", velocity / dispersion * velocity * time),
    ):
        if not value <= MAX_RATIO:
            raise LimitError(
                f"{name} = {value:.1e} is past the limit of {MAX_RATIO:.0e}; check the units, and "
                "model instant exchange as v/R and D/R with no sorption"
            )


def _law_breaks(t: Array, lam: Array, mu: Array, depth: float) -> Array:
    """Panel ends in φ that cover the law's bump, (rows, breaks)."""
    sharpness = np.sqrt((lam + mu) * t)
    centre = np.arctan2(np.sqrt(mu), np.sqrt(lam))
    half = np.where(sharpness > depth, np.arcsin(depth / np.maximum(sharpness, depth)), np.pi / 2)
    low, high = np.maximum(centre - half, 0), np.minimum(centre + half, np.pi / 2)
    # A greater depth is for high powers of u, which are bumps of their own.
    finest = np.maximum(sharpness, 1 + depth - DEPTH)
    panels = np.ceil((high - low) * finest * depth / (_PANEL * DEPTH))
    share = np.minimum(np.arange(panels.max() + 1) / panels[:, None], 1)
    return np.asarray(low[:, None] + (high - low)[:, None] * share)


def _kernel_breaks(t: Array, distance: Array, drift: Array, top: Array) -> Array:
    """Panel ends in φ that cover the bumps a = distance/√u − drift √u, (rows, fronts, breaks).

    They lie on one lattice, geometric near u = 0 and even in √u beyond, so that fronts which
    nearly coincide share their panels. `top` is the largest √u that matters.
    """
    root = DEPTH + np.sqrt(DEPTH**2 + 4 * distance * drift[:, None])
    scale = (np.maximum(drift, _SLOWEST / top) / _SPACING)[:, None]
    floor = np.where(distance > 0, _CLOSEST, 1.0) * np.minimum(top[:, None], 0.5 / scale)
    ends = np.array([np.maximum(2 * distance / root, floor), root / (2 * _SPACING * scale)])
    ends = np.minimum(ends, top[:, None]) * scale
    first, last = (ends + np.log(-np.expm1(-ends))) / _GROWTH
    first, last = np.floor(first), np.ceil(last)
    index = np.minimum(first[..., None] + np.arange((last - first).max() + 1), last[..., None])
    sine = np.logaddexp(0, index * _GROWTH) / (scale * np.sqrt(t)[:, None])[..., None]
    breaks = np.arcsin(np.minimum(sine, 1))
    # A front at x = 0 is smooth in φ right down to 0; one that is merely close is not.
    breaks[..., 0] *= 2 * distance / root > floor
    return np.asarray(breaks)


def _nodes(
    row: Indices, start: Array, width: Array, t: Array, lam: Array, mu: Array
) -> FreeTimeNodes:
    """The nodes of panels in φ, each in the law of its `row`."""
    points, weights = _gauss()
    phi = start[:, None] + width[:, None] * points
    sine, cosine = np.sin(phi), np.cos(phi)
    time = t[row, None]
    adsorbing, desorbing = np.sqrt(lam * t)[row, None] * sine, np.sqrt(mu * t)[row, None] * cosine
    du = (2 * time * width[:, None]) * weights * sine * cosine
    bump = np.exp(-((adsorbing - desorbing) ** 2)) * du
    z = np.maximum(2 * adsorbing * desorbing, 1e-150)
    even, odd = bump * i0e(z), bump * i1e(z) * (2 / z)
    return FreeTimeNodes(row, time * sine**2, time * cosine**2, du, even, odd)


def quadrature(
    t: Values,
    lam: Values,
    mu: Values,
    distance: Array | None = None,
    drift: Values = 0.0,
    *,
    inside: Flags | bool = False,
    plateau: bool = False,
    depth: float = DEPTH,
) -> FreeTimeNodes:
    """Nodes for one integral over 0 < u < t for each row; the arguments broadcast over rows.

    A kernel is described by its fronts: `distance` is |x|/√(4D) for each, (rows, fronts), and
    `drift` is |v|/√(4D). It is taken to vanish before the first front, except in rows that
    start `inside` it, and unless it has a `plateau`, after the last. Without fronts there is one
    row, for a smooth function of u.
    """
    rows = 1 if distance is None else len(distance)
    one_law = rows > _FEW and np.ndim(t) == np.ndim(lam) == np.ndim(mu) == 0
    t, lam, mu, drift = (np.zeros(rows) + value for value in (t, lam, mu, drift))
    breaks = _law_breaks(t, lam, mu, depth)
    if distance is not None:
        low, high = breaks[:, :1], breaks[:, -1:]
        fronts = _kernel_breaks(t, distance, drift, np.sqrt(t) * np.sin(high[:, 0])).reshape(
            rows, -1
        )
        low = np.maximum(low, np.where(inside, 0, fronts.min(axis=1))[:, None])
        if not plateau:
            high = np.minimum(high, fronts.max(axis=1, keepdims=True))
        breaks = np.sort(np.minimum(np.maximum(np.hstack([breaks, fronts]), low), high), axis=1)
    widths = breaks[:, 1:] - breaks[:, :-1]
    row, panel = np.nonzero(widths > 0)
    start, width = breaks[row, panel], widths[row, panel]
    if not one_law:
        return _nodes(row, start, width, t, lam, mu)
    _, first, index = np.unique(start + 1j * width, return_index=True, return_inverse=True)
    found = _nodes(row[first], start[first], width[first], t, lam, mu)
    return FreeTimeNodes(
        row, *(part[index] for part in (found.u, found.rest, found.du, found.even, found.odd))
    )
