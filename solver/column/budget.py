"""A column's mass budget, added up from one period of the flow to the next."""

from typing import NamedTuple

import numpy as np

from ...model.checks import Array, Indices
from ...model.plain import PlainProblem
from ...results import finish
from ...results.budget import Budget
from ..space.reconstruction import Stencil
from ..stepping.reactions import FREE, Rows, born
from ..stepping.saving import Saver
from .grid import Mesh


class _Totals(NamedTuple):
    """For each of k states."""

    masses: Array
    """Of each row in each layer, within the column's length, (k, solutes, rows, layers)."""
    crossed: Array
    """What has been transported through the inlet and through the outlet, (k, solutes, 2)."""


class Ledger:
    """The budgets at the `times`, from the state at the `start` and the rate of `production`.

    Each period is opened, its saver is filled, and it is closed.
    """

    def __init__(
        self, mesh: Mesh, rows: Rows, times: Array, start: Array, production: Array | None
    ) -> None:
        self.rows, self.times, self.start, self.outlet = rows, times, start, mesh.outlet
        self.layers = np.eye(len(mesh.strata))[mesh.stratum[: self.outlet]]
        """Whether each cell lies in each layer."""
        self.produced = np.zeros(len(start))
        if production is not None:
            self.produced += production[..., : self.outlet].sum(axis=(1, 2))
        masses = (start[..., : self.outlet] @ self.layers).astype(float)
        self.initial, self.masses = masses.sum(axis=(1, 2)), masses[None].repeat(times.size, axis=0)
        self.crossed = np.zeros((times.size, len(start), 2))
        self.crossed_before = np.zeros((len(start), 2))

    def open(self, flux: Stencil, outputs: int) -> Saver[_Totals]:
        """The saver for a period with this `flux`. The last of its `outputs` may be its end."""
        ends = [0, self.outlet]
        faces = Stencil(flux.cells.take(ends, axis=0), flux.weights.take(ends, axis=0))

        def record(states: Array) -> _Totals:
            masses = states[..., : self.outlet] @ self.layers
            return _Totals(masses, faces.apply(states[:, :, self.rows.passed]))

        return Saver(record, range(outputs), self.start)

    def close(self, saver: Saver[_Totals], numbers: Indices) -> None:
        """Enter a period's totals at the times with these `numbers`."""
        masses, crossed = saver.total
        self.masses[numbers] = masses[: numbers.size]
        self.crossed[numbers] = self.crossed_before + crossed[: numbers.size]
        if len(crossed) > numbers.size:
            self.crossed_before = self.crossed_before + crossed[-1]

    def budgets(self, column: PlainProblem) -> list[Budget]:
        """That of each solute, once all periods are closed."""
        rows, found = self.rows, []
        decayed = self.masses[:, :, rows.decayed].T
        gained = np.sum([born(column.links_in(i), lost) for i, lost in enumerate(decayed)], axis=0)
        for i, solute in enumerate(column.solutes):
            masses, (entered, left) = self.masses[:, i].sum(axis=2), self.crossed[:, i].T
            folded = Budget(
                inflow=masses[:, rows.fed] + entered,
                outflow=left,
                free=masses[:, FREE],
                adsorbed=masses[:, rows.sites].sum(axis=1),
                decayed=masses[:, rows.decayed],
                initial=np.full(self.times.size, self.initial[i]),
                produced=self.times * self.produced[i],
                _times=self.times,
                born=gained[i],
            )
            sorbed = [medium.instant_sorption / medium.storage for medium in solute.media]
            instant = self.masses[:, i, FREE] @ sorbed
            found.append(finish.budget(folded, column.medium.storage, instant))
        return found
