"""The time that an emission's particles spend free: how much of it counts, and its transform."""

import math
from dataclasses import replace

import numpy as np

from ...model.aquifer.plain import Emission, Places, PlainAquifer, gap
from ...model.checks import Array, ComplexArray
from ...model.loads import Load
from ...model.plain import OPEN
from ..laplace.births import ChainKinetics
from ..laplace.carrying import carried
from ..laplace.domain import Forcing
from ..laplace.exponentials import exponentials
from ..laplace.triangular import Triangular
from .rule import FreeTimes


def reach_of(
    aquifer: PlainAquifer, emission: Emission, places: Places, sharpness: float
) -> FreeTimes:
    """The times spent free that count, on the clock of the solute that stores least."""
    water, least = aquifer.line.solutes[0].media[0], min(aquifer.storages)
    velocity, spread = (
        water.velocity / least,
        math.sqrt(4 * water.dispersion / least * (sharpness + 2)),
    )

    def root(distance: float) -> float:
        return spread + math.sqrt(spread * spread + 4 * velocity * distance)

    span, x = emission.extent.x, places.x
    last = root(max(float(x.max()) - span.low, 0.0)) / (2 * velocity)
    if emission.boundary == "first-type" and not (x := x[x > 0]).size:  # its plane needs no time
        return FreeTimes(math.inf, last * last)
    first = 2 * (nearest := gap(span, x, x)) / root(nearest)
    if not (nearest or emission.extent.y.length):
        first = aquifer.distance(emission.extent, places) / spread
    # Where there is solute at once, what comes before the first node is as u, or on a plane as √u.
    return FreeTimes(first * first, last * last, 1 if emission.boundary == OPEN else 2)


def unit_forcing(emission: Emission) -> Forcing:
    """An emission's forcing, in which a load has the amounts that go with its kernel."""
    if not isinstance(load := emission.forcing, Load):
        return load
    amount = load.profile.total / (emission.extent.x.length or 1.0)
    return replace(load, free=load.free * amount, adsorbed=load.adsorbed * amount)


def in_free_time(
    kinetics: ChainKinetics, forcing: Forcing, u: Array, s: ComplexArray, with_sites: bool = True
) -> ComplexArray:
    """The transform of W for C_F, and for the sites if there are any: (solutes, rows, u, …, s)."""
    uptake = kinetics.at(s)
    given = uptake.source(forcing) if isinstance(forcing, Load) else uptake.vector(forcing.shares)
    if isinstance(p := uptake.matrix(), Triangular):
        free = carried(-p, given, u)
    else:
        free = exponentials(u, -p.ravel()).reshape(u.size, *p.shape)
        free *= given
    if not (with_sites and any(one.sites.adsorption.any() for one in kinetics.each)):
        return np.asarray(free.reshape(-1, 1, u.size, *uptake.shape))
    found = np.zeros((len(kinetics.each), 2, u.size, *uptake.shape), complex)
    found[:, 0] = free
    for solute, held in uptake.sorbed(None, free, None, apart=False):
        found[solute, 1] += held[0]
    return found
