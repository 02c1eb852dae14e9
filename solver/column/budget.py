"""A column's mass budget, added up from one period of the flow to the next."""

from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from ...results import finish
from ...results.budget import Budget
from ..space.reconstruction import Stencil
from ..stepping.reactions import FREE, Rows
from ..stepping.saving import Saver
from .grid import Mesh


class _Totals(NamedTuple):
    """For each of k states."""

    masses: Array
    """Of each row, within the column's length, (k, rows)."""
    crossed: Array
    """What has been transported through the inlet and through the outlet, (k, 2)."""
    instant: Array
    """The part of the free row's mass that is sorbed, (k,)."""


class Ledger:
    """The budget at the `times`, from the state at the `start` and the rate of `production`.

    Each period is opened, its saver is filled, and it is closed.
    """

    def __init__(
        self, mesh: Mesh, rows: Rows, times: Array, start: Array, production: Array | None
    ) -> None:
        self.rows, self.times, self.start, self.outlet = rows, times, start, mesh.outlet
        self.produced = 0.0 if production is None else float(production[:, : self.outlet].sum())
        masses = start[None, :, : self.outlet].sum(axis=2, dtype=float)
        self.initial = np.full(times.size, masses.sum())
        self.masses, self.crossed = masses.repeat(times.size, axis=0), np.zeros((times.size, 2))
        self.crossed_before, self.storage = np.zeros(2), mesh.strata[0].medium.storage
        shares = [s.medium.instant_sorption / s.medium.storage for s in mesh.strata]
        self.sorbed = np.array(shares)[mesh.stratum[: self.outlet]]
        """The share of the free row that is instant sorption, in each cell."""
        self.instant = np.full(times.size, float(start[FREE, : self.outlet] @ self.sorbed))

    def open(self, flux: Stencil, outputs: int) -> Saver[_Totals]:
        """The saver for a period with this `flux`. The last of its `outputs` may be its end."""
        ends, inside = [0, self.outlet], np.ones(self.outlet)
        faces = Stencil(flux.cells.take(ends, axis=0), flux.weights.take(ends, axis=0))

        def record(states: Array) -> _Totals:
            masses = states[:, :, : self.outlet] @ inside
            instant = states[:, FREE, : self.outlet] @ self.sorbed
            return _Totals(masses, faces.apply(states[:, self.rows.passed]), instant)

        return Saver(record, range(outputs), self.start)

    def close(self, saver: Saver[_Totals], numbers: Indices) -> None:
        """Enter a period's totals at the times with these `numbers`."""
        masses, crossed, instant = saver.total
        self.masses[numbers] = masses[: numbers.size]
        self.instant[numbers] = instant[: numbers.size]
        self.crossed[numbers] = self.crossed_before + crossed[: numbers.size]
        if len(crossed) > numbers.size:
            self.crossed_before = self.crossed_before + crossed[-1]

    def budget(self) -> Budget:
        """The budget, once all periods are closed."""
        rows, masses, (entered, left) = self.rows, self.masses, self.crossed.T
        folded = Budget(
            inflow=masses[:, rows.fed] + entered,
            outflow=left,
            free=masses[:, FREE],
            adsorbed=masses[:, rows.sites].sum(axis=1),
            decayed=masses[:, rows.decayed],
            initial=self.initial,
            produced=self.times * self.produced,
            _times=self.times,
        )
        return finish.budget(folded, self.storage, self.instant)
