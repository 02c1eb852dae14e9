"""What a stage hands from parents to their daughters.

A stage is triangular: (s − hA) z = y + h × the births from the parents' z. So the births are an
addition to the daughter's y in its solve alone. They follow linearly from the parents' solved
slots, and no parent depends on a daughter, so those of a whole batch of stages are found at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, ComplexArray, Indices
from .elimination import Elimination, parts
from .reactions import Parent


class Births(NamedTuple):
    """What a solute gains in one medium, in each of k stages."""

    rhs: ComplexArray
    """To be added to the rhs before the solve, (k, cells)."""
    in_place: ComplexArray | None
    """The addition to y in its pools, (k, cells, rows), if any is born there."""
    slots: Array | None
    """What that adds to the slot after the solve."""


class Descent:
    """The births from one `parent`, with these `stages` of the step h, in one medium."""

    def __init__(self, parent: Parent, stages: Elimination, h: float) -> None:
        self.parent, self.stages = parent.solute, stages
        released = parent.rates * ~parent.stays
        self.own, gain = stages.own * released, stages.gain @ released
        self.matrices = np.zeros((*stages.keep.shape, 2), stages.keep.dtype)
        """From a solved slot to the rate of births into the water."""
        self.matrices[:, : released.size] = parts(self.own)
        self.matrices[:, -2], self.matrices[:, -1] = parts(gain), parts(1j * gain)
        self.staying = h * parent.rates * parent.stays if parent.stays.any() else None

    def __call__(
        self, slots: Array, stages: Indices, gained: Births | None
    ) -> tuple[ComplexArray, ComplexArray | None]:
        """The births into the water and in place, from the parent's `slots` and own births."""
        of, number = self.stages, self.own.dtype
        extras = [] if of.extra is None else [of.extra[stages]]
        if gained and gained.in_place is not None:
            extras.append(gained.in_place)
        released = (slots @ self.matrices[stages]).view(number)
        for extra in extras:
            released += extra @ self.own[stages, :, None]
        if self.staying is None:
            return released[:, :, 0], None
        y, w = sum(extras, slots[:, :, : self.staying.size]), slots.view(number)[:, :, -1:]
        own, gain = ((self.staying * part[stages])[:, None] for part in (of.own, of.gain))
        return released[:, :, 0], own * y + gain * w


def births(
    descents: Sequence[Descent],
    daughter: Elimination,
    slots: Array,
    stages: Indices,
    earlier: Sequence[Births | None],
) -> Births | None:
    """A daughter's births, from the solved `slots` and the births of all `earlier` solutes."""
    if not descents:
        return None
    each = [of(slots[of.parent, :, daughter.cells], stages, earlier[of.parent]) for of in descents]
    released, placed = [rate for rate, _ in each], [part for _, part in each if part is not None]
    rhs = sum(released[1:], released[0])
    if not placed:
        return Births(rhs, None, None)
    in_place = sum(placed[1:], placed[0])
    from_pools, added = daughter.effects(in_place, stages)
    return Births(rhs + from_pools, in_place, added)
