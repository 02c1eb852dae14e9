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

_NOWHERE = np.zeros(0, np.intp)


class Births(NamedTuple):
    """What a solute gains in one medium, in each of k stages."""

    rhs: ComplexArray
    """To be added to the rhs before the solve, (k, cells)."""
    in_place: Array | None
    """The addition to y in the rows where it is born in place, if any: (k, cells, 2 × rows)."""
    slots: Array | None
    """What that adds to the slot after the solve."""


def _as_real(values: ComplexArray) -> Array:
    """With the two parts of each number side by side along the last axis."""
    return np.ascontiguousarray(values).view(values.real.dtype)


class _Yield:
    """Some sums over the z of a `parent`, with these `weights`, (rows, sums)."""

    def __init__(self, parent: "Parentage", weights: Array) -> None:
        of = parent.stages
        own, gain = of.own[:, :, None] * weights, of.gain @ weights
        from_slots = np.zeros((*of.keep.shape, weights.shape[1]), own.dtype)
        from_slots[:, : len(weights)], from_slots[:, -2], from_slots[:, -1] = own, gain, 1j * gain
        self.from_slots = _as_real(from_slots)
        self.from_births = _as_real(parent.units @ own) if parent.places.size else None
        self.from_production = None if of.extra is None else _as_real(of.extra @ own)

    def __call__(self, slots: Array, stages: Indices, born: Births | None) -> Array:
        """The sums as pairs of reals, from the parent's solved `slots` and its own births."""
        found = slots @ self.from_slots[stages]
        if born and born.in_place is not None and self.from_births is not None:
            found += born.in_place @ self.from_births[stages]
        if self.from_production is not None:
            found += self.from_production[stages]
        return np.asarray(found)


class Parentage:
    """How a solute with these `stages` of the step h comes from its `parents`, in one medium.

    The `earlier` ones are those of the solutes before it. Births into the water cost time in
    proportion to the sites, and those in place to their square.
    """

    def __init__(
        self,
        stages: Elimination,
        h: float,
        parents: Sequence[Parent],
        earlier: Sequence["Parentage"],
    ) -> None:
        self.stages = stages
        self.released = [
            (p.solute, _Yield(earlier[p.solute], (p.rates * ~p.stays)[:, None])) for p in parents
        ]
        placing = [parent for parent in parents if parent.stays.any()]
        self.places = np.flatnonzero(sum(p.stays for p in placing)) if placing else _NOWHERE
        """The rows in which it is born in place."""
        if placing:
            rows = np.eye(stages.own.shape[1])[:, self.places]
            self.placed = [
                (p.solute, _Yield(earlier[p.solute], h * (p.rates * p.stays)[:, None] * rows))
                for p in placing
            ]
            self.units: ComplexArray = np.kron(rows.T, np.array([[1], [1j]]))
            """The addition to y that each column of `Births.in_place` stands for."""
            rhs, self.to_slots = stages.effects(self.units[None])
            self.to_rhs = parts(rhs)

    def births(
        self, slots: Array, stages: list[int], earlier: Sequence[Births | None]
    ) -> Births | None:
        """Those in some `stages`, from the solved `slots` and births of the `earlier` solutes."""
        if not self.released:
            return None
        numbers = np.array(stages)

        def total(yields: Sequence[tuple[int, _Yield]]) -> Array:
            first, *more = (
                of(slots[i, :, self.stages.cells], numbers, earlier[i]) for i, of in yields
            )
            return sum(more, first)

        rhs, in_place, added = total(self.released), None, None
        if self.places.size:
            in_place = total(self.placed)
            rhs += in_place @ self.to_rhs[numbers]
            added = in_place @ self.to_slots[numbers]
        return Births(rhs.view(self.stages.own.dtype)[:, :, 0], in_place, added)
