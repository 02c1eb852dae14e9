"""A Padé stage applied to a state, with everything but the free row eliminated.

A stage of the step h is y ← a y − 2 Re(c z), where (s − hA) z = y. The pools and tallies of z
follow from its free row w, cell by cell, so a stage costs one banded solve for w, and otherwise
time in proportion to the number of rows.

A march holds each state as a slot: a real array (cells, columns) with the state's rows as its first
columns, and one complex number in the last two. That number is the load of the next solve, until
the solve turns it into w. One product then gives both the next state and its load.
"""

import numpy as np

from ..model.checks import Array, ComplexArray
from . import pade
from .reactions import FREE, Reactions

_DENSE_COLUMNS = 48
"""Up to this many columns, one dense product is faster than its three sparse parts, by timing."""


def slot_columns(rows: int) -> int:
    """The columns of a slot. There is an even number, so that it can be viewed as complex."""
    return rows + rows % 2 + 2


def _parts(values: ComplexArray) -> Array:
    """The real and imaginary parts, along a new last axis."""
    return values[..., None].view(values.real.dtype)


class Elimination:
    """All the stages within one medium. The first axis of each array counts the stages."""

    def __init__(self, rates: Reactions, h: float, supply: Array | None) -> None:
        a, c, s = pade.stages()
        self.cells, medium, rows = rates.cells, rates.medium, rates.loss.size
        real = rates.loss.dtype
        s, c = (part.astype(np.result_type(real, complex), copy=False) for part in (s, c))
        # In each pool, z = own × y + gain × w.
        own = 1 / (s + rates.loss * h)
        gain, load = rates.uptake * h * own, rates.release * own
        # What the sites take less what they return, written so that fast exchange does not cancel.
        taken = gain.sum(axis=1, keepdims=True)
        self.shift = s / h + medium.free_decay + taken * (s / h + medium.adsorbed_decay)
        own[:, FREE], gain[:, FREE], load[:, FREE] = 0, 1, 1 / h
        tallies = slice(rows - len(rates.tallied), rows)
        gain[:, tallies] = gain @ rates.tallied.T * (h / s)
        counted = (own * (h / s))[:, :, None] * rates.tallied.T
        self.load = _parts(load)

        # The next slot is slot × keep + w @ spread, but its last columns are slot @ gather.
        columns = slot_columns(rows)
        self.keep, self.spread = (
            np.zeros((pade.STAGES, columns), real),
            np.zeros((pade.STAGES, 2, columns), real),
        )
        self.keep[:, :rows] = a - 2 * (c * own).real
        self.spread[:, :, :rows] = _parts(np.conj(-2 * c * gain)).swapaxes(1, 2)
        self.gather = np.zeros((pade.STAGES, columns, columns - tallies.start), real)
        sums, next_load = self.gather[:, :, : len(rates.tallied)], self.load[pade.NEXT_STAGE]
        sums[:, :rows] = -2 * (c[:, :, None] * counted).real
        sums[:, tallies] = np.eye(len(rates.tallied))
        sums[:, -2:] = self.spread[:, :, tallies]
        self.gather[:, :rows, -2:] = self.keep[:, :rows, None] * next_load
        self.gather[:, -2:, -2:] = self.spread[:, :, :rows] @ next_load

        self.matrices: list[Array] = []
        if columns <= _DENSE_COLUMNS:
            matrices = self.keep[:, :, None] * np.eye(columns)
            matrices[:, -2:], matrices[:, :, tallies.start :] = self.spread, self.gather
            self.matrices = list(matrices)

        self.supplied: Array | None = None
        self.supplied_load: Array | float = 0.0
        if supply is not None:  # it acts as an addition to y in the solve alone
            extra = supply[:, self.cells].T * (h / s[:, :, None])
            solved = extra * own[:, None]
            solved[:, :, tallies] += extra @ counted
            added, loads = -2 * (c[:, :, None] * solved).real, _parts(extra @ load[:, :, None])
            self.supplied = np.zeros((*added.shape[:2], columns), real)
            self.supplied[:, :, :rows] = added
            self.supplied[:, :, -2:] = added @ next_load + loads[pade.NEXT_STAGE, :, 0]
            self.supplied_load = loads[0, :, 0]

    def begin(self, state: Array, slot: Array) -> None:
        """Fill a slot with a state and the load of the first stage."""
        held = slot[self.cells, : len(state)] = state[:, self.cells].T
        slot[self.cells, -2:] = held @ self.load[0] + self.supplied_load

    def update(self, stage: int, slot: Array, out: Array) -> None:
        """From this medium's part of a slot that holds w, fill its part of the next."""
        if self.matrices:
            slot.dot(self.matrices[stage], out)
        else:
            np.matmul(slot[:, -2:], self.spread[stage], out=out)
            out += slot * self.keep[stage]
            out[:, -self.gather.shape[2] :] = slot @ self.gather[stage]
        if self.supplied is not None:
            out += self.supplied[stage]
