"""A column under a steady flow: one transform, and one contour for all times and depths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.checks import Array, ComplexArray
from ...model.column import inlet_prescribes
from ...model.inlets import feeds
from ...model.loads import Load
from ...model.plain import PlainProblem, Supply
from ...results.progress import progress
from ..laplace.contour import CLEARANCE, Contour
from ..laplace.domain import Forcing, LayeredDomain, Transform
from ..laplace.history import AT_ONCE, FROM_THE_START, History
from ..laplace.sums import MAX_NODES, MAX_WORK, PRODUCTS, BromwichSums, blocks, check_work, needed

_WORTH_PROBING = 500
"""With more nodes than this, it pays to find out first where the transform fades."""
_WORTH_CUTTING = 5000
"""With more work than this, in complex exponentials, it pays to drop the terms that have faded."""


class Phases(NamedTuple):
    """C_F, C_A and (if there are several) each site, (rows, times, x), for t > 0.

    `errors` are the largest of C_F and of C_A. Where the inlet prescribes C_F, it is left at 0.
    For many trials, both arrays have that axis after their first. In a chain each solute has all
    the x in turn, and errors of its own along a last axis.
    """

    values: Array
    errors: Array
    resident: "Phases | None" = None
    """The resident C_F beside a flux concentration, from a route that has it for nothing."""


@dataclass(frozen=True, eq=False)
class ForcingGroup:
    """Forcings that share a `history`: some loads, or one supply."""

    history: History
    forcings: Sequence[Forcing]

    def transform(
        self, at: Transform, x: Array, kind: str, rows: int, resident: bool = False
    ) -> ComplexArray:
        """The transform of the response to a unit impulse of them, (rows, x, s)."""
        found = at.phases(self.forcings[0], x, kind, rows, resident)
        for forcing in self.forcings[1:]:
            found += at.phases(forcing, x, kind, rows, resident)
        for row, own in enumerate(["resident", kind] if resident else [kind]):
            if inlet_prescribes(at.domain.boundary, own) and not x.all():
                found[row, :, x == 0] = 0
        return found.reshape(len(found), -1, *found.shape[3:])


def forcing_groups(
    supplies: Sequence[Supply], loads: Sequence[Load], times: Array
) -> list[ForcingGroup]:
    """The inlets, the start and the production, as far as they act before the last time."""
    found = [ForcingGroup(History(feeds(one.inlet), times), [one]) for one in supplies]
    for produced, feed in (False, AT_ONCE), (True, FROM_THE_START):
        if forcings := [load for load in loads if load.produced == produced]:
            found.append(ForcingGroup(History([feed], times), forcings))
    return [group for group in found if group.history.horizon > 0]


class Inversion(NamedTuple):
    """A group of forcings, and the contour of its sum: `size` nodes, up to Im s = `top`."""

    group: ForcingGroup
    contour: Contour
    top: float
    size: int


def plan_inversion(
    group: ForcingGroup,
    contour: Contour,
    domain: LayeredDomain,
    x: Array,
    kind: str,
    rows: int = 2,
    resident: bool = False,
) -> Inversion:
    """How far along a contour a group's terms count."""
    top = contour.reach(group.history.soonest)
    if (size := contour.size(top)) < _WORTH_PROBING or isinstance(group.forcings[0], Load):
        return Inversion(group, contour, top, size)
    # What comes from the inlet fades last at the least depth, but the inlet itself may be silent.
    heights, least = contour.heights(top), np.array([x.min(), x[x > 0].min(initial=x.max())])
    s = contour.at(heights)[0]
    probe = group.transform(domain.at(s), least, kind, rows, resident)
    top = min(top, heights[min(needed(probe, s, group.history.soonest), s.size - 1)])
    return Inversion(group, contour, top, contour.size(top))


class SteadyColumn:
    """The plan of an inversion, whose `work` is known before it is done."""

    def __init__(
        self, column: PlainProblem, domain: LayeredDomain, times: Array, x: Array, kind: str
    ) -> None:
        self.domain, self.times, self.x, self.kind = domain, times, x, kind
        loads, self.rows = column.loads, self.domain.results
        self.resident = column.instant and kind == "flux"
        """Whether C_F is needed too, since the instant sorption follows that."""
        self._inversions: list[Inversion] = []
        self.places = len(column.solutes) * x.size
        self._width = self.domain.rows(loads) + self.rows * self.places
        for group in forcing_groups(column.supplies, loads, times):
            contour = self.domain.contour(group.history.horizon, self.domain.extent(x, loads))
            self._inversions.append(
                plan_inversion(group, contour, self.domain, x, kind, resident=self.resident)
            )
        self.nodes = sum(one.size for one in self._inversions)
        histories = [one.group.history for one in self._inversions]
        self._each = self._width + self.rows * times.size * self.places / PRODUCTS
        self._each += max((history.work for history in histories), default=0)
        self._width += max((history.rows for history in histories), default=0)
        self.work = self.nodes * self._each
        self.feasible = self.nodes <= MAX_NODES and self.work <= MAX_WORK

    def solve(self, clearance: float = CLEARANCE) -> Phases:
        """Do the inversion. A greater `clearance` takes more nodes in proportion."""
        check_work(self.nodes, self._each)
        extra = int(self.resident)
        sums = BromwichSums(extra + self.rows, self.times.size, self.places, checked=extra + 2)
        with progress("exact solution", total=self.nodes * clearance / CLEARANCE) as advance:
            for group, contour, top, _ in self._inversions:
                used = contour if clearance == CLEARANCE else replace(contour, clearance=clearance)
                for block in blocks(used.nodes(top), self._width):
                    at = self.domain.at(block.s)
                    found = group.transform(at, self.x, self.kind, self.rows, self.resident)
                    lost = np.full(block.s.size, self.domain.conditioning(at.waves))
                    advance(block.s.size)
                    if self.work > _WORTH_CUTTING:
                        kept = slice(needed(found[: extra + 2], block.s, group.history.soonest))
                        block, found, lost = block.part(kept), found[..., kept], lost[kept]
                    sums.add(block, group.history.weights(block.s), found, contour.horizon, lost)
        errors = sums.errors().reshape(extra + 2, -1, self.x.size).max(axis=2)
        resident = Phases(sums.values[:1], errors[:1]) if extra else None
        return Phases(sums.values[extra:], errors[extra:], resident)
