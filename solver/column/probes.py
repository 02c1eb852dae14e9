"""What is read from a column's state at the depths asked for."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Array
from ...model.flow import Period
from ..space.reconstruction import Stencil, around
from ..stepping.reactions import FREE, Rows, mobilities
from .fluxes import ColumnFluxes
from .grid import ColumnGrid


class Sizes(NamedTuple):
    """How large the numbers are from which a reading is added up, (solutes, x)."""

    concentration: Array
    adsorbed: Array
    terms: Array
    """Those of the concentration's stencil, without their signs. They nearly cancel in a flux
    concentration, if the cells are far smaller than D/v."""


class Probes:
    """Reads states at the depths x.

    The depths that are `flowing` get flux concentrations, as they are sampled in this `period`.
    """

    def __init__(
        self,
        layout: ColumnGrid,
        fluxes: ColumnFluxes,
        rows: Rows,
        x: Array,
        flowing: NDArray[np.bool_],
        period: Period,
    ) -> None:
        column, mesh, self.rows = layout.column, fluxes.mesh, rows
        piece = layout.heads.searchsorted(x, side="right") - 1
        # The cells on either side of a spike hold mass that has no point value.
        spiked = np.bincount(layout.spiked, minlength=mesh.bounds.size)
        low, high = mesh.bounds + spiked, mesh.bounds - spiked
        cells, (_, value, gradient) = around(mesh.edges, x, low[piece], high[piece + 1])
        stratum = layout.piece_strata[piece]
        volume = np.array([s.volume for s in mesh.strata])[stratum, None]
        value = sampled = value / volume
        media = [s.medium for s in mesh.strata]
        self.storage = np.array([medium.storage for medium in media])[stratum]
        self.mobility = mobilities(column)[:, stratum]
        """It turns what the stencils read into each solute's own folded concentrations."""
        instant = [[medium.instant_sorption for medium in s.media] for s in column.solutes]
        self.instant = np.array(instant)[:, stratum] * self.mobility
        if flowing.any():
            moving = (medium.at_flow(period.sampled_at) for medium in media)
            dispersivity = np.array([m.dispersion / m.velocity for m in moving])[stratum]
            sampled = value - (dispersivity * flowing)[:, None] * gradient / volume
            at_outlet = x == column.end
            if not (period.factor or column.flow.diffusion):
                # Nothing moves, so nothing keeps the gradient there at 0 until the flow resumes.
                sampled[at_outlet] = value[at_outlet]
            elif at_outlet.any():
                # There the gradient is known, and the scheme's own value has it built in.
                known = fluxes.outlet_value.weights[0]
                sampled[at_outlet] = 0
                sampled[at_outlet, -known.size :] = known
        self.sampled, self.value = Stencil(cells, sampled), Stencil(cells, value)

    def sizes(self, states: Array) -> Sizes:
        """The largest that any of these states reach at each depth."""
        free, sites = states[:, :, FREE], states[:, :, self.rows.sites].sum(axis=2)
        terms = self.mobility[:, :, None] * self.sampled.weights * free[:, :, self.sampled.cells]
        adsorbed = self.storage * self.value.apply(sites)
        if self.instant.any():
            adsorbed += self.instant * self.value.apply(free)
        found = abs(np.array([terms.sum(axis=3), adsorbed, abs(terms).sum(axis=3)]))
        return Sizes(*found.max(axis=1))

    def __call__(self, states: Array) -> tuple[Array]:
        """What is sampled, C_F, and each entry of the sites; (states, solutes, rows, x)."""
        resident = self.value.apply(states[:, :, : self.rows.sites.stop])
        sampled = self.sampled.apply(states[:, :, :1])
        sites = self.rows.by_entry(resident[:, :, 1:], 2)
        read = np.concatenate([sampled, resident[:, :, :1], sites], axis=2)
        read *= self.mobility[:, None]
        return (read,)
