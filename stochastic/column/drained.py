"""The flux concentration of a slug that has left a short column again by its first-type inlet.

At a small Péclet number that flux is at first 1/Pe² times the slug's level, and then dies out. The
transform stays as large as the start, so its rounding would bury what is left. Here it is split:

    F(p) = F(p₀) + (F(p) − F(p₀)),

where p₀ is the p of a medium whose slow sites give nothing back. The first part drains at the
column's own rate. The second lingers, but is only as large as what those sites release. Each is
inverted with its slowest decay taken out, so that its error decays with it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.checks import Array, ComplexArray
from ...model.inlets import Slug, feeds
from ...model.plain import PlainProblem
from ...model.sites import Exchange
from ..laplace.contour import CAREFUL, Contour
from ..laplace.domain import LayeredDomain
from ..laplace.history import History
from ..laplace.kinetics import Kinetics
from ..laplace.resolvent import Waves, concentrations, connect, segments
from ..laplace.sums import BromwichSums, blocks
from .inversion import Phases

_CIRCLE = np.exp(2j * np.pi * (np.arange(56) + 0.5) / 56)
"""Points for Cauchy's formula. With a factor of 2 to spare on either side, it errs by 2^−56."""
_MAX_PECLET = 1.0
"""Above this nothing is gained, and a contour that is moved left would meet the front's growth."""


def drains(column: PlainProblem, domain: LayeredDomain, kind: str) -> bool:
    """Whether this is such a flux."""
    medium = domain.media[0]
    slug = len(column.solutes) == 1 and isinstance(column.inlet, Slug) and not column.loads
    short = (
        len(column.strata) == 1 and medium.velocity * column.end < _MAX_PECLET * medium.dispersion
    )
    return slug and short and kind == "flux" and column.boundary == "first-type"


class _Flux:
    """The transform F(p) at some depths. Its poles lie on the real axis, from −`rate` down."""

    def __init__(self, domain: LayeredDomain, x: Array) -> None:
        self.domain, self.medium, self.x = domain, domain.media[0], x
        self.rate = self.medium.dispersion * (math.pi / 2 / domain.end) ** 2

    def at(self, p: ComplexArray) -> ComplexArray:
        """F, (x, p)."""
        waves = Waves(self.medium.velocity, self.medium.dispersion, p)
        stack = segments(self.domain.tops, self.domain.end, [waves])
        connect(stack, self.domain.boundary, 1.0)
        return concentrations(stack[0], self.x, flux=True)[0]

    def change(self, p: ComplexArray, step: ComplexArray) -> ComplexArray:
        """F(p + `step`) − F(p), by Cauchy's formula where that difference would cancel."""
        found = self.at(p + step) - self.at(p)
        radius = np.where(p.real > -self.rate, np.abs(p + self.rate), np.abs(p.imag)) / 2
        small = np.abs(step) < radius / 2
        p, step, around = p[small, None], step[small, None], radius[small, None] * _CIRCLE
        values = self.at((p + around).ravel()).reshape(self.x.size, *around.shape)
        found[:, small] = (values * step / (around - step)).mean(axis=-1)
        return found


def drained_flux(
    column: PlainProblem, domain: LayeredDomain, times: Array, x: Array, found: Phases
) -> Phases:
    """The phases that were `found`, with the flux concentration worked out in this way."""
    flux, kinetics = _Flux(domain, x), domain.kinetics[0].each[0]
    history = History(feeds(column.inlet), times)
    horizon, sites = history.horizon, kinetics.sites
    contour = Contour(horizon, domain.crossover, clearance=CAREFUL)
    nodes = contour.nodes(contour.reach(history.soonest))

    def inverse(transform: Callable[[ComplexArray], ComplexArray], of: Exchange) -> Phases:
        draining = replace(flux.medium, free_decay=flux.medium.free_decay + flux.rate)
        decay = Kinetics(draining, of).slowest_rates(of.owner < 0, horizon)[0]
        sums = BromwichSums(1, times.size, x.size, checked=1)
        for block in blocks(nodes, history.rows + of.owner.size + x.size * _CIRCLE.size):
            sums.add(block, history.weights(block.s), transform(block.s - decay)[None], horizon)
        # The waves cancel as s nears 0, and next to the pole s − decay has lost digits.
        error = sums.errors(1 + math.sqrt(flux.rate * horizon) + decay * horizon).max()
        faded = sums.values[0] * np.exp(-decay * times)[:, None]
        return Phases(faded, error * np.exp(-decay * history.soonest))

    slow = (kinetics.leaving < flux.rate) & (sites.adsorption * sites.desorption > 0)
    keeping = Kinetics(flux.medium, replace(sites, desorption=sites.desorption * ~slow))

    def released(s: ComplexArray) -> ComplexArray:
        returns = (sites.adsorption * sites.desorption)[slow]
        return flux.change(keeping.at(s).p, -returns @ (1 / (s + kinetics.leaving[slow, None])))

    parts = [inverse(lambda s: flux.at(keeping.at(s).p), keeping.sites)]
    if slow.any():
        parts.append(inverse(released, sites))
    values, errors = found.values.copy(), found.errors.copy()
    values[0], errors[0] = sum(part.values for part in parts), sum(part.errors for part in parts)
    return Phases(values, errors)
