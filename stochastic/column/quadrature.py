"""A clean semi-infinite column of one site: its kernel, averaged over the time spent free.

This route shares nothing with the inversion of transforms, and its cost does not grow with the
sharpness of the fronts, so it takes over where they are very sharp.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...model.checks import MAX_OUTPUT, Array
from ...model.coefficients import FoldedMedium
from ...model.column import FLUX_AVERAGED, inlet_prescribes
from ...model.inlets import Exponential, Slug, feeds, lags
from ...model.plain import PlainProblem
from ...results.progress import progress
from ..free_time import CHUNK, MAX_RATIO, quadrature
from . import kernels as kernels
from .inversion import Phases

_RULE_ERROR = 1e-10
"""The error for one switch of the inlet, over its height. The tests hold it against inversion."""
_ROUNDING = 2e-15
"""Rounding, over the size of a response."""
_COST = 300
"""One integral takes as long as this many complex exponentials. It affects only speed."""
_AT_INLET = 1e-11
"""A depth below this share of the shortest length is the inlet itself."""


@dataclass(frozen=True)
class OneSite:
    """A medium with decay, as one in which every particle that adsorbs comes back.

    Those that do not act as a decay of the free phase, κ = k_F + λ k_A/(μ + k_A).
    """

    medium: FoldedMedium
    decay: float
    returning: float
    """λμ/(μ + k_A), the rate of the stops that will end in a return."""
    leaving: float
    """μ + k_A."""

    @classmethod
    def of(cls, medium: FoldedMedium) -> Self:
        """The rates of a medium of one site."""
        lam, leaving = medium.adsorption_rate, medium.desorption_rate + medium.adsorbed_decay
        if not leaving:
            return cls(medium, medium.free_decay, lam, 0.0)
        lost, back = medium.adsorbed_decay / leaving, medium.desorption_rate / leaving
        return cls(medium, medium.free_decay + lam * lost, lam * back, leaving)

    def _chunk(self, names: Sequence[str], slug: bool, t: Array, x: Array) -> Array:
        medium, back, leave = self.medium, self.returning, self.leaving
        v, dispersion, decay = np.array([medium.velocity, medium.dispersion, self.decay])
        root = math.sqrt(4 * dispersion)
        drift = math.sqrt(v * v + 4 * dispersion * decay) / root
        nodes = quadrature(t, back, leave, (x / root)[:, None], drift, plateau=not slug)
        function = kernels.impulse if slug else kernels.step
        values = function(names, nodes.u, x[nodes.row, None], v, dispersion, decay)

        free = back * leave * nodes.u * nodes.odd
        if not slug:
            free += back * nodes.even
        result = [nodes.integrate(free * values[0], t.size)]
        result[0] += np.exp(-back * t) * function(names[:1], t, x, v, dispersion, decay)[0]
        if len(names) > 1:
            held = nodes.even if slug else nodes.even + back * nodes.rest * nodes.odd
            result.append(medium.adsorption_rate * nodes.integrate(held * values[1], t.size))
            if slug and names[1] == "plain":
                # At the inlet this kernel is a delta function at u = 0, which no quadrature sees.
                at_inlet = x / root < _AT_INLET / (1 / np.sqrt(t) + drift + math.sqrt(back))
                missed = 1 - nodes.integrate(values[1] * nodes.du, t.size)
                result[1] += medium.adsorption_rate * np.exp(-leave * t) * missed * at_inlet
        return np.array(result)

    def response(self, names: Sequence[str], slug: bool, t: Array, x: Array) -> Array:
        """The response to a unit step or slug, (names, ...); t and x broadcast.

        `names` are the kernel for the free phase and, if it is wanted, that for the adsorbed phase.
        """
        t, x = np.broadcast_arrays(t, x)
        result = np.zeros((len(names), t.size))
        started = np.flatnonzero(t > 0)
        with progress("exact solution", total=started.size) as advance:
            for first in range(0, started.size, CHUNK):
                rows = started[first : first + CHUNK]
                result[:, rows] = self._chunk(names, slug, t.flat[rows], x.flat[rows])
                advance(rows.size)
        return result.reshape(len(names), *t.shape)


def has_kernel(column: PlainProblem) -> bool:
    """Whether a column is clean and semi-infinite, of one site, and fed in steps or by a slug."""
    plain = column.end == math.inf and len(column.tops) == 1 and column.one_site
    return plain and not column.loads and not isinstance(column.inlet, Exponential)


def quadrature_work(column: PlainProblem, medium: FoldedMedium, last: float, values: int) -> float:
    """Its cost for this many values up to the `last` time; infinite if that is out of range."""
    site, integrals = OneSite.of(medium), values * feeds(column.inlet)[0].times.size
    exchange = site.decay + site.returning + site.leaving
    fastest = max(exchange, medium.velocity**2 / medium.dispersion)
    in_range = fastest * last <= MAX_RATIO and integrals <= MAX_OUTPUT
    return _COST * integrals if in_range else math.inf


def by_quadrature(
    column: PlainProblem, medium: FoldedMedium, times: Array, x: Array, kind: str, rows: int
) -> Phases:
    """C_F, or both phases, of a column that is packed with this `medium`."""
    (feed,) = feeds(column.inlet)
    distinct, index = np.unique(lags(times, feed.times).ravel(), return_inverse=True)
    kinds = kind, kind if kind == FLUX_AVERAGED else "resident"
    names = [kernels.form(column.boundary, one) for one in kinds[:rows]]
    slug = isinstance(column.inlet, Slug)
    unit = OneSite.of(medium).response(names, slug, distinct[:, None], x)
    unit = unit[:, index.reshape(times.size, -1)]
    values = np.einsum("s,ptsx->ptx", feed.jumps, unit)
    # Without desorption the adsorbed responses grow for ever, and a pulse is their difference.
    terms = np.einsum("s,ptsx->ptx", np.abs(feed.jumps), np.abs(unit)).max(axis=(1, 2))
    height = np.cumsum(feed.jumps).max()
    sizes = np.maximum(
        np.abs(values).max(axis=(1, 2)), height / (column.pore_volume if slug else 1)
    )
    rule = _RULE_ERROR * np.linalg.norm(feed.jumps) / height * sizes
    if inlet_prescribes(column.boundary, kind):
        values[0, :, x == 0] = 0
    return Phases(values, rule + _ROUNDING * terms)
