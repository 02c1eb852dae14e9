"""The mass that passes a plane across the flow. That is a problem in one dimension."""

import math

import numpy as np

from ...model.aquifer.plain import PlainAquifer
from ...model.checks import Array
from ...model.inlets import feeds
from ...model.plain import OPEN
from ..laplace.domain import LayeredDomain
from ..laplace.history import History
from ..laplace.sums import PRODUCTS, BromwichSums, blocks, check_work


def exact_planes(aquifer: PlainAquifer, times: Array, x: Array) -> tuple[Array, Array]:
    """∫∫ C_flux dy dz and its integral over time, (solutes, 2, times, x), and their errors."""
    line, count = aquifer.line, len(aquifer.line.solutes)
    media, sums = [[one.medium] for one in line.each], BromwichSums(2, times.size, count * x.size)
    for forcing, inlet, boundary, extent in aquifer.emissions:
        if not (history := History(feeds(inlet), times)).horizon:
            continue
        top = min(float(x.min()), extent.x.low) if boundary == OPEN else 0.0
        domain = LayeredDomain(media, [top], math.inf, boundary, line.links)
        contour = domain.contour(history.horizon, max(float(x.max()), extent.x.high))
        highest, width = contour.reach(history.soonest), domain.rows(()) + 2 * count * x.size
        check_work(contour.size(highest), width + history.work + times.size * x.size / PRODUCTS)
        for block in blocks(contour.nodes(highest), width + history.rows):
            flux = domain.at(block.s).phases(forcing, x, "flux", 1).reshape(-1, block.s.size)
            both = np.array([flux, flux / block.s])
            both *= extent.area
            sums.add(block, history.weights(block.s), both, contour.horizon)
    values = sums.values.reshape(2, times.size, count, x.size).transpose(2, 0, 1, 3)
    return values, sums.errors().reshape(2, count, -1).max(axis=2).T
