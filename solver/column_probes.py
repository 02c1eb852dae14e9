"""What is read from a column's state at the depths asked for."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Array
from ..model.flow import Period
from .column_fluxes import ColumnFluxes
from .column_grid import ColumnGrid
from .reactions import FREE, Rows
from .reconstruction import Stencil, around


class Reading(NamedTuple):
    """For each of k states: values at the depths."""

    concentration: Array
    """C_F or the flux concentration, (k, x)."""
    sites: Array
    """(k, entries of `Medium.sites`, x)."""


class Sizes(NamedTuple):
    """How large the numbers are from which a reading is added up, at each depth."""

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
        water = np.array([s.water for s in mesh.strata])[stratum, None]
        value = sampled = value / water
        if flowing.any():
            media, factor = [s.medium for s in mesh.strata], period.sampled_at
            layers = [column.flow.dispersion(m, factor) / (factor * m.velocity) for m in media]
            sampled = value - (np.array(layers)[stratum] * flowing)[:, None] * gradient / water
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
        terms = self.sampled.weights * states[:, FREE, self.sampled.cells]
        adsorbed = self.value.apply(states[:, self.rows.sites].sum(axis=1))
        found = abs(np.array([terms.sum(axis=2), adsorbed, abs(terms).sum(axis=2)]))
        return Sizes(*found.max(axis=1))

    def __call__(self, states: Array) -> Reading:
        rows = self.rows
        return Reading(
            concentration=self.sampled.apply(states[:, FREE]),
            sites=rows.by_entry(self.value.apply(states[:, rows.sites]), axis=1),
        )
