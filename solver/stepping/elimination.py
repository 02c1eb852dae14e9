"""A Padé stage applied to a state, with everything but the free row eliminated.

A stage of the step h is y ← a y − 2 Re(c z), where (s − hA) z = y. The pools and tallies of z
follow from w, its free row times the mobility, cell by cell. So a stage costs one banded solve for
w, and otherwise time in proportion to the number of rows.

A march holds each solute's state as a slot: a real array (cells, columns) with the state's rows as
its first columns, and one complex number in the last two. That number is the right-hand side (rhs)
of the next solve, until that turns it into w. One product then gives the next state and its rhs.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from ...model.checks import Array, ComplexArray
from . import pade
from .reactions import FREE, Reactions

_DENSE_COLUMNS = 48
"""Up to this many columns, one dense product is faster than its three sparse parts, by timing."""

Update = Callable[[Array, Any, Array], object]
"""From one medium's part of a slot that holds w, it fills that part of the next slot."""


def slot_columns(rows: int) -> int:
    """The columns of a slot. There is an even number, so that it can be viewed as complex."""
    return rows + rows % 2 + 2


_identity = cache(np.eye)


def parts(values: ComplexArray) -> Array:
    """The real and imaginary parts, along a new last axis."""
    return values[..., None].view(values.real.dtype)


class Elimination:
    """All the stages of one solute in one medium. The first axis of each array counts them."""

    def __init__(self, rates: Reactions, h: float, stages: int, production: Array | None) -> None:
        a, c, s = pade.factors(stages)
        following = [*range(1, stages), 0]
        self.cells, medium, rows = rates.cells, rates.medium, rates.loss.size
        real = rates.loss.dtype
        s = s + real.type(0)  # in the precision of the rates
        # In each pool, z = own × y + gain × w.
        own, span = 1 / (s + rates.loss * h), h / s
        gain, rhs = rates.uptake * h * own, rates.release * own
        # What the sites take less what they return, written so that fast exchange does not cancel.
        taken = gain.sum(axis=1, keepdims=True)
        rate = s / h
        self.shift = rate + medium.free_decay + taken * (rate + medium.adsorbed_decay)
        own[:, FREE], gain[:, FREE], rhs[:, FREE] = 0, 1, 1 / h
        if rates.mobility != 1:
            self.shift /= rates.mobility
            gain /= rates.mobility
        tallies = slice(rows - len(rates.tallied), rows)
        gain[:, tallies] = gain @ rates.tallied.T * span
        counted = (own * span)[:, :, None] * rates.tallied.T
        self.own, self.gain, self.rhs = own, gain, parts(rhs)

        # The next slot is slot × keep + w @ spread, but its last columns are slot @ gather.
        columns = slot_columns(rows)
        self.keep = np.zeros((stages, columns), real)
        self.spread = np.zeros((stages, 2, columns), real)
        weight = -2 * c
        self.keep[:, :rows] = a + (weight * own).real
        self.spread[:, :, :rows] = parts(np.conj(weight * gain)).swapaxes(1, 2)
        self.gather = np.zeros((stages, columns, columns - tallies.start), real)
        sums, next_rhs = self.gather[:, :, : len(rates.tallied)], self.rhs.take(following, 0)
        sums[:, :rows] = (weight[:, :, None] * counted).real
        sums[:, tallies] = _identity(len(rates.tallied))
        sums[:, -2:] = self.spread[:, :, tallies]
        self.gather[:, :rows, -2:] = self.keep[:, :rows, None] * next_rhs
        self.gather[:, -2:, -2:] = self.spread[:, :, :rows] @ next_rhs

        self.matrices: Array | None = None
        if columns <= _DENSE_COLUMNS:
            self.matrices = self.keep[:, :, None] * _identity(columns)
            self.matrices[:, -2:], self.matrices[:, :, tallies.start :] = self.spread, self.gather

        self._rhs, self._next_rhs, self._weight = rhs, next_rhs, weight
        self._counted, self._tallies = counted, tallies
        self.extra: ComplexArray | None = None
        """What production adds to y, (stages, cells, rows)."""
        self.produced: Array | None = None
        self.produced_rhs: Array | float = 0.0
        if production is not None:
            self.extra = production[:, self.cells].T * (h / s[:, :, None])
            extra_rhs, self.produced = self.effects(self.extra)
            self.produced[:, :, -2:] += parts(extra_rhs[following])
            self.produced_rhs = parts(extra_rhs[0])

    def effects(self, extra: ComplexArray) -> tuple[ComplexArray, Array]:
        """What an addition to y in the solve alone adds to its rhs, and to the slot after it.

        The `extra` is (stages, cells, rows).
        """
        solved = extra * self.own[:, None]
        solved[:, :, self._tallies] += extra @ self._counted
        added = (self._weight[:, :, None] * solved).real
        slots = np.zeros((*added.shape[:2], self.keep.shape[1]), added.dtype)
        slots[:, :, : added.shape[2]] = added
        slots[:, :, -2:] = added @ self._next_rhs
        return (extra @ self._rhs[:, :, None])[:, :, 0], slots

    def begin(self, state: Array, slot: Array) -> None:
        """Fill a slot with a state and the rhs of the first stage."""
        held = slot[self.cells, : len(state)] = state[:, self.cells].T
        slot[self.cells, -2:] = held @ self.rhs[0] + self.produced_rhs

    def updater(self) -> tuple[Update, Sequence[Any]]:
        """The function that ends a stage, and its middle argument for each stage."""
        if self.matrices is not None and self.produced is None:
            return np.ndarray.dot, list(self.matrices)  # with no call of Python in between
        return self._update, range(len(self.keep))

    def _update(self, slot: Array, stage: int, out: Array) -> None:
        if self.matrices is not None:
            slot.dot(self.matrices[stage], out)
        else:
            np.matmul(slot[:, -2:], self.spread[stage], out=out)
            out += slot * self.keep[stage]
            out[:, -self.gather.shape[2] :] = slot @ self.gather[stage]
        if self.produced is not None:
            out += self.produced[stage]
