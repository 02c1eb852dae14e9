"""A line of pieces, each of one medium, and the states that lie on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...model.checks import Array, Indices
from ...model.coefficients import Coefficients
from ...model.initial_state import held, integrals
from ...model.isotherms import Blocking, Freundlich, Langmuir
from ...model.loads import Load
from ...model.sites import Exchange
from ..stepping.reactions import Rows
from .remeshing import centre_values
from .stencils import Cells
from .system import PRODUCED, TALLIES, Sorption


@dataclass(frozen=True, eq=False)
class LineDomain:
    """The `media`, their `exchanges` and shares of `water`, and that of each of the `pieces`.

    The budget covers all up to the face at `outlet`. A `sign` of −1 mirrors the `loads`.
    """

    media: Sequence[Coefficients]
    exchanges: Sequence[Exchange]
    water: Array
    pieces: Indices
    loads: Sequence[Load]
    outlet: float
    sign: int = 1

    @cached_property
    def _layout(self) -> Rows:
        return Rows(self.exchanges)

    @cached_property
    def instant(self) -> bool:
        """Whether a state has a last row for instant sorption."""
        return any(medium.instant_sorption for medium in self.media)

    @cached_property
    def rows(self) -> int:
        """The rows of a state."""
        return self._layout.sites.stop + self.instant

    @property
    def cost(self) -> float:
        """A cell in the limits on work: 1 with three rows, and a tenth for each more."""
        return 0.7 + self.rows / 10

    @property
    def entries(self) -> int:
        """The sites that a result lists."""
        return self._layout.entries + self.instant

    def by_entry(self, rows: Array) -> Array:
        """From (times, rows, …) to what each of the `entries` holds, (times, entries, …)."""
        sites = self._layout.sites
        if self._layout.entries == sites.stop - 1:
            return rows[:, 1:]
        return np.hstack([self._layout.by_entry(rows[:, sites], axis=1), rows[:, sites.stop :]])

    def by_phase(self, rows: Array) -> Array:
        """The same, with C_F before them."""
        return np.hstack([rows[:, :1], self.by_entry(rows)])

    @cached_property
    def sorption(self) -> Sorption:
        """The coefficients of each piece."""
        adsorption, desorption = np.zeros((2, len(self.media), self._layout.sites.stop - 1))
        laws = []
        for i, (medium, sites) in enumerate(zip(self.media, self.exchanges, strict=True)):
            offsets, law = self._layout.offsets(sites), medium.isotherm
            adsorption[i, offsets], desorption[i, offsets] = sites.adsorption, sites.desorption
            blocking = isinstance(law, Blocking)
            laws.append(
                {
                    "exponent": law.exponent if isinstance(law, Freundlich) else 1.0,
                    "affinity": law.affinity if isinstance(law, Langmuir) else 0.0,
                    "crowding": 1 / law.capacity if isinstance(law, Blocking) else 0.0,
                    "plain": medium.instant_sorption if blocking else 0.0,
                    "curved": 0.0 if blocking else medium.instant_sorption,
                    "free_decay": medium.free_decay,
                    "adsorbed_decay": medium.adsorbed_decay,
                }
            )
        numbers = {name: np.array([law[name] for law in laws])[self.pieces] for name in laws[0]}
        return Sorption(adsorption[self.pieces], desorption[self.pieces], **numbers)

    def values(self, medium: int, produced: bool, x: Array) -> Array:
        """The rows at x in one of the media: at the start, or as produced in a unit of time."""
        sites, loads = self.exchanges[medium], [c for c in self.loads if c.produced == produced]
        found, rows = held(self.media[medium], sites, loads, x), np.zeros((self.rows, x.size))
        rows[0], rows[1 + self._layout.offsets(sites)] = found[0], found[1:-1]
        rows[-1] += found[-1]
        return rows

    def masses(self, cells: Cells, produced: bool) -> Array:
        """The same as masses in the cells."""
        found = np.zeros((self.rows, cells.lineage.size))
        if not any(load.produced == produced for load in self.loads):
            return found
        firsts = np.flatnonzero(np.diff(self.pieces, prepend=-1))
        faces = np.append(cells.bounds[firsts], cells.bounds[-1])
        for medium, start, stop in zip(self.pieces[firsts], faces, faces[1:], strict=False):
            edges = self.sign * cells.edges[start : stop + 1][:: self.sign]
            amounts = integrals(partial(self.values, medium, produced), edges)
            found[:, start:stop] = self.water[medium] * amounts[:, :: self.sign]
        return found

    def state(self, cells: Cells, mass: Array, produced: bool) -> Array:
        """The same as a state."""
        state = np.zeros(self.rows * cells.lineage.size + TALLIES)
        if any(load.produced == produced for load in self.loads):
            masses = self.masses(cells, produced)
            state[:-TALLIES] = centre_values(mass, masses).ravel()
            if produced:
                state[PRODUCED] = masses[:, cells.edges[1:] <= self.outlet].sum()
        return state
